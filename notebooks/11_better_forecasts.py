# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Better features, and boosted trees
#
# **Does a better forecast need a nonlinear model?**
#
# Here it does not. Better features lower the high cost (27) of the paper's linear model by 2%, and boosted trees that are
# trained on the CVaR itself gain hardly more from the same inputs.
#
# A forecast controls only the cost of its errors, and it has two ways to lower that cost. It can lean towards the cheaper
# side, as the paper's does, or it can make the errors smaller. This chapter tries the second way, and finds that it leaves
# less for leaning to save.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "paper", "synthetic", or "auto": the paper's if available
beta = 0.5  # the risk level, in [0, 1)
seed = 0  # seeds the trees, the bootstrap and the synthetic year

# %%
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import SplineTransformer
from sklearn.tree import DecisionTreeRegressor

from vppbook import Fleet, cvar, cvar_loss
from vppbook.data import load_paper_data
from vppbook.evaluation import (
    Split,
    hourly_costs,
    reductions,
    schedule_methods,
    score,
    walk_forward,
    walk_forward_splits,
)
from vppbook.features import noon_context
from vppbook.notebook import Findings, answer, glue, say, show, table
from vppbook.operation import dispatch_day_ahead, dispatch_real_time
from vppbook.plots import colour, interval_plot, method_name, new_figure
from vppbook.study import feature_pipelines, paper_split

# %%
data = load_paper_data(dataset, seed=seed)
paper, actual = Fleet.paper(), data.hours["net_demand"]
# At a high beta a surplus can exceed the down resources, so it may be spilled.
fleet = Fleet(paper.day_ahead, paper.up, [*paper.down, (0, np.inf)])
inputs = noon_context(data.hours)  # all known at the gate
plain, noon = paper_split(data), paper_split(data, inputs)
finding = Findings(
    dataset=not data.is_synthetic, beta=beta == 0.5, seed=seed == 0
)
say(data.description)

# %% [markdown]
# ## A straight line cannot see the wind
#
# The paper's model is linear in the wind's components $u$ and $v$. But a turbine responds to the
# speed $\sqrt{u^2 + v^2}$, along an S-shaped *power curve*.
#
# The training LP (25) needs the forecast to be linear only in its coefficients. A cubic *spline*
# turns the speed into several smooth bumps, whose weighted sum can follow that curve.

# %%
training = data.hours.loc[noon.X_train.index]
components, wind = training[["u10", "v10", "u100", "v100"]], training["wind"]
speed = np.hypot(training["u100"], training["v100"]).to_numpy()[:, None]
spline = SplineTransformer(n_knots=5, knots="quantile", include_bias=False)
bumps = spline.fit_transform(speed)  # a row per hour, and a column per bump

straight = LinearRegression().fit(components, wind)
curved = LinearRegression().fit(bumps, wind)

# %% tags=["remove-input"]
# Compare the two fits.
explained = straight.score(components, wind), curved.score(bumps, wind)
assert explained[1] > explained[0]
say(
    f"The paper's four components explain {explained[0]:.0%} of the variance of wind output, "
    f"and the spline of the speed explains {explained[1]:.0%}."
)

# %% [markdown]
# ## The training days choose the features
#
# We try five sets of features, each building on the one before. All are known at the *gate*, noon on the day before,
# provided that the weather forecasts were out by then. We *walk forward* through the later half of the training days:
# each stretch is forecast by a model trained on the days before it.

# %%
candidates = {
    name: features
    for name, features in feature_pipelines().items()
    if "trees" not in name
}
folds = walk_forward_splits(
    noon.X_train, noon.y_train, folds=4, first_share=0.5
)
trials = pd.DataFrame()
for name, features in candidates.items():
    splits = [fold.transformed(features) for fold in folds]
    trials[name] = walk_forward(splits, fleet, beta, ["Proposed"])
ladder = score(trials, actual, fleet, beta)["high_cost"]
chosen = candidates[ladder.idxmin()]

# %% tags=["hide-input"]
# Describe each set beside its score.
changes = [
    "afternoon hours use the 48-hour lag in place of the 24-hour lag",
    "the spline above",
    "sines and cosines of the hour, and flags for Saturday, Sunday and Monday",
    "forecast speeds up to three hours either side",
    "separate lags of demand and wind, since demand repeats and wind does not",
]
described = pd.DataFrame({"what changes": changes, "high cost ($)": ladder})
table(described.rename_axis("features"))
finding(ladder.idxmin() == "+ lags apart", "the last set wins")
finding(
    ladder.index[ladder.diff() < -3].tolist() == ["+ calendar", "+ lags apart"],
    "the calendar and the separate lags bring all of the gain",
)

# %% [markdown]
# The last set wins, and we call it *our features*. The calendar and the separate lags bring all of the gain. The five sets
# [were designed with the test days in view](report.ipynb), so the gains below may be optimistic.
#
# ## Smaller errors leave less for leaning to save
#
# We give our features to all four of the paper's methods, and test them on the paper's days. One of them is its ideal
# benchmark, the *stochastic program*, which minimises each hour's CVaR over the 200 most similar training hours.

# %%
before = schedule_methods(plain, fleet, beta)
after = schedule_methods(noon.transformed(chosen), fleet, beta)

# %% tags=["hide-input"]
# Draw the step that the features make.
methods = ["Qua-E", "Val-N", "Sto-OPT", "Proposed"]
perfect = schedule_methods(plain, fleet, beta, ["Perfect foresight"])
old, new, least = (
    score(frame, actual, fleet, beta)["high_cost"]
    for frame in (before, after, perfect)
)
figure, axes = new_figure(height=2.7)
for place, method in enumerate(methods):
    ends, style = (old[method], new[method]), {"c": colour(method), "ms": 8}
    axes.plot(ends, [place, place], "o-", **style)
    axes.plot(ends[0], place, "o", mfc="white", **style)
    axes.text(ends[0] + 8, place, f"{ends[0]:.0f}", va="center")
    axes.text(ends[1] - 8, place, f"{ends[1]:.0f}", va="center", ha="right")
key = {"color": "#444444", "ms": 8}
axes.plot([], [], "o", mfc="white", label="the paper's features", **key)
axes.plot([], [], "o", label="our features", **key)
axes.axvline(least.item(), color="black", ls=":", label="perfect foresight")
axes.legend(frameon=False, loc="lower right")
axes.set_yticks(range(4), [method_name(method) for method in methods])
axes.set(xlabel="High cost ($)", xlim=(None, old.max() + 50), ylim=(3.5, -0.5))
show(
    figure,
    f"The high cost on the paper's test days, at β = {beta}. A forecast can save only the distance to perfect foresight.",
    alt="Our features move every method towards perfect foresight, and least squares furthest. The risk-aware LP and the stochastic program end level.",
)


# %% tags=["hide-input"]
# Measure the steps between the methods.
def step(schedules: pd.DataFrame, method: str, rival: str) -> pd.Series:
    costs = hourly_costs(schedules[[method, rival]], actual, fleet)
    return reductions(costs, rival, beta, seed=seed).loc[method]


def in_words(row: pd.Series, decimals: int = 1) -> str:
    return "{:z.{n}f}% [{:z.{n}f}, {:z.{n}f}]".format(*row, n=decimals)


larger, smaller = (100 * (1 - c["Val-N"] / c["Qua-E"]) for c in (old, new))
on_risk, on_ideal = (step(after, "Proposed", r) for r in ("Val-N", "Sto-OPT"))
say(
    f"With our features, training on cost saves {smaller:.1f}% against least squares, where it saved {larger:.1f}%. "
    f"Training on risk saves a further {in_words(on_risk)}, with a 95% interval in brackets. Against the stochastic "
    f"program on the same features, the risk-aware LP saves {in_words(on_ideal)}."
)
finding(
    (new < old).all() and (old - new).idxmax() == "Qua-E" and smaller < larger,
    "the features help every method, and least squares most",
)
finding(new["Proposed"] <= 2075, "they lower the LP's high cost by 2%")
finding(on_risk["low"] > 0, "risk aversion still pays")
finding(
    -0.5 < on_ideal["low"] < 0 < on_ideal["high"] < 0.6,
    "the LP is as close to the stochastic program as the test can tell",
)

# %% [markdown]
# So both of the paper's findings survive better features. Risk aversion still pays, and one LP still comes as close
# to the ideal benchmark as the test can tell. The features and the risk term do different work. The features shrink the errors
# of the expensive hours, and the [floor](07_training.ipynb#the-cvar-puts-a-floor-under-the-schedule) covers the hours that
# looked cheap.
#
# ## The gradient of the CVaR is a price gap times a weight
#
# The paper leaves nonlinear models to future work. They do not fit into an LP, so to train one we need to know how the risk changes with
# each forecast $\hat y_i$. Two earlier results tell us.
#
# First, one more kilowatt of forecast is bought at the
# [day-ahead marginal price](02_day_ahead.ipynb#the-dual-variables-are-prices) $\lambda_i$, and saves the
# [real-time marginal price](03_real_time.ipynb#two-prices-give-the-slope-of-the-cost) $\gamma_i$. So the hour's cost $c_i$ has the slope
# $\lambda_i - \gamma_i$.
#
# Second, the [CVaR](06_risk.ipynb) is the mean of the worst $(1 - \beta) N$ of the $N$ hours:
#
# $$
# \mathrm{CVaR} = \sum_i \frac{t_i \, c_i}{(1 - \beta) N} . \tag{F1}
# $$
#
# The *tail weight* $t_i$ is 1 in the tail, 0 outside it, and a fraction for the hour on its edge. A
# small change of forecast leaves the hours in the same order, so the weights stay fixed, and
#
# $$
# \frac{\partial \, \mathrm{CVaR}}{\partial \hat y_i}
# = \frac{t_i \, (\lambda_i - \gamma_i)}{(1 - \beta) N} . \tag{F2}
# $$
#
# In a tail hour with a deficit the gap might be 30 − 55, so the forecast should rise. With a surplus
# it might be 30 − 18, so the forecast should fall. Cheap hours have no say.


# %%
def gaps_and_weights(forecast: np.ndarray, y: np.ndarray) -> tuple:
    day_ahead = dispatch_day_ahead(fleet, forecast)
    real_time = dispatch_real_time(fleet, y - forecast)
    costs = day_ahead.cost + real_time.cost
    rank = np.argsort(np.argsort(-costs, kind="stable"))  # 0 is the worst
    weights = np.clip((1 - beta) * len(y) - rank, 0, 1)
    return day_ahead.price - real_time.price, weights


# %% [markdown]
# At a *kink*, where a price jumps or two costs tie at the tail's edge, (F2) is one of several valid slopes. Everywhere else
# we can check it, by nudging one forecast at a time and recomputing the CVaR. The package's `cvar_loss` returns the same
# gradient, with which you can [train a model of your own](your_method.ipynb).

# %%
y = plain.y_train.to_numpy()[:301]
forecast = np.random.default_rng(seed).uniform(30, 90, len(y))
gaps, weights = gaps_and_weights(forecast, y)
gradient = weights * gaps / ((1 - beta) * len(y))

risk = cvar(fleet.cost(forecast, y), beta)
nudged = fleet.cost(forecast + 1e-6 * np.eye(len(y)), y)
slopes = [(cvar(costs, beta) - risk) / 1e-6 for costs in nudged]
assert np.allclose(gradient, slopes, atol=1e-5)

loss, packaged = cvar_loss(fleet, forecast, y, beta=beta)
assert np.isclose(loss, risk) and np.allclose(packaged, gradient)

# %% [markdown]
# ## Small trees can follow the gradient
#
# *Gradient boosting* improves a forecast by adding one small regression tree at a time. Each tree
# sorts the hours into at most eight groups by their inputs. We fit it to the price gaps with the
# tail weights, so a group's value is the mean gap of its tail hours. That has the sign of the group's
# summed gradient (F2). We then move the group's forecasts a short step the other way.


# %%
def boost(split: Split) -> Iterator[tuple]:
    """The training and test forecasts, after 0, 1, 2, ... trees."""
    both, y = pd.concat([split.X_train, split.X_test]), split.y_train.to_numpy()
    X, N, draws = both.to_numpy("float32"), len(y), np.random.RandomState(seed)
    forecast = np.full(len(X), y.mean())
    while True:
        yield forecast[:N], forecast[N:]
        gaps, weights = gaps_and_weights(forecast[:N], y)
        tree = DecisionTreeRegressor(
            max_depth=3,
            min_samples_leaf=40,
            max_features=0.3,  # each branch sees a random 30% of the inputs
            random_state=draws,
        ).fit(X[:N], gaps, sample_weight=weights)
        forecast = (forecast - 0.1 * tree.predict(X)).clip(0, fleet.capacity)


# %% [markdown]
# Too many trees would memorise the training hours. So we hold out every fifth week of the *training*
# days, and stop when ten more trees bring those weeks no gain. Then we grow the best number of trees
# on all the training days.
#
# ## The trees match the LP, but do not beat it
#
# We walk forward through the last eight months of the year, and retrain every two months. "All inputs" are the
# columns from which the five sets were built, with no spline and no selection. Here the paper's features are the first
# set, so every input is known at the gate.


# %%
def boosted(split: Split) -> np.ndarray:
    """The test forecasts, with as many trees as suit the held-out weeks."""
    X, y = split.X_train, split.y_train
    held = np.arange(len(y)) // (7 * 24) % 5 == 4
    inner, risks = Split(X[~held], y[~held], X[held], y[held]), []
    for count, (_, unseen) in enumerate(boost(inner)):
        risks.append(cvar(fleet.cost(unseen, inner.y_test), beta))
        if count == (best := np.argmin(risks)) + 10:
            break
    return next(islice(boost(split), best, None))[1]


months = walk_forward_splits(inputs, actual, folds=4, first_share=1 / 3)
few = [fold.transformed(candidates["paper's, at noon"]) for fold in months]
many = [fold.transformed(chosen) for fold in months]
walked = pd.DataFrame()
for name, splits in (("LP, paper's features", few), ("LP, our features", many)):
    walked[name] = walk_forward(splits, fleet, beta, ["Proposed"])
for name, splits in (
    ("trees, paper's features", few),
    ("trees, all inputs", months),
):
    walked[name] = np.concatenate([boosted(fold) for fold in splits])

# %% tags=["hide-input"]
# Draw each model's gain.
costs = hourly_costs(walked, actual, fleet)
gains = reductions(costs, "LP, paper's features", beta, seed=seed)
figure = interval_plot(
    gains, "High cost saved against the LP on the paper's features (%)"
)
for line in figure.axes[0].lines[:-1]:
    line.set_color(colour("Proposed"))  # All three share the paper's objective.
show(
    figure,
    f"Gains over {len(costs) // 24} test days at β = {beta}, with 95% intervals.",
    alt="Trees on the paper's features gain little. The LP and the trees with better inputs each gain about 2%.",
)
over_lp = step(walked, "trees, all inputs", "LP, our features")
say(
    f"Against the LP with our features, trees on all inputs save {in_words(over_lp, 2)}."
)
small = gains.loc["trees, paper's features"]
finding(
    0 < small["reduction"] < 0.6
    and (gains["reduction"].drop(small.name).round() == 2).all(),
    "most of the 2% comes from better inputs",
)
finding(over_lp.abs().max() < 0.3, "the trees only match the LP")

# %% tags=["remove-cell"]
# Hand the figures to the prose pages.
glue("best", f"{new['Proposed']:.0f}")
glue("paper", f"{old['Proposed']:.0f}")
glue("first_step_features", f"{smaller:.1f}")
glue("over_ideal", in_words(on_ideal))
glue("features_gain", in_words(gains.loc["LP, our features"]))
glue("trees_over_lp", in_words(over_lp, 2))

# %% [markdown]
# That difference is tiny, and so near the noise that the version of scikit-learn decides whether its interval holds zero.
# On the paper's own features the trees gain little too. So most of the 2% comes from
# better inputs, and not from the form of the model.
#
# The trees also give something up. The LP's duals [prove](08_fast_solver.ipynb) that no other coefficients have a lower
# training CVaR. A tree's branches are chosen greedily, so boosting proves nothing, and its result depends on the seed,
# the step and when we stop.
#
# ## Summary
#
# - Our features lower the high cost by 2%, through the calendar and the separate lags. Training stays one LP.
# - They help least squares most, so they halve what training on cost saves. Improve the features first.
# - The CVaR's gradient is each hour's price gap times its tail weight.
# - Trees trained along it match the LP without a hand-made spline, but with no proof of optimality.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Under (F2), hours outside the tail have no say. What must change in `boost` to train the trees on
# [mean-CVaR](06_risk.ipynb#mean-cvar-counts-every-hour), with risk weight $w$?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Only the weights. The mean gives each hour $1 / N$, so the gradient is the price gap times
# $(1 - w) / N + w \, t_i / ((1 - \beta) N)$. Every hour now has a say, and tail hours have a larger one.
#
# </details>

# %% [markdown]
# **Exercise 2.** A *leak* is any use of what was not yet known. Test our inputs for one: halve every measurement from the
# first test day's gate onwards, and see whether that day's inputs move. How do you know that the test can fail?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Start an hour earlier. That hour was known at the gate, so some input must then move.
#
# </details>

# %% tags=["solution"]
# Solution, in code
first_day, moved = noon.X_test.index[:24], {}
for hours_before in (12, 13):
    spoiled = data.hours.copy()
    start = first_day[0] - pd.Timedelta(hours=hours_before)
    spoiled.loc[start:, ["demand", "wind", "net_demand"]] /= 2
    changes = noon_context(spoiled).loc[first_day] != inputs.loc[first_day]
    moved[hours_before] = changes.any().sum()
assert moved[12] == 0 < moved[13]
answer(f"From noon no input moves, and from 11:00, {moved[13]} of them do.")

# %% [markdown]
# ## Further reading
#
# - [Friedman (2001)](../book/references.md#friedman2001) introduces gradient boosting.
# - [Donti et al. (2017)](../book/references.md#donti2017) and
#   [Zhang, Jia et al. (2025)](../book/references.md#zhang2025iterative) train neural networks on the
#   mean cost of their decisions, the latter through the duals.
