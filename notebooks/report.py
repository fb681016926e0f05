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
# **Which claims did we confirm, where do we differ, and how can you check?**
#
# The method of [Zhang, Han and Shi (2024)](../book/references.md#zhang2024risk) is sound, and every
# cost that the paper prints is reproduced to the last digit. This page gives the verdict on each of
# the paper's claims, and discloses how the book's own findings were reached. It also lists a few
# slips that a reader may stumble on, and what we had to learn elsewhere. It is an independent
# report, which the authors have not reviewed.
#
# The tables are reproduced twice. [The paper on one page](00_one_page.ipynb) is a second implementation, which shares no code with the package
# and uses a general solver. A test holds the two to the same costs, for the paper's fleet and two others.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "paper", "synthetic", or "auto": the paper's if available
seed = 0  # draws the synthetic year

# %%
import pandas as pd

from vppbook.data import load_paper_data
from vppbook.notebook import Findings, say, table
from vppbook.study import compare_with_paper, reproduce

# %%
data = load_paper_data(dataset, seed=seed)
outcome = reproduce(data)
finding = Findings(dataset=not data.is_synthetic, seed=seed == 0)
say(data.description)

# %% [markdown]
# ## How to check a claim
#
# After [installing](../book/install.md), run the command given with the claim. `make check` runs a
# chapter afresh, and changes no file. It fails if the data cannot be had, if a claim leaves the
# tolerance stated here, or if a printed result differs from the book's by more than one unit in its
# last decimal. That last check presumes the locked library versions, which `make` installs.
#
# The *mean cost* (26) is the average over the test hours, and the *high cost* (27) is the average of
# those above the $\beta$-quantile. The risk level $\beta$ is 0.5 unless stated, and the paper
# calls least squares Qua-E, the risk-neutral model Val-N, and its stochastic program Sto-OPT.
#
# ## The paper's claims
#
# These are computed on this page: `make check CHAPTERS=report`.

# %% tags=["hide-input"]
# Test each claim about the case study.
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
    "Its reduction against the risk-neutral model grows with β": (
        ", ".join(f"{value:.1f}%" for value in reduction),
        reduction.is_monotonic_increasing,
    ),
    "It is very close to the stochastic program (we ask for 1%)": (
        f"{behind:.1f}% more expensive",
        abs(behind) < 1,
    ),
    "Its mean cost lies between the risk-neutral model's and that of least squares": (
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
    finding(verdicts["verdict"].all(), "each of these claims is confirmed")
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
# - **At $\beta = 0$ the operator is risk-neutral** (Proposition 1). This is
#   [proved, and checked on a sample](06_risk.ipynb#at-β--0-the-operator-is-risk-neutral):
#   `make check CHAPTERS=06_risk`.
# - **The duals are stepwise** (Theorem 1). They
#   [match those of solved LPs](04_partitions.ipynb#the-duals-are-stepwise):
#   `make check CHAPTERS=04_partitions`.
# - **The cost is convex** (Proposition 2). This is proved, and
#   [checked symbolically](05_convexity.ipynb#an-exact-check-confirms-the-proof) for all ordered prices and all capacities:
#   `make check CHAPTERS=05_convexity`.
# - **The bilevel program equals an LP.** It does where the optimum respects the capacities, and
#   [the two optima agree](07_training.ipynb#the-mixed-integer-form-finds-the-same-optimum) to a
#   relative $10^{-6}$: `make check CHAPTERS=07_training`. Copying each hour's dispatch into the
#   training problem would give an LP too, without duals. The duals add the cost's formula, its prices and its gradient.
# - **Training is quick, and scheduling is quicker than by Sto-OPT.** This is
#   [confirmed](08_fast_solver.ipynb#the-benchmark), with other solvers and hardware: `make bench`.
#   Times vary by machine, so they have no tolerance.
# - **Sto-OPT is an ideal benchmark.** It has the lowest high cost of the paper's four, and with better features
#   [the LP still comes as close](11_better_forecasts.ipynb#smaller-errors-leave-less-for-leaning-to-save) as the paper says. It is no bound, though:
#   on the new plants [the LP beats it](10_does_it_hold.ipynb#a-constant-comes-close).
#
# ## The book's own findings
#
# The [next page](../book/findings.md) lists our own claims, each with its measured value. Two trials had a protocol
# that was committed before their data were scored: [new plants and sites](../book/protocol_sites.md) (commit `3acedbb`),
# and [real prices](../book/protocol.md) (commit `7cdad2d`). Neither has been departed from, and no printed figure of either has changed since scoring. A referee
# should also know what else we had seen.
#
# | what was seen | which claim it affects |
# |:--|:--|
# | Probes on four other plants, fourteen other series, four Swedish wind zones, the paper's data, RTS-GMLC and the nine market series. | They set the expectations for the sealed plants and sites, and suggested the risk weight of 0.5. Mean-CVaR's results on the paper's data and on RTS-GMLC are therefore no test. |
# | The plants' results, before we added the controls, the better features and the other risk levels. | Those comparisons are exploratory. |
# | The sites' results, before we explained their scatter, split them by kind, tried the floor on them, and chose the conclusion's thresholds. | Those four are exploratory. |
# | 48 settings of the LP on the two Danish cases, and then about sixty variants on the test days of nine cases: the four design cases and five other loads. | The margin's gain on the design cases is optimistic. The sealed result is not affected. |
# | The sealed market results, before we tried one variant of the margin (pairing days by date), computed the penalty ratios, tried the risk-neutral LP on Danish wind, and changed the settlement of the design cases. | The variant left the verdict as it was. The rest are explanations, not tests. |
# | Runs on the paper's test days, which suggested the sets of features. The boosted trees had been scored on their test months, and their stopping rule changed once afterwards. | The gains from [better features and trees](11_better_forecasts.ipynb) may be optimistic. |
# | The battery's size and the risk of days on the paper's test days, and a walk with other folds. | The results on [coupled hours](15_coupled_hours.ipynb) may be optimistic. |
#
# ## The printed values
#
# A value matches if ours rounds to it.

# %% tags=["hide-input"]
# Compare every entry of the paper's two tables with ours.
if data.is_synthetic:
    say("The printed values are not compared with synthetic results.")
else:
    compared = compare_with_paper(outcome.results)
    finding(
        compared["verdict"].value_counts().to_dict()
        == {"matches": len(compared) - 2, "transposed": 2},
        "every value matches, apart from two that are transposed",
    )
    printed = compared.assign(paper=compared["paper"].map("{:g}".format))
    printed["quantity"] = printed["quantity"].str.replace("(27) at beta", "β =")
    for number, title in (("I", "at β = 0.5"), ("II", "the high cost (27)")):
        say(f"**The paper's Table {number}**, {title}:")
        rows = printed[printed["table"] == number].drop(columns="table")
        table(rows.set_index(["quantity", "method"]), decimals=3)

# %% [markdown]
# ## Slips in the paper
#
# These refer to arXiv:2406.10434v1. None changes the case study's conclusion. Two add conditions to
# the method, and mending the 24-hour lag moves the costs slightly.
#
# | where | what we found |
# |:--|:--|
# | Table I | The RMSEs of Qua-E and Val-N are transposed, as the table above shows. |
# | The general dual (11) | It [lacks its equality constraint](04_partitions.ipynb#the-duals-are-stepwise). |
# | The real-time partitions (14) to (17) | They assume that no down utility exceeds an up price. [One merit order](05_convexity.ipynb#crossing-prices-break-the-partitions-but-not-convexity) covers both cases. |
# | The training LP (25) | It [drops the lower level's feasibility limits](05_convexity.ipynb#the-pieces-forget-the-capacity-limits), so it equals the bilevel program (8) only where its optimum respects them. In the case study it does. |
# | Proof of Proposition 1 | "Test set" should be the training set. |
# | Section VI-A | The first paragraph cites Table II for Table I. |
# | Section VI | The 24-hour lag is not yet known for later hours when the forecast is issued. [The effect is small](10_does_it_hold.ipynb#exercises). |
# | Section VI | The "wind speed and direction" features are the components $u$ and $v$. The "wind power scenarios" are scenarios of net demand. The "2 flexible resources" are two in each direction. |
# | Units | The paper uses kW, and the authors' parameter sheet MW. We follow the paper. |
#
# ## What the paper leaves unstated
#
# The paper does not give the scaling of demand and wind, the reduction of half hours to hours, the
# split into training and test days, the distance that Sto-OPT uses, or how the quantile in the high
# cost (27) is interpolated. The [protocol](09_case_study.ipynb#the-protocol) lists each, with its source. Nor
# does it say which six days its Figure 4 shows, so ours may be other days.
#
# It gives no intervals and no baseline without features.
# [Intervals confirm its gain](10_does_it_hold.ipynb) on its test days, and seven composite plants confirm it, at half the size.
# Over nine months of its own year the gain is clear only at its highest risk level. With its features, a constant schedule gets most of the gain, at a higher mean cost. With better
# ones, the constant falls behind, and the risk term gains more.
