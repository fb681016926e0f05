"""`make bench`: time whole `fit` calls side by side, and write benchmarks/results.json."""

import json
import os
import platform
import warnings
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import QuantileRegressor

from benchmarks.measure import in_new_process, peak_megabytes, timed
from benchmarks.two_stage import solve_hours
from vppbook import CVaRForecaster, Fleet, cvar
from vppbook._files import write_atomically
from vppbook.data import load_paper_data
from vppbook.study import paper_split
from vppbook.training import FeasibilityWarning, NeighbourScheduler

PAPER_ROWS = 6936
SOLVERS = ("ECOS", "CLARABEL", "HIGHS")
PACKAGES = ("numpy", "scipy", "scikit-learn", "cvxpy", "ecos", "clarabel", "highspy")
# A general solver is abandoned after this long; it is by then far from being the fastest.
GIVE_UP_SECONDS = 100

data = load_paper_data()
split = paper_split(data)
fleet = Fleet.paper()


def training_rows(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The paper's rows; beyond their number, resampled with noise so that no two are alike."""
    table = np.column_stack([split.X_train, split.y_train])
    if rows > len(table):
        rng = np.random.default_rng(0)
        noise = 0.1 * table.std(axis=0)
        table = table[rng.integers(len(table), size=rows)]
        table += noise * rng.normal(size=table.shape)
    return np.ascontiguousarray(table[:rows, :-1]), table[:rows, -1].copy()


def time_fit(rows: int, solver: str, beta: float) -> tuple[float, float]:
    X, y = training_rows(rows)
    model = CVaRForecaster(fleet=fleet, beta=beta, solver=solver)
    model.fit(X[:100], y[:100])  # Imports are not part of a fit.
    seconds, _ = timed(lambda: model.fit(X, y))
    return seconds, model.objective_


def peak_of_fit(rows: int) -> float:
    CVaRForecaster(fleet=fleet).fit(*training_rows(rows))
    return peak_megabytes()


@cache
def fit(rows: int, solver: str, beta: float) -> tuple[float, float] | None:
    print(f"  {solver} on {rows} rows at beta {beta}", flush=True)
    return in_new_process(time_fit, rows, solver, beta, limit=GIVE_UP_SECONDS)


def comparison(
    work: str, against: str, ours: Any, theirs: Any, at_least: float | None = None
) -> dict[str, Any]:
    """One row of the table, from two (seconds, optimum) pairs."""
    comparable = None not in (ours[1], theirs[1])
    return {
        "work": work,
        "against": against,
        "our_seconds": ours[0],
        "their_seconds": theirs[0],
        "speed_up": theirs[0] / ours[0],
        "target": at_least,
        "optimum_difference": abs(ours[1] / theirs[1] - 1) if comparable else None,
    }


def against_general_solvers(rows: int, beta: float, at_least: float) -> dict[str, Any]:
    finished = {solver: result for solver in SOLVERS if (result := fit(rows, solver, beta))}
    fastest = min(finished, key=finished.__getitem__)
    ours = fit(rows, "auto", beta)
    return comparison(f"{rows:,} rows, β = {beta}", fastest, ours, finished[fastest], at_least)


def against_quantile_regression() -> dict[str, Any]:
    X, y = training_rows(PAPER_ROWS)
    price, up, down = 25, 55, 18
    single = Fleet([(price, np.inf)], [(up, np.inf)], [(down, np.inf)])
    seconds, model = timed(lambda: CVaRForecaster(fleet=single, beta=0).fit(X, y))
    rivals = {}
    for solver in ("highs", "highs-ds", "highs-ipm"):
        rival = QuantileRegressor(quantile=(up - price) / (up - down), alpha=0, solver=solver)
        their_seconds, _ = timed(lambda rival=rival: rival.fit(X, y))
        forecast = rival.predict(X)
        cost = price * forecast + np.maximum(up * (y - forecast), down * (y - forecast))
        rivals[f"QuantileRegressor, {solver}"] = (their_seconds, cost.mean())
    fastest = min(rivals, key=rivals.__getitem__)
    ours = (seconds, model.objective_)
    return comparison("One generator, β = 0", fastest, ours, rivals[fastest], 20)


def against_hourly_programs() -> dict[str, Any]:
    X, y, X_test = *training_rows(PAPER_ROWS), split.X_test.to_numpy()
    model = NeighbourScheduler(fleet=fleet)
    seconds, schedule = timed(lambda: model.fit(X, y).predict(X_test))
    their_seconds, (_, optima) = timed(
        lambda: solve_hours(fleet, model.fit(X, y).scenarios(X_test), 0.5)
    )
    ours = sum(cvar(row, 0.5) for row in fleet.cost(schedule[:, None], model.scenarios(X_test)))
    work, theirs = f"Sto-OPT, {len(X_test):,} hours", (their_seconds, optima.sum())
    return comparison(work, "one LP per hour, HiGHS", (seconds, ours), theirs, 100)


def against_least_squares() -> dict[str, Any]:
    X, y = training_rows(PAPER_ROWS)
    design = np.column_stack([X, np.ones(len(y))])
    floor = (timed(lambda: np.linalg.lstsq(design, y))[0], None)
    work = f"{PAPER_ROWS:,} rows, β = 0.5"
    return comparison(work, "one least-squares solve", fit(PAPER_ROWS, "auto", 0.5), floor)


def large_model(generators: int, per_direction: int, features: int) -> dict[str, Any]:
    """The paper's price ranges and total capacities, cut into many resources."""
    X, y = training_rows(PAPER_ROWS)
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(X.shape[1], features - X.shape[1]))
    X = np.hstack([X, np.tanh((X - X.mean(axis=0)) / X.std(axis=0) @ mixing)])
    many = Fleet(
        [(price, 140 / generators) for price in np.linspace(25, 30, generators)],
        [(price, 120 / per_direction) for price in np.linspace(55, 60, per_direction)],
        [(price, 120 / per_direction) for price in np.linspace(16, 18, per_direction)],
    )
    seconds, model = timed(lambda: CVaRForecaster(fleet=many).fit(X, y))
    return {
        "generators": generators,
        "real-time resources": 2 * per_direction,
        "features": features,
        "seconds": seconds,
        "relative_gap": model.gap_ / model.objective_,
        "solver": model.solver_,
    }


def processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


def main() -> None:
    print(data.description)
    warnings.simplefilter("ignore", FeasibilityWarning)
    peak = in_new_process(peak_of_fit, 1_000_000)
    comparisons = [
        *(against_general_solvers(PAPER_ROWS, beta, 100) for beta in (0.3, 0.5, 0.7)),
        against_general_solvers(10 * PAPER_ROWS, 0.5, 300),
        against_quantile_regression(),
        against_hourly_programs(),
        against_least_squares(),
    ]
    sizes = (PAPER_ROWS // 10, PAPER_ROWS // 3, PAPER_ROWS, 10 * PAPER_ROWS)
    runs = [(rows, solver) for solver in ("auto", *SOLVERS) for rows in sizes]
    scaling = [
        {"solver": solver, "rows": rows, "seconds": (fit(rows, solver, 0.5) or [None])[0]}
        for rows, solver in [*runs, (100_000, "auto"), (1_000_000, "auto")]
    ]
    results = {
        "data": data.name,
        "machine": f"{processor()}, {os.cpu_count()} cores, {platform.system()}",
        "blas_kernel": os.environ.get("OPENBLAS_CORETYPE", "default"),
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in PACKAGES},
        "give_up_seconds": GIVE_UP_SECONDS,
        "comparisons": comparisons,
        "million_rows": {
            "time_ratio": scaling[-1]["seconds"] / scaling[-2]["seconds"],
            "time_ratio_target": 12,
            "peak_megabytes": peak,
            "peak_megabytes_target": 1000,
        },
        "scaling": scaling,
        "large_models": [
            large_model(*shape) for shape in ((2, 2, 8), (100, 10, 8), (2, 2, 100), (100, 10, 100))
        ],
    }
    text = json.dumps(results, indent=2, ensure_ascii=False) + "\n"
    write_atomically({Path(__file__).with_name("results.json"): text})
    for row in comparisons:
        target = f", target {row['target']}x" if row["target"] else ""
        print(f"{row['work']} against {row['against']}: {row['speed_up']:.3g}x{target}")
    print(results["million_rows"])


if __name__ == "__main__":
    main()
