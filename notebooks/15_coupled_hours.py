# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What if hours are coupled?
#
# **The paper treats every hour on its own. What survives days, ramps and a battery?**
#
# The convex cost and the single LP both survive, unless the two stages share a resource. What changes is how far a
# forecast should lean. Cheap hours offset expensive ones within a day, and a battery absorbs errors that would
# otherwise be paid for. With either, the trained forecast leans less. At $\beta$ = 0.9, insuring the paper's test hours adds 5.2% to the
# mean cost, and insuring their days only 0.4%.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "auto"  # "paper", "synthetic", or "auto": the paper's if available
beta = 0.9  # the risk level, in [0, 1)
ramp = 5  # how far the cheap generator can move in an hour, in kW
power = 30  # the battery's power, in kW
energy = 120  # the battery's capacity, in kWh
seed = 0  # draws the bootstrap samples and the synthetic year

# %%
from dataclasses import replace
from numbers import Real

import cvxpy as cp
import numpy as np
import pandas as pd

from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.data import load_paper_data
from vppbook.evaluation import (
    Split,
    hourly_costs,
    reductions,
    walk_forward,
    walk_forward_splits,
)
from vppbook.features import paper_context
from vppbook.notebook import Findings, answer, glue, interval_table, say, show
from vppbook.operation import dispatch_real_time
from vppbook.plots import new_figure
from vppbook.study import paper_split

# %%
data = load_paper_data(dataset, seed=seed)
split, fleet = paper_split(data), Fleet.paper()
context, actual = paper_context(data.hours), data.hours["net_demand"]
day_of = actual.index.normalize().to_series(actual.index)
say(data.description)

# %% tags=["remove-input"]
for name, value in {"ramp": ramp, "power": power, "energy": energy}.items():
    if not (isinstance(value, Real) and 0 <= value < np.inf):
        raise ValueError(f"{name} must be a number, 0 or more, got {value!r}")
finding = Findings(
    dataset=not data.is_synthetic,
    beta=beta == 0.9,
    ramp=ramp == 5,
    power=power == 30,
    energy=energy == 120,
    seed=seed == 0,
)

# %% [markdown]
# ## Bad hours are not bad days
#
# Take two days of two hours each. The first costs 10 and then 0, and the second 0 and then 10. The
# *hours* look risky, but both *days* cost exactly 10. An owner who pays by the day has no risk at all.
#
# To train on the risk of days, we put the total of each day $d$ into the CVaR formula (6). With
# $D$ days, and hours $t$ within a day, we minimise
#
# \begin{align*}
# & \alpha + \frac{1}{(1 - \beta) D} \sum_{d=1}^D [C_d - \alpha]^+ , \tag{C1} \\
# & \text{where } C_d = \sum_{t=1}^{24} c(\hat y_{d,t}, y_{d,t}) .
# \end{align*}
#
# A sum of convex costs is convex, so this is the training LP (25) with one excess variable for each
# day. In the package, `periods` gives each hour the label of its day.
#
# We train over hours and over days, with the paper's features. We test on the paper's days, and by
# [walking forward](10_does_it_hold.ipynb) through nine months.

# %%
periods = {"hours": None, "days": day_of}
tests = {
    "paper's days": [split],
    "nine months": walk_forward_splits(context, actual, folds=9),
}
totals = {}
for name, folds in tests.items():
    schedules = walk_forward(folds, fleet, 0, ["Val-N"])
    for over, labels in periods.items():
        schedules[over] = walk_forward(
            folds, fleet, beta, ["Proposed"], periods=labels
        )
    totals[name] = hourly_costs(schedules, actual, fleet).groupby(day_of).sum()

# %% [markdown]
# The chapter measures two savings: in the mean cost, and in the cost of the *worst days*, the most expensive tenth.
# Here both are against the risk-neutral forecast, with 95% intervals.


# %% tags=["hide-input"]
# Tabulate both savings.
def savings(costs: dict, baseline: str, label: str) -> list[pd.DataFrame]:
    """Show and return the savings in the mean cost and on the worst days."""
    columns = {}
    for title, level in (("mean cost", None), ("worst days", 0.9)):
        rows = {
            name: reductions(days, baseline, level, tail="cvar", seed=seed)
            for name, days in costs.items()
        }
        rows = pd.concat(rows)
        rows.index = [label.format(*key) for key in rows.index]
        columns[f"saved: {title} (%)"] = rows
    interval_table(columns)
    return list(columns.values())


on_mean, on_tail = savings(totals, "Val-N", "{}, trained over {}")
added = -on_mean["reduction"].to_numpy()
finding(
    np.allclose(added[:2], [5.2, 0.4], atol=0.05),
    "insuring hours adds 5.2% to the mean cost, and insuring days 0.4%",
)
finding(added[2] > 4 * added[3] > 0, "hours add far more over nine months too")
finding(
    (on_tail["low"] > 0).tolist() == [False, True, False, False],
    "only training over days clearly helps, and only on the paper's days",
)

# %% [markdown]
# Training over hours insures every peak, although most peaks belong to ordinary days. So at the same $\beta$ it adds
# far more to the mean cost, and it does not make the worst days clearly cheaper. Training over days does so on the
# paper's days, but not clearly over nine months.
#
# ## A ramp and a battery tie the dispatch together
#
# Now let the cheap generator, number 1, change its output by at most $r$ from one hour to the next. Real
# time gains a battery of
# power $P$ and capacity $E$, which keeps a share $\kappa$ of what it is charged with. It starts and
# ends each day half full. Ramps are free at midnight, so that days stay independent.

# %% [markdown]
# **Model (A coupled day).** Given the day's 24 forecasts, the day-ahead stage is the economic dispatch
# (1) for every hour $t$, with a ramp limit:
#
# \begin{align*}
# \min \;\; & \textstyle \sum_t (\rho^{\mathrm{DA}})^\top p^{\mathrm{DA}}_t \tag{C2a} \\
# \text{s.t.} \;\; & \mathbf 1^\top p^{\mathrm{DA}}_t = \hat y_t \tag{C2b} \\
# & -r \le p^{\mathrm{DA}}_{1,t+1} - p^{\mathrm{DA}}_{1,t} \le r . \tag{C2c}
# \end{align*}
#
# Given the day's 24 deviations, the real-time stage is the balancing problem (3), in which the
# battery charges by $u_t$, discharges by $v_t$, and then holds $x_t$:
#
# \begin{align*}
# \min \;\; & \textstyle \sum_t (\rho^+)^\top p^+_t - (\rho^-)^\top p^-_t \tag{C3a} \\
# \text{s.t.} \;\; & \mathbf 1^\top p^+_t - \mathbf 1^\top p^-_t + v_t - u_t \\
# & \qquad = y_t - \hat y_t \tag{C3b} \\
# & x_t = x_{t-1} + \kappa u_t - v_t \tag{C3c} \\
# & x_0 = x_{24} = E / 2 . \tag{C3d}
# \end{align*}
#
# Every variable lies between zero and its capacity: $P$ for $u_t$ and $v_t$, and $E$ for $x_t$. The
# day's cost $C$ is the sum of the two optimal values.

# %% [markdown]
# In the code, every array has a row for each day and a column for each hour. Each stage returns its
# daily costs and its constraints.

# %%
KEPT = 0.9  # κ
Hours = np.ndarray | cp.Expression
Stage = tuple[cp.Expression, list[cp.Constraint]]


def dispatch(resources: tuple, shape: tuple) -> tuple[list, cp.Expression]:
    """A variable for each resource, and each day's price times quantity."""
    amounts = [cp.Variable(shape, bounds=[0, size]) for _, size in resources]
    pairs = zip(resources, amounts, strict=True)
    return amounts, sum(price * cp.sum(p, axis=1) for (price, _), p in pairs)


def day_ahead(forecast: Hours, ramp: float) -> Stage:
    p, cost = dispatch(fleet.day_ahead, forecast.shape)
    step = cp.diff(p[0], axis=1)
    return cost, [
        sum(p) == forecast,  # (C2b)
        step <= ramp,  # (C2c)
        step >= -ramp,
    ]


def real_time(deviation: Hours, power: float) -> Stage:
    days, hours = shape = deviation.shape
    up, spent = dispatch(fleet.up, shape)
    down, earned = dispatch(fleet.down, shape)
    u, v = (cp.Variable(shape, bounds=[0, power]) for _ in range(2))
    x = cp.Variable((days, hours + 1), bounds=[0, energy])
    return spent - earned, [
        sum(up) - sum(down) + v - u == deviation,  # (C3b)
        cp.diff(x, axis=1) == KEPT * u - v,  # (C3c)
        x[:, 0] == energy / 2,  # (C3d)
        x[:, hours] == energy / 2,
    ]


def minimise(objective: cp.Expression, constraints: list, solver: str) -> float:
    problem = cp.Problem(cp.Minimize(objective), constraints)
    # Refining each step slows Clarabel, for digits that we never show.
    quick = {"iterative_refinement_enable": False}
    problem.solve(solver, **(quick if solver == "CLARABEL" else {}))
    if problem.status != cp.OPTIMAL:
        raise ValueError(f"the LP is {problem.status}")
    return problem.value


def by_day(hours: pd.Series) -> np.ndarray:
    return hours.to_numpy().reshape(-1, 24)


# %% [markdown]
# ## The cost is still convex, and training is still one LP
#
# Each stage is an LP with the forecasts on its right-hand side, and the stages share no variable or limit. So
# [the argument for one hour](05_convexity.ipynb) carries over: a mixture of two optimal dispatches is feasible for the
# same mixture of forecasts, and the best dispatch there costs no more. The day's cost $C$ is therefore convex in its 24
# forecasts, wherever both stages are feasible.
#
# The paper turns convexity into a formula by listing the [partitions](04_partitions.ipynb), on each of which the prices
# are constant. With a battery, an hour's price depends on the other hours too, so we would need the partitions of a whole
# day. Give each hour a deficit or a surplus of 45 kW, which is more than the battery can absorb. Every such pattern has
# different prices, and that alone makes $2^{24}$ partitions, or nearly 17 million. Instead of listing them, we write
# out the dispatch itself, and let the minimisation find the cheapest one.


# %% tags=["hide-input"]
# Check on random patterns that an hour's price tells its deficit from its surplus.
def operate(stage: Stage) -> np.ndarray:
    """The least cost of a stage on each day."""
    costs, constraints = stage
    minimise(cp.sum(costs), constraints, "HIGHS")
    return costs.value


def real_time_prices(deviation: np.ndarray, power: float) -> np.ndarray:
    costs, constraints = real_time(deviation, power)
    operate((costs, constraints))
    # Solvers differ on a dual's sign, and all our prices are positive.
    return np.abs(constraints[0].dual_value).round(4)


signs = np.random.default_rng(seed).choice([-1, 1], size=(50, 24))
finding(
    ((real_time_prices(45.0 * signs, power) >= 55) == (signs > 0)).all(),
    "every pattern of 45 kW has different prices",
)

# %% [markdown]
# **Model (Training on coupled days).** Choose $\Theta$, $\alpha$, and for each day $d$ an excess
# $\chi_d \ge 0$ and a whole dispatch of both stages:
#
# \begin{align*}
# \min \;\; & \alpha + \frac{1}{(1 - \beta) D} \sum_{d=1}^D \chi_d \tag{C4} \\
# \text{s.t.} \;\; & \hat y_{d,t} = \Theta^\top s_{d,t} \\
# & \chi_d \ge C_d - \alpha ,
# \end{align*}
#
# where $C_d$ is the sum of the two objectives (C2a) and (C3a), and each day's dispatch obeys all the
# constraints of the coupled day.

# %% [markdown]
# [As for a single hour](07_training.ipynb#training-is-a-bilevel-program), we need not demand an
# *optimal* dispatch. A wasteful one can only raise $C_d$. Since the stages share nothing, the cheapest
# pair of dispatches is the cheapest of each, which is what the operator would choose.


# %%
def train(
    fold: Split,
    beta: float,
    ramp: float,
    power: float,
    solver: str = "CLARABEL",
) -> tuple[pd.Series, float]:
    """The schedule for the fold's test hours, and the training CVaR."""

    def scaled(X: pd.DataFrame) -> np.ndarray:
        standard = (X - fold.X_train.mean()) / fold.X_train.std()
        return standard.assign(constant=1).to_numpy()

    S, y = scaled(fold.X_train), by_day(fold.y_train)
    theta, alpha = cp.Variable(S.shape[1]), cp.Variable()
    forecast, chi = cp.Variable(y.shape), cp.Variable(len(y), nonneg=True)
    scheduling, first = day_ahead(forecast, ramp)
    balancing, second = real_time(y - forecast, power)
    # The solver needs numbers of like size: so hundreds of dollars, and the
    # objective times the number of days.
    total = minimise(
        len(y) * alpha + cp.sum(chi) / (1 - beta),
        [
            cp.vec(forecast, order="C") == S @ theta,
            chi >= (scheduling + balancing) / 100 - alpha,
            *first,
            *second,
        ],
        solver,
    )
    schedule = np.clip(scaled(fold.X_test) @ theta.value, *fleet.schedule_range)
    return pd.Series(schedule, fold.X_test.index), 100 * total / len(y)


# %% tags=["hide-input"]
# Check the LP twice on the first month.
def first_days(fold: Split, days: int) -> Split:
    X, y = fold.X_train.head(24 * days), fold.y_train.head(24 * days)
    return replace(fold, X_train=X, y_train=y)


month = first_days(split, 30)
_, written_out = train(month, beta, ramp=70, power=0, solver="HIGHS")
package = CVaRForecaster(fleet=fleet, beta=beta, limits="enforce").fit(
    month.X_train, month.y_train, periods=day_of[month.y_train.index]
)
assert np.isclose(written_out, package.objective_, rtol=1e-7)

in_sample = replace(month, X_test=month.X_train, y_test=month.y_train)
fitted, coupled = train(in_sample, beta, ramp, power, solver="HIGHS")
scheduling = operate(day_ahead(by_day(fitted), ramp))
balancing = operate(real_time(by_day(month.y_train - fitted), power))
assert np.isclose(coupled, cvar(scheduling + balancing, beta), rtol=1e-6)
say(
    "Two checks on the first month pass. Without coupling, this LP has the package's optimum. With coupling, "
    f"it promises a CVaR of ${coupled:,.0f} a day, and that is what the operator pays under its forecast."
)

# %% [markdown]
# ## Training with the battery brings no reliable gain
#
# The real-time stage (C3) knows all the day's deviations at midnight. A real operator learns them hour
# by hour, so we score forecasts with a *greedy rule*. In each hour the battery covers as much of the deviation as it can,
# while it stays close enough to half full to get back there by midnight.
#
# We train two forecasts on the risk of days. One *ignores* the ramp and the battery, and the other *knows* them, through
# the LP (C4). Both run the same plant by the greedy rule, through three stretches of ten weeks, of which the last is the
# paper's. The table shows what knowing saves.


# %% tags=["hide-input"]
# Check the greedy rule, and then compare the two forecasts under it.
def greedy_rule(deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is left of each deviation, and the energy stored over the day."""
    stored, left = [np.full(len(deviation), energy / 2)], deviation.copy()
    for hour, now in enumerate(deviation.T):
        x, room = stored[-1], power * (23 - hour)
        lowest = np.maximum(x - power, max(0, energy / 2 - KEPT * room))
        highest = np.minimum(x + KEPT * power, min(energy, energy / 2 + room))
        wanted = x - np.where(now > 0, now, KEPT * now)
        change = np.clip(wanted, lowest, highest) - x
        left[:, hour] += np.where(change > 0, change / KEPT, change)
        stored.append(x + change)
    return left, np.transpose(stored)


def daily_costs(schedule: pd.Series) -> pd.Series:
    """Each day's cost, with the ramp limit and the greedy rule."""
    forecast = by_day(schedule)
    left, _ = greedy_rule(by_day(actual[schedule.index]) - forecast)
    balancing = dispatch_real_time(fleet, left).cost.sum(axis=1)
    scheduling = operate(day_ahead(forecast, ramp))
    return pd.Series(scheduling + balancing, schedule.index[::24])


deviation = by_day(month.y_train - fitted)
left, stored = greedy_rule(deviation)
assert np.allclose(stored[:, [0, 24]], energy / 2)
assert stored.min() > -1e-9 and stored.max() < energy + 1e-9
assert np.abs(left - deviation).max() < power + 1e-9
for hour in range(1, 24):  # Changing the future must leave the past alone.
    changed = np.where(np.arange(24) >= hour, -deviation, deviation)
    assert np.array_equal(greedy_rule(changed)[0][:, :hour], left[:, :hour])
greedy = dispatch_real_time(fleet, left).cost.sum(axis=1)
assert (greedy > balancing - 1e-6).all()  # Foresight can only do better.

untested = 1 - 3 * len(split.y_test) / len(context)
folds = walk_forward_splits(context, actual, folds=3, first_share=untested)
# A fold's training ends at noon; keep its whole days.
folds = [first_days(fold, len(fold.y_train) // 24) for fold in folds]
plans = walk_forward(
    folds, fleet, beta, {"ignores": "Proposed"}, periods=day_of
)
plans["knows"] = pd.concat(train(fold, beta, ramp, power)[0] for fold in folds)
costs = plans.apply(daily_costs)
stretches = {
    "paper's days": costs[split.y_test.index[0] :],
    "all three stretches": costs,
}
battery_mean, battery_tail = savings(stretches, "ignores", "{}")
finding(folds[-1].y_test.equals(split.y_test), "the paper's stretch is last")
finding(
    plans["knows"].mean() < plans["ignores"].mean()
    and (battery_mean["reduction"].round() == 1).all(),
    "knowing the battery means leaning less, and saves about 1% of the mean cost",
)
finding(
    (battery_tail["high"] < 0).tolist() == [True, False]
    and (battery_tail["low"] < 0).all(),
    "the worst days cost more in the paper's stretch, and show no clear change over all three",
)

# %% tags=["remove-cell"]
# Hand the figures to the prose pages. A premium is a saving with its sign turned.
premium = -on_mean[["reduction", "high", "low"]]
for key, row in (
    ("hours_premium", premium.iloc[0]),
    ("days_premium", premium.iloc[1]),
    ("battery_tail", battery_tail.iloc[0]),
    ("battery_tail_walk", battery_tail.iloc[1]),
):
    glue(key, "{:z.1f}% [{:z.1f}, {:z.1f}]".format(*row))

# %% [markdown]
# The forecast that knows the battery leans less, and leaves the peaks to the battery. That lowers the mean cost by about
# 1%, as buying less insurance would. The worst days, which we trained on, clearly cost more in the paper's stretch, and
# show no clear change over all three.
#
# ## A shared resource breaks convexity
#
# So far the two stages shared nothing. But a battery may trade a day ahead as well, and a generator's
# spare capacity may serve in real time. One hour is enough to see what goes wrong.

# %% [markdown]
# **Example (A generator in both stages).** Three generators of 50 kW cost 20, 30 and 40 dollars per
# kW. Only the middle one is flexible: whatever the day-ahead stage leaves of it can cover a deficit, at
# the same price of 30. Any further deficit costs 100. Net demand turns out to be 120 kW. As the
# forecast rises, the day-ahead stage follows its merit order:
#
# - Up to 50 kW, each kilowatt costs 20 and saves 100. The slope is −80.
# - From 50 to 100 kW, it comes from the flexible generator, which would have run anyway. The slope is 0.
# - From 100 to 120 kW, each kilowatt costs 40 and saves 100. The slope is −60.
#
# The slope rises and then falls again, so the cost is not convex.

# %% [markdown]
# The operator solves one stage after the other. The training LP would choose both together.

# %% tags=["hide-input"]
# Solve the stages together and in turn, and draw the two costs.
forecasts, prices = np.arange(0, 121, 5), np.array([20, 30, 40])
p = cp.Variable((len(forecasts), 3), bounds=[0, 50])
spare, emergency = (cp.Variable(len(forecasts), nonneg=True) for _ in range(2))
ahead, later = p @ prices, 30 * spare + 100 * emergency
scheduled = [cp.sum(p, axis=1) == forecasts]
balanced = [spare + emergency == 120 - forecasts, p[:, 1] + spare <= 50]

together = operate((ahead + later, scheduled + balanced))
operate((ahead, scheduled))  # The operator fixes the day-ahead dispatch first.
in_turn = operate((ahead + later, [p == p.value, *balanced]))
slopes = np.diff(in_turn) / 5
assert np.allclose(slopes, [-80] * 10 + [0] * 10 + [-60] * 4)
assert (np.diff(together, 2) > -1e-6).all()
assert np.allclose([in_turn[20], together[20]], [4500, 3300])
figure, axes = new_figure(height=2.6)
axes.plot(
    forecasts,
    in_turn,
    color="#882255",
    lw=2.5,
    label="the stages in turn: what the operator pays",
)
axes.plot(
    forecasts,
    together,
    "--",
    color="#444444",
    label="both together: what the LP would believe",
)
axes.legend(frameon=False)
axes.set(xlabel="Forecast (kW)", ylabel="Overall cost ($)")
show(
    figure,
    "With a generator in both stages, the true cost has a shelf and is not convex. The LP sees a convex curve beneath it.",
    alt="The operator's cost falls, stays flat from 50 to 100 kW, and falls again. The joint cost falls to a minimum at 70 kW and stays there.",
)

# %% [markdown]
# At a forecast of 100 kW, the LP keeps 20 kW of the flexible generator free for a deficit that it has
# already seen, and counts 3,300 dollars. The operator follows the merit order, and pays 4,500. So the LP
# gives only a lower bound, and can choose the wrong forecast. Exact training then needs the
# [mixed-integer form](07_training.ipynb#the-mixed-integer-form-finds-the-same-optimum). Reserving a fixed part of
# the generator for each stage makes the cost convex again, but leaves capacity idle.
#
# ## Summary
#
# - Take the risk over the period that you care about. At the same $\beta$, insuring days costs far less
#   than insuring hours.
# - With ramps and storage the cost is still convex, and training is still one LP. On this plant and
#   year, training with the battery did not reliably lower the CVaR.
# - If the two stages share a resource, convexity can fail, and the LP is only a bound.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** A day has two hours, with a surplus of 20 kW and then a deficit of 20 kW. Use the
# paper's prices, 55 up and 18 down, and the battery of this chapter. What does real time cost with and
# without it? And what is the price in the first hour?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Without the battery we earn $20 \times 18$ and pay $20 \times 55$, so the cost is 740. With it we
# store the whole surplus, get 18 kWh back, and buy the other 2 at 55, which costs 110. One more kilowatt
# of surplus would save 0.9 kW of that purchase, so the first hour's price is $0.9 \times 55 = 49.5$. No
# resource has that price.
#
# </details>

# %% tags=["solution"]
# Solution, in code
swing = np.array([[-20.0, 20.0]])
without, with_it = (operate(real_time(swing, size))[0] for size in (0, power))
price = real_time_prices(swing, power)[0, 0]
assert np.isclose(without, 740)
finding(np.allclose([with_it, price], [110, 49.5]), "it then costs 110")
answer(f"The cost falls from ${without:.0f} to ${with_it:.0f}.")

# %% [markdown]
# ## Further reading
#
# [Boyd and Vandenberghe (2004)](../book/references.md#boyd2004) show that the optimal value of any
# convex program is convex in its right-hand side.
# [Borrelli et al. (2003)](../book/references.md#borrelli2003) give an algorithm that lists the
# partitions of an LP with several parameters.
