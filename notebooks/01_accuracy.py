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
# already holds the whole argument of the paper by
# [Zhang, Han and Shi (2024)](../book/references.md#zhang2024risk). In this chapter you will
#
# - work out what a forecast costs a power plant;
# - see that accuracy, mean cost and risk each prefer a different forecast;
# - derive a rule for how much is gained by aiming at cost;
# - find the same pattern in a year of data.
#
# Every chapter is a notebook that you can [run yourself](../book/rerun.md). Lines that start with
# `assert` or `finding` are checks, which stop the run if the text and the numbers disagree. If you
# change a parameter, a `finding` only tells you so. "The package" is `vppbook`, which comes with this
# book; its helpers `say`, `table`, `show` and `answer` only display things. This chapter works by hand
# with the paper's prices, and the next six let you set your own.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "paper", "synthetic", or "auto": the paper's if available
beta = 0.5  # the risk level for the year of data, in [0, 1)
seed = 0  # chooses the synthetic year

# %%
import numpy as np
import pandas as pd
from scipy.stats import norm

from vppbook import Fleet
from vppbook.data import load_paper_data
from vppbook.evaluation import schedule_methods, score
from vppbook.notebook import Findings, answer, say, show, table
from vppbook.plots import colour, method_name, new_figure
from vppbook.study import paper_split

# %% [markdown]
# ## Too little costs more than too much
#
# A *virtual power plant* pools generators, wind turbines and flexible consumers under one operator.
# It must serve its *net demand* $y$: what its customers use, minus what the wind provides. The
# operator does so in two stages.
#
# 1. **A day ahead.** The generators start slowly, so they are scheduled before a deadline, called
#    the *gate*. Their outputs add up to a forecast $\hat y$ of net demand.
# 2. **In real time.** Faster resources settle whatever the forecast missed, at worse prices. *Up*
#    resources cover a deficit, and *down* resources buy a surplus.
#
# These are the resources of the paper's case study, which we call its *fleet*. Each step lasts an
# hour, so we follow the paper in quoting power in kW and prices in dollars per kW.
#
# | stage | resource | price | capacity |
# |:--|:--|--:|--:|
# | day ahead | generator 1 | costs 25 | 70 |
# | day ahead | generator 2 | costs 30 | 70 |
# | real time | up 1 | costs 55 | 60 |
# | real time | up 2 | costs 60 | 60 |
# | real time | down 1 | pays 18 | 60 |
# | real time | down 2 | pays 16 | 60 |
#
# Say that we forecast 80 kW, and 100 kW are needed. We run generator 1 in full, take 10 kW from
# generator 2, and buy the missing 20 kW in real time.
#
# ![The day before, a forecast of 80 kW is scheduled on two generators for 2050 dollars. After the gate, net demand turns out to be 100 kW, and the missing 20 kW cost 1100 dollars. The hour costs 3150 dollars.](../book/diagrams/two_stages.svg)
#
# *The two stages of one hour. The first must be decided before net demand is known, and the second
# pays for the difference.*

# %% [markdown]
# The two kinds of error are not alike. A missing kilowatt is bought for 55 dollars, when generator 2
# could have made it for 30, so the error costs 25. A spare kilowatt is made for 30 and sold for 18,
# so that error costs only 12. A squared error cannot tell them apart.
#
# ## Three sensible forecasts for one hour
#
# Suppose that tomorrow's net demand at noon will be 30, 45, 60, 75 or 90 kW, each as likely as the
# others. The forecast with the least squared error is their mean, 60 kW. Here is what it costs in
# each case, in dollars, beside two forecasts that are plainly too high.

# %%
fleet = Fleet.paper()
assert fleet.cost(forecast=80, actual=100) == 70 * 25 + 10 * 30 + 20 * 55

outcomes = np.array([30, 45, 60, 75, 90])
forecasts = np.array([60, 75, 90])

# One row per forecast, and one column per outcome.
costs = fleet.cost(forecasts[:, None], outcomes)

# %% tags=["remove-input"]
# Show the costs.
names = pd.Index([f"{value} kW" for value in forecasts], name="forecast")
table(
    pd.DataFrame(costs, index=names, columns=outcomes).add_prefix("if "),
    decimals=0,
)

# %% [markdown]
# Which row is best? That depends on how we judge it. We try three ways: by the root mean squared
# error (RMSE), by the mean cost, and by the mean of the two highest costs. For scale we add *perfect
# foresight*, which always schedules what then happens.


# %%
def judge(forecast: float | np.ndarray) -> dict[str, float]:
    cost = fleet.cost(forecast, outcomes)
    return {
        "RMSE (kW)": np.sqrt(np.mean((forecast - outcomes) ** 2)),
        "mean cost ($)": cost.mean(),
        "worst two ($)": np.sort(cost)[-2:].mean(),
    }


verdicts = {f"{forecast} kW": judge(forecast) for forecast in forecasts}
verdicts["perfect foresight"] = judge(outcomes)
table(pd.DataFrame(verdicts).T.rename_axis("forecast"))

# %% [markdown]
# Among the three forecasts, each column has its own winner. The mean, 60 kW, is the most
# *accurate*. A forecast of 75 kW is the cheapest *on average*. And 90 kW, the least accurate, is the
# cheapest in the *two worst cases*. Trying the forecasts in between, and beyond, finds none better.

# %% tags=["hide-input"]
# Draw each of the three measures against the forecast.
grid = np.arange(40, 110.5, 0.5)
curves = pd.DataFrame([judge(forecast) for forecast in grid], index=grid)
assert curves.idxmin().tolist() == forecasts.tolist()
assert np.quantile(outcomes, 25 / 37, method="inverted_cdf") == 75
assert [judge(at)["mean cost ($)"] for at in (60, outcomes)] == [1833, 1525]

figure, panels = new_figure(1, 3, height=2.4)
names = ("Least squares", "Risk-neutral", "Risk-aware")
for axes, measure, method in zip(panels, curves, names, strict=True):
    values = curves[measure]
    axes.plot(values, color=colour(method), lw=2)
    axes.plot(values.idxmin(), values.min(), "o", color=colour(method))
    axes.set(title=method, xlabel="Forecast (kW)", xticks=[45, 60, 75, 90, 105])
    axes.set_ylabel(measure[0].upper() + measure[1:])
show(
    figure,
    "Three ways to judge a forecast of the same hour. A dot marks the best forecast for each. "
    "Each title names the method that aims at that measure.",
    alt="Three convex curves against the forecast, with minima at 60, 75 and 90 kW.",
)

# %% [markdown]
# ## The cheapest forecast solves a newsvendor problem
#
# Why 75 kW? Our operator is in the position of the *newsvendor*, the seller who must order
# newspapers before knowing how many will sell. Take a forecast above 70 kW, so that generator 2 is
# running, and raise it by one kilowatt. If there is a deficit, that saves 25 dollars. If there is a
# surplus, it wastes 12. So raising pays as long as
#
# $$
# 25 \times \Pr(\text{deficit}) > 12 \times \Pr(\text{surplus}),
# $$
#
# and the two sides balance when the chance of a surplus is $25 / (25 + 12)$, or about 68%. The
# cheapest forecast is the 68% *quantile* of net demand: the lowest level that is enough in at least
# 68% of the cases. A level of 60 kW is enough in three cases out of five, which is too few. A level
# of 75 kW is enough in four.
#
# And why 90 kW? An operator who fears expensive hours reasons in the same way, but counts only the
# two worst cases. Those are the net demands of 75 and 90 kW, and the 68% quantile of these two is
# the higher one.
#
# So a forecast that is trained on cost is biased on purpose. It is a schedule, and no longer an
# estimate of what will happen. Training a model on the cost of the decisions that it leads to is
# called *decision-focused learning*, or in power systems *value-oriented forecasting*.
#
# The paper compares three ways to train, one for each panel of the figure above. The last is its own
# proposal. We use the standard terms, and the code uses the paper's names.
#
# | method | in the paper | trained to minimise |
# |:--|:--|:--|
# | **least squares** | Qua-E | squared error |
# | **risk-neutral** | Val-N | mean cost |
# | **risk-aware** | Proposed | the mean of the highest costs |
#
# ## A forecast controls only the cost of its errors
#
# Even perfect foresight pays 1525 dollars for our hour on average, because the energy has to be
# made. The accurate forecast pays 1833. Only the difference, 308 dollars, is the forecast's doing.

# %% [markdown]
# **Definition (Imbalance cost and penalty ratio).** The *imbalance cost* of a forecast is its cost,
# minus the cost of having scheduled the actual net demand. If each missing kilowatt loses a
# *penalty* $a$, and each spare one a penalty $b$, the imbalance cost is
#
# $$
# a \, [y - \hat y]^+ + b \, [\hat y - y]^+ , \tag{N1}
# $$
#
# where $[x]^+$ means $\max(x, 0)$. The *penalty ratio* is $a / (a + b)$.

# %% [markdown]
# The penalty ratio is the newsvendor's quantile. For small errors with the paper's fleet, it is $25 / 37 = 0.68$ while
# generator 2 runs, and $30 / 37 = 0.81$ while generator 1 runs alone. A near relative of the
# imbalance cost is the *regret*, which is measured against the best schedule in hindsight. The two
# are equal whenever an error cannot earn money, as here.
#
# ## The penalty ratio says how much leaning saves
#
# The cheapest forecast *leans* away from the mean, towards the side on which errors cost less. What
# that saves follows from the textbook cost of a newsvendor with normal demand
# ([Snyder and Shen, 2019](../book/references.md#snyder2019)). We call this corollary *the rule*.

# %% [markdown]
# **Proposition (The rule).** Let both penalties be positive, and let net demand be normal around
# the least-squares forecast, with standard deviation $\sigma$. Let $z$ be the standard normal
# quantile at the penalty ratio. Then the cheapest forecast adds $z \sigma$ to least squares, and
# saves this share of its mean imbalance cost:
#
# $$
# 1 - \exp(-z^2 / 2). \tag{N2}
# $$

# %% [markdown]
# **Proof.** Add $t \sigma$ to least squares. With $\varphi$ for the standard normal density, the
# mean deficit is $\sigma \varphi(t) - t \sigma \Pr(\text{deficit})$, and the mean surplus is
# $\sigma \varphi(t) + t \sigma \Pr(\text{surplus})$. So the mean imbalance cost (N1) is
#
# \begin{align*}
# & (a + b) \, \sigma \varphi(t) \\
# & + t \sigma \, \big( b \Pr(\text{surplus}) - a \Pr(\text{deficit}) \big).
# \end{align*}
#
# The second line is zero for least squares, where $t = 0$. It is also zero at the newsvendor's
# balance, where $t = z$. The two costs are therefore in the ratio
# $\varphi(z) / \varphi(0) = \exp(-z^2 / 2)$.

# %% [markdown]
# We check the rule on simulated hours, with a fleet built for each penalty ratio. To see what the
# normal shape is worth, we also try demand that is skewed, with a long tail of high values.


# %%
def saved(demand: np.ndarray, ratio: float) -> float:
    a, b = 20 * ratio, 20 * (1 - ratio)
    plant = Fleet([(25, 500)], up=[(25 + a, 500)], down=[(25 - b, 500)])
    accurate, leaning = (
        np.mean(plant.cost(forecast, demand) - plant.cost(demand, demand))
        for forecast in (demand.mean(), np.quantile(demand, ratio))
    )
    return 1 - leaning / accurate


ratios = np.array([0.2, 0.35, 0.5, 0.65, 0.8, 0.9])
rule = 1 - np.exp(-(norm.ppf(ratios) ** 2) / 2)  # (N2)

draw = np.random.default_rng(0)
normal, skewed = draw.normal(100, 10, 200_000), draw.gamma(9, 10, 200_000)
if_normal = [saved(normal, ratio) for ratio in ratios]
if_skewed = [saved(skewed, ratio) for ratio in ratios]
assert np.allclose(if_normal, rule, atol=0.005)

# %% tags=["remove-input"]
# Show the savings.
shares = pd.DataFrame(
    [rule, if_normal, if_skewed],
    index=["the rule", "normal demand", "skewed demand"],
    columns=ratios,
)
assert round(100 * np.abs(if_skewed - rule).max()) == 7
say("**Per cent of the imbalance cost that leaning saves**")
table(100 * shares.rename_axis("penalty ratio"), decimals=0)

# %% [markdown]
# Even penalties leave nothing to gain, and a ratio of 0.8 is worth 30%. The size of the errors does
# not matter. It may even differ from hour to hour, if each hour leans by its own $z \sigma$. The
# rule has three conditions. Real data meet them only in part, so there it is a rough guide, and a
# [later chapter](12_transfer.ipynb) tests how rough.
#
# - **The errors are normal, with no bias.** Our skewed demand moves the saving by up to seven points,
#   in either direction.
# - **Both errors lose money, at a ratio that is known beforehand.** A market that settles deficits
#   and surpluses at [one price](14_real_prices.ipynb) has $a + b = 0$, and the rule does not apply.
#   There we count only each side's losses, which gives a ratio that merely describes the prices.
# - **The goal is the mean cost.** The rule says nothing about the expensive hours.
#
# ## The result that the book will reach
#
# A real forecast is a function of what is known the day before, such as the weather forecast, and it
# is fitted, or *trained*, on past hours. The authors
# [publish a year of data](../book/references.md#zhang2024data). We train the three methods on most
# of the year, and test them on its last 73 days.
#
# "The worst two of five" now becomes the *high cost*: the mean of the hourly costs above their
# $\beta$-quantile. We call $\beta$ the *risk level*. At $\beta = 0.5$, the high cost is the mean of
# the more expensive half of the hours.

# %%
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)  # the training days and the test days

methods = ["Qua-E", "Val-N", "Proposed", "Perfect foresight"]
schedules = schedule_methods(split, fleet, beta, methods)
scores = score(schedules, split.y_test, fleet, beta)

# %% tags=["remove-input"]
# Show the scores, and check what the text says of them.
finding = Findings(dataset=not data.is_synthetic, beta=beta == 0.5)
headings = ["RMSE (kW)", "mean cost ($)", "high cost ($)"]
table(scores.rename(method_name).set_axis(headings, axis=1))
saving = 100 * (1 - scores.at["Proposed", "high_cost"] / scores["high_cost"])
say(
    f"{data.description} At β = {beta}, the risk-aware forecast's high cost is {saving['Qua-E']:.1f}% "
    f"below that of least squares, and {saving['Val-N']:.1f}% below that of the risk-neutral forecast."
)
winners = scores.drop("Perfect foresight").idxmin().tolist()
finding(winners == methods[:3], "each method wins on its own measure")
finding(
    scores["rmse"].idxmax() == "Proposed",
    "the risk-aware forecast is the least accurate",
)
finding(
    saving["Qua-E"] > 5 * saving["Val-N"],
    "most of the saving comes from aiming at cost",
)

# %% [markdown]
# The pattern of the single hour survives: each method wins on its own measure, and the least
# accurate forecast has the lowest high cost. Keep the sizes in mind, though. Most of the saving
# comes from aiming at cost at all. Aiming at *risk* adds a smaller step, and a later chapter
# asks [how firm that step is](10_does_it_hold.ipynb). (The paper's Table I prints the first two RMSEs
# [in each other's place](09_case_study.ipynb#every-cost-in-tables-i-and-ii-matches).)

# %% tags=["remove-input"]
# Set the saving in mean cost beside the rule.
imbalance = scores["mean_cost"] - scores.at["Perfect foresight", "mean_cost"]
from_leaning = 1 - imbalance["Val-N"] / imbalance["Qua-E"]
lowest, highest = 1 - np.exp(-(norm.ppf([25 / 37, 30 / 37]) ** 2) / 2)
errors = split.y_test - schedules["Qua-E"]
say(
    f"And the rule? At this fleet's two penalty ratios it expects {lowest:.0%} to {highest:.0%}, and the "
    f"risk-neutral forecast saves {from_leaning:.0%} of the mean imbalance cost. A single case can miss "
    "the rule, which assumes errors with no bias and no skew. On these days, the errors of least "
    f"squares have a mean of {errors.mean():.1f} kW and a skewness of {errors.skew():.1f}."
)

# %% [markdown]
# ## The way from one hour to a year
#
# For one hour we could try every forecast. For a model with many coefficients and thousands of
# hours, we cannot. But look again at our hour's two cost curves: both are bowl-shaped, and made of straight
# pieces. That lets us train by solving one linear program (LP). The next chapters write
# [day-ahead dispatch](02_day_ahead.ipynb) and [real-time balancing](03_real_time.ipynb) as small
# LPs, turn their *duals*, which are prices, into [a formula for the cost](04_partitions.ipynb), and
# [prove it convex](05_convexity.ipynb). With [a measure of risk](06_risk.ipynb), that gives
# [the training LP](07_training.ipynb).
#
# There is a shorter way to an LP, which needs no duals: copy every hour's dispatch into the training
# problem. We follow the paper's way because the duals give three things more. They give the
# *formula*, which lets us [train in milliseconds](08_fast_solver.ipynb). They give the *prices*, which
# explain why a forecast leans. And they give the *gradient* of the cost, with which we can
# [train models that are not linear](11_better_forecasts.ipynb).
#
# ## Summary
#
# - A forecast is paid for in two stages: a schedule a day ahead, and its correction in real time.
# - At the paper's prices a deficit costs more than a surplus. So the cheapest forecast is a high
#   quantile of net demand, and not its mean.
# - An operator who fears expensive hours forecasts higher still. That lowers the high cost, at the
#   price of a higher mean cost.
# - A forecast controls only the imbalance cost. The rule (N2) says how much of it leaning saves.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Work out by hand what a forecast of 75 kW costs when net demand is 10 kW. Mind the
# capacity of the first down resource.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# A day ahead we pay for 70 kW at 25 and 5 kW at 30, which is 1900 dollars. The surplus is 65 kW.
# The resource that pays 18 can take only 60 of them, and the other 5 go to the one that pays 16.
# Together they pay back 1160 dollars.
#
# </details>

# %% tags=["solution"]
# Solution, in code
by_hand = (70 * 25 + 5 * 30) - (60 * 18 + 5 * 16)
assert by_hand == fleet.cost(75, 10)
answer(f"By hand ${by_hand}, and by the package ${fleet.cost(75, 10):.0f}.")

# %% [markdown]
# **Exercise 2.** Find prices at which the most accurate forecast of our hour is also the cheapest on
# average.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Make both errors cost the same. With one generator at 25, an up price of 35 and a down price of 15,
# each kilowatt of error costs 10 dollars. The newsvendor then chooses the 50% quantile, which is the
# median. Our five outcomes are symmetric, so their median equals their mean.
#
# </details>

# %% tags=["solution"]
# Solution, in code
even = Fleet(day_ahead=[(25, 140)], up=[(35, 120)], down=[(15, 120)])
cheapest = min(range(121), key=lambda at: even.cost(at, outcomes).mean())
assert cheapest == outcomes.mean()
answer(f"At these prices, the cheapest forecast is {cheapest} kW.")

# %% [markdown]
# ## Further reading
#
# [Murphy (1993)](../book/references.md#murphy1993) separates the quality of a forecast from its
# value, and [Gneiting (2011)](../book/references.md#gneiting2011) shows how the measure of error
# decides which forecast is best. [Pinson et al. (2007)](../book/references.md#pinson2007) apply the
# newsvendor's quantile to selling wind power. [Related work](../book/related_work.md) has more, and the
# online [explorer](../book/explorer.md) has the same plant, with net demand in steps of 5 kW, and lets
# you move the forecast and the prices.
