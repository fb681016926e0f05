# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Reproduction report
#
# **Which of the paper's claims did we confirm, and where do we differ?**
#
# The method is sound, and every cost that the paper prints is reproduced to the last digit. This
# page gives the verdict on each claim, a few slips that a reader may stumble on, and what we had to
# learn elsewhere. It is an independent report, which the authors have not reviewed.

# %% tags=["parameters"]
dataset = "auto"
seed = 0

# %% tags=["hide-input"]
import pandas as pd

from vppbook.data import load_paper_data
from vppbook.notebook import say, table
from vppbook.study import compare_with_paper, reproduce

data = load_paper_data(dataset, seed=seed)
outcome = reproduce(data)
say(data.description)

# %% [markdown]
# ## The claims

# %% tags=["hide-input"]
scores = outcome.results.set_index(["beta", "method"]).sort_index()
rmse, mean, high = (
    scores.loc[0.5, metric] for metric in ("rmse", "mean_cost", "high_cost")
)
by_level = scores["high_cost"].unstack()
reduction = 100 * (1 - by_level["Proposed"] / by_level["Val-N"])
models = ["Proposed", "Qua-E", "Val-N"]
level = outcome.schedules[0.5][models].mean()
behind = 100 * (high["Proposed"] / high["Sto-OPT"] - 1)

claims = {
    "The proposed model has the lowest high cost of the three, at every β": (
        "${:.0f}, against ${:.0f} and ${:.0f}, at β = 0.5".format(
            *high[models]
        ),
        (by_level[models].idxmin(axis=1) == "Proposed").all(),
    ),
    "Its reduction against Val-N grows with β": (
        ", ".join(f"{value:.1f}%" for value in reduction),
        reduction.is_monotonic_increasing,
    ),
    "It is very close to Sto-OPT (we ask for 1%)": (
        f"{behind:.1f}% dearer",
        abs(behind) < 1,
    ),
    "Its mean cost lies between Val-N's and Qua-E's": (
        "${:.0f} < ${:.0f} < ${:.0f}".format(
            *mean[["Val-N", "Proposed", "Qua-E"]]
        ),
        mean["Val-N"] < mean["Proposed"] < mean["Qua-E"],
    ),
    "It is the least accurate": (
        f"RMSE {rmse['Proposed']:.1f} kW",
        rmse[models].idxmax() == "Proposed",
    ),
    "It tends to forecast more": (
        f"{level['Proposed']:.1f} kW on average, for a net demand of {outcome.actual.mean():.1f} kW",
        level.idxmax() == "Proposed"
        and level["Proposed"] > outcome.actual.mean(),
    ),
}
if data.is_synthetic:
    say("No verdicts are given on synthetic data.")
else:
    verdicts = pd.DataFrame(
        claims, index=["our value", "verdict"]
    ).T.rename_axis("claim")
    assert verdicts["verdict"].all()
    table(
        verdicts.assign(
            verdict=verdicts["verdict"].map(
                {True: "confirmed", False: "not confirmed"}
            )
        )
    )

# %% [markdown]
# The remaining claims are checked in the chapters.
#
# | claim | verdict |
# |:--|:--|
# | $\beta = 0$ is risk-neutral (Proposition 1) | [proved and checked](06_risk.ipynb#at-β--0-the-operator-is-risk-neutral) |
# | The duals are stepwise (Theorem 1) | [checked against solved LPs](04_partitions.ipynb#the-duals-are-stepwise) |
# | The cost is convex (Proposition 2) | [proved, and verified exactly](05_convexity.ipynb#thirty-two-corners-cover-the-whole-domain) |
# | The bilevel program is equivalent to an LP | [confirmed](07_training.ipynb#the-mixed-integer-form-finds-the-same-optimum), where the optimum respects the capacities |
# | Training is quick, and testing is quicker than Sto-OPT | [confirmed](09_case_study.ipynb#every-cost-in-tables-i-and-ii-matches), with other solvers and hardware |
# | Sto-OPT is an ideal benchmark | best of the paper's four, but [not a bound](11_better_forecasts.ipynb#the-same-lp-now-beats-the-papers-ideal-benchmark) |
#
# ## The printed values
#
# A value matches if ours rounds to it.

# %% tags=["remove-input"]
if data.is_synthetic:
    say("The printed values are not compared with synthetic results.")
else:
    compared = compare_with_paper(outcome.results)
    assert compared["verdict"].value_counts().to_dict() == {
        "matches": len(compared) - 2,
        "transposed": 2,
    }
    printed = compared.assign(paper=compared["paper"].map("{:g}".format))
    table(printed.set_index(["table", "quantity", "method"]), decimals=3)

# %% [markdown]
# ## Slips in the paper
#
# These refer to arXiv:2406.10434v1. None changes the case study's conclusion. Two add conditions to
# the method, and mending the 24-hour lag moves the costs slightly.
#
# | where | what we found |
# |:--|:--|
# | Table I | The RMSEs of Qua-E and Val-N are transposed, as the table above shows. |
# | (11) | The general dual [lacks its equality constraint](04_partitions.ipynb#the-duals-are-stepwise). |
# | (14)-(17) | They assume that no down utility exceeds an up price. [One merit order](05_convexity.ipynb#crossing-prices-break-the-partitions-but-not-convexity) covers both cases. |
# | (25) | It [drops the lower level's feasibility limits](05_convexity.ipynb#the-pieces-forget-the-capacity-limits), so it equals (8) only where its optimum respects them. In the case study it does. |
# | Proof of Proposition 1 | "Test set" should be the training set. |
# | Section VI-A | The first paragraph cites Table II for Table I. |
# | Section VI | The 24-hour lag is not yet known for later hours when the forecast is issued. [The effect is small](10_does_it_hold.ipynb#the-noon-deadline-costs-little). |
# | Section VI | The "wind speed and direction" features are the components $u$ and $v$. The "wind power scenarios" are scenarios of net demand. The "2 flexible resources" are two in each direction. |
# | Units | The paper uses kW, and the authors' parameter sheet MW. We follow the paper. |
#
# ## What the paper leaves unstated
#
# The paper does not give the scaling of demand and wind, the reduction of half hours to hours, the
# split into training and test days, the distance that Sto-OPT uses, or how the quantile in (27) is
# interpolated. The [protocol](09_case_study.ipynb#the-protocol) lists each, with its source. Nor
# does it say which six days Figure 4 shows, so ours may be other days.
#
# It gives no intervals and no baseline without features.
# [Intervals confirm its gain](10_does_it_hold.ipynb) on its test days; other test periods and a
# constant baseline make that gain look smaller.
