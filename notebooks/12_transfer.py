# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # When does it pay?
#
# **Can you tell, before training anything, what the method will save?**
#
# Roughly, yes. A forecast controls only the cost of its errors, so the saving depends on how lopsided that
# cost is. At the median of seventeen real sites, training on cost saved about 2% of the imbalance cost with even penalties,
# 8% when one penalty was twice the other, and 24% to 27% when it was four times the other. A one-line formula
# predicts that shape, though it promised more than the strongest lean delivered.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "rts_gmlc", "synthetic", or "auto": RTS-GMLC if available
beta = 0.5  # the risk level of the risk term, in [0, 1)
seed = 0  # draws the bootstrap samples and the synthetic year
cases = ["sites", "markets"]  # these groups, "plants", or single names

# %%
import warnings

import numpy as np
import pandas as pd
from scipy.stats import norm

from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.data import Market, load_cases, load_rts_gmlc
from vppbook.evaluation import (
    hourly_costs,
    penalty_ratio,
    reductions,
    walk_forward,
    walk_forward_splits,
)
from vppbook.notebook import Findings, answer, glue, say, show, table
from vppbook.plots import new_figure
from vppbook.risk import value_at_risk
from vppbook.study import SiteTrial, rts_context, rts_fleet, site_trial
from vppbook.training import FeasibilityWarning

# %% [markdown]
# ## The saving follows the penalty ratio
#
# If each unit of deficit loses $a$, and each unit of surplus $b$, the *penalty ratio* is $a / (a + b)$.
# [The rule](01_accuracy.ipynb#the-penalty-ratio-says-how-much-leaning-saves) turns it into the share of the
# mean imbalance cost of least squares that training on cost saves. It assumes normal errors, which real
# ones are not.


# %%
def rule(ratio: np.ndarray) -> np.ndarray:
    return 100 * (1 - np.exp(-(norm.ppf(ratio) ** 2) / 2))  # (N2), in per cent


data = load_rts_gmlc(dataset, seed=seed)  # for the worked example below
found = load_cases([] if data.is_synthetic else cases, required=False)
markets = [name for name in found if isinstance(found[name], Market)]
others = markets + [name for name in found if name.startswith("plant")]
kinds = {name: found[name].kind for name in found if name not in others}
tables = {name: found[name].hours for name in found}
if not kinds:  # no site could be had
    kinds["stand-in"], tables["stand-in"] = "load", data.hours
finding = Findings(
    cases=(len(kinds), len(markets), len(others)) == (17, 9, 9),
    beta=beta == 0.5,
    seed=seed == 0,
)

ratios = [0.2, 0.35, 0.5, 0.65, 0.8]
trials = {name: site_trial(hours) for name, hours in tables.items()}
savings = pd.DataFrame(
    [[trial.saving(ratio) for ratio in ratios] for trial in trials.values()],
    index=list(trials),
    columns=ratios,
)
at_sites = savings.drop(others)

# %% tags=["hide-input"]
# Draw the savings over the rule, and mark where real prices lie.
unlimited = [("spot", np.inf)]
trader = Fleet(unlimited, [("up", np.inf)], [("down", np.inf)], unlimited)
real_ratios = []
for name in markets:
    # As in their own trial, a surplus is never paid more than a deficit costs.
    hours = tables[name].assign(down=tables[name][["down", "up"]].min(axis=1))
    real_ratios.append(penalty_ratio(trader, hours["net_demand"], hours))
# Net demands of 30 and 100 kW fall on the paper's first and second generator.
paper_ratios = [penalty_ratio(Fleet.paper(), pd.Series([y])) for y in (30, 100)]

figure, axes = new_figure(height=3.8)
for label, marked, shade in (
    ("Our markets'\nprices", real_ratios, "#E3E3E3"),
    ("The paper's\nprices", paper_ratios, "#FBE3D0"),
):
    if marked:
        axes.axvspan(min(marked), max(marked), color=shade, lw=0, zorder=0)
        middle = (min(marked) + max(marked)) / 2
        axes.text(middle, 51, label, ha="center", va="top")
grid = np.linspace(0.14, 0.86, 200)
axes.plot(grid, rule(grid), color="black", lw=2, label="The rule")
is_load = pd.Series(kinds) == "load"
for rows, shift, marker, shade, label in (
    (at_sites[is_load], -0.014, "o", "#332288", "Loads"),
    (at_sites[~is_load], 0.014, "^", "#44AA99", "Wind and solar"),
    (savings.loc[others], 0.028, "x", "#888888", "Other series"),
):
    points = np.tile(ratios, len(rows)) + shift, rows.values.ravel()
    axes.plot(*points, marker, ms=5, alpha=0.7, color=shade, label=label)
diamond = {"ms": 7, "mfc": "white", "mec": "black", "label": "Median site"}
axes.plot(ratios, at_sites.median(), "D", **diamond)
axes.axhline(0, color="black", lw=0.8)
axes.set(xticks=ratios, xlim=(0.13, 0.87), ylim=(-6, 52))
axes.set_xlabel("Penalty ratio (0.5: deficit and surplus cost the same)")
axes.set_ylabel("Saving on the cost of errors (%)")
figure.legend(
    loc="outside upper center", ncols=5, frameon=False, columnspacing=0.8
)
show(
    figure,
    "What training on cost saves, in per cent of the mean imbalance cost of least squares. The curve is the rule. Each point is one series at fixed prices that we set, moved slightly sideways. The bands mark the penalty ratios of the markets' real prices, and of the paper's.",
    alt="A U-shaped curve that is zero at a ratio of 0.5 and 30 per cent at 0.2 and 0.8. The points scatter around it. The markets' prices lie at the bottom of the U, and the paper's on its right arm.",
)

# %% [markdown]
# The sites are seven wind farms ([Hong et al., 2016](../book/references.md#hong2016)), eight buildings
# ([Langtry and Choudhary, 2024](../book/references.md#langtry2024)), and a substation and a solar farm
# ([Western Power Distribution](../book/references.md#wpd)). They stayed sealed until the
# [protocol](../book/protocol_sites.md) was committed. Each site walks forward at fixed prices, which we set
# to give five ratios. The loads and outputs of [nine market cases](16_markets.ipynb) (the other series) get the same
# treatment, but we had seen those before, and some of their forecasts came out late, so they are no test.

# %% tags=["hide-input"]
# Tabulate the sites against the rule, and judge the claim.
is_complete = len(at_sites) == 17
by_kind = at_sites.groupby(kinds).median()
titles = {
    "load": "median load",
    "wind": "median wind farm",
    "solar": "solar farm",
}
summary = {
    "the rule": pd.Series(rule(ratios), ratios),
    "the median site": at_sites.median(),
    **{f"the {titles[kind]}": row for kind, row in by_kind.iterrows()},
}
table(pd.DataFrame(summary).T.rename_axis("saving (%) at a penalty ratio of"))
misses = (summary["the median site"] - summary["the rule"]).drop(0.5).abs()
if is_complete:
    say(
        f"The protocol claimed that the median site would lie within five points of the rule at the four uneven ratios. "
        f"**The claim {'holds' if misses.max() <= 5 else 'fails'}.** The median is that close at {(misses <= 5).sum()} of the 4, "
        f"and its largest miss is {misses.max():.1f} points, at {misses.idxmax()}."
    )
    # The registered result depends on no parameter.
    assert np.allclose(
        at_sites.median(), [26.6, 8.2, 1.8, 8.2, 23.8], atol=0.05
    )
else:
    say(
        f"**The protocol's claim needs all 17 sites, so it is not judged.** {found.notice}"
    )
strong = by_kind[0.8].reindex(list(titles)).round().tolist()
finding(
    strong == [20, 37, 42],
    "loads fall short of the rule, and producers exceed it",
)
finding((at_sites > 0).all(axis=None), "every site gains")
mild = at_sites[[0.35, 0.65]].stack().agg(["min", "max"])
finding(
    np.allclose(mild, [2, 18], atol=0.5),
    "single sites save 2% to 18% at a mild lean",
)
assert all(0.45 < ratio < 0.55 for ratio in real_ratios)

# %% [markdown]
# The miss at 0.8 is mostly a matter of kind: the median load saves 20%, and the median wind farm nearly 37%. We split the sites
# that way only after scoring. The paper's prices lie far up the curve, where every site gains. The real prices of the nine
# market cases lie at the bottom, where a fixed lean has almost nothing to gain.
#
# The markets need a caveat. Most of them settle a deficit and a surplus at *one price*, so an error
# can also earn money, and the rule does not apply. We compute their ratios from the losses alone. A ratio
# near 0.5 then says only that neither side costs more on average. It says nothing about the worst days, or
# about hours in which you could foresee the costly side.
#
# ## Single sites leave the curve because their errors are not normal
#
# Two departures from the rule's conditions account for much of the scatter. We looked for them after
# scoring, so they are explanations and not tests.


# %% tags=["hide-input"]
# Relate each site's savings to the errors of its least squares.
def errors_of(trial: SiteTrial) -> pd.Series:
    fleet = trial.fleet(27.5, 55, 18)
    forecast = walk_forward(trial.splits, fleet, 0, ["Qua-E"])["Qua-E"]
    return trial.actual - forecast


errors = {name: errors_of(trials[name]) for name in kinds}
shapes = pd.DataFrame(
    {
        "bias": {name: one.mean() / one.std() for name, one in errors.items()},
        "kurtosis": {name: one.kurt() for name, one in errors.items()},
        "tilt": at_sites[0.8] - at_sites[0.2],
        "depth": at_sites[0.8] + at_sites[0.2],
    }
)
ranks = shapes.corr("spearman")
tilt, depth = ranks.at["bias", "tilt"], ranks.at["kurtosis", "depth"]
if len(shapes) < 5:
    say("A correlation over the sites needs at least five of them.")
else:
    say(
        "- **A bias tilts the curve.** If net demand drifts above the forecast, a lean upwards also corrects "
        "the drift and saves more, while a lean downwards saves less. The sites' bias, and the difference "
        f"between their savings at 0.8 and 0.2, have a rank correlation of {tilt:.1f}.\n"
        "- **Heavy tails flatten it.** A modest lean hardly changes the cost of a few very large errors "
        "(Exercise 1). The errors' kurtosis, and the sum of those two savings, have a rank correlation of "
        f"{depth:.1f}."
    )
    finding(
        tilt > 0.7 and depth < -0.6,
        "bias and heavy tails explain much of the scatter",
    )

# %% [markdown]
# ## The risk term's premium is paid below the floor
#
# The second question is what training on risk adds to training on cost. It
# [puts a floor under the schedule](07_training.ipynb#the-cvar-puts-a-floor-under-the-schedule), at the level whose day-ahead
# cost is the value-at-risk. If so, we should get a similar effect without training on risk at all, by lifting the risk-neutral
# schedule to that level. And the LP's extra cost should fall in the hours that get lifted.
#
# We try this at each site, at prices like the paper's: 27.5 a day ahead, 55 for a deficit and 18 for a surplus. The protocol
# fixed the prices, but the floor was added afterwards. The unit is still the mean imbalance cost of least squares.


# %%
def risk_term(trial: SiteTrial) -> pd.Series:
    """The CVaR that each method saves, and the mean cost that it adds."""
    fleet, lifted = trial.fleet(27.5, 55, 18), []
    for split in trial.splits:
        X, y = split.X_train, split.y_train
        neutral = CVaRForecaster(fleet=fleet, beta=0).fit(X, y)
        floor = value_at_risk(fleet.cost(neutral.predict(X), y), beta) / 27.5
        lifted.append(np.maximum(neutral.predict(split.X_test), floor))
    methods = ["Qua-E", "Val-N", "Proposed", "Mean-CVaR"]
    schedules = walk_forward(trial.splits, fleet, beta, methods)
    schedules["Floor"] = np.concatenate(lifted).clip(*fleet.schedule_range)

    costs = hourly_costs(schedules, trial.actual, fleet)
    unit = fleet.cost(
        schedules["Qua-E"], trial.actual, target="imbalance"
    ).mean()
    tail, extra = (
        costs.apply(cvar, beta=beta),
        costs.sub(costs["Val-N"], axis=0),
    )
    is_lifted = schedules["Floor"] > schedules["Val-N"] + 1e-6
    changes = {
        "saved": tail["Val-N"] - tail,
        "added": extra.mean(),
        "below": extra.mul(is_lifted, axis=0).mean(),
    }
    return 100 * pd.concat(changes) / unit


warnings.simplefilter("ignore", FeasibilityWarning)  # schedules are clipped
changes = pd.DataFrame({name: risk_term(trials[name]) for name in kinds}).T

# %% tags=["hide-input"]
# Tabulate the medians, and each site.
labels = {
    "Proposed": "the paper's LP",
    "Floor": "the floor alone",
    "Mean-CVaR": "mean-CVaR",
}
group = is_load.map({True: "loads", False: "wind and solar"})
medians = changes.groupby(group).median()


def saved_and_added(rows: pd.DataFrame) -> pd.DataFrame:
    text = rows.map("{:z.0f}".format)
    return (text["saved"] + " / " + text["added"])[list(labels)].rename(
        columns=labels
    )


table(
    saved_and_added(medians).rename_axis("median CVaR saved / mean added (%)")
)
by_site = at_sites.join(saved_and_added(changes))
table(
    by_site.rename(
        {name: case.title for name, case in found.items()}
    ).rename_axis("site"),
    folded="Each site's saving at five penalty ratios, and its CVaR saved / mean added (%)",
)
saved, added = changes["saved"], changes["added"]
below = (
    (changes["below"] / added)["Proposed"].where(added["Proposed"] > 1).dropna()
)
if len(below):
    say(
        f"At the median site, {below.median():.0%} of the LP's premium falls in the hours below the floor, and the least share "
        f"is {below.min():.0%}. The floor alone lowers the CVaR at {(saved['Floor'] > 1).sum()} of {len(saved)} sites, and the LP at "
        f"{(saved['Proposed'] > 1).sum()}."
    )
ranked = saved[["Proposed", "Floor"]].corr("spearman").iat[0, 1]
finding(below.min() > 0.7, "most of the premium falls below the floor")
finding(abs(ranked) < 0.4, "the floor does not tell where the LP saves most")
kept = medians.xs("Mean-CVaR", axis=1, level=1) / medians.xs(
    "Proposed", axis=1, level=1
)
finding(
    (kept["saved"] > 0.5).all() and (kept["added"] < 0.4).all(),
    "mean-CVaR keeps most of the saving for a fraction of the premium",
)

# %% [markdown]
# So the floor says where the premium is paid, and why mean-CVaR avoids most of it: the mean charges for what those hours waste.
# It is only a rough guide to the size of the saving, and does not tell at which sites the LP saves most.

# %% [markdown]
# ## A worked example: a 73-unit system
#
# RTS-GMLC is a public test system ([DOE/NREL/Alliance](../book/references.md#rtsgmlc)). We dispatch its 73
# thermal units a day ahead at their fuel and operating costs, and ignore ramps, the network, solar and hydro.
# Load is taken as known, so only the wind is uncertain. The data have no real-time prices, so we assume
# them: the first 500 MW of a deficit cost 60 dollars per MWh and the rest 150, and the first 500 MW of a
# surplus earn 15 and the rest nothing.

# %%
fleet, actual = rts_fleet(data), data.hours["net_demand"]
folds = walk_forward_splits(rts_context(data.hours), actual, folds=9)
methods = ["Qua-E", "Val-N", "Mean-CVaR", "Proposed"]
schedules = walk_forward(folds, fleet, beta, methods)
ratio = penalty_ratio(fleet, actual[schedules.index])

# %% tags=["hide-input"]
# Set the rule's prediction beside what happened.
overall = hourly_costs(schedules, actual, fleet)
imbalance = hourly_costs(schedules, actual, fleet, target="imbalance")
from_cost = reductions(
    imbalance[["Qua-E", "Val-N"]], "Qua-E", None, seed=seed
).iloc[0]
written = "{:z.1f}% [{:z.1f}, {:z.1f}]".format
gains, on_mean = (
    reductions(overall, "Val-N", level, seed=seed) for level in (beta, None)
)
premiums = -on_mean[["reduction", "high", "low"]]
say(data.description)
say(
    f"The penalty ratio is {ratio:.2f}, so the rule expects training on cost to save {rule(ratio):.0f}% of the imbalance "
    f"cost. It saves {written(*from_cost)}. Training on risk then lowers the high cost by {written(*gains.loc['Proposed'])}, for a premium of "
    f"{written(*premiums.loc['Proposed'])}. Mean-CVaR gains {written(*gains.loc['Mean-CVaR'])} for {written(*premiums.loc['Mean-CVaR'])}."
)
finding(
    0 < from_cost["low"] < rule(ratio) < from_cost["high"],
    "training on cost pays as the rule expects",
)
finding(
    (gains.loc[["Proposed", "Mean-CVaR"], "low"] < 0).all()
    and premiums.at["Proposed", "high"] > 0,
    "the risk term has a clear premium and no clear gain",
)

# %% tags=["remove-cell"]
# Hand the figures to the prose pages. A median says if it lacks a site.
scope = (
    ""
    if is_complete
    else f" (on {len(at_sites)} stand-ins or sites, not the 17)"
)
for label, at in (("even", 0.5), ("mild", 0.65), ("strong", 0.8)):
    glue(f"median_{label}", f"{at_sites[at].median():.1f}%{scope}")
glue("rule_strong", f"{rule(0.8):.1f}%")
glue("rule_miss", f"{misses.max():.1f}{scope}")
glue("below_floor", f"{below.median():.0%}{scope}" if len(below) else "none")
glue("rts_cost", written(*from_cost))
glue("rts_risk", written(*gains.loc["Proposed"]))

# %% [markdown]
# Training on cost pays here as the rule expects. The risk term has a clear premium and no clear gain, so it does not pay everywhere.
#
# ## Five minutes with a spreadsheet
#
# Take a year of your own hours, with net demand, your forecast, and the three prices.
#
# 1. **Compute the two penalties.** For $a$, average `MAX(deficit price - day-ahead price, 0)`. For $b$,
#    average `MAX(day-ahead price - surplus price, 0)`. The ratio is $a / (a + b)$.
# 2. **Read off the saving**, as `1 - EXP(-(NORM.S.INV(ratio)^2) / 2)`. Between 0.4 and 0.6 it is about 3% or
#    less, so keep an accurate forecast. Below 0.35 or above 0.65, train on cost: there the median site saved 8%, and
#    single sites 2% to 18%.
#    Multiply by last year's imbalance cost to see whether that is worth your time. If one price settles
#    your errors, or your forecast leans already, the formula does not apply.
# 3. **Try a floor**, if expensive hours hurt you more than their share. Divide last year's median hourly cost by the day-ahead
#    price, raise every lower schedule to that level, and cost the year again. Compare the fall in the expensive half with the
#    rise in the mean. If you like that trade, mean-CVaR with a weight of 0.5 offers a milder one.
#
# The thresholds are our reading of the figure, and were not tested on their own. So let
# [a backtest](13_own_data.ipynb) have the last word.
#
# ## Summary
#
# - The penalty ratio decides what training on cost saves. The median site was within five points of the
#   rule at three ratios, and six points below it at the fourth, so our registered claim failed.
# - The paper's prices are lopsided, and those of our nine market cases are not.
# - The risk term's premium is paid in the hours below the floor, and mean-CVaR avoids most of it.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Give the errors heavy tails, by drawing them from a Laplace distribution. What does leaning
# save at a penalty ratio of 0.8?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# It saves less than the rule says, and about what the median site saved. More of the cost now comes from a
# few large errors, which a modest shift hardly changes.
#
# </details>

# %% tags=["solution"]
# Solution, in code
laplace = np.random.default_rng(seed).laplace(size=200_000)
before, after = (
    np.maximum(0.8 * deficit, -0.2 * deficit).mean()
    for deficit in (laplace, laplace - np.quantile(laplace, 0.8))
)
heavy = 100 * (1 - after / before)
assert 22 < heavy < 25
answer(f"It saves {heavy:.0f}%, against the rule's {rule(0.8):.0f}%.")

# %% [markdown]
# ## Further reading
#
# [Christoffersen and Diebold (1997)](../book/references.md#christoffersen1997) treat forecasts under
# asymmetric loss, and [Elmachtoub et al. (2023)](../book/references.md#elmachtoub2023) ask when training on
# the decision wins. [Barrows et al. (2020)](../book/references.md#barrows2020) describe RTS-GMLC.
