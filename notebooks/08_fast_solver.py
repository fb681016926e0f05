# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Solving it fast
#
# **LP (25) has tens of thousands of constraints. How many of them matter?**
#
# Very few. A general solver cannot know that, but we can. This chapter builds a small version of
# the package's solver in three steps, proves its answer optimal, and reports the benchmark. The
# speed is what makes the second part of the book possible, with its hundreds of fits.

# %% tags=["parameters"]
dataset = "synthetic"
beta = 0.5
seed = 0

# %% tags=["hide-input"]
import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog, minimize
from scipy.special import logsumexp, softmax

from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.data import load_paper_data
from vppbook.notebook import say, show, table
from vppbook.operation import cost_pieces
from vppbook.plots import colour, new_figure
from vppbook.study import paper_split

# %% [markdown]
# ## There are only ten real unknowns
#
# The variables $\nu_i$ and $\chi_i$ were bookkeeping. Go back to (21), and treat the zero in
# $[\cdot]^+$ as a ninth piece, the one in force when an hour is outside the tail:
#
# $$
# \min_{z} \; \alpha + w \sum_i \max_k \, (h_{ik}^\top z + r_{ik}),
# \qquad w = \frac{1}{N (1 - \beta)}.
# $$
#
# Here $z = (\Theta, \alpha)$ has just ten entries. For the eight pieces of the cost,
# $h_{ik} = (a_k s_i, -1)$ and $r_{ik} = b_k y_i + e_k$. For the ninth, both are zero.

# %%
fleet = Fleet.paper()
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)
X, y = split.X_train.to_numpy(), split.y_train.to_numpy()
S = np.column_stack([np.ones(len(y)), (X - X.mean(axis=0)) / X.std(axis=0)])

a, b, e = cost_pieces(fleet).to_numpy().T
w = 1 / (len(y) * (1 - beta))
h, r = np.zeros((len(y), 9, 10)), np.zeros((len(y), 9))
h[:, :8, :9] = a[:, None] * S[:, None]
h[:, :8, 9] = -1
r[:, :8] = b * y[:, None] + e
alpha_only = np.eye(10)[9]
say(data.description)

# %% [markdown]
# If we knew which piece is largest in every hour at the optimum, the objective would be linear
# there. The only difficulty lies in the hours that sit on a *kink*, between two pieces.
#
# ## Smoothing gets close
#
# **Step 1.** Round off every kink. The objective becomes smooth, and a method that uses derivatives
# finds its minimum in ten dimensions quickly. Then sharpen the kinks, and go on from there. In this
# chapter we smooth each maximum by $t \log \sum_k \exp(x_k / t)$, which tends to $\max_k x_k$ as
# the width $t$ shrinks.


# %%
def smoothed(z: np.ndarray, t: float) -> tuple[float, np.ndarray]:
    pieces = (h @ z + r) / t
    gradient = alpha_only + w * np.tensordot(softmax(pieces, axis=1), h)
    return z[9] + w * t * logsumexp(pieces, axis=1).sum(), gradient


estimate = np.concatenate(
    [[y.mean()], np.zeros(8), [np.median(fleet.cost(y, y))]]
)
for t in (100, 10, 2):
    estimate = minimize(smoothed, estimate, args=t, jac=True, method="BFGS").x

# %% [markdown]
# Now most hours are far from any kink, and will not change piece on the short way to the true
# optimum. We call a piece *plausible* for an hour if it is within 20 dollars of that hour's
# largest.

# %%
values = h @ estimate + r
plausible = values >= values.max(axis=1, keepdims=True) - 20
doubtful = plausible.sum(axis=1) > 1

# %% tags=["hide-input"]
figure, (left, right) = new_figure(1, 2, height=3.5)
grid = np.linspace(62, 102, 300)
one_hour = np.column_stack(
    [np.outer(grid, a) + b * 80 + e - 2200, np.zeros(len(grid))]
)
for t, shade in ((100, "#BBBBBB"), (30, "#777777")):
    left.plot(
        grid, t * logsumexp(one_hour / t, axis=1), color=shade, label=f"t = {t}"
    )
left.plot(grid, one_hour.max(axis=1), color="#882255", lw=2, label="exact")
left.legend(frameon=False)
left.set(
    xlabel="Forecast (kW)", ylabel="Cost above α ($)", title="One hour's term"
)

forecast = S @ estimate[:9]
points = np.array([y - forecast, values[:, :8].max(axis=1)])
right.plot(*points[:, ~doubtful], ".", ms=1.5, color="#BBBBBB")
right.plot(*points[:, doubtful], ".", ms=3, color="#882255")
right.set(xlabel="Deviation (kW)", ylabel="Cost minus α ($)", title="All hours")
show(
    figure,
    "Left: smoothing rounds the kinks. Right: the doubtful hours, in dark, lie near the edge of the "
    "tail, or inside it near a change of marginal resource.",
    alt="A broken line with two smooth approximations, and a cloud of hours of which thin bands are marked.",
)

# %% [markdown]
# ## A small LP finishes exactly
#
# **Step 2.** As an LP, our problem minimises $\alpha + w \sum_i \chi_i$ subject to
# $\chi_i \ge h_{ik}^\top z + r_{ik}$. Give each constraint a dual $u_{ik}$, and follow the
# [recipe of chapter 2](02_day_ahead.ipynb#the-dual-is-the-best-lower-bound-on-the-cost). Making
# $\chi_i$ drop out gives each hour a total weight $w$ to spread over its pieces. Making $z$ drop
# out gives ten more equalities:
#
# $$
# \max_{u \ge 0} \; \sum_{i,k} u_{ik} r_{ik}
# \quad \text{s.t.} \quad \sum_k u_{ik} = w, \qquad \sum_{i,k} u_{ik} h_{ik} = (0, \dots, 0, -1).
# $$
#
# An hour with one plausible piece has no choice to make, so it is fixed there. What remains is an
# LP over the doubtful hours alone. The dual of a dual is the primal, so the prices of those ten
# equalities are the unknowns $z$.
#
# **Step 3.** Check the guess. If the largest piece of some hour at the new $z$ was not on its list,
# add it and solve again. The lists only grow, so this ends.


# %%
def solve_on(plausible: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    free = plausible & (plausible.sum(axis=1) > 1)[:, None]
    u = w * (plausible & ~free)
    hours, hour = np.unique(np.nonzero(free)[0], return_inverse=True)
    per_hour = sparse.coo_array(
        (np.ones(len(hour)), (hour, np.arange(len(hour))))
    )
    result = linprog(
        -r[free],
        A_eq=sparse.vstack([per_hour, h[free].T]),
        b_eq=np.concatenate(
            [np.ones(len(hours)), -(alpha_only + np.tensordot(u, h)) / w]
        ),
    )
    u[free] = w * result.x
    return result.eqlin.marginals[-10:], u


while True:
    z, u = solve_on(plausible)
    values = h @ z + r
    listed = np.where(plausible, values, -np.inf).max(axis=1, keepdims=True)
    overlooked = values > listed + 1e-9
    if not overlooked.any():
        break
    plausible |= overlooked

# %% [markdown]
# ## The dual proves the answer
#
# Why trust a solution that ignored most of the data? Because the weights $u$ cover *all* hours, and
# weak duality needs nothing else. For any $z$ whatever, an hour's largest piece is at least its
# weighted mean piece. Summing over the hours, the constraints on $u$ make $z$ cancel:
#
# $$
# \alpha + w \sum_i \max_k \, (h_{ik}^\top z + r_{ik})
# \; \ge \; \alpha + \sum_{i,k} u_{ik} (h_{ik}^\top z + r_{ik})
# \; = \; \sum_{i,k} u_{ik} r_{ik}.
# $$
#
# So no forecast has a CVaR below the right-hand side. If ours meets that bound, it is optimal,
# however we came by it.

# %%
assert u.min() >= -1e-12 and np.allclose(u.sum(axis=1), w)
assert np.allclose(np.tensordot(u, h), -alpha_only, atol=1e-9)

bound = np.sum(u * r)
achieved = cvar(fleet.cost(S @ z[:9], y), beta)
model = CVaRForecaster(fleet=fleet, beta=beta).fit(X, y)

assert np.isclose(achieved, bound, rtol=1e-10)
assert np.isclose(model.objective_, bound, rtol=1e-10) and model.gap_ < 1e-8

# %% tags=["remove-input"]
say(
    f"About {100 * doubtful.mean():.0f}% of the {len(y):,} hours were in doubt. The bound is "
    f"${bound:.4f}, and the forecast achieves ${achieved:.4f}."
)

# %% [markdown]
# `CVaRForecaster` computes this gap on all rows at every fit, and reports it as `gap_`. If the fast
# path cannot close it to a relative $10^{-9}$, the estimator solves the full LP instead. It follows
# the same three steps, with four refinements.
#
# - It smooths the two stages separately, by averaging each cost curve over a window. An hour then
#   takes one table look-up per stage, and never visits the pairs of partitions.
# - It takes damped Newton steps. Only the hours inside a window have curvature, so these are cheap.
# - On large data it starts from the solution of a subsample.
# - It confines step 2 to a box around the estimate, and widens the box when it binds. So the small LP
#   is feasible even after a poor start, which our version does not guarantee.
#
# ## The benchmark
#
# The figures below are read from the file that `make bench` writes; they are not measured again
# when the book is built. They time whole `fit` calls, side by side in one run, as the median of at
# least three calls (or one, if it takes over half a minute). The general solvers get LP (25)
# through cvxpy, in sparse form and standardised. Sets larger than the paper's are its rows,
# resampled with noise. The targets are the speed-ups that we set out to reach.

# %% tags=["remove-input"]
bench = json.loads(
    Path("../benchmarks/results.json").read_text(encoding="utf-8")
)
runs = pd.DataFrame(bench["comparisons"])
floor = runs[runs["target"].isna()].iloc[0]
runs = runs.dropna(subset="target")
assert runs["optimum_difference"].max() < 1e-8
summary = pd.DataFrame(
    {
        "fastest rival": runs["against"],
        "rival (s)": runs["their_seconds"],
        "ours (ms)": 1000 * runs["our_seconds"],
        "times faster": runs["speed_up"],
        "target": runs["target"],
        "met": np.where(runs["speed_up"] >= runs["target"], "yes", "no"),
    }
).set_index(runs["work"])
table(summary, decimals={"rival (s)": 2, "times faster": 0, "target": 0})

million = bench["million_rows"]
say(
    f"In every row, the two optima agree to a relative 10⁻⁸. A million rows take "
    f"{million['time_ratio']:.1f} times as long as 100,000 (target: at most "
    f"{million['time_ratio_target']}), and the whole process peaks at {million['peak_megabytes']:.0f} MB "
    f"(target: under {million['peak_megabytes_target']}). At the paper's size, a fit costs as much as "
    f"{1 / floor['speed_up']:.0f} least-squares solves."
)
versions = ", ".join(
    f"{name} {number}" for name, number in bench["versions"].items()
)
say(
    f"Measured on the {bench['data']} data set; {bench['machine']}; {versions}."
)

# %% tags=["hide-input"]
figure, axes = new_figure(height=3.6)
scaling = pd.DataFrame(bench["scaling"]).dropna()
for (solver, timings), marker in zip(
    scaling.groupby("solver"), "s^Do", strict=True
):
    own = {"color": colour("Proposed"), "lw": 2.5} if solver == "auto" else {}
    axes.loglog(
        timings["rows"], timings["seconds"], marker=marker, label=solver, **own
    )
axes.legend(frameon=False)
axes.set(xlabel="Training rows", ylabel="Time to fit (s)")
show(
    figure,
    f"Time to fit at β = 0.5. Ours is auto. The others were tried up to 69,360 rows, and are left out where they had not finished after {bench['give_up_seconds']} s.",
    alt="On logarithmic axes, the auto solver lies about two orders of magnitude below three general solvers.",
)

# %% [markdown]
# Large fleets cost little more, because the work per row grows with the number of resources and not
# with the number of pieces. Many features cost more, since the small LP has a dense row for each.
# Data with no noise are a hard case, which the benchmark does not time: every hour can then sit on
# a kink, and stay in doubt.

# %% tags=["remove-input"]
large = pd.DataFrame(bench["large_models"])
assert (large["solver"] == "structured").all() and large[
    "relative_gap"
].max() < 1e-9
large["time to fit 6,936 rows (ms)"] = 1000 * large["seconds"]
table(
    large.set_index(["generators", "real-time resources", "features"]).iloc[
        :, -1:
    ],
    decimals=0,
)

# %% [markdown]
# ## Exercises
#
# **1.** At a corner of an LP in ten unknowns, we expect ten ties. Count the hours that split their
# weight between pieces.

# %% tags=["solution", "hide-cell"]
# These few hours determine the forecast. The others only say which way it is
# pulled.
ties = np.count_nonzero(u > 1e-9 * w) - len(y)
assert ties <= len(z)
print(f"{ties} ties among {len(y)} hours")

# %% [markdown]
# **2.** Use the bound to say how far from optimal the smoothed estimate of step 1 was, and how far
# least squares is.

# %% tags=["solution", "hide-cell"]
for name, theta in (
    ("step 1", estimate[:9]),
    ("least squares", np.linalg.lstsq(S, y)[0]),
):
    excess = (
        cvar(fleet.cost(np.clip(S @ theta, 0, fleet.capacity), y), beta) - bound
    )
    assert excess > 0
    print(f"{name}: ${excess:.3f} above the optimum")
