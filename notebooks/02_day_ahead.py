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
# its *dual*. You need not have met duality before. In this chapter you will
#
# - write the first stage as an LP, and solve it by eye;
# - derive its dual, as the search for the best lower bound on the cost;
# - read the dual variables as prices, which turn "the cost of an LP" into a formula in the forecast.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # the same for a deficit; a capacity may be "inf"
down = [(18, 60), (16, 60)]  # and for a surplus, with the price that each pays

# %%
import cvxpy as cp
import numpy as np
from matplotlib.axes import Axes

from vppbook import Fleet
from vppbook.notebook import Findings, answer, show, slider
from vppbook.operation import dispatch_day_ahead, partitions
from vppbook.plots import new_figure

# %%
fleet = Fleet(day_ahead=day_ahead, up=up, down=down)
finding = Findings(fleet=fleet == Fleet.paper())

# %% [markdown]
# ## The operator buys the forecast as cheaply as possible
#
# Sharing a demand among generators at the lowest cost is called *economic dispatch*. Generator $j$
# has a price, or *marginal cost*, $\rho^{\mathrm{DA}}_j$ and a capacity $\bar p^{\mathrm{DA}}_j$, where DA
# stands for "day ahead". Without the index, the same symbols are vectors with one entry per
# generator, and $\mathbf 1$ is a vector of ones. Plain equation numbers are the paper's. Our own
# equations start with a letter, as (N1) did.

# %% [markdown]
# **Model (Day-ahead dispatch).** Given the forecast $\hat y$, choose the outputs $p^{\mathrm{DA}}$:
#
# \begin{align*}
# \min_{p^{\mathrm{DA}}} \;\; & (\rho^{\mathrm{DA}})^\top p^{\mathrm{DA}} \tag{1a} \\
# \text{s.t.} \;\; & \mathbf 1^\top p^{\mathrm{DA}} = \hat y && : \lambda \tag{1b} \\
# & 0 \le p^{\mathrm{DA}} \le \bar p^{\mathrm{DA}} && : \underline\nu, \bar\nu \tag{1c}
# \end{align*}
#
# - The cost (1a) is each price times its output, summed.
# - The balance (1b) makes the outputs add up to the forecast.
# - The limits (1c) keep each output between zero and its capacity.
#
# The symbols after the colons name each constraint's *dual variable*, for the next section.

# %% [markdown]
# We write the model in [CVXPY](../book/references.md#diamond2016), line for line, and solve it for
# the paper's two generators and a forecast of 100 kW. An unlimited generator gets a capacity that it
# never reaches.

# %%
rho, p_max = np.nan_to_num(fleet.day_ahead, posinf=1e9).T
span = partitions(fleet, "day_ahead", finite=True)["upper"].max()
forecast = span * 5 / 7  # 100 of the paper's 140 kW


def dispatch(forecast: float, p_max: np.ndarray) -> tuple:
    """The least cost, and the outputs that give it."""
    p = cp.Variable(len(rho))
    cost = rho @ p  # (1a)
    balance = cp.sum(p) == forecast  # (1b)
    limits = [p >= 0, p <= p_max]  # (1c)
    primal = cp.Problem(cp.Minimize(cost), [balance, *limits])
    return primal.solve(solver="HIGHS"), p.value


least, outputs = dispatch(forecast, p_max)
print(f"outputs {outputs.round(1)} kW, cost ${least:.0f}")

# %% [markdown]
# No solver was needed to see this. The cheaper generator runs in full, and the more expensive one
# makes up the rest. The ranking of resources by price is called the *merit order*, and the last one
# that is used is the *marginal* one.


# %% tags=["hide-input"]
# Draw the merit order.
def draw_merit_order(axes: Axes, at: float) -> None:
    """Each generator as a block, shaded as far as this forecast uses it."""
    starts = np.cumsum(p_max) - p_max
    used = dispatch_day_ahead(fleet, at).output
    outline = {"align": "edge", "edgecolor": "#444444"}
    axes.bar(starts, rho, p_max, color="white", **outline)
    axes.bar(starts, rho, used, color="#C5DFEF", **outline)
    axes.axvline(at, color="#882255", lw=2, label=r"forecast $\hat y$")
    axes.set(xlabel="Power (kW)", ylabel="Price ($/kW)", xlim=(0, 1.03 * span))
    axes.margins(y=0.25)


figure, axes = new_figure(height=2.4)
draw_merit_order(axes, forecast)
edges = np.minimum([0, *np.cumsum(p_max)], span)
# Where prices tie, the solver may divide the output otherwise than the shading.
shaded = dispatch_day_ahead(fleet, forecast).output
for j, (start, width) in enumerate(zip(edges, np.diff(edges), strict=False)):
    if width > span / 6:
        label = f"Generator {j + 1}\n{shaded[j]:z.0f} kW"
        axes.text(start + span / 60, rho[j] / 2, label, va="center")
axes.legend(frameon=False, loc="upper left")
show(
    figure,
    "The day-ahead merit order, after the paper's Figure 2a. The shaded area is the cost.",
    alt=f"A rising block for each generator, shaded up to a forecast of {forecast:.0f} kW.",
)

# %% [markdown]
# The model treats each hour on its own, so we drop the paper's indices $d, \tau$ for the day and the
# hour. It also takes the prices to be the same in every hour. Later chapters bring in
# [real prices](14_real_prices.ipynb), and [storage and ramping limits](15_coupled_hours.ipynb), which
# tie the hours together.
#
# ## The dual is the best lower bound on the cost
#
# How could you convince a sceptic that no schedule costs less than 2650 dollars, without trying them
# all? You might say: every kilowatt costs at least 25, so 100 kW cost at least 2500. That is a true
# bound, but a loose one. Here is a better argument. Charge 30 for every kilowatt, which makes 3000.
# Only generator 1 can beat that price, by 5 dollars on at most 70 kW, so at most 350 can come off.
# The cost is therefore at least 2650.
#
# Duality turns this argument into a recipe. Take any number $\lambda$, and any vectors
# $\underline\nu, \bar\nu \ge 0$. Add one term to the cost for each constraint, to form the
# *Lagrangian*:
#
# \begin{align*}
# L = {} & (\rho^{\mathrm{DA}})^\top p^{\mathrm{DA}} && \text{the cost} \\
# & + \lambda \, (\hat y - \mathbf 1^\top p^{\mathrm{DA}}) && \text{zero} \\
# & - \underline\nu^\top p^{\mathrm{DA}} && \text{at most zero} \\
# & - \bar\nu^\top (\bar p^{\mathrm{DA}} - p^{\mathrm{DA}}) && \text{at most zero}
# \end{align*}
#
# The remarks on the right hold for every feasible schedule, so $L$ never exceeds its cost. Now
# collect the terms in $p^{\mathrm{DA}}$:
#
# \begin{align*}
# L = {} & \lambda \hat y - \bar\nu^\top \bar p^{\mathrm{DA}} \\
# & + (\rho^{\mathrm{DA}} - \lambda \mathbf 1 + \bar\nu - \underline\nu)^\top p^{\mathrm{DA}}.
# \end{align*}
#
# If we choose $\lambda$, $\underline\nu$ and $\bar\nu$ to make the bracket zero, the schedule drops
# out. What remains is a lower bound on the cost of *every* feasible schedule. Looking for the
# highest such bound is another LP, the *dual*. The original is called the *primal*.

# %% [markdown]
# **Model (The dual of day-ahead dispatch).**
#
# \begin{align*}
# \max_{\lambda, \underline\nu, \bar\nu} \;\; & \lambda \hat y - \bar\nu^\top \bar p^{\mathrm{DA}} \tag{2a} \\
# \text{s.t.} \;\; & \rho^{\mathrm{DA}} - \lambda \mathbf 1 + \bar\nu - \underline\nu = 0 \tag{2b} \\
# & \underline\nu, \bar\nu \ge 0 \tag{2c}
# \end{align*}

# %%
lam = cp.Variable()
nu_lower = cp.Variable(len(rho), nonneg=True)  # (2c)
nu_upper = cp.Variable(len(rho), nonneg=True)
bound = lam * forecast - nu_upper @ p_max  # (2a)
drops_out = rho - lam + nu_upper - nu_lower == 0  # (2b)

best = cp.Problem(cp.Maximize(bound), [drops_out]).solve(solver="HIGHS")

assert np.isclose(best, least)
print(f"lambda {lam.value:g}, nu_upper {nu_upper.value.round(2)}")
print(f"best bound ${best:.0f}, least cost ${least:.0f}")

# %% [markdown]
# The solver has found our own argument: charge 30, and take off 5 for each kilowatt of generator 1.
# That the bound meets the cost is no coincidence.

# %% [markdown]
# **Theorem (LP duality).** Every feasible point of the dual gives a lower bound on the cost of every
# feasible point of the primal. This is *weak duality*, and we have just derived it. If the primal
# has an optimum, the best bound equals it. This is *strong duality*; for a proof, see
# [Boyd and Vandenberghe (2004)](../book/references.md#boyd2004).

# %% [markdown]
# ## The dual variables are prices
#
# At the optimum, $\lambda$ is the *marginal price*: what one more kilowatt of forecast would cost.
# And $\bar\nu_j$ is generator $j$'s *rent*, the amount by which it undercuts that price: what one
# more kilowatt of its capacity would save. So the dual objective says: pay the marginal price for
# everything, then take back the rents. We test both readings by nudging the problem and solving it
# again.

# %%
nudge = span / 1000
extra_cost = (dispatch(forecast + nudge, p_max)[0] - least) / nudge
saving = (least - dispatch(forecast, p_max + nudge)[0]) / nudge

print(f"more forecast costs {extra_cost:.4g} per kW; lambda is {lam.value:.4g}")
rents = nu_upper.value.sum()
print(f"more of each capacity saves {saving:.4g}; the rents are {rents:.4g}")
finding(
    np.allclose([extra_cost, saving], [lam.value, rents]),
    "the duals equal these slopes, as they do away from a breakpoint",
)

# %% [markdown]
# **Caution (The sign of a solver's dual).** A solver finds the duals while it solves the primal, but
# sign conventions differ. CVXPY writes the balance's term in $L$ with the opposite sign, so it
# reports $-\lambda$. When in doubt, nudge the problem as we did.

# %% tags=["remove-cell"]
# Check CVXPY's sign, on one generator at a price of 25.
alone = cp.Variable(bounds=[0, 70])
balance = alone == 40
cp.Problem(cp.Minimize(25 * alone), [balance]).solve(solver="HIGHS")
assert np.isclose(balance.dual_value, -25)

# %% [markdown]
# ## The price stays put while the forecast moves
#
# The dual has two variables for each generator, but only $\lambda$ is a real choice. Once it is known, the equality
# (2b) fixes the difference $\bar\nu - \underline\nu$, and the objective wants the rents $\bar\nu$ as
# small as their sign allows. That gives
#
# $$
# \bar\nu_j = [\lambda - \rho^{\mathrm{DA}}_j]^+, \qquad
# \underline\nu_j = [\rho^{\mathrm{DA}}_j - \lambda]^+ .
# $$
#
# So the bound is a function of $\lambda$ alone, and we can draw it.


# %%
def bound_at(price: float, forecast: float) -> float:
    rents = np.maximum(price - rho, 0)
    return price * forecast - rents @ p_max


best_price = {}
for at in span * np.arange(1, 14) / 14:
    # The bound bends only at the generators' prices, so one of them is best.
    best_price[at] = max(rho, key=lambda price: bound_at(price, at))
    assert np.isclose(bound_at(best_price[at], at), dispatch(at, p_max)[0])

# %% tags=["hide-input"]
# Draw the merit order and the bound, for each of those forecasts.
prices = partitions(fleet, "day_ahead")["price"].to_numpy()
beside = 1.2 * max(np.ptp(prices), 5) / len(prices)
# Above an unlimited generator's price, there is no bound to draw.
highest = prices[-1] + beside * np.isfinite(fleet.capacity)
trial = np.unique([prices[0] - beside, *prices, highest])
curves = {at: [bound_at(price, at) for price in trial] for at in best_price}
frames = {}
for at, price in best_price.items():
    figure, (left, right) = new_figure(1, 2, height=2.7)
    draw_merit_order(left, at)
    gaps, starts = np.maximum(price - rho, 0), np.cumsum(p_max) - p_max
    hatched = {"fc": "none", "ec": "#0072B2", "hatch": "////", "lw": 0}
    left.bar(starts, gaps, p_max, rho, align="edge", label="rents", **hatched)
    left.axhline(price, color="#0072B2", ls="--", label="price λ")
    left.set_ylim(min(0, 1.2 * prices[0]), max(1, 1.2 * prices[-1]))
    right.plot(trial, curves[at], color="#444444", lw=2)
    cost = bound_at(price, at)
    right.plot(price, cost, "o", color="#0072B2", label="best bound")
    right.set(xlabel="Trial price λ ($/kW)", ylabel="Lower bound ($)")
    right.margins(y=0.15)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    readout = f"{at:.4g} kW at λ = {price:g}, less rents of ${gaps @ p_max:.0f}"
    frames[f"{readout}, cost ${cost:.0f}"] = figure
slider(
    frames,
    label="Drag to set the forecast",
    alt="Left, the merit order with the marginal price and the rents. Right, the dual's bound, which peaks at that price.",
    start=9,
)

# %% [markdown]
# Changing the forecast tilts the curve, but does not move its bends. The peak stays at 25 until the
# forecast passes 70 kW, and then it jumps to 30. So the outputs change with every kilowatt, but the
# duals take only two sets of values. That is the observation on which the paper builds. While the
# duals stay put, the dual objective is a straight line in the forecast: the cost is $25 \hat y$ up
# to 70 kW, and $30 \hat y - 350$ from there on.
#
# ## Summary
#
# - Day-ahead dispatch is an LP. Its solution fills the generators in merit order.
# - Its dual looks for the best lower bound on the cost, and that bound equals the cost.
# - The dual variables are the marginal price $\lambda$ and the generators' rents. They change only
#   when another generator becomes marginal, and in between the cost is a straight line.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** At a forecast of exactly 70 kW, the dual has many optimal solutions. Which values
# of $\lambda$ do they have?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# For $\lambda$ between 25 and 30, the bound is $70 \lambda - 70 (\lambda - 25) = 1750$. The curve
# has a flat top, so all of these prices are optimal. They run from the price of the last kilowatt to
# that of the next. At such a breakpoint, the package reports the price of the next.
#
# </details>

# %% tags=["solution"]
# Solution, in code
rho, p_max = np.transpose(Fleet.paper().day_ahead)
at_70 = dispatch_day_ahead(Fleet.paper(), 70)
optimal = [price for price in range(50) if bound_at(price, 70) == at_70.cost]
assert (min(optimal), max(optimal), at_70.price) == (25, 30, 30)
answer(
    f"The optimal prices run from {min(optimal)} to {max(optimal)}, "
    f"and the package reports {at_70.price:.0f}."
)

# %% [markdown]
# **Exercise 2.** Generator 1 emits 0.9 kg of carbon dioxide per kW in the hour, and generator 2 emits
# 0.4 kg. Write the dispatch of 100 kW with a cap of 65 kg. What is the cap's dual, and what does it
# mean? Test your reading with a cap of 66 kg.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The dual is a carbon price. Moving a kilowatt from generator 1 to generator 2 costs 5 dollars and
# avoids 0.5 kg. So one more kilogram of allowance saves 10 dollars.
#
# </details>

# %% tags=["solution"]
# Solution, in code
p = cp.Variable(2, bounds=[0, 70])
cost, emitted = np.array([25, 30]) @ p, np.array([0.9, 0.4]) @ p
caps = [emitted <= 65, emitted <= 66]
at_65, at_66 = (
    cp.Problem(cp.Minimize(cost), [cp.sum(p) == 100, cap]).solve(solver="HIGHS")
    for cap in caps
)
assert np.allclose([caps[0].dual_value, at_65 - at_66], 10)
answer(f"The cost falls from ${at_65:.0f} to ${at_66:.0f}.")

# %% [markdown]
# ## Further reading
#
# [Boyd and Vandenberghe (2004)](../book/references.md#boyd2004) develop duality from the
# Lagrangian, as we did, for all convex problems.
# [Morales et al. (2013)](../book/references.md#morales2013) is a textbook on economic dispatch and
# day-ahead markets with wind and solar power. For practice at writing LPs in Python, see
# the notebooks of [Postek et al. (2025)](../book/references.md#postek2024).
