# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Day-ahead dispatch and its dual
#
# **Given a forecast, which generators run, and what is one more kilowatt worth?**
#
# The first answer is the solution of a small linear program (LP), and the second is the solution of
# its dual. We derive the dual, solve both, and learn to read the dual variables as prices. They
# matter because they turn "the cost of an optimisation problem" into a formula in the forecast.

# %% tags=["hide-input"]
import cvxpy as cp
import numpy as np
import pandas as pd

from vppbook import Fleet
from vppbook.notebook import say, show, table
from vppbook.operation import dispatch_day_ahead, solve_day_ahead
from vppbook.plots import new_figure

# %% [markdown]
# ## The operator buys the forecast as cheaply as possible
#
# Generator $k$ has a marginal cost $\rho^{\mathrm{DA}}_k$ and a capacity $\bar p^{\mathrm{DA}}_k$.
# The operator chooses outputs $p^{\mathrm{DA}}$ that add up to the forecast $\hat y$. Hours do not
# interact, as the model has no ramping limits or storage, so we drop the paper's indices $d, \tau$
# for the day and the hour.
#
# \begin{align*}
# \min_{p^{\mathrm{DA}}} \quad & \rho^{\mathrm{DA}\top} p^{\mathrm{DA}} \tag{1a} \\
# \text{s.t.} \quad & \mathbf 1^\top p^{\mathrm{DA}} = \hat y && : \lambda \tag{1b} \\
# & 0 \le p^{\mathrm{DA}} \le \bar p^{\mathrm{DA}} && : \underline\nu, \bar\nu \tag{1c}
# \end{align*}
#
# The symbols after the colons name each constraint's dual variable.

# %%
fleet = Fleet.paper()
rho, p_max = np.transpose(fleet.day_ahead)
forecast = 100

p = cp.Variable(2)
balance = cp.sum(p) == forecast
primal = cp.Problem(cp.Minimize(rho @ p), [balance, p >= 0, p <= p_max])
primal.solve(solver="HIGHS")
print(f"outputs {p.value} kW, cost ${primal.value:.0f}")

# %% [markdown]
# No solver was needed to see this. The cheaper generator runs in full and the dearer one makes up
# the rest. Ranking resources by price is called the *merit order*, and the last one that is used is
# the *marginal* one.

# %% tags=["hide-input"]
figure, axes = new_figure(height=3)
starts = np.cumsum(p_max) - p_max
axes.bar(starts, rho, p_max, align="edge", color="white", edgecolor="#444444")
axes.bar(
    starts, rho, p.value, align="edge", color="#CCCCCC", edgecolor="#444444"
)
for number, (start, output) in enumerate(
    zip(starts, p.value, strict=True), start=1
):
    axes.text(
        start + output / 2,
        11,
        f"Generator {number}\n{output:.0f} kW",
        ha="center",
    )
axes.axvline(forecast, color="#882255", lw=2)
axes.text(forecast + 2, 33, r"forecast $\hat y$", color="#882255")
axes.set(
    xlabel="Power (kW)",
    ylabel="Marginal cost ($/kW)",
    xlim=(0, 145),
    ylim=(0, 37),
)
show(
    figure,
    "The day-ahead merit order, after the paper's Figure 2a. The shaded area is the cost.",
    alt="Two blocks of height 25 and 30 dollars per kW, shaded up to a forecast of 100 kW.",
)

# %% [markdown]
# ## The dual is the best lower bound on the cost
#
# Take any $\lambda$, and any $\underline\nu, \bar\nu \ge 0$. Add to the cost three terms that are
# zero or negative for every feasible schedule:
#
# $$
# L = \rho^{\mathrm{DA}\top} p^{\mathrm{DA}} + \lambda (\hat y - \mathbf 1^\top p^{\mathrm{DA}})
#   - \underline\nu^\top p^{\mathrm{DA}} + \bar\nu^\top (p^{\mathrm{DA}} - \bar p^{\mathrm{DA}}).
# $$
#
# So $L$ never exceeds the cost. Now collect the terms in $p^{\mathrm{DA}}$:
#
# $$
# L = \lambda \hat y - \bar\nu^\top \bar p^{\mathrm{DA}}
#   + (\rho^{\mathrm{DA}} - \lambda \mathbf 1 + \bar\nu - \underline\nu)^\top p^{\mathrm{DA}}.
# $$
#
# If the bracket is zero, the schedule drops out, and what remains is a lower bound on the cost of
# *every* feasible schedule. That is *weak duality*. The dual LP looks for the highest such bound.
#
# \begin{align*}
# \max_{\lambda, \underline\nu, \bar\nu} \quad & \lambda \hat y - \bar\nu^\top \bar p^{\mathrm{DA}} \tag{2a} \\
# \text{s.t.} \quad & \rho^{\mathrm{DA}} - \lambda \mathbf 1 + \bar\nu - \underline\nu = 0 \tag{2b} \\
# & \underline\nu, \bar\nu \ge 0 \tag{2c}
# \end{align*}

# %%
lam = cp.Variable()
nu_lower, nu_upper = cp.Variable(2, nonneg=True), cp.Variable(2, nonneg=True)
dual = cp.Problem(
    cp.Maximize(lam * forecast - nu_upper @ p_max),
    [rho - lam + nu_upper - nu_lower == 0],
)
dual.solve(solver="HIGHS")

assert np.isclose(dual.value, primal.value)
print(
    f"lambda {lam.value:.0f}, nu_upper {nu_upper.value}, bound ${dual.value:.0f}"
)

# %% [markdown]
# The best bound equals the cost. This is *strong duality*, and it holds for every LP that has an
# optimum.
#
# ## The dual variables are prices
#
# $\lambda$ is the marginal generator's price: what one more kilowatt of forecast would cost. And
# $\bar\nu_k$ is generator $k$'s *rent*, the amount by which it undercuts that price: what one more
# kilowatt of its capacity would save. So (2a) says: pay the marginal price for everything, then
# take back the rents. Both readings can be tested by nudging the problem.

# %%
more_demand = solve_day_ahead(fleet, forecast + 1).cost
larger = Fleet([(25, 71), (30, 70)], fleet.up, fleet.down)
more_capacity = solve_day_ahead(larger, forecast).cost

assert np.isclose(more_demand - primal.value, lam.value)
assert np.isclose(primal.value - more_capacity, nu_upper.value[0])
assert np.isclose(balance.dual_value, -lam.value)

# %% [markdown]
# The last line is a warning. cvxpy writes the equality's term in $L$ with the opposite sign, so the
# dual value that it reports is $-\lambda$. A finite difference settles such doubts.
#
# Once $\lambda$ is known, (2b) fixes the difference $\bar\nu - \underline\nu$, and the objective
# wants $\bar\nu$ as small as (2c) allows. So $\bar\nu = [\lambda - \rho^{\mathrm{DA}}]^+$ and
# $\underline\nu = [\rho^{\mathrm{DA}} - \lambda]^+$, where $[x]^+ = \max(x, 0)$. The package solves
# both LPs this way, from the merit order alone, for whole arrays of forecasts.

# %%
forecasts = np.array([20, 60, 80, 100, 130])
merit = dispatch_day_ahead(fleet, forecasts)

for at, cost, price in zip(forecasts, merit.cost, merit.price, strict=True):
    solved = solve_day_ahead(fleet, at)
    assert np.allclose(
        [solved.cost, solved.dual_cost, solved.price], [cost, cost, price]
    )

# %% tags=["remove-input"]
readings = pd.DataFrame(
    np.column_stack(
        [merit.output, merit.price, merit.nu_upper[:, 0], merit.cost]
    ),
    index=pd.Index(forecasts, name="forecast (kW)"),
    columns=[
        "output 1 (kW)",
        "output 2 (kW)",
        "λ ($/kW)",
        "rent 1 ($/kW)",
        "cost ($)",
    ],
)
table(readings, decimals=0)
say(
    f"The outputs differ in every row, but the duals take only {len(set(merit.price))} sets of values."
)

# %% [markdown]
# That is the observation on which the paper builds. The forecast appears only in the dual's
# *objective*, never in its constraints. Changing it moves the optimum from one corner of a fixed
# polyhedron to another, and between such jumps the cost is a straight line.
#
# ## Exercises
#
# **1.** At a forecast of exactly 70 kW, the dual has many optimal solutions. Which values of
# $\lambda$ do they have?

# %% tags=["solution", "hide-cell"]
# Anything between the price of the last kilowatt and that of the next. The
# package takes the next.
prices = np.arange(20, 36)
bounds = prices * 70 - np.maximum(prices[:, None] - rho, 0) @ p_max
optimal = prices[bounds == dispatch_day_ahead(fleet, 70).cost]
assert (optimal.min(), optimal.max(), dispatch_day_ahead(fleet, 70).price) == (
    25,
    30,
    30,
)
print(optimal)

# %% [markdown]
# **2.** A forecast of 150 kW makes (1) infeasible. What happens to (2)?

# %% tags=["solution", "hide-cell"]
# Raising lambda by one adds 150 to the first term and only 140 to the rents,
# without end.
beyond = cp.Problem(cp.Maximize(lam * 150 - nu_upper @ p_max), dual.constraints)
beyond.solve(solver="ECOS")
assert beyond.status == "unbounded"
print(beyond.status)
