# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The case study, reproduced
#
# **Do the paper's numbers follow from its method and its data?**
#
# They do: every cost in its tables follows to the printed digit. We rebuild the experiment of
# [Zhang, Han and Shi (2024)](../book/references.md#zhang2024risk) step by step, and set our results
# beside the printed ones. Then we look at what the tables leave out: the forecasts themselves,
# and the hours in which they gain and lose.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # the same for a deficit; a capacity may be "inf"
down = [(18, 60), (16, 60)]  # and for a surplus, with the price that each pays
dataset = "auto"  # "paper", "synthetic", or "auto": the paper's if available
beta = 0.5  # the risk level, in [0, 1)
seed = 0  # draws the synthetic year

# %%
import warnings

import numpy as np
import pandas as pd

from vppbook import CVaRForecaster, Fleet
from vppbook.data import load_paper_data
from vppbook.evaluation import hourly_costs, schedule_methods
from vppbook.notebook import Findings, answer, glue, say, show, slider, table
from vppbook.plots import colour, forecast_profiles, method_name, new_figure
from vppbook.risk import high_cost
from vppbook.study import compare_with_paper, paper_split, reproduce
from vppbook.training import FeasibilityWarning

# %% [markdown]
# ## The data and where they come from
#
# The authors publish a year of demand and wind in
# [their repository](../book/references.md#zhang2024data). The demand is a half-hourly sum over 251
# households on a time-of-use tariff. The wind file holds hourly output, with weather forecasts of
# the wind's two horizontal components, $u$ and $v$, at 10 m and at 100 m. Its first 6,576 hours
# equal zone 1 of the forecasting competition GEFCom2014
# ([Hong et al., 2016](../book/references.md#hong2016)). The repository
# states no licence, so we download its files and never redistribute them.

# %%
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)
fleet = Fleet(day_ahead=day_ahead, up=up, down=down)
finding = Findings(
    fleet=fleet == Fleet.paper(),
    dataset=not data.is_synthetic,
    beta=beta == 0.5,
)

# %% tags=["hide-input"]
# Draw the year.
daily = data.hours["net_demand"].resample("D").agg(["min", "mean", "max"])
daily = daily.reset_index(drop=True)
figure, axes = new_figure()
figure.set_size_inches(5.6, 2.2)  # drawn small, so that its text is large
axes.fill_between(
    daily.index,
    daily["min"],
    daily["max"],
    color="#CCCCCC",
    lw=0,
    label="daily range",
)
axes.plot(daily["mean"], color=colour("Actual"), lw=0.9, label="daily mean")
axes.axvspan(
    len(daily) - len(split.y_test) / 24,
    len(daily),
    color="#882255",
    alpha=0.12,
    lw=0,
    label="test days",
)
figure.legend(loc="outside upper center", ncols=3, frameon=False)
axes.set(
    xlabel="Day of the year", ylabel="Net demand (kW)", xlim=(0, len(daily))
)
show(
    figure,
    f"The year of net demand. The wind moves it far more from day to day than the seasons do. {data.description}",
    alt="Daily net demand swings widely all year. The last 73 days are shaded as the test set.",
)

# %% [markdown]
# ## The protocol
#
# The paper names its features, but not how the data are scaled or split. Those steps are recorded only
# in the notebooks of an earlier commit of the authors' repository, `c0d8277`. We take the steps from
# there, and the two data files from the later commit `bc40bd2`. The code is our own.
#
# ### From two files to a table of features
#
# 1. Keep one reading of demand per hour, and scale the 8,760 values linearly onto the range from
#    55 to 90.
# 2. Take the first 8,760 hours of wind, and multiply the output by 55.
# 3. Net demand is 1.2 times their difference.
# 4. The *context* $s_i$ of hour $i$, its list of features, is net demand 72, 48, 47 and 24 hours
#    earlier, and the four wind components. For the hours after noon, the 24-hour lag is not yet known
#    at the gate. We keep it, as the paper does, and
#    [measure its effect later](10_does_it_hold.ipynb).
# 5. Of the 362 days that have all these features, the first 289 train and the last 73 test.
#
# `load_paper_data` has taken the first three steps. Here are the other two by hand. A *lag* is the
# series itself, moved forward in time, so that each row holds an earlier hour's value. We shift by
# the clock, since a count of rows would go wrong at any gap.

# %%
net_demand = data.hours["net_demand"]
context = pd.DataFrame(index=net_demand.index)
for lag in (72, 48, 47, 24):
    context[f"lag {lag} h"] = net_demand.shift(lag, freq="h")
context = context.join(data.hours[["u10", "v10", "u100", "v100"]]).dropna()

X_train, X_test = context.iloc[: 289 * 24], context.iloc[289 * 24 :]
y_train, y_test = net_demand[X_train.index], net_demand[X_test.index]
assert X_train.equals(split.X_train) and X_test.equals(split.X_test)

# %% [markdown]
# ### Four methods, and two ways to score them

# %% [markdown]
# **Model (The paper's four methods).** Three methods fit the same linear forecast
# $\hat y_i = \Theta^\top s_i$, with an intercept, to the training hours. *Least squares* minimises the
# squared error. The *risk-neutral* and the *risk-aware* method solve the training LP (25), at risk
# level 0 and at $\beta$.
#
# The fourth method is a *stochastic program*, with no forecast model. For each test
# hour it finds the 200 training hours $j$ with the nearest context, by Euclidean distance after
# scaling each feature onto the range from 0 to 1. It takes their net demands $y_j$ as equally likely
# scenarios, and schedules the $\hat y$ that minimises the CVaR of the $c(\hat y, y_j)$. The paper
# calls it the ideal benchmark.

# %% [markdown]
# Each method is scored on the test hours by its *mean cost* (26), and by its *high cost* (27): the mean
# of its costs above their $\beta$-quantile.
# Here is the risk-aware method, from training to its score.

# %%
warnings.simplefilter("ignore", FeasibilityWarning)  # we check the limits below
model = CVaRForecaster(fleet=fleet, beta=beta).fit(X_train, y_train)
test_costs = fleet.cost(model.predict(X_test), y_test)
print(f"mean ${test_costs.mean():.1f}, high ${high_cost(test_costs, beta):.1f}")

# %% [markdown]
# ### The optimum respects the limits
#
# The training LP (25) leaves out the fleet's capacities, so it equals the bilevel program (8) only
# if its optimum happens to stay within them. It does.

# %%
fitted = X_train @ model.coef_ + model.intercept_  # before any clipping
deviations = y_train - fitted
most_up = sum(capacity for _, capacity in fleet.up)
most_down = sum(capacity for _, capacity in fleet.down)

finding(
    fitted.between(0, fleet.capacity).all()
    and deviations.between(-most_down, most_up).all(),
    "the optimum stays within the fleet's capacities",
)

# %% tags=["remove-input"]
# Report the ranges.
say(
    f"In training, the schedules run from {fitted.min():.0f} to {fitted.max():.0f} kW, where 0 to "
    f"{fleet.capacity:g} are allowed. The deviations run from {deviations.min():.0f} to "
    f"{deviations.max():.0f} kW, where {-most_down:g} to {most_up:g} are allowed."
)

# %% [markdown]
# ## Every cost in Tables I and II matches
#
# `reproduce` repeats those steps for all four methods, at the paper's three risk levels. Each cell gives our
# value in bold, and then the paper's. The *reduction* is the per cent by which the risk-aware high cost lies below the
# risk-neutral one.

# %%
outcome = reproduce(data, fleet=fleet)


# %% tags=["hide-input"]
# Set our values beside the printed ones, and check that they round to them.
def both_names(method: str) -> str:
    term = method_name(method)
    return method if term == method else f"{term} ({method})"


if data.is_synthetic or "fleet" in finding.changed:
    say(
        "Only the paper's data and fleet give a verdict on the paper. These are your results:"
    )
    headings = ["method", "β", "RMSE (kW)", "mean cost ($)", "high cost ($)"]
    yours = outcome.results.set_axis(headings, axis=1)
    table(yours.set_index(["β", "method"]).rename(both_names, level="method"))
else:
    compared = compare_with_paper(outcome.results)
    is_rmse = compared["quantity"] == "RMSE"
    assert (compared.loc[~is_rmse, "verdict"] == "matches").all()
    verdicts = compared.loc[is_rmse, "verdict"].tolist()
    assert verdicts == ["matches", "transposed", "transposed"]
    for number, title, labels in (
        (
            "I",
            "RMSE in kW and costs in dollars, at β = 0.5",
            ["RMSE", "mean cost", "high cost"],
        ),
        ("II", "the high cost in dollars", ["β = 0.3", "β = 0.5", "β = 0.7"]),
    ):
        lines = {}
        groups = compared[compared["table"] == number].groupby(
            "quantity", sort=False
        )
        for label, (_, rows) in zip(labels, groups, strict=True):
            lines[label] = {
                both_names(row.method): (
                    f"**{row.ours:.{3 if '%' in row.method else 1}f}** / {row.paper:g}"
                )
                for row in rows.itertuples()
            }
        say(f"**The paper's Table {number}**: {title}.")
        table(pd.DataFrame(lines).rename_axis("method"))

# %% tags=["remove-cell"]
# Hand the figures to the prose pages.
high = outcome.results.pivot(index="beta", columns="method", values="high_cost")
for level, reduction in (100 * (1 - high["Proposed"] / high["Val-N"])).items():
    glue(f"reduction_{10 * level:.0f}", f"{reduction:.1f}")
from_cost = 100 * (1 - high["Val-N"] / high["Qua-E"])
glue("value_gain_paper", f"{from_cost[0.5]:.1f}")

# %% tags=["remove-input"]
# Check what the text says of the two steps.
from_risk = 100 * (1 - high["Proposed"] / high["Val-N"])
finding(
    (from_cost > 2 * from_risk).all(), "the first step is by far the larger"
)
finding(
    from_risk.min() > 0 and from_risk.is_monotonic_increasing,
    "the second step is a gain, which grows with the risk level",
)

# %% [markdown]
# From least squares to risk-neutral to risk-aware, the forecast gets less accurate and its high cost
# falls. The first step, from accuracy to cost, is by far the larger.
# The second, from cost to risk, is the paper's contribution, and the second table shows that it
# grows with the risk level.
#
# One pair of entries differs. The paper prints the RMSEs of least squares and the risk-neutral
# forecast in each other's place. No conclusion of the paper depends on it.
#
# `reproduce` also takes [a method of your own](your_method.ipynb), and adds its row.
#
# ## The risk-aware forecast leans high
#
# We now train all four methods, and compute their schedules and costs for the test hours.

# %%
schedules = schedule_methods(split, fleet, beta)
costs = hourly_costs(schedules, y_test, fleet)

# %% tags=["hide-input"]
# Draw six days of the three linear forecasts.
models = schedules[["Proposed", "Qua-E", "Val-N"]]
finding(
    models.mean()[["Qua-E", "Val-N", "Proposed"]].is_monotonic_increasing
    and models.std().idxmin() == "Proposed",
    "the risk-aware forecast is the highest and flattest, and least squares the lowest",
)
figure = forecast_profiles(models.head(6 * 24), y_test)
figure.set_figheight(3)
show(
    figure,
    f"The first six test days at β = {beta}, after the paper's Figure 4, which does not say which days it shows.",
    alt="Net demand swings widely. Least squares runs through its middle, the risk-neutral forecast higher, and the risk-aware one highest and flattest.",
)

# %% [markdown]
# As in the single hour of the first chapter, both forecasts that were trained on cost sit above least squares,
# because a deficit is more expensive than a surplus. The risk-aware forecast is also the *flattest*,
# because it follows the [floor](07_training.ipynb#the-cvar-puts-a-floor-under-the-schedule) through
# the cheap, windy hours.
#
# ## It pays a premium in cheap hours to cut the expensive ones
#
# An average hides where the saving comes from. So we sort each method's hours from cheap to
# expensive, and subtract the risk-neutral costs from the risk-aware ones, rank by rank.

# %%
ranks = np.arange(1, 100)
by_rank = costs.quantile(ranks / 100)
extra = (by_rank["Proposed"] - by_rank["Val-N"]).to_numpy()

# %% tags=["hide-input"]
# Draw the difference, and shade it by its sign.
figure, axes = new_figure(height=2.6)
for label, where, shade in (
    ("premium: costs more", extra > 0, "#BBBBBB"),
    ("payout: costs less", extra < 0, colour("Proposed")),
):
    axes.fill_between(
        ranks,
        extra,
        where=where,
        interpolate=True,
        color=shade,
        alpha=0.5,
        lw=0,
        label=label,
    )
axes.plot(ranks, extra, color=colour("Proposed"))
axes.axhline(0, color="black", lw=0.8)
axes.legend(frameon=False, loc="lower left")
axes.set(
    xlabel="Percentile of cost, from cheap hours to expensive ones",
    ylabel="Risk-aware minus\nrisk-neutral ($)",
    xlim=(0, 100),
)
show(
    figure,
    f"What risk aversion at β = {beta} changes, across the distribution of the test costs.",
    alt="The difference is positive over the cheaper two thirds of the hours, and negative over the most expensive ones.",
)
finding(
    (extra[ranks <= 50] > 0).all() and (extra[ranks >= 75] < 0).all(),
    "the cheap hours cost more, and the expensive hours less",
)
finding(costs["Proposed"].mean() > costs["Val-N"].mean(), "the mean cost rises")

# %% [markdown]
# This is how insurance works. The operator pays a premium in the many hours that are cheap
# anyway, by scheduling up to the floor and selling the surplus at a loss. It is paid back in the
# expensive hours. In total the premium exceeds the payout, which is why the mean cost rises.
#
# ## A higher risk level raises and flattens the forecast
#
# At $\beta = 0$, the risk-aware forecast *is* the risk-neutral one. A higher $\beta$ raises the
# value-at-risk, and with it the floor, so the forecast rises and flattens. The mean cost goes up, and
# the cost of the most expensive hours comes down.

# %%
by_level = pd.DataFrame(
    {
        level: model.set_params(beta=level)
        .fit(X_train, y_train)
        .predict(X_test)
        for level in (0, 0.3, 0.5, 0.6, 0.7, 0.9)
    },
    index=X_test.index,
)
level_costs = hourly_costs(by_level, y_test, fleet)
means, tails = level_costs.mean(), level_costs.apply(high_cost, beta=0.9)

# %% tags=["hide-input"]
# Draw one frame for each risk level.
frames = {}
for level, schedule in by_level.items():
    pair = pd.DataFrame({"Val-N": by_level[0], "Proposed": schedule})
    figure = forecast_profiles(pair.head(6 * 24), y_test)
    figure.set_figheight(2.4)
    figure.axes[0].set_ylim(0, 1.05 * max(y_test.max(), by_level.max().max()))
    frames[
        f"β = {level:g}: mean cost ${means[level]:.1f}, most expensive tenth ${tails[level]:.1f}"
    ] = figure
finding(
    means[0] < means[0.5] < means[0.9] and tails[0] > tails[0.5] > tails[0.9],
    "a higher β raises the mean cost, and lowers that of the most expensive hours",
)
slider(
    frames,
    label="Drag to set the risk level β",
    alt="The forecasts for the first six test days, at the chosen risk level.",
    start=2,
)

# %% [markdown]
# ## Summary
#
# - With the protocol from the authors' repository, every cost in the paper's two tables follows to
#   the printed digit. Two RMSEs are printed in each other's place.
# - Most of the saving comes from training on cost and not on accuracy. Training on risk adds a
#   smaller step, which grows with $\beta$.
# - The risk-aware forecast is high and flat, because it follows the floor. It works like insurance: cheap hours cost more, and
#   expensive hours less.
#
# Here the paper ends. The next chapter asks [whether its result holds](10_does_it_hold.ipynb) in other
# months and at other plants.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** The paper's second table scores each model at the risk level that it was trained
# for. Score all three risk-aware models at all three levels. Is the matching model always the best?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# On the training days the matching model must have the lowest CVaR, since that is what the LP
# minimises. On the test days nothing guarantees it, and here a higher $\beta$ wins at both lower
# levels. A likely reason is that the test days have a higher net demand than the training days,
# which favours a model that leans higher than it needed to in training.
#
# </details>

# %% tags=["solution"]
# Solution, in code
costs_by_model = {
    level: fleet.cost(frame["Proposed"], y_test)
    for level, frame in outcome.schedules.items()
}
best = [
    pd.DataFrame(costs_by_model).apply(high_cost, beta=level).idxmin()
    for level in (0.3, 0.5, 0.7)
]
finding(best == [0.5, 0.7, 0.7], "a higher β wins at both lower levels")
finding(y_test.mean() > y_train.mean(), "the test days have a higher demand")
answer("The winners were trained at {}, {} and {}.".format(*best))

# %% [markdown]
# **Exercise 2.** From the prices alone, in what share of the hours should the risk-neutral
# forecast leave a deficit?
# Compare with the share that it leaves in training and in the test.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The newsvendor leaves a deficit in a share of one minus the penalty ratio. That ratio is 0.81 or
# 0.68, depending on the marginal generator, so we expect 19% to 32%. The test days have a higher net
# demand, which pushes the share up.
#
# </details>

# %% tags=["solution"]
# Solution, in code
neutral = CVaRForecaster(fleet=fleet, beta=0).fit(X_train, y_train)
in_training = (neutral.predict(X_train) < y_train).mean()
in_test = (neutral.predict(X_test) < y_test).mean()
finding(
    7 / 37 < in_training < min(12 / 37, in_test),
    "the share is 19% to 32% in training, and higher in the test",
)
answer(f"It is {in_training:.0%} in training, and {in_test:.0%} in the test.")

# %% [markdown]
# ## Further reading
#
# - The [reproduction report](report.ipynb) gives a verdict on each of the paper's claims, and lists
#   its few slips.
# - [Bertsimas and Kallus (2020)](../book/references.md#bertsimas2019) go from data straight to a
#   decision, with no point forecast between, as the stochastic program does.
