# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Partitions: the cost as a formula
#
# **Can we write down the overall cost without solving an LP for every hour?**
#
# We can, because the duals take only a few values. In this chapter you will
#
# - see why the duals of any LP move in steps when its right-hand side moves;
# - find where each step lies, from the merit order;
# - replace both dispatch problems by a table of eight formulas.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # the same for a deficit; a capacity may be "inf"
down = [(18, 60), (16, 60)]  # and for a surplus, with the price that each pays

# %%
import numpy as np
import pandas as pd
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from scipy.optimize import linprog

from vppbook import Fleet
from vppbook.notebook import Findings, answer, say, show, table
from vppbook.operation import (
    cost_pieces,
    partitions,
    solve_day_ahead,
    solve_real_time,
)
from vppbook.plots import new_figure

# %%
fleet = Fleet(day_ahead=day_ahead, up=up, down=down)
finding = Findings(fleet=fleet == Fleet.paper())

# %% [markdown]
# ## The duals are stepwise
#
# Let us look before we prove. We hand each stage's LP to a solver many times, over the whole range
# of forecasts and of deviations, and plot the prices and costs that come back.


# %%
def across(stage: str) -> np.ndarray:
    """Fourteen evenly spread points within a stage's range."""
    steps = partitions(fleet, stage, finite=True)
    return np.linspace(steps["lower"].min(), steps["upper"].max(), 29)[1::2]


forecasts, deviations = across("day_ahead"), across("real_time")
first_stage = [solve_day_ahead(fleet, forecast) for forecast in forecasts]
second_stage = [solve_real_time(fleet, deviation) for deviation in deviations]

# %% tags=["hide-input"]
# Draw the solved LPs over the formulas.
figure, panels = new_figure(2, 2, height=3.8, sharex="col")
stages = [
    ("day_ahead", forecasts, first_stage, "λ", "Forecast (kW)", "#0072B2"),
    ("real_time", deviations, second_stage, "γ", "Deviation (kW)", "#D55E00"),
]
for (top, bottom), (stage, at, solved, symbol, label, ink) in zip(
    panels.T, stages, strict=True
):
    regions = partitions(fleet, stage, finite=True)
    for lower, upper, price, constant in regions.to_numpy():
        ends = np.array([lower, upper])
        top.plot(ends, [price, price], color="#CCCCCC", lw=4)
        bottom.plot(ends, price * ends + constant, color="#CCCCCC", lw=4)
    top.plot(at, [solution.price for solution in solved], ".", color=ink)
    bottom.plot(at, [solution.cost for solution in solved], ".", color=ink)
    top.set(title=stage.replace("_", " ").capitalize())
    top.set(ylabel=f"Price {symbol} ($/kW)")
    bottom.set(xlabel=label, ylabel="Cost ($)")
    for edge in regions["lower"].iloc[1:]:
        top.axvline(edge, color="#DDDDDD", lw=0.8, zorder=0)
        bottom.axvline(edge, color="#DDDDDD", lw=0.8, zorder=0)
show(
    figure,
    "Each dot is a solved LP. The prices move in steps, and each price is the slope of the cost "
    "below it. The grey lines are the formulas that this chapter derives.",
    alt="In both stages, the price rises in steps, and the cost is a convex broken line.",
)

# %% [markdown]
# The steps are no peculiarity of power plants. Both dispatch problems are *parametric* LPs, in which
# a parameter $\omega$ moves only the right-hand side of the constraints:
#
# \begin{align*}
# \min_x \;\; & \rho^\top x \tag{10a} \\
# \text{s.t.} \;\; & G x \le \psi + F \omega \quad : \sigma \tag{10b}
# \end{align*}
#
# For us, $x$ is the dispatch, $\rho$ holds the prices, and the fixed arrays $G$, $\psi$ and $F$ spell
# out the balance and the limits. The
# [usual recipe](02_day_ahead.ipynb#the-dual-is-the-best-lower-bound-on-the-cost) gives the dual, in
# which the parameter moves only the *objective*:
#
# \begin{align*}
# \max_{\sigma \ge 0} \;\; & {-\sigma^\top} (\psi + F \omega) \tag{11} \\
# \text{s.t.} \;\; & G^\top \sigma + \rho = 0.
# \end{align*}
#
# The paper calls the prices $c$, and prints this dual without its equality. The equality is needed,
# and the paper's duals of the two stages do have it.

# %% [markdown]
# **Example (The two generators).** A day ahead, $x$ holds the two outputs, $\rho = (25, 30)$, and
# $\omega$ is the forecast $\hat y$. Write the balance as two inequalities, and put the capacities and
# the lower limits under them. Then the constraints (10b) read
#
# $$
# \begin{pmatrix} -1 & -1 \\ 1 & 1 \\ 1 & 0 \\ 0 & 1 \\ -1 & 0 \\ 0 & -1 \end{pmatrix} x
# \le \begin{pmatrix} 0 \\ 0 \\ 70 \\ 70 \\ 0 \\ 0 \end{pmatrix}
# + \begin{pmatrix} -1 \\ 1 \\ 0 \\ 0 \\ 0 \\ 0 \end{pmatrix} \hat y ,
# $$
#
# and their dual (11), with one $\sigma$ for each row, is
#
# \begin{align*}
# \max_{\sigma \ge 0} \;\; & (\sigma_1 - \sigma_2) \, \hat y - 70 \sigma_3 - 70 \sigma_4 \\
# \text{s.t.} \;\; & 25 - (\sigma_1 - \sigma_2) + \sigma_3 - \sigma_5 = 0 \\
# & 30 - (\sigma_1 - \sigma_2) + \sigma_4 - \sigma_6 = 0.
# \end{align*}
#
# This is the day-ahead dual (2). The price $\lambda$ is $\sigma_1 - \sigma_2$, and the rents are
# $\sigma_3$ and $\sigma_4$.

# %%
G = np.array([[-1, -1], [1, 1], [1, 0], [0, 1], [-1, 0], [0, -1]])
psi, F = np.array([0, 0, 70, 70, 0, 0]), np.array([-1, 1, 0, 0, 0, 0])
for forecast in (35, 105):
    solved = solve_day_ahead(Fleet.paper(), forecast)
    dual = linprog(psi + F * forecast, A_eq=G.T, b_eq=[-25, -30])  # (11)
    assert np.isclose(-dual.fun, solved.cost)
    assert np.isclose(dual.x[0] - dual.x[1], solved.price)
    assert np.allclose(dual.x[2:4], solved.nu_upper)

# %% [markdown]
# **Theorem 1 (The duals are stepwise).** Over the values of $\omega$ for which the parametric LP
# (10) has an optimum, the optimal dual $\sigma$ can be chosen as a step function of $\omega$. The
# optimal cost is then *affine*, meaning linear plus a constant, on each step
# ([Borrelli, Bemporad and Morari, 2003](../book/references.md#borrelli2003)). It is also convex, which we
# leave to the [next chapter](05_convexity.ipynb).

# %% [markdown]
# **Proof.** The dual's feasible set does not depend on $\omega$. It has finitely many corners, and
# one of them is always optimal. At each corner, the dual objective is an affine function of
# $\omega$. The best corner changes only where two of these functions cross, and by strong duality
# its objective is the cost.

# %% [markdown]
# ## The merit order gives the partitions
#
# The paper calls a stretch on which the duals stay constant a *partition*. For a general LP, it takes
# an algorithm to find them all. For ours, the merit order is enough: the price steps exactly when
# one resource is full and the next becomes marginal.
#
# So the edges are running totals of capacity. Write $P_m$ for the total capacity of the first $m$
# resources of a kind, in merit order. The paper lists the first partition of each kind, and then the
# $m$-th: for the generators, for a deficit and for a surplus.
#
# \begin{align*}
# 0 \le {} & \hat y \le P^{\mathrm{DA}}_1 \tag{12} \\
# P^{\mathrm{DA}}_{m-1} \le {} & \hat y \le P^{\mathrm{DA}}_m \tag{13} \\
# 0 \le {} & y - \hat y \le P^+_1 \tag{14} \\
# P^+_{m-1} \le {} & y - \hat y \le P^+_m \tag{15} \\
# -P^-_1 \le {} & y - \hat y \le 0 \tag{16} \\
# -P^-_m \le {} & y - \hat y \le -P^-_{m-1} \tag{17}
# \end{align*}
#
# We number the day-ahead partitions $R^{\mathrm{DA}}_o$ and the real-time ones $R^{\mathrm{RT}}_n$
# from left to right. So that the code works for any prices, it starts with every down resource absorbing in full, and
# climbs through the real-time prices from there. For the paper's fleet, that gives the same list; the
# [next chapter](05_convexity.ipynb#crossing-prices-break-the-partitions-but-not-convexity) shows when it does not.


# %%
def edges_of(resources: list, start: float) -> np.ndarray:
    """The running totals of capacity, from the lowest price upwards."""
    sizes = [size for _, size in sorted(resources, key=lambda pair: pair[0])]
    return np.unique(np.cumsum([start, *sizes]))


# An unlimited resource gets a capacity that is never reached.
generators, ups, downs = (
    np.nan_to_num(kind, posinf=1e9).reshape(-1, 2)
    for kind in (fleet.day_ahead, fleet.up, fleet.down)
)
day_ahead_edges = edges_of(generators, start=0)  # (12), (13)
flexible = [*downs[::-1], *ups]
real_time_edges = edges_of(flexible, -downs[:, 1].sum())  # (14) to (17)

# %% [markdown]
# ## One sample per partition gives its line
#
# Inside a partition the duals are constant, so solving the LP at any one interior point reveals
# them. We label them with the partition's number, as in $\lambda^o$, which is not a power. Putting
# them into the dual objective gives the stage's cost on the whole partition, as a straight line. A
# day ahead, on $R^{\mathrm{DA}}_o$, it is
#
# $$
# c^{\mathrm{DA}}_o(\hat y) = \lambda^o \hat y - (\bar\nu^o)^\top \bar p^{\mathrm{DA}}. \tag{18}
# $$
#
# In real time, on $R^{\mathrm{RT}}_n$, it is
#
# \begin{align*}
# c^{\mathrm{RT}}_n(y - \hat y) = {} & \gamma^n (y - \hat y) \\
# & - (\bar\mu^n)^\top \bar p^- - (\bar\eta^n)^\top \bar p^+. \tag{19}
# \end{align*}
#
# Each line's slope is the marginal price, and its constant is minus the total rent. We solve at the
# middle of each partition: six solutions in all, however many hours we later want to price.


# %%
def middles(edges: np.ndarray) -> np.ndarray:
    edges = np.unique(edges.clip(-1e8, 1e8))  # leaves out what is never reached
    return (edges[:-1] + edges[1:]) / 2


day_ahead_lines = []  # (18), as pairs of slope and constant
for forecast in middles(day_ahead_edges):
    duals = solve_day_ahead(fleet, forecast)
    day_ahead_lines.append((duals.price, -duals.nu_upper @ generators[:, 1]))

real_time_lines = []  # (19)
for deviation in middles(real_time_edges):
    duals = solve_real_time(fleet, deviation)
    rent = duals.mu_upper @ downs[:, 1] + duals.eta_upper @ ups[:, 1]
    real_time_lines.append((duals.price, -rent))

# %% tags=["hide-input"]
# Show the lines, and check them against the package's `partitions`.
rows = {}
for stage, name, lines in (
    ("day_ahead", "day ahead, o", day_ahead_lines),
    ("real_time", "real time, n", real_time_lines),
):
    found = partitions(fleet, stage)
    assert np.allclose(lines, found[["price", "constant"]], atol=1e-4)
    for place, row in enumerate(found.to_numpy(), 1):
        rows[f"{name} = {place}"] = row
headings = ["from (kW)", "to (kW)", "slope", "constant"]
table(pd.DataFrame(rows, headings).T.rename_axis("partition"))

# %% [markdown]
# ## Eight pieces make the overall cost
#
# An hour lies in one partition of each stage, and its overall cost is the sum of the two lines:
#
# \begin{align*}
# c(\hat y, y) = {} & \lambda^o \hat y - (\bar\nu^o)^\top \bar p^{\mathrm{DA}} \\
# & + \gamma^n (y - \hat y) \\
# & - (\bar\mu^n)^\top \bar p^- - (\bar\eta^n)^\top \bar p^+ \tag{20a} \\
# \text{for } \; & \hat y \in R^{\mathrm{DA}}_o, \;\; y - \hat y \in R^{\mathrm{RT}}_n. \tag{20b}
# \end{align*}
#
# In the cost in prices (5b), the duals were the unknown solution of an LP. Here they are numbers from
# a table.

# %% [markdown]
# **Definition (The pieces of the cost).** Each pair $k = (o, n)$ of a day-ahead and a real-time
# partition is a *region*. Its *piece* is the affine function
#
# $$
# a_k \hat y + b_k y + e_k,
# $$
#
# where $a_k = \lambda^o - \gamma^n$ is the gap between the two prices, $b_k = \gamma^n$ is the
# real-time price, and $e_k$ is minus the total rent of both stages.

# %% [markdown]
# Two day-ahead partitions and four real-time ones make eight pieces. The package's `cost_pieces`
# gives them for any fleet.

# %%
pieces = {
    (o, n): (lam - gamma, gamma, first_constant + second_constant)
    for o, (lam, first_constant) in enumerate(day_ahead_lines, start=1)
    for n, (gamma, second_constant) in enumerate(real_time_lines, start=1)
}
assert np.allclose(list(pieces.values()), cost_pieces(fleet), atol=1e-4)
say(f"The fleet has {len(pieces)} pieces.")

# %% [markdown]
# ## The cost is a valley along the perfect forecast

# %% tags=["hide-input"]
# Draw the regions, and write its piece in each one that has room.
first, second = (
    partitions(fleet, stage, finite=True)
    for stage in ("day_ahead", "real_time")
)
along, upwards = (
    np.array([*steps["lower"], steps["upper"].max()])
    for steps in (first, second)
)
slopes = cost_pieces(fleet)["forecast"].unstack().T
shades = LinearSegmentedColormap.from_list("", ["#DBA9C1", "white", "#6FBBAE"])
figure, axes = new_figure(height=3.6)
style = {"cmap": shades, "norm": CenteredNorm(), "ec": "#444444", "lw": 0.5}
mesh = axes.pcolormesh(along, upwards, slopes, **style)
figure.colorbar(mesh, label="Slope in the forecast ($/kW)")
for (o, n), (a, b, e) in pieces.items():
    across_it, up_it = along[o - 1 : o + 1], upwards[n - 1 : n + 1]
    if (
        min(
            np.ptp(across_it) / np.ptp(along),
            5 * np.ptp(up_it) / np.ptp(upwards),
        )
        > 0.4
    ):
        label = f"({o}, {n}):  ${a:z.4g} \\hat y {b:+z.4g} y {e:+z.0f}$"
        axes.text(
            across_it.mean(), up_it.mean(), label, ha="center", va="center"
        )
axes.axhline(0, color="black", lw=2.5)
axes.set(xlabel="Forecast (kW)", ylabel="Deviation (kW)")
show(
    figure,
    f"The overall cost over its {len(pieces)} regions (o, n), after the paper's Figure 3. Where there is room, a region "
    "holds its piece. A higher forecast saves money where it is pink, and loses money where it is green. The thick line "
    "is the perfect forecast.",
    alt="A grid of regions, with the forecast along it and the deviation upwards, shaded by the slope of the cost.",
)
finding(
    (np.sign(slopes.T) == np.where(second["lower"] >= 0, -1, 1)).all(axis=None),
    "a higher forecast saves money in every deficit, and loses money in every surplus",
)

# %% [markdown]
# The first chapter's hour had a forecast of 80 kW and a net demand of 100 kW. It lies in region (2, 3), and
# costs −25 × 80 + 55 × 100 − 350 = 3150 dollars.
#
# Above the thick line the forecast is too low, and raising it saves 25 to 35 dollars per kilowatt.
# Below the line, raising the forecast costs only 7 to 14. These slopes are the first chapter's penalties. The cost is a valley along the perfect
# forecast, and one of its walls is much the steeper.
#
# One table serves every hour only because the prices never change, and the hours do not interact.
# At [real prices](14_real_prices.ipynb), each hour gets its own pieces. With
# [ramping limits and a battery](15_coupled_hours.ipynb), they become too many to list.
#
# ## Summary
#
# - When a parameter moves the right-hand side of an LP, the duals move in steps, and the cost is
#   affine on each step.
# - For dispatch, the steps lie at the running totals of capacity in the merit order.
# - Each pair of a day-ahead and a real-time partition gives one affine piece of the overall cost.
#   The paper's fleet has eight.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Suppose that you did not know the merit order. Recover the inner edges of the
# real-time partitions from the solved LPs in `second_stage` alone.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Each solved LP gives a point of the cost curve and the slope there, and so a whole line. Only four
# of these lines are distinct. The cost has no jumps, so one partition ends where its line crosses
# the next. This works for any parametric LP with one parameter, provided that every partition holds
# a sample.
#
# </details>

# %% tags=["solution"]
# Solution, in code
lines = [
    (solved.price, solved.cost - solved.price * at)
    for solved, at in zip(second_stage, deviations, strict=True)
]
slopes, constants = np.unique(np.round(lines, 6), axis=0).T
crossings = -np.diff(constants) / np.diff(slopes)
finding(
    crossings.round(3).tolist() == upwards[1:-1].round(3).tolist(),
    "every partition holds a sample",
)
answer(f"The edges, in kW, are {(crossings.round(1) + 0).tolist()}.")

# %% [markdown]
# ## Further reading
#
# With a vector of parameters, this subject is called *multiparametric* linear programming.
# [Borrelli, Bemporad and Morari (2003)](../book/references.md#borrelli2003) give its theory, and an
# algorithm that finds the regions where there is no merit order to read them from.
