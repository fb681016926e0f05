"""The values printed in the paper. They are used for comparison and for nothing else."""

import numpy as np
import pandas as pd

from vppbook.evaluation import ALL_METHODS, PAPER_METHODS

_TABLE_I: dict[str, dict[str, float]] = {
    "RMSE": {"Proposed": 23, "Qua-E": 19, "Val-N": 17},
    "Average cost (26)": {"Proposed": 1762, "Qua-E": 1880, "Val-N": 1752, "Sto-OPT": 1754},
    "Average high cost (27)": {"Proposed": 2111, "Qua-E": 2430, "Val-N": 2152, "Sto-OPT": 2102},
}
_TABLE_II: dict[float, dict[str, float]] = {
    0.3: {"Proposed": 1984, "Qua-E": 2215, "Val-N": 1997, "Reduction (%)": 0.7},
    0.5: {"Proposed": 2111, "Qua-E": 2430, "Val-N": 2152, "Reduction (%)": 1.9},
    0.7: {"Proposed": 2248, "Qua-E": 2678, "Val-N": 2362, "Reduction (%)": 4.8},
}
SECONDS = pd.DataFrame(
    {"training": [8, 4, 8, None], "test": [2, 2, 2, 60]},
    index=["Proposed", "Qua-E", "Val-N", "Sto-OPT"],
)
TABLE_I_BETA = 0.5
BETAS = tuple(_TABLE_II)
DIFFERS = "DIFFERS"
BASELINES = tuple(method for method in ALL_METHODS if method not in PAPER_METHODS)
EXTENDED = frozenset({*ALL_METHODS, *(f"{method} + features" for method in PAPER_METHODS)})

_METRICS = {
    "RMSE": "rmse",
    "Average cost (26)": "mean_cost",
    "Average high cost (27)": "high_cost",
}


def our_tables(results: pd.DataFrame) -> pd.DataFrame:
    """Our value for every entry of Tables I and II, from `Reproduction.results`."""
    scores = results.set_index(["beta", "method"])
    entries = [
        ("I", quantity, method, scores.at[(TABLE_I_BETA, method), _METRICS[quantity]])
        for quantity, row in _TABLE_I.items()
        for method in row
    ]
    for beta, printed in _TABLE_II.items():
        high = scores["high_cost"].loc[beta].to_dict()
        high["Reduction (%)"] = 100 * (1 - high["Proposed"] / high["Val-N"])
        entries += [("II", f"(27) at beta {beta}", method, high[method]) for method in printed]
    return pd.DataFrame(entries, columns=["table", "quantity", "method", "ours"])


def compare_with_paper(results: pd.DataFrame) -> pd.DataFrame:
    """Every entry of Tables I and II, with ``ours``, the ``paper``'s and a ``verdict``.

    `results` is `Reproduction.results`. The verdict is "matches" if ours rounds to the printed
    value, "transposed" if the RMSEs of Qua-E and Val-N each round to the other's, or "DIFFERS".
    The `methods` given to `reproduce` follow, with the verdict "not in the paper".
    """
    if not isinstance(results, pd.DataFrame):
        raise ValueError(f"results must be reproduce(...).results, got {type(results).__name__}")
    table = our_tables(results)
    rows = (*_TABLE_I.values(), *_TABLE_II.values())
    table["paper"] = [value for row in rows for value in row.values()]
    # The paper prints the reductions with one decimal, and everything else with none.
    half_digit = np.where(table["method"] == "Reduction (%)", 0.05, 0.5)
    matches = (table["ours"] - table["paper"]).abs() <= half_digit
    table["verdict"] = matches.map({True: "matches", False: DIFFERS})

    pair = table[(table["quantity"] == "RMSE") & table["method"].isin(["Qua-E", "Val-N"])]
    swapped = pair["paper"].to_numpy()[::-1]
    if ((pair["ours"] - swapped).abs() <= 0.5).all():
        table.loc[pair.index, "verdict"] = "transposed"
    further = _further_entries(results)
    return pd.concat([table, further], ignore_index=True) if len(further) else table


def _further_entries(results: pd.DataFrame) -> pd.DataFrame:
    """What both tables would hold for the methods that were given to `reproduce`."""
    scores, methods = results.set_index(["beta", "method"]), results["method"].unique()
    known = EXTENDED if set(methods) >= EXTENDED else PAPER_METHODS
    places = [("I", quantity, TABLE_I_BETA, metric) for quantity, metric in _METRICS.items()]
    places += [("II", f"(27) at beta {beta}", beta, "high_cost") for beta in BETAS]
    entries = [
        (table, quantity, method, scores.at[(beta, method), metric], "not in the paper")
        for method in methods
        if method not in known
        for table, quantity, beta, metric in places
    ]
    return pd.DataFrame(entries, columns=["table", "quantity", "method", "ours", "verdict"])
