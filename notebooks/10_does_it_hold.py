# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Does the gain hold?
#
# **The tables reproduce. But would the gain survive other days, simpler rivals and other prices?**
#
# The paper reports one split of one year, without intervals. Here we put the claim under the tests
# that a sceptical operator would ask for. In short: the gain over Val-N is real on the paper's test
# days, it is less than half as large over the last nine months, and a constant captures most of it.

# %% tags=["parameters"]
dataset = "auto"
beta = 0.5
seed = 0

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from myst_nb import glue

from vppbook import CVaRForecaster, Fleet
from vppbook.data import load_paper_data, paper_context
from vppbook.notebook import interval_table, say, show, table
from vppbook.plots import colour, interval_plot, new_figure
from vppbook.risk import high_cost
from vppbook.study import (
    hourly_costs,
    paper_split,
    reductions,
    schedule_methods,
    score,
    walk_forward,
    walk_forward_splits,
)

data = load_paper_data(dataset, seed=seed)
split, fleet, actual = (
    paper_split(data),
    Fleet.paper(),
    data.hours["net_demand"],
)
# The findings are asserted for the settings that the prose describes.
as_written = not data.is_synthetic and (beta, seed) == (0.5, 0)
say(data.description)

# %% [markdown]
# ## The gain is not luck of the test days
#
# Hours are not independent: a calm spell lasts for days. So we use a *paired block bootstrap*. We
# build 1,000 alternative test sets from randomly drawn runs of three days, score both methods on
# the same runs, and keep the middle 95% of the reductions.

# %%
levels = (0.3, 0.5, 0.7)
pair = ["Proposed", "Val-N"]


def gain(schedules: pd.DataFrame, level: float) -> pd.Series:
    """The reduction in (27) of Proposed against Val-N, in per cent, with its interval."""
    costs = hourly_costs(schedules[pair], actual, fleet)
    return reductions(costs, "Val-N", level, seed=seed).loc["Proposed"]


one_split = pd.DataFrame(
    {b: gain(schedule_methods(split, fleet, b, pair), b) for b in levels}
).T

# %% tags=["remove-input"]
interval_table(
    {"reduction in (27) against Val-N (%)": one_split.rename_axis("β")}
)
if as_written:
    assert (one_split["low"] > 0).all()

# %% [markdown]
# All three intervals lie above zero. But resampling these 73 days can only speak for days like
# them.
#
# ## Over nine months, the gain is less than half as large
#
# A *walk-forward* backtest uses the rest of the year too. We train on the first quarter, schedule
# the next month or so, add it to the training set, and repeat. Each model is trained only on hours
# that had passed by noon before its first test day.

# %%
folds = walk_forward_splits(paper_context(data.hours), actual, folds=9)
walked = {b: walk_forward(folds, fleet, b, pair) for b in {*levels, beta}}
all_year = pd.DataFrame({b: gain(walked[b], b) for b in levels}).T

# %% tags=["hide-input"]
interval_table({"reduction, walking forward (%)": all_year.rename_axis("β")})

by_fold = [
    score(walked[beta].loc[fold.y_test.index], actual, fleet, beta)["high_cost"]
    for fold in folds
]
fold_gain = np.array(
    [100 * (1 - high["Proposed"] / high["Val-N"]) for high in by_fold]
)
first_days = [fold.y_test.index[0].day_of_year for fold in folds]
figure, axes = new_figure(height=3)
axes.bar(
    first_days, fold_gain, width=27, align="edge", color=colour("Proposed")
)
axes.axhline(0, color="black", lw=0.8)
axes.set(xlabel="Day of the year", ylabel="Reduction against Val-N (%)")
show(
    figure,
    f"The reduction in (27) at β = {beta} within each fold. The paper tests on the last 73 days.",
    alt="Nine bars. The first four are slightly negative, and the last five are positive.",
)
say(
    f"The proposed method loses to Val-N in {np.sum(fold_gain < 0)} of the {len(folds)} folds."
)
if as_written:
    assert (all_year["reduction"] < one_split["reduction"] / 2).all()
    assert (all_year["low"] > 0).tolist() == [False, True, True]
    assert (fold_gain < 0).tolist() == [True] * 4 + [False] * 5

# %% [markdown]
# The gain appears only in the later folds, which include the paper's test days. Over all nine, it
# remains at $\beta$ = 0.5 and 0.7, and at 0.3 it cannot be told from zero. The early folds have
# less training data as well as another season, and one year cannot separate the two.
#
# ## A constant comes close
#
# A method should also beat the simple things that one would try first. We add four to the paper's.
#
# - **Constant**: LP (25) with no features, so the same schedule in every hour.
# - **Residual**: least squares, then the CVaR-optimal schedule over its training errors, which are
#   represented by 200 quantiles.
# - **Quantile**: a linear model of one quantile of net demand. A missing kilowatt costs $\rho^+ - \lambda$
#   and a spare one $\lambda - \rho^-$, and these balance at the quantile $(\rho^+ - \lambda) / (\rho^+ - \rho^-)$.
#   We take the first real-time prices, and the day-ahead price at the median training demand.
# - **Perfect foresight**: the best schedule in hindsight, which nothing can beat.
#
# The last column gives the share of the distance from Qua-E to perfect foresight that a method
# covers.

# %%
methods = [
    "Qua-E",
    "Val-N",
    "Residual",
    "Quantile",
    "Constant",
    "Proposed",
    "Sto-OPT",
    "Perfect foresight",
]
schedules = schedule_methods(split, fleet, beta, methods)
scores = score(schedules, actual, fleet, beta)
high = scores["high_cost"]
scores["closed"] = (
    100 * (high["Qua-E"] - high) / (high["Qua-E"] - high["Perfect foresight"])
)

# %% tags=["hide-input"]
table(
    scores.set_axis(
        ["RMSE (kW)", "mean cost ($)", "high cost ($)", "gap closed (%)"],
        axis=1,
    )
)
costs = hourly_costs(schedules, actual, fleet)
against_constant = reductions(
    costs.drop(columns=["Qua-E", "Perfect foresight"]),
    "Constant",
    beta,
    seed=seed,
)
show(
    interval_plot(
        against_constant, "Reduction in (27) against the constant (%)"
    ),
    f"Each method against a constant schedule, at β = {beta}, with 95% intervals.",
    alt="Val-N, Residual and Quantile are worse than the constant. Proposed and Sto-OPT are slightly better.",
)
edge, low, top = against_constant.loc["Proposed"]
constant_share = (
    100
    * (high["Val-N"] - high["Constant"])
    / (high["Val-N"] - high["Proposed"])
)
say(
    f"Scheduling {schedules['Constant'].iloc[0]:.1f} kW in every hour achieves {constant_share:.0f}% of the "
    f"proposed method's gain over Val-N. The eight features add {edge:.2f}% ({low:.2f}% to {top:.2f}%)."
)
if as_written:
    assert (
        scores.at["Proposed", "mean_cost"] < scores.at["Constant", "mean_cost"]
    )
    assert 0 < edge < 0.5 and abs(low) < 0.1 and constant_share > 75
    assert (
        high["Proposed"]
        < high["Constant"]
        < high[["Residual", "Quantile", "Val-N"]].min()
    )

# %% [markdown]
# This is the most sobering result in the book. The proposed method does beat the residual and
# quantile recipes. But on this metric its features are worth so little that their interval reaches
# down to zero. The gain in the paper comes mainly from scheduling high and nearly flat. What the
# features do buy is a lower mean cost than the constant's. The fault lies with the features and not
# with the LP, as the [next chapter](11_better_forecasts.ipynb) shows.
#
# ## Less tail costs more on average
#
# $\beta$ is a price list, and an operator should see all of it. We train at twenty levels and
# measure two fixed things on the test days: the mean cost, and the mean of the dearest tenth of the
# hours. We repeat this with the real-time prices half as far, and twice as far, from the middle of
# the day-ahead ones.


# %%
def with_spread(factor: float) -> Fleet:
    middle = np.mean([price for price, _ in fleet.day_ahead])
    up, down = (
        [(middle + factor * (p - middle), c) for p, c in side]
        for side in (fleet.up, fleet.down)
    )
    return Fleet(fleet.day_ahead, up, down)


def sweep(fleet: Fleet, method: str = "Proposed") -> pd.DataFrame:
    return pd.DataFrame(
        {
            b: schedule_methods(split, fleet, b, [method])[method]
            for b in np.arange(20) / 20
        }
    )


frontiers = {
    f: score(sweep(with_spread(f)), actual, with_spread(f), 0.9)
    for f in (0.5, 1, 2)
}
changes = {
    f: 100 * (frontier / frontier.loc[0] - 1)
    for f, frontier in frontiers.items()
}

# %% tags=["hide-input"]
figure, axes = new_figure(height=3.8)
for (factor, change), marker, dashes in zip(
    changes.items(), "^os", (":", "-", "--"), strict=True
):
    label = "the paper's prices" if factor == 1 else f"spread × {factor}"
    axes.plot(
        change["mean_cost"],
        change["high_cost"],
        ls=dashes,
        marker=marker,
        ms=4,
        color=colour("Proposed"),
        label=label,
    )
    for level in (0.8, 0.95):
        point = change.loc[level, ["mean_cost", "high_cost"]]
        axes.annotate(
            level, point, xytext=(4, 5), textcoords="offset points", fontsize=9
        )
axes.legend(frameon=False)
axes.set(
    xlabel="Change in mean cost against Val-N (%)",
    ylabel="Change in the dearest tenth (%)",
)
show(
    figure,
    "The frontier on the test days, from β = 0 at the origin to 0.95 in steps of 0.05.",
    alt="Three curves fall steeply from the origin and then level off. A wider spread gives a deeper curve.",
)
mild, strong = changes[1].loc[0.5], changes[1].loc[0.95]
say(
    f"At the paper's prices, β = 0.5 cuts the dearest tenth by {-mild['high_cost']:.1f}% for {mild['mean_cost']:.1f}% "
    f"more on average. β = 0.95 cuts it by {-strong['high_cost']:.1f}% for {strong['mean_cost']:.1f}% more."
)
if as_written:
    assert (
        mild["high_cost"] / mild["mean_cost"]
        < 3 * strong["high_cost"] / strong["mean_cost"]
        < 0
    )
    assert np.all(
        np.diff([change["high_cost"].min() for change in changes.values()]) < 0
    )

# %% [markdown]
# The first steps of risk aversion are cheap, and the last are dear. The wider the real-time spread,
# the more there is to gain.
#
# ## The forecast flattens because the tail is high demand
#
# An hour's cost has two parts: what even perfect foresight would pay, and the *regret*, the extra
# that is due to the forecast. The first part grows with net demand, so the hours in the tail are
# simply the hours of high demand. Only those count in the CVaR. The model is free to overshoot on a
# windy day, since that day stays cheap, and so it learns to predict a high-demand hour every time.
#
# If that explanation is right, the flattening should vanish when we train on the CVaR of regret.
# Regret shifts each hour's cost by a constant, so it is the same LP: pass `target="regret"`.

# %%
on_cost, on_regret = sweep(fleet), sweep(fleet, "Regret")

model = CVaRForecaster(fleet=fleet, beta=beta).fit(split.X_train, split.y_train)
fitted = model.predict(split.X_train)
in_tail = fleet.cost(fitted, split.y_train) > model.var_
overlap = (split.y_train[in_tail] > split.y_train.quantile(beta)).mean()

# %% tags=["hide-input"]
figure, (left, right) = new_figure(1, 2, height=3.4)
left.plot(
    split.y_train[~in_tail],
    fitted[~in_tail],
    ".",
    ms=1.5,
    color="#BBBBBB",
    label="other hours",
)
left.plot(
    split.y_train[in_tail],
    fitted[in_tail],
    ".",
    ms=1.5,
    color=colour("Proposed"),
    label="the tail",
)
left.legend(frameon=False, markerscale=6, loc="lower right")
left.margins(y=0.15)
left.set(xlabel="Net demand (kW)", ylabel="Forecast (kW)")
for method, forecasts, dashes in (
    ("Proposed", on_cost, "-"),
    ("Regret", on_regret, "--"),
):
    right.plot(forecasts.std(), dashes, color=colour(method), label=method)
right.legend(frameon=False)
right.set(xlabel="β", ylabel="Spread of the forecast (kW)", ylim=(0, None))
show(
    figure,
    f"Left: the training hours at β = {beta}. Right: the standard deviation of the test forecasts.",
    alt="The tail is the right-hand part of the cloud. Training on cost shrinks the forecast's spread; training on regret does not.",
)

both = schedule_methods(
    split, fleet, beta, ["Val-N", "Proposed", "Regret", "Perfect foresight"]
)
both_costs = hourly_costs(both, actual, fleet)
regrets = both_costs.sub(both_costs.pop("Perfect foresight"), axis=0)
judged = pd.DataFrame(
    {
        "mean cost ($)": both_costs.mean(),
        "high cost ($)": both_costs.apply(high_cost, beta=beta),
        "high regret ($)": regrets.apply(high_cost, beta=beta),
    }
)
say(
    f"Of the hours in the tail, {overlap:.0%} are also in the top {1 - beta:.0%} by net demand."
)
table(judged.rename_axis("method"))
if as_written:
    assert overlap > 0.9
    assert (
        on_cost[0.7].std() < 0.5 * on_cost[0].std()
        and on_regret[0.7].std() > 0.9 * on_regret[0].std()
    )
    assert judged.iloc[:, 1:].idxmin().tolist() == ["Proposed", "Regret"]

# %% [markdown]
# Trained on regret, the forecast keeps its shape, and it gives up nearly all of the gain in (27).
# Neither target is wrong. Use cost if a large bill is what hurts, and regret if you answer for the
# avoidable part of it.
#
# ## The noon deadline costs little
#
# One of the paper's features is net demand 24 hours earlier. If the schedule is due at noon on the
# day before, that value does not exist yet for the afternoon and evening. We replace it there by
# the 48-hour lag, and also try dropping it altogether.

# %%
contexts = {
    "the paper's": paper_context(data.hours),
    "as known at noon": paper_context(data.hours, known_at_noon=True),
    "without the 24-hour lag": paper_context(data.hours).drop(
        columns="lag 24 h"
    ),
}
by_context = {
    name: schedule_methods(paper_split(data, X), fleet, beta, pair)
    for name, X in contexts.items()
}

# %% tags=["remove-input"]
gains = pd.DataFrame(
    {name: gain(frame, beta) for name, frame in by_context.items()}
).T
highs = pd.DataFrame(
    {
        name: score(frame, actual, fleet, beta)["high_cost"]
        for name, frame in by_context.items()
    }
).T
interval_table(
    {"reduction (%)": gains},
    beside=highs.add_suffix(", high cost ($)").rename_axis("lags"),
)
if as_written:
    assert (gains["low"] > 0).all() and np.ptp(
        highs["Proposed"]
    ) < 0.002 * highs["Proposed"].min()

# %% tags=["remove-cell"]
glue("year_gain", f"{all_year.at[0.5, 'reduction']:.1f}", display=False)
glue("losing_folds", f"{np.sum(fold_gain < 0)} of {len(folds)}", display=False)
constant_premium = 100 * (
    scores.at["Constant", "mean_cost"] / scores.at["Proposed", "mean_cost"] - 1
)
glue("constant_premium", f"{constant_premium:.1f}", display=False)
glue("constant_edge", f"{edge:.1f}", display=False)

# %% [markdown]
# The paper's conclusion does not depend on the look ahead.
#
# ## Exercises
#
# **1.** Three days per block was a choice. How does the interval change with blocks of 1, 7 and 14
# days?

# %% tags=["solution", "hide-cell"]
# Longer blocks respect more of the dependence, but 73 days hold very few of
# them.
widths = {
    days: reductions(
        costs[pair], "Val-N", beta, block_days=days, seed=seed
    ).iloc[0]
    for days in (1, 3, 7, 14)
}
interval_table(
    {"reduction (%)": pd.DataFrame(widths).T.rename_axis("days per block")}
)

# %% [markdown]
# **2.** An operator may care about dear *days* more than dear hours. Does the gain carry over to
# the high cost of daily totals?

# %% tags=["solution", "hide-cell"]
# A day mixes cheap hours with dear ones, so the premium cancels part of the
# payout.
daily = reductions(costs[pair].resample("D").sum(), "Val-N", beta, seed=seed)
interval_table(
    {
        "hours (%)": reductions(costs[pair], "Val-N", beta, seed=seed),
        "days (%)": daily,
    }
)
