# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Why accuracy is the wrong target
#
# **If a forecast is used to make a decision, is the most accurate forecast also the cheapest?**
#
# We answer with a single hour and five numbers, so that everything can be checked by hand. The hour
# already holds the whole argument of the paper. The later chapters make it exact, and make it work
# for thousands of hours at once.

# %% tags=["parameters"]
dataset = "auto"
beta = 0.5
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from vppbook import Fleet
from vppbook.data import load_paper_data
from vppbook.notebook import say, show, table
from vppbook.plots import colour, new_figure
from vppbook.study import paper_split, schedule_methods, score

# %% [markdown]
# ## Too little costs more than too much
#
# A *virtual power plant* pools generators, wind turbines and flexible consumers under one operator.
# It must serve its *net demand*: what its customers use, minus what the wind provides. Its
# generators start slowly, so the operator schedules them a day ahead, to match a forecast. Whatever
# the forecast missed is then settled in real time, by faster resources at worse prices.
#
# These are the resources of the paper's case study. Each step lasts an hour, so we follow the paper
# in quoting power in kW and prices in dollars per kW.
#
# | when | resource | price (\$/kW) | capacity (kW) |
# |:--|:--|--:|--:|
# | day ahead | generator 1 | 25 | 70 |
# | day ahead | generator 2 | 30 | 70 |
# | real time, up | covers a deficit | 55, then 60 | 60 each |
# | real time, down | pays for a surplus | 18, then 16 | 60 each |
#
# Say that we schedule 80 kW, and 100 kW are needed. We run generator 1 in full, take 10 kW from
# generator 2, and buy the missing 20 kW in real time.

# %%
fleet = Fleet.paper()

by_hand = 70 * 25 + 10 * 30 + 20 * 55
assert fleet.cost(forecast=80, actual=100) == by_hand
by_hand

# %% [markdown]
# The two kinds of error are not alike. With generator 2 at the margin, a missing kilowatt costs
# $55 - 30 = 25$ dollars more than it would have a day earlier. A spare one wastes only
# $30 - 18 = 12$. A squared error cannot tell them apart.
#
# ## Three sensible forecasts for one hour
#
# Suppose that tomorrow's net demand at noon will be 30, 45, 60, 75 or 90 kW, each as likely as the
# others. The forecast with the least squared error is their mean, 60 kW. Here is what it costs in
# each case, beside two forecasts that are plainly too high. RMSE is the root mean squared error.

# %%
outcomes = np.array([30, 45, 60, 75, 90])
forecasts = np.array([60, 75, 90])
costs = fleet.cost(forecasts[:, None], outcomes)

hour = pd.DataFrame(
    costs, index=pd.Index(forecasts, name="forecast (kW)"), columns=outcomes
)
hour = hour.add_prefix("$ if ")
hour["RMSE (kW)"] = np.sqrt(
    np.mean((forecasts[:, None] - outcomes) ** 2, axis=1)
)
hour["mean ($)"] = costs.mean(axis=1)
hour["worst two ($)"] = np.sort(costs)[:, -2:].mean(axis=1)
table(hour, decimals=dict.fromkeys(hour, 0))

assert hour.iloc[:, -3:].idxmin().tolist() == [60, 75, 90]

# %% [markdown]
# Each of the last three columns has its own winner. The mean is the most *accurate*. A forecast of
# 75 kW is the cheapest *on average*. And 90 kW, the least accurate of the three, is the cheapest in
# the *two worst cases*. Trying every forecast shows that these three are the true optima.

# %% tags=["hide-input"]
grid = np.arange(40, 110.5, 0.5)
grid_costs = fleet.cost(grid[:, None], outcomes)
curves = {
    "Qua-E": (
        "Accuracy",
        "RMSE (kW)",
        np.sqrt(np.mean((grid[:, None] - outcomes) ** 2, axis=1)),
    ),
    "Val-N": ("Mean cost", "Cost ($)", grid_costs.mean(axis=1)),
    "Proposed": (
        "Worst two of five",
        "Cost ($)",
        np.sort(grid_costs)[:, -2:].mean(axis=1),
    ),
}
figure, panels = new_figure(1, 3, height=2.8)
for axes, best, (method, (title, unit, values)) in zip(
    panels, forecasts, curves.items(), strict=True
):
    assert grid[values.argmin()] == best
    axes.plot(grid, values, color=colour(method))
    axes.plot(best, values.min(), "o", color=colour(method))
    axes.set(
        title=title,
        xlabel="Forecast (kW)",
        ylabel=unit,
        xticks=[45, 60, 75, 90, 105],
    )
show(
    figure,
    "Three ways to judge a forecast of the same hour. A dot marks the best forecast for each.",
    alt="Three convex curves against the forecast, with minima at 60, 75 and 90 kW.",
)

# %% [markdown]
# The paper compares three ways to train a forecast, one for each panel. Qua-E aims at statistical
# *quality* and predicts the expected value; Val-N aims at decision *value* and is neutral to risk.
# These names and colours hold throughout the book.
#
# | name | trained to minimise | suits an operator who |
# |:--|:--|:--|
# | **Qua-E** | squared error | wants to know what will happen |
# | **Val-N** | mean cost | is neutral to risk |
# | **Proposed** | the mean of the highest costs, called CVaR | fears expensive hours |
#
# Notice too that both cost curves are convex, and made of straight pieces. That is no accident, and
# it is the reason why training turns out to be a linear program.
#
# ## The result that the book will reach
#
# A real forecast is a function of what is known the day before, fitted to past hours. Here are the
# three methods trained on most of a year, and tested on its last 73 days. The *high cost* is the
# mean of the hourly costs above their $\beta$-quantile, where $\beta$ is the *risk level*; at
# $\beta = 0.5$, that is the dearer half. For scale, *perfect foresight* schedules what then
# happens.

# %%
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)
schedules = schedule_methods(
    split, fleet, beta, ["Qua-E", "Val-N", "Proposed", "Perfect foresight"]
)
scores = score(schedules, split.y_test, fleet, beta)

# %% tags=["remove-input"]
say(data.description)
table(scores.set_axis(["RMSE (kW)", "mean cost ($)", "high cost ($)"], axis=1))
saving = 100 * (1 - scores.at["Proposed", "high_cost"] / scores["high_cost"])
say(
    f"At β = {beta}, the proposed forecast's high cost is {saving['Qua-E']:.1f}% below that of "
    f"Qua-E, and {saving['Val-N']:.1f}% below that of Val-N."
)
if not data.is_synthetic and beta == 0.5:
    winners = scores.drop("Perfect foresight").idxmin().tolist()
    assert winners == ["Qua-E", "Val-N", "Proposed"]
    assert scores["rmse"].idxmax() == "Proposed"
    assert saving["Qua-E"] > 5 * saving["Val-N"]

# %% [markdown]
# The pattern of the single hour survives: each method wins on its own measure, and the least
# accurate forecast has the lowest high cost. Keep the sizes in mind, though. Most of the saving
# comes from aiming at cost at all. Aiming at *risk* adds a smaller step, and the second part of the
# book asks [how firm that step is](10_does_it_hold.ipynb).
#
# ## Exercises
#
# **1.** Work out by hand what a forecast of 75 kW costs when net demand is 10 kW. Mind the capacity
# of the first down resource.

# %% tags=["solution", "hide-cell"]
# The surplus of 65 kW fills the resource that pays 18, and spills 5 kW into the
# one that pays 16.
by_hand = 70 * 25 + 5 * 30 - 60 * 18 - 5 * 16
assert fleet.cost(75, 10) == by_hand
by_hand

# %% [markdown]
# **2.** Find prices at which the most accurate forecast of our hour is also the cheapest on
# average.

# %% tags=["solution", "hide-cell"]
# Equal penalties on both sides make the median the cheapest, and here it equals
# the mean.
even = Fleet(day_ahead=[(25, 140)], up=[(35, 120)], down=[(15, 120)])
cheapest = grid[even.cost(grid[:, None], outcomes).mean(axis=1).argmin()]
assert cheapest == outcomes.mean()
print(
    f"With a penalty of 10 either way, the cheapest forecast is {cheapest:.0f} kW."
)
