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
# We can, because the duals take only a few values. This chapter finds where each value holds, first
# from the merit order and then by sampling the LPs as the paper does. The result is a table of
# eight affine pieces that replaces both dispatch problems.

# %% tags=["hide-input"]
import numpy as np

from vppbook import Fleet
from vppbook.notebook import say, show, table
from vppbook.operation import (
    cost_pieces,
    partitions,
    solve_day_ahead,
    solve_real_time,
)
from vppbook.plots import new_figure

# %% [markdown]
# ## The duals are stepwise
#
# Both dispatch problems are LPs in which a parameter $\omega$ moves only the right-hand side. Here
# $\omega$ is the forecast or the deviation, $c$ is a vector of prices, and each equality is written
# as two inequalities.
#
# \begin{align*}
# \min_x \quad & c^\top x \tag{10a} \\
# \text{s.t.} \quad & G x \le \psi + F \omega \quad : \sigma \tag{10b}
# \end{align*}
#
# In the dual, the parameter moves only the objective.
#
# \begin{align*}
# \max_{\sigma \ge 0} \; -\sigma^\top (\psi + F \omega) \quad \text{s.t.} \quad G^\top \sigma + c = 0 \tag{11}
# \end{align*}
#
# The paper prints (11) without the equality, which is needed; its specific duals (2) and (4) have
# it.
#
# **Theorem 1** (Borrelli, Bemporad and Morari). *Where the LP has an optimum, an optimal $\sigma$
# can be chosen as a step function of $\omega$, and the optimal value is convex and piecewise
# linear.*
#
# The reason is short. The dual's feasible set does not depend on $\omega$, it has finitely many
# corners, and one of them is always optimal. Each corner gives an affine function of $\omega$. The
# optimal value is the largest of these, and the corner changes only where two of them cross.
#
# Let us watch it happen, by handing the LPs to a solver at many parameter values.

# %%
fleet = Fleet.paper()
forecasts, deviations = np.arange(2.5, 140, 5), np.arange(-115, 120, 10)
day_ahead = [solve_day_ahead(fleet, forecast) for forecast in forecasts]
real_time = [solve_real_time(fleet, deviation) for deviation in deviations]

# %% tags=["hide-input"]
figure, panels = new_figure(2, 2, height=4.6, sharex="col")
for (top, bottom), stage, at, solutions, symbol, label in zip(
    panels.T,
    ("day_ahead", "real_time"),
    (forecasts, deviations),
    (day_ahead, real_time),
    ("λ", "γ"),
    ("Forecast (kW)", "Deviation (kW)"),
    strict=True,
):
    for lower, upper, price, constant in partitions(fleet, stage).to_numpy():
        top.plot([lower, upper], [price, price], color="#BBBBBB", lw=3)
        bottom.plot(
            [lower, upper],
            price * np.array([lower, upper]) + constant,
            color="#BBBBBB",
            lw=3,
        )
    top.plot(
        at, [solution.price for solution in solutions], ".", color="#882255"
    )
    bottom.plot(
        at, [solution.cost for solution in solutions], ".", color="#882255"
    )
    top.set(
        title=stage.replace("_", " ").capitalize(),
        ylabel=f"Price {symbol} ($/kW)",
    )
    bottom.set(xlabel=label, ylabel="Cost ($)")
show(
    figure,
    "Each dot is a solved LP. The grey lines are the formulas that the rest of this chapter derives.",
    alt="Prices rise in steps, two for the day ahead and four in real time; costs are convex broken lines.",
)

# %% [markdown]
# ## The merit order gives the regions
#
# The price steps up exactly when one resource is full and the next becomes marginal. Number the
# generators from the cheapest. Then the day-ahead *partitions* $R^{\mathrm{DA}}_o$ are
#
# \begin{align*}
# 0 \le \; & \hat y \le \bar p^{\mathrm{DA}}_1, \tag{12} \\
# \textstyle\sum_{k < o} \bar p^{\mathrm{DA}}_k \le \; & \hat y \le \textstyle\sum_{k \le o} \bar p^{\mathrm{DA}}_k. \tag{13}
# \end{align*}
#
# Number the up resources from the cheapest, and the down resources from the most valuable. The
# real-time partitions $R^{\mathrm{RT}}_n$ lie on either side of zero:
#
# \begin{align*}
# 0 \le \; & y - \hat y \le \bar p^+_1, \tag{14} \\
# \textstyle\sum_{k < i} \bar p^+_k \le \; & y - \hat y \le \textstyle\sum_{k \le i} \bar p^+_k, \tag{15} \\
# -\bar p^-_1 \le \; & y - \hat y \le 0, \tag{16} \\
# -\textstyle\sum_{k \le j} \bar p^-_k \le \; & y - \hat y \le -\textstyle\sum_{k < j} \bar p^-_k. \tag{17}
# \end{align*}
#
# In code, their edges are running totals of capacity. We number them from left to right.

# %%
p_max, up_max, down_max = (
    np.transpose(kind)[1] for kind in (fleet.day_ahead, fleet.up, fleet.down)
)
day_ahead_edges = np.concatenate([[0], np.cumsum(p_max)])
real_time_edges = np.concatenate(
    [-np.cumsum(down_max)[::-1], [0], np.cumsum(up_max)]
)
print(day_ahead_edges, real_time_edges)

# %% [markdown]
# ## One sample per region gives its piece
#
# Inside a partition the duals are constant, so any interior point reveals them. Putting them into
# the dual objectives (2a) and (4a) gives each stage's cost on that whole partition:
#
# \begin{align*}
# & \lambda^{*o} \hat y - \bar\nu^{*o\top} \bar p^{\mathrm{DA}} && \text{on } R^{\mathrm{DA}}_o, \tag{18} \\
# & \gamma^{*n} (y - \hat y) - \bar\mu^{*n\top} \bar p^- - \bar\eta^{*n\top} \bar p^+ && \text{on } R^{\mathrm{RT}}_n. \tag{19}
# \end{align*}


# %%
def middles(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2


first = [solve_day_ahead(fleet, point) for point in middles(day_ahead_edges)]
second = [solve_real_time(fleet, point) for point in middles(real_time_edges)]
lines_18 = [(duals.price, -duals.nu_upper @ p_max) for duals in first]
lines_19 = [
    (duals.price, -duals.mu_upper @ down_max - duals.eta_upper @ up_max)
    for duals in second
]

# The package reads the same lines off the merit order, with no solver.
assert np.allclose(
    lines_18, partitions(fleet, "day_ahead")[["price", "constant"]]
)
assert np.allclose(
    lines_19, partitions(fleet, "real_time")[["price", "constant"]]
)

# %% [markdown]
# ## Eight pieces make the overall cost
#
# An hour lies in one partition of each stage, and its cost is the sum of the two lines:
#
# \begin{align*}
# c(\hat y, y) &= (18) + (19) \tag{20a} \\
# \text{for } \hat y &\in R^{\mathrm{DA}}_o, \; y - \hat y \in R^{\mathrm{RT}}_n. \tag{20b}
# \end{align*}
#
# Two day-ahead partitions and four real-time ones make eight pieces, each of the form
# $a_k \hat y + b_k y + e_k$.

# %%
sampled = [
    (lam - gamma, gamma, rent + other)
    for lam, rent in lines_18
    for gamma, other in lines_19
]
pieces = cost_pieces(fleet)
assert np.allclose(sampled, pieces)

# %% tags=["remove-input"]
labelled = pieces.set_axis(
    ["a, on the forecast", "b, on net demand", "e, the constant"], axis=1
)
table(labelled.rename_axis(["o", "n"]), decimals=0)
values = pieces @ [80, 100, 1]
assert values.max() == fleet.cost(80, 100)
say(
    "For a forecast of 80 kW and a net demand of 100 kW, the piece in force is "
    f"({values.idxmax()[0]}, {values.idxmax()[1]}). It gives ${values.max():.0f}, as in the first chapter."
)

# %% tags=["hide-input"]
figure, axes = new_figure(height=4.4)
for (o, n), slope in pieces["forecast"].items():
    x = day_ahead_edges[o - 1 : o + 1]
    lower, upper = real_time_edges[n - 1 : n + 1]
    shade = "#F0D9E4" if slope < 0 else "#D5ECE8"
    axes.fill_between(
        x, x + lower, x + upper, facecolor=shade, edgecolor="#444444"
    )
    axes.text(
        x.mean(),
        x.mean() + (lower + upper) / 2,
        f"({o}, {n}): {slope:+.0f}",
        ha="center",
        va="center",
    )
axes.plot([0, 140], [0, 140], color="black", lw=2.5, label="perfect forecast")
axes.legend(loc="upper left", frameon=False)
axes.set(xlabel="Forecast (kW)", ylabel="Net demand (kW)", xlim=(0, 140))
show(
    figure,
    "The eight regions (o, n), each with the cost's slope in the forecast, in $/kW. "
    "Outside them, the fleet cannot balance the hour.",
    alt="Eight parallelograms. Slopes are negative above the diagonal and positive below it.",
)

# %% [markdown]
# Above the diagonal the forecast is too low, and raising it saves 25 to 35 dollars per kilowatt.
# Below it, raising the forecast costs only 7 to 14. The valley runs along the perfect forecast, and
# one of its walls is much the steeper.
#
# ## Exercises
#
# **1.** Add a third generator, with 40 kW at 27 dollars per kW. Predict the partitions and the
# number of pieces, then check.

# %% tags=["solution", "hide-cell"]
# It slots in between the other two, and every real-time partition pairs with
# it.
three = Fleet([*fleet.day_ahead, (27, 40)], fleet.up, fleet.down)
assert len(cost_pieces(three)) == 3 * 4
table(partitions(three, "day_ahead"), decimals=0)

# %% [markdown]
# **2.** Suppose that you did not know the merit order. Recover the real-time edges from the solved
# LPs in `real_time` alone.

# %% tags=["solution", "hide-cell"]
# Each distinct dual solution is a line, and neighbouring lines cross at an
# edge.
lines = [
    (s.price, s.cost - s.price * at)
    for s, at in zip(real_time, deviations, strict=True)
]
slope, constant = np.unique(np.round(lines, 6), axis=0).T
edges = -np.diff(constant) / np.diff(slope)
assert np.allclose(edges, real_time_edges[1:-1])
print(edges + 0)
