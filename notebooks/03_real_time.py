# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Real-time balancing and its dual
#
# **What does a forecast error cost?**
#
# When the hour arrives, the generators are committed and net demand $y$ is revealed. A second LP
# settles the *deviation* $y - \hat y$. We solve it and its dual, use complementary slackness to see
# why their values agree, and add the two stages into the overall cost.

# %% tags=["hide-input"]
import cvxpy as cp
import numpy as np
import pandas as pd

from vppbook import Fleet
from vppbook.notebook import show, table
from vppbook.operation import (
    dispatch_day_ahead,
    dispatch_real_time,
    solve_real_time,
)
from vppbook.plots import new_figure

# %% [markdown]
# ## Flexible resources absorb the deviation
#
# *Up* resources produce $p^+$ at marginal costs $\rho^+$. *Down* resources consume $p^-$, and pay
# their marginal utilities $\rho^-$ for it, which is why that term has a minus sign.
#
# \begin{align*}
# \min_{p^+, p^-} \quad & \rho^{+\top} p^+ - \rho^{-\top} p^- \tag{3a} \\
# \text{s.t.} \quad & \mathbf 1^\top p^+ - \mathbf 1^\top p^- = y - \hat y && : \gamma \tag{3b} \\
# & 0 \le p^- \le \bar p^- && : \underline\mu, \bar\mu \tag{3c} \\
# & 0 \le p^+ \le \bar p^+ && : \underline\eta, \bar\eta \tag{3d}
# \end{align*}
#
# Take a windy hour: we scheduled 100 kW, and only 20 kW are needed.

# %%
fleet = Fleet.paper()
rho_up, up_max = np.transpose(fleet.up)
rho_down, down_max = np.transpose(fleet.down)
forecast, actual = 100, 20

up, down = cp.Variable(2, nonneg=True), cp.Variable(2, nonneg=True)
primal = cp.Problem(
    cp.Minimize(rho_up @ up - rho_down @ down),
    [
        cp.sum(up) - cp.sum(down) == actual - forecast,
        down <= down_max,
        up <= up_max,
    ],
)
primal.solve(solver="HIGHS")
print(
    f"up {up.value} kW, down {down.value} kW, cost {primal.value:.0f} dollars"
)

# %% [markdown]
# The cost is negative, because the surplus is sold. The resource that values it most is served
# first, so the merit order runs outwards from zero in both directions.

# %% tags=["hide-input"]
figure, axes = new_figure(height=3.2)
up_starts, down_starts = (
    np.cumsum(up_max) - up_max,
    down_max - np.cumsum(down_max),
)
outline = {"align": "edge", "edgecolor": "#444444"}
axes.bar(up_starts, rho_up, up_max, color="white", **outline)
axes.bar(down_starts, rho_down, -down_max, color="white", **outline)
axes.bar(down_starts, rho_down, -down.value, color="#CCCCCC", **outline)
for name, middle in {
    "Down 2": -101,
    "Down 1": -30,
    "Up 1": 30,
    "Up 2": 90,
}.items():
    axes.text(middle, 6, name, ha="center")
axes.axvline(actual - forecast, color="#882255", lw=2)
axes.text(actual - forecast + 3, 40, r"deviation $y - \hat y$", color="#882255")
axes.set(
    xlabel="Deviation (kW)",
    ylabel="Marginal utility or cost ($/kW)",
    xlim=(-125, 125),
)
show(
    figure,
    "The real-time merit order, after the paper's Figure 2b. The shaded area is what the surplus earns.",
    alt="Four rising blocks at 16, 18, 55 and 60 dollars per kW, shaded from zero to minus 80 kW.",
)

# %% [markdown]
# ## Strong duality holds again
#
# The recipe of the [last chapter](02_day_ahead.ipynb#the-dual-is-the-best-lower-bound-on-the-cost)
# applies unchanged. Each group of primal variables gives one equality, and each capacity gives a
# rent.
#
# \begin{align*}
# \max \quad & \gamma (y - \hat y) - \bar\mu^\top \bar p^- - \bar\eta^\top \bar p^+ \tag{4a} \\
# \text{s.t.} \quad & -\rho^- + \gamma \mathbf 1 + \bar\mu - \underline\mu = 0 \tag{4b} \\
# & \rho^+ - \gamma \mathbf 1 + \bar\eta - \underline\eta = 0 \tag{4c} \\
# & \underline\mu, \bar\mu, \underline\eta, \bar\eta \ge 0 \tag{4d}
# \end{align*}

# %%
gamma = cp.Variable()
mu_lower, mu_upper, eta_lower, eta_upper = (
    cp.Variable(2, nonneg=True) for _ in range(4)
)
dual = cp.Problem(
    cp.Maximize(
        gamma * (actual - forecast) - mu_upper @ down_max - eta_upper @ up_max
    ),
    [
        -rho_down + gamma + mu_upper - mu_lower == 0,
        rho_up - gamma + eta_upper - eta_lower == 0,
    ],
)
dual.solve(solver="HIGHS")

assert np.isclose(dual.value, primal.value)
print(f"gamma {gamma.value:.0f}, bound {dual.value:.0f} dollars")

# %% [markdown]
# ## Complementary slackness says why
#
# Subtract (4a) from (3a), and use the equalities (3b), (4b) and (4c). What is left is
#
# $$
# \underline\mu^\top p^- + \bar\mu^\top (\bar p^- - p^-)
# + \underline\eta^\top p^+ + \bar\eta^\top (\bar p^+ - p^+).
# $$
#
# Every term is a dual variable times the slack of its own constraint, and none can be negative. So
# the two objectives agree exactly when every product is zero: a limit has a price only if it binds.

# %%
pairs = pd.DataFrame(
    {
        "slack (kW)": np.concatenate(
            [down.value, down_max - down.value, up.value, up_max - up.value]
        ),
        "dual ($/kW)": np.concatenate(
            [v.value for v in (mu_lower, mu_upper, eta_lower, eta_upper)]
        ),
    },
    index=[
        f"{side} {number} {limit}"
        for side in ("down", "up")
        for limit in ("at least 0", "at most its capacity")
        for number in (1, 2)
    ],
)
assert np.allclose(pairs.prod(axis=1), 0)
table(pairs.rename_axis("constraint"), decimals=0)

# %% [markdown]
# Down resource 2 is the only one with slack on both sides. Both its duals are therefore zero, and
# (4b) forces $\gamma$ to equal its utility. It is the marginal resource. The rents follow as they
# did a day ahead: $\bar\eta = [\gamma - \rho^+]^+$ and $\bar\mu = [\rho^- - \gamma]^+$.
#
# ## The overall cost has two equal forms
#
# The paper's Definition 1 adds the optimal values of the two stages. By strong duality, we may add
# either the primal or the dual ones. A star marks an optimal solution.
#
# \begin{align*}
# c(\hat y, y) &= \rho^{\mathrm{DA}\top} p^{\mathrm{DA}*} + \rho^{+\top} p^{+*} - \rho^{-\top} p^{-*} \tag{5a} \\
# &= \lambda^* \hat y - \bar\nu^{*\top} \bar p^{\mathrm{DA}} \\
# &\quad + \gamma^* (y - \hat y) - \bar\mu^{*\top} \bar p^- - \bar\eta^{*\top} \bar p^+ \tag{5b}
# \end{align*}
#
# The name $c$ is ours. We check the two forms against each other on ten thousand hours.

# %%
forecasts, actuals = np.meshgrid(
    np.linspace(0, 120, 100), np.linspace(0, 120, 100)
)
first = dispatch_day_ahead(fleet, forecasts)
second = dispatch_real_time(fleet, actuals - forecasts)

form_a = (
    first.output @ np.transpose(fleet.day_ahead)[0]
    + second.up @ rho_up
    - second.down @ rho_down
)
form_b = (
    first.price * forecasts
    - first.nu_upper @ np.transpose(fleet.day_ahead)[1]
    + second.price * (actuals - forecasts)
    - second.mu_upper @ down_max
    - second.eta_upper @ up_max
)
assert np.allclose(form_a, form_b)
assert np.allclose(form_a, fleet.cost(forecasts, actuals))

# %% [markdown]
# Form (5a) hides the forecast inside the optimal outputs. Form (5b) shows it: raising $\hat y$ by
# one kilowatt changes the cost by $\lambda^* - \gamma^*$, the day-ahead price paid less the
# real-time price avoided. That slope says which way to move an hour's forecast.
#
# ## Exercises
#
# **1.** Net demand is 100 kW. Use $\lambda^* - \gamma^*$ to find the slope of the cost at forecasts
# of 30, 60, 80 and 110 kW, and confirm it by a finite difference.

# %% tags=["solution", "hide-cell"]
at = np.array([30, 60, 80, 110])
slopes = (
    dispatch_day_ahead(fleet, at).price
    - dispatch_real_time(fleet, 100 - at).price
)
assert np.allclose(slopes, fleet.cost(at + 1, 100) - fleet.cost(at, 100))
print(slopes)

# %% [markdown]
# **2.** Nothing in (3) forbids running up and down resources together. Let an up resource cost 20
# and a down resource pay 30, each for 10 kW. What does a *perfect* forecast cost in real time?

# %% tags=["solution", "hide-cell"]
# The LP produces at 20 to sell at 30, whatever the deviation. The chapter on
# convexity returns to this.
crossing = Fleet(fleet.day_ahead, up=[(20, 10)], down=[(30, 10)])
solved = solve_real_time(crossing, deviation=0)
assert np.isclose(solved.cost, 10 * (20 - 30))
print(
    f"up {solved.up} kW, down {solved.down} kW, cost {solved.cost:.0f} dollars"
)
