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
# settles the *deviation* $y - \hat y$, which is positive for a deficit and negative for a surplus.
# In this chapter you will
#
# - write the second stage as an LP, and take its dual;
# - use *complementary slackness* to tell which resource sets the price;
# - add the two stages into the overall cost, and read its slope from their two prices.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # the same for a deficit; a capacity may be "inf"
down = [(18, 60), (16, 60)]  # and for a surplus, with the price that each pays

# %%
import cvxpy as cp
import numpy as np

from vppbook import Fleet
from vppbook.notebook import Findings, answer, say, show
from vppbook.operation import dispatch_day_ahead, dispatch_real_time, partitions
from vppbook.plots import new_figure

# %%
fleet = Fleet(day_ahead=day_ahead, up=up, down=down)
finding = Findings(fleet=fleet == Fleet.paper())

# %% tags=["remove-cell"]
# CVXPY has no empty variables.
if not (fleet.up and fleet.down):
    raise ValueError("Give up and down a resource each; its capacity may be 0.")

# %% [markdown]
# ## Flexible resources absorb the deviation
#
# *Up* resources, such as fast generators, produce $p^+$ at prices $\rho^+$. *Down* resources, such
# as flexible consumers, absorb $p^-$ and pay prices $\rho^-$ for it, which the paper calls their
# *marginal utilities*. On these letters, the raised plus and minus only mean up and down.

# %% [markdown]
# **Model (Real-time balancing).** Given the deviation $y - \hat y$, choose $p^+$ and $p^-$:
#
# \begin{align*}
# \min_{p^+, p^-} \;\; & (\rho^+)^\top p^+ - (\rho^-)^\top p^- \tag{3a} \\
# \text{s.t.} \;\; & \mathbf 1^\top (p^+ - p^-) = y - \hat y \quad : \gamma \tag{3b} \\
# & 0 \le p^- \le \bar p^- \quad : \underline\mu, \bar\mu \tag{3c} \\
# & 0 \le p^+ \le \bar p^+ \quad : \underline\eta, \bar\eta \tag{3d}
# \end{align*}
#
# - The cost (3a) is what we pay the up resources, less what the down resources pay us.
# - The balance (3b) makes production less absorption equal the deviation.
# - The limits (3c) and (3d) keep each resource between zero and its capacity.

# %% [markdown]
# Take a windy hour: we scheduled 100 kW, and only 20 kW are needed.

# %%
rho_up, up_max = np.nan_to_num(fleet.up, posinf=1e9).T
rho_down, down_max = np.nan_to_num(fleet.down, posinf=1e9).T

span = partitions(fleet, "day_ahead", finite=True)["upper"].max()
forecast = span * 5 / 7  # 100 of the paper's 140 kW
actual = forecast - min(0.8 * forecast, 0.8 * down_max.sum())

p_up = cp.Variable(len(rho_up), nonneg=True)
p_down = cp.Variable(len(rho_down), nonneg=True)
cost = rho_up @ p_up - rho_down @ p_down  # (3a)
balance = cp.sum(p_up) - cp.sum(p_down) == actual - forecast  # (3b)
limits = [p_down <= down_max, p_up <= up_max]  # (3c), (3d)

least = cp.Problem(cp.Minimize(cost), [balance, *limits]).solve(solver="HIGHS")
print(f"up {p_up.value.round(1)} kW, down {p_down.value.round(1)} kW")
print(f"cost {least:.0f} dollars")

# %% [markdown]
# The cost is negative, because the surplus is sold: 60 kW at 18 dollars, and 20 kW at 16. The
# resource that pays most is served first, so the merit order runs outwards from zero in both
# directions.

# %% tags=["hide-input"]
# Draw the merit order.
figure, axes = new_figure(height=2.4)
steps = partitions(fleet, "real_time", finite=True)
reach = max(-steps["lower"].min(), steps["upper"].max(), forecast - actual)
outline = {"align": "edge", "edgecolor": "#444444"}
for name, sign, prices, sizes, used in (
    ("Down", -1, rho_down, down_max, p_down.value),
    ("Up", +1, rho_up, up_max, p_up.value),
):
    starts = sign * (np.cumsum(sizes) - sizes)
    axes.bar(starts, prices, sign * sizes, color="white", **outline)
    axes.bar(starts, prices, sign * used, color="#F6D3BB", **outline)
    for j, width in enumerate(np.minimum(sizes, reach - abs(starts))):
        if width > reach / 3:  # the name goes at the block's outer end
            place = starts[j] + sign * (width - reach / 6), prices[j] / 2
            axes.text(*place, f"{name} {j + 1}", ha="center", va="center")
label = r"deviation $y - \hat y$"
axes.axvline(actual - forecast, color="#882255", lw=2, label=label)
figure.legend(loc="outside upper center", frameon=False)
axes.set(xlabel="Deviation (kW): surplus to the left, deficit to the right")
axes.set(ylabel="Price ($/kW)", xlim=(-1.04 * reach, 1.04 * reach))
show(
    figure,
    "The real-time merit order, after the paper's Figure 2b. The resources in use are shaded.",
    alt=f"A block for each resource, as high as its price, at a surplus of {forecast - actual:.0f} kW.",
)

# %% [markdown]
# ## Strong duality holds again
#
# The [recipe of the last chapter](02_day_ahead.ipynb#the-dual-is-the-best-lower-bound-on-the-cost)
# applies unchanged. Add a term to the cost for each constraint, and demand that $p^-$ and $p^+$ drop
# out. The balance gets a price $\gamma$, and each capacity gets a rent.

# %% [markdown]
# **Model (The dual of real-time balancing).** Choose $\gamma$ and the duals of the four limits:
#
# \begin{align*}
# \max \;\; & \gamma (y - \hat y) - \bar\mu^\top \bar p^- - \bar\eta^\top \bar p^+ \tag{4a} \\
# \text{s.t.} \;\; & {-\rho^-} + \gamma \mathbf 1 + \bar\mu - \underline\mu = 0 \tag{4b} \\
# & \rho^+ - \gamma \mathbf 1 + \bar\eta - \underline\eta = 0 \tag{4c} \\
# & \underline\mu, \bar\mu, \underline\eta, \bar\eta \ge 0 \tag{4d}
# \end{align*}

# %%
gamma = cp.Variable()
mu_lower, mu_upper = cp.Variable((2, len(rho_down)), nonneg=True)  # (4d)
eta_lower, eta_upper = cp.Variable((2, len(rho_up)), nonneg=True)
rents = mu_upper @ down_max + eta_upper @ up_max
bound = gamma * (actual - forecast) - rents  # (4a)
drop_out = [
    -rho_down + gamma + mu_upper - mu_lower == 0,  # (4b)
    rho_up - gamma + eta_upper - eta_lower == 0,  # (4c)
]

best = cp.Problem(cp.Maximize(bound), drop_out).solve(solver="HIGHS")

assert np.isclose(best, least)
print(f"gamma {gamma.value:g}, rents {rents.value:.0f}")
print(f"best bound {best:.0f}, least cost {least:.0f}")

# %% [markdown]
# In words: sell all 80 kW at the marginal price of 16, which earns 1280 dollars. Then add the rent
# of the first down resource, which pays 2 more on each of its 60 kW.
#
# ## Complementary slackness says why
#
# When does a bound meet the cost? The bound was the cost plus one term for each constraint. So the
# gap between them is those terms, with the sign reversed:
#
# \begin{align*}
# \text{cost} - \text{bound} = {} & \underline\mu^\top p^- + \bar\mu^\top (\bar p^- - p^-) \\
# {} + {} & \underline\eta^\top p^+ + \bar\eta^\top (\bar p^+ - p^+).
# \end{align*}
#
# Every term is a dual variable times the *slack* of its own limit, which is the distance from that
# limit. Neither factor can be negative, so the gap is zero only if every product is zero.

# %% [markdown]
# **Lemma (Complementary slackness).** A feasible dispatch and a feasible point of the dual are both
# optimal exactly when, for every limit, the slack or the dual variable is zero. A limit has a price
# only if the dispatch has reached it.

# %%
for limit, slack, dual in (
    ("down is idle", p_down, mu_lower),
    ("down is full", down_max - p_down, mu_upper),
    ("up is idle", p_up, eta_lower),
    ("up is full", up_max - p_up, eta_upper),
):
    assert np.allclose(slack.value * dual.value, 0, atol=1e-4)
    print(f"{limit}: {np.isclose(slack.value, 0)}, dual {dual.value.round(2)}")

# %% [markdown]
# In our windy hour, down resource 2 is neither idle nor full, so both its duals are zero. Its equality
# (4b) then reads $-16 + \gamma = 0$: it is the marginal resource, and it sets the price. The rents
# follow as they did a day ahead. An up resource earns one if it is cheaper than the price, and a
# down resource if it pays more:
#
# $$
# \bar\eta_j = [\gamma - \rho^+_j]^+, \qquad \bar\mu_j = [\rho^-_j - \gamma]^+ .
# $$
#
# ## The overall cost has two equal forms
#
# Together the two LPs make a *two-stage* problem: decide, observe, then correct. We write
# $c^{\mathrm{DA}}(\hat y)$ and $c^{\mathrm{RT}}(y - \hat y)$ for their optimal costs, where RT stands
# for "real time". A star marks an optimal solution.

# %% [markdown]
# **Definition 1 (Overall cost).** The overall cost of an hour is the sum of the optimal costs of
# its two stages:
#
# $$
# c(\hat y, y) = c^{\mathrm{DA}}(\hat y) + c^{\mathrm{RT}}(y - \hat y).
# $$
#
# In terms of the optimal *quantities*, it is
#
# \begin{align*}
# c(\hat y, y) = {} & (\rho^{\mathrm{DA}})^\top p^{\mathrm{DA}*} \\
# & + (\rho^+)^\top p^{+*} - (\rho^-)^\top p^{-*}. \tag{5a}
# \end{align*}
#
# By strong duality, it can also be written in terms of the optimal *prices*:
#
# \begin{align*}
# c(\hat y, y) = {} & \lambda^* \hat y - (\bar\nu^*)^\top \bar p^{\mathrm{DA}} \\
# & + \gamma^* (y - \hat y) \\
# & - (\bar\mu^*)^\top \bar p^- - (\bar\eta^*)^\top \bar p^+. \tag{5b}
# \end{align*}

# %% [markdown]
# We compute both forms for the windy hour. The package's `dispatch_day_ahead` gives the first stage's solution.

# %%
rho, p_max = np.nan_to_num(fleet.day_ahead, posinf=1e9).T
first = dispatch_day_ahead(fleet, forecast)

by_quantities = rho @ first.output + cost.value  # (5a)
by_prices = first.price * forecast - first.nu_upper @ p_max + best  # (5b)

assert np.allclose([by_quantities, by_prices], fleet.cost(forecast, actual))
say(
    f"The hour costs ${first.cost:.0f} a day ahead, and {least:.0f} dollars in real time. Both "
    f"forms give the sum, {by_prices:.0f} dollars."
)

# %% [markdown]
# ## Two prices give the slope of the cost
#
# Why bother with a second form? The form in quantities (5a) hides the forecast inside the optimal
# outputs. The form in prices (5b) shows it. As long as the prices stay put, raising $\hat y$ by one
# kilowatt changes the cost by
#
# $$
# \lambda^* - \gamma^*,
# $$
#
# the day-ahead price that we pay, less the real-time price that we avoid. This is the
# [newsvendor's reasoning](01_accuracy.ipynb#the-cheapest-forecast-solves-a-newsvendor-problem), now
# for any number of resources. We check it for a net demand of 100 kW, on each stretch of forecasts over which
# neither price steps.

# %%
demand = forecast
lowest = max(0, demand - up_max.sum())  # the forecasts that can be balanced
highest = min(span, demand + down_max.sum())
kinks = [
    *partitions(fleet, "day_ahead")["lower"],
    *demand - partitions(fleet, "real_time")["lower"],
]
edges = np.unique(np.clip([*kinks, lowest, highest], lowest, highest).round(9))
centres = (edges[:-1] + edges[1:]) / 2

paid = dispatch_day_ahead(fleet, centres).price  # lambda
avoided = dispatch_real_time(fleet, demand - centres).price  # gamma
at_edges = fleet.cost(edges, demand)
assert np.allclose(np.diff(at_edges), (paid - avoided) * np.diff(edges))

# %% tags=["hide-input"]
# Draw the two prices and the overall cost against the forecast.
figure, (top, bottom) = new_figure(2, 1, height=4, sharex=True)
for prices, style in (
    (paid, {"color": "#0072B2", "label": "day-ahead price λ"}),
    (avoided, {"color": "#D55E00", "label": "real-time price γ", "ls": "--"}),
):
    top.stairs(prices, edges, baseline=None, lw=2, **style)
figure.legend(loc="outside upper center", ncols=2, frameon=False)
top.set(ylabel="Price ($/kW)", ymargin=0.15)
bottom.plot(edges, at_edges, "o-", color="#882255", lw=2, ms=4)
bottom.set(xlabel="Forecast (kW)", xlim=(lowest, highest))
bottom.set(ylabel="Overall cost ($)")
room = max(np.ptp(at_edges), 1)
bottom.set_ylim(at_edges.min() - 0.3 * room, at_edges.max() + 0.1 * room)
for k in np.flatnonzero(np.diff(edges) > (highest - lowest) / 6):
    less = f"{'−' if avoided[k] >= 0 else '+'} {abs(avoided[k]):g}"
    label = f"{paid[k]:g} {less} = {paid[k] - avoided[k]:+g}"
    place = centres[k], at_edges.min() - 0.22 * room
    bottom.text(*place, label.replace("-", "−"), ha="center")
for edge in edges[1:-1]:
    bottom.axvline(edge, color="#CCCCCC", lw=0.8, zorder=0)
show(
    figure,
    f"An hour with a net demand of {demand:.4g} kW. Above are the two prices. Below is the cost, with its slope "
    "λ − γ written under each wide stretch. It falls for as long as γ lies above λ.",
    alt="The day-ahead price steps up and the real-time price steps down as the forecast rises. "
    f"The cost is lowest at {edges[at_edges.argmin()]:.4g} kW.",
)

# %% [markdown]
# ## Summary
#
# - Real-time balancing is a second LP, with a merit order on each side of zero.
# - By complementary slackness, the resource that is partly used sets the real-time price $\gamma$.
# - The overall cost is the sum of both stages. Written in prices, it shows its slope in the
#   forecast, which is $\lambda^* - \gamma^*$.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Write both stages as one LP for the
# [hour of the first chapter](01_accuracy.ipynb#three-sensible-forecasts-for-one-hour), whose net
# demand is 30, 45, 60, 75 or 90 kW. Minimise the mean overall cost. Which variables may depend on
# the outcome?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The generators are scheduled before the outcome is known, so all outcomes share one
# $p^{\mathrm{DA}}$. Each outcome has its own $p^+$ and $p^-$. This is a *two-stage stochastic
# program*, and it finds the newsvendor's schedule.
#
# </details>

# %% tags=["solution"]
# Solution, in code
p = cp.Variable(2, bounds=[0, 70])
mean_cost, balances = p @ [25, 30], []
for y in (30, 45, 60, 75, 90):
    p_up, p_down = cp.Variable((2, 2), bounds=[0, 60])
    mean_cost += (p_up @ [55, 60] - p_down @ [18, 16]) / 5
    balances.append(cp.sum(p_up - p_down) == y - cp.sum(p))
least = cp.Problem(cp.Minimize(mean_cost), balances).solve(solver="HIGHS")
assert np.allclose([p.value.sum(), least], [75, 1741])
answer(f"It schedules {p.value.sum():.0f} kW, at a mean cost of ${least:.0f}.")

# %% [markdown]
# ## Further reading
#
# [Morales et al. (2013)](../book/references.md#morales2013) explain balancing markets and two-stage
# scheduling. [Zhang, Wen et al. (2024)](../book/references.md#zhang2024value) train forecasts
# on the mean cost of both stages, which is the risk-neutral method that the paper extends.
# Complementary slackness is in [Boyd and Vandenberghe (2004)](../book/references.md#boyd2004).
