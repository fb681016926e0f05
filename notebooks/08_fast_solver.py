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
# A first reading can skip this chapter, and go on to the [case study](09_case_study.ipynb).
#
# **The training LP has tens of thousands of constraints. How many of them matter?**

# %% tags=["remove-input"]
# Read the benchmark's results, and state the finding.
import json
from pathlib import Path

import pandas as pd

import vppbook
from vppbook.notebook import say

# The results are in the repository: around the working folder, or around the package.
folders = [Path.cwd(), *Path.cwd().parents, Path(vppbook.__file__).parents[1]]
files = [
    folder / "benchmarks" / "results.json"
    for folder in folders
    if (folder / "notebooks" / "08_fast_solver.py").exists()
]
bench = json.loads(files[0].read_text("utf-8")) if files else {}


def span(values: pd.Series) -> str:
    ends = (float(f"{end:.2g}") for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(f"{end:,g}" for end in ends))


if bench:
    runs = pd.DataFrame(
        {"part": name, **contest}
        for name, part in bench.items()
        for contest in part.get("contests", [])
    )
    runs["ratio"] = runs["their_seconds"] / runs["our_seconds"]
    assert (runs["optimum_difference"] <= runs["accuracy"]).all()
    at_paper_size = runs.query("problem == 'paper' and rows == 6936")
    by_lp = at_paper_size.query("part == 'paper'")
    by_rehline = at_paper_size.query("part == 'rehline' and accuracy == 1e-6")
    say(
        "Very few are ever in doubt. A solver that concentrates on those trains the paper's model in "
        f"{1000 * by_lp['our_seconds'].median():.0f} ms, and proves its answer optimal. That is "
        f"{span(by_lp['ratio'])} times as fast as the best of three general LP solvers, counting the time "
        f"to build their model, and {span(by_rehline['ratio'])} times as fast as ReHLine, the nearest "
        "specialised solver, after tuning."
    )
else:
    say(
        "Very few are ever in doubt. This run leaves out the recorded times, because it did not find "
        "the book's repository, which holds them in `benchmarks/results.json`."
    )

# %% [markdown]
# In this chapter you will
#
# - build a small version of that solver, in three steps;
# - prove its answer optimal, whatever route led to it;
# - see how it handles mean-CVaR, hourly prices, whole days and capacity limits.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
dataset = "synthetic"  # a generated year; "paper" is the authors' data
beta = 0.5  # the risk level, in [0, 1)
seed = 0  # chooses the synthetic year

# %%
import numpy as np
from scipy import sparse
from scipy.optimize import linprog, minimize
from scipy.special import logsumexp, softmax

from vppbook import CVaRForecaster, Fleet, Price, cvar
from vppbook.data import load_paper_data
from vppbook.notebook import Findings, answer, glue, say, show, table
from vppbook.operation import cost_pieces
from vppbook.plots import new_figure
from vppbook.study import paper_split

# %% [markdown]
# ## There are only ten real unknowns
#
# In the training LP (25), the variables $\nu_i$ and $\chi_i$ are bookkeeping. Without them, hour $i$
# adds to the objective its cost above the threshold $\alpha$, or nothing. Its cost is the largest of
# eight pieces, so we treat "nothing" as a ninth piece, the one in force outside the tail:
#
# $$
# \min_{z} \; \alpha + \bar u \sum_i \max_k \, (h_{ik}^\top z + r_{ik}). \tag{S1}
# $$
#
# Here $\bar u = 1 / ((1 - \beta) N)$ is the weight of an hour in the tail. The unknown
# $z = (\Theta, \alpha)$ has just ten entries: an intercept, eight coefficients and the threshold. For
# a piece $a_k \hat y + b_k y + e_k$ of the cost, $h_{ik} = (a_k s_i, -1)$ and
# $r_{ik} = b_k y_i + e_k$. For the ninth piece, both are zero.

# %%
finding = Findings(
    dataset=dataset == "synthetic", beta=beta == 0.5, seed=seed == 0
)
fleet = Fleet.paper()
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)
X, y = split.X_train.to_numpy(), split.y_train.to_numpy()
S = np.column_stack([np.ones(len(y)), (X - X.mean(axis=0)) / X.std(axis=0)])

a, b, e = cost_pieces(fleet).to_numpy().T
u_max = 1 / (len(y) * (1 - beta))
h, r = np.zeros((len(y), 9, 10)), np.zeros((len(y), 9))
h[:, :8, :9] = a[:, None] * S[:, None]
h[:, :8, 9] = -1
r[:, :8] = b * y[:, None] + e
alpha_only = np.eye(10)[9]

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
    gradient = alpha_only + u_max * np.tensordot(softmax(pieces, axis=1), h)
    return z[9] + u_max * t * logsumexp(pieces, axis=1).sum(), gradient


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

# %% [markdown]
# ## A small LP finishes exactly
#
# **Step 2.** As an LP, the ten-unknown problem (S1) minimises $\alpha + \bar u \sum_i \chi_i$ subject to
# $\chi_i \ge h_{ik}^\top z + r_{ik}$. Give each constraint a dual $u_{ik}$, and follow the
# [recipe of the day-ahead chapter](02_day_ahead.ipynb#the-dual-is-the-best-lower-bound-on-the-cost). Making
# $\chi_i$ drop out gives each hour a total weight $\bar u$ to spread over its pieces. Making $z$ drop
# out gives ten more equalities:
#
# \begin{align*}
# \max_{u \ge 0} \;\; & \textstyle\sum_{i,k} u_{ik} r_{ik} \\
# \text{s.t.} \;\; & \textstyle\sum_k u_{ik} = \bar u \quad \text{for every hour } i \tag{S2} \\
# & \textstyle\sum_{i,k} u_{ik} h_{ik} = (0, \dots, 0, -1). \tag{S3}
# \end{align*}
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
    u = u_max * (plausible & ~free)
    hours, hour = np.unique(np.nonzero(free)[0], return_inverse=True)
    per_hour = sparse.coo_array(
        (np.ones(len(hour)), (hour, np.arange(len(hour))))
    )
    result = linprog(
        -r[free],
        A_eq=sparse.vstack([per_hour, h[free].T]),
        b_eq=np.concatenate(
            [np.ones(len(hours)), -(alpha_only + np.tensordot(u, h)) / u_max]
        ),
    )
    u[free] = u_max * result.x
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
# weak duality needs nothing else.

# %% [markdown]
# **Lemma (A certificate).** If weights $u \ge 0$ meet the hours' totals (S2) and the ten equalities
# (S3), then no linear forecast has a training CVaR below $\sum_{i,k} u_{ik} r_{ik}$.

# %% [markdown]
# **Proof.** For any $z$, an hour's largest piece is at least its weighted mean piece. Sum this over
# the hours, and the ten equalities make $z$ cancel:
#
# \begin{align*}
# & \alpha + \bar u \textstyle\sum_i \max_k \, (h_{ik}^\top z + r_{ik}) \\
# & \quad \ge \alpha + \textstyle\sum_{i,k} u_{ik} (h_{ik}^\top z + r_{ik}) \\
# & \quad = \textstyle\sum_{i,k} u_{ik} r_{ik}.
# \end{align*}

# %% [markdown]
# So a forecast that meets this bound is optimal, however we came by it. The difference between the
# two is called the *duality gap*.

# %%
assert u.min() >= -1e-12 and np.allclose(u.sum(axis=1), u_max)
assert np.allclose(np.tensordot(u, h), -alpha_only, atol=1e-9)

bound = np.sum(u * r)
achieved = cvar(fleet.cost(S @ z[:9], y), beta)
model = CVaRForecaster(fleet=fleet, beta=beta).fit(X, y)

assert np.allclose([achieved, model.objective_], bound, rtol=1e-10)
print(f"{doubtful.mean():.0%} of the {len(y):,} hours were in doubt")
print(f"lower bound ${bound:.4f}, CVaR of our forecast ${achieved:.4f}")

# %% [markdown]
# `CVaRForecaster` computes this gap on all rows at every fit, and reports it as `gap_`. If the fast
# path cannot close it to a relative $10^{-9}$, the estimator hands LP (25) to a general solver.
#
# ## One solver takes mean-CVaR, hourly prices, days and limits
#
# The package does not list pieces, since their number is the *product* of the two stages' resource
# counts. It writes an hour's cost as a line plus *hinges*, one for each change of marginal resource:
#
# $$
# c_i(\hat y) = \ell_i + m_i \hat y + \sum_j d_{ij} \, [\hat y - \kappa_{ij}]^+ . \tag{S4}
# $$
#
# The line has level $\ell_i$ and slope $m_i$. Hinge $j$ bends it at the forecast $\kappa_{ij}$, where
# the slope rises by the price step $d_{ij} \ge 0$. The certificate keeps its form, because
# $[x]^+ \ge \sigma x$ for any $\sigma$ in $[0, 1]$.
#
# Each extension is then a small change.
#
# - For mean-CVaR (K2), the dual weight that an hour puts on its cost gains a floor: $1 - w$ times its
#   probability, $1 / N$. Only the remaining share $w$ of all weight is free to move to the tail.
# - With [hourly prices](14_real_prices.ipynb), or sales to the market, each hour has its own line and
#   hinges.
# - Training on the imbalance cost only shifts $\ell_i$.
# - For the risk of whole days, costs are summed over the day before $\alpha$ is subtracted, and the
#   weights belong to days.
# - A capacity limit is a hinge of infinite steepness.

# %% tags=["hide-input"]
# Check all five at once against a general solver, on a month of made-up prices.
hours = np.arange(30 * 24)
spot = 30 + 15 * np.random.default_rng(seed).normal(size=len(hours))
trader = Fleet(
    day_ahead=[(25, 30), ("spot", 50)],
    export=[("spot", 50)],
    up=[(Price("spot", plus=25), np.inf)],
    down=[(Price("spot", plus=-10), np.inf)],
)
settings = {"beta": beta, "target": "imbalance", "limits": "enforce"}
outcomes = {"prices": {"spot": spot}, "periods": hours // 24}

optima = []
for solver in ("auto", "HIGHS"):
    general = CVaRForecaster(
        fleet=trader, solver=solver, risk_weight=0.5, **settings
    )
    general.fit(X[hours], y[hours], **outcomes)
    optima.append(general.objective_)
assert np.isclose(*optima, rtol=1e-8)

# %% [markdown]
# The package also smooths each hinge within a narrow band only, which makes Newton steps cheap. It
# confines step 2 to a box around the estimate, and widens the box when it binds. So its small LP is
# feasible even after a poor start, which this chapter's version does not guarantee.
#
# With more than 128 coefficients, as on a network's last layer, the small LP is no longer small. The package then uses an
# interior-point method on the same hinges, each of whose steps is one weighted least-squares fit, and proves its answer in the same way.
# It refuses more than 3,000 features at once.
#
# ## The benchmark
#
# These times were recorded by `make bench`, not by this build. Each is the least processor time on
# one thread, with the contestants taking turns. Ratios can move by a factor of two between machines.
# Our time is always a whole `fit`, with its input checks and its proof.
#
# Our solver is far ahead of general solvers, and a little ahead of specialised ones. The general ones are ECOS, Clarabel and HiGHS. They get LP (25) through CVXPY, sparse and scaled,
# and the fastest counts. [ReHLine](../book/references.md#rehline) minimises a sum of hinges plus a
# ridge penalty, so it needs an outer loop on $\alpha$, which we wrote and count in its time. It gets
# its best settings for each problem, and is told the optimum, so that it can stop within a relative
# $10^{-6}$ of it.

# %% tags=["remove-input"]
# Show the contests.
names = {
    "paper": "The paper's",
    "wind, hours": "Wind farm, hourly risk",
    "wind, days": "Wind farm, daily risk",
    "quantile": "Quantile regression",
    "dummies": "Hour-of-week dummies",
}
if bench:
    listed = runs.query("problem in @names")
    listed = listed.query("part != 'rehline' or accuracy == 1e-6")
    listed = listed.sort_values(["problem", "rows", "ratio"])
    assert listed["ratio"].min() > 1
    is_general = listed["part"].isin(["paper", "wind"])
    groups = [
        listed["problem"].map(names) + listed["rows"].map(", {:,} rows".format),
        listed["rival"].mask(is_general, "the best general solver"),
    ]
    ratios = listed.groupby(groups, sort=False)["ratio"].agg(span).reset_index()
    ratios.columns = ["problem", "rival", "times as fast"]
    table(ratios.set_index("problem"))
    unbuilt = by_lp["their_seconds_without_building"] / by_lp["our_seconds"]
    say(
        "A range covers the paper's three risk levels. Every rival's time includes building its model; "
        f"without that, ours is {span(unbuilt)} times as fast as the general solvers on the paper's problem. "
        "Quantile regression is our problem with one resource of each kind, at β = 0. The wind farm has "
        "hourly prices and enforced limits. The dummies make many ties, and their only rival is HiGHS. Larger data sets repeat the real rows, with noise."
    )

# %% tags=["remove-input"]
# Draw the time of a wide fit, in solves of least squares.
if bench:
    wide = pd.DataFrame(bench["width"]["fits"]).set_index("features")
    wide["solves"] = wide["seconds"] / wide["least_squares_seconds"]
    figure, axes = new_figure(height=2.5)
    for (name, fits), style in zip(
        wide.groupby("activation"), ("o-", "s--"), strict=True
    ):
        axes.plot(fits["solves"], style, label=name)
    axes.set(xscale="log", ylim=0, xlabel="Hidden features")
    axes.set_ylabel("Time / least squares")
    axes.set_xticks(fits.index, fits.index)
    axes.minorticks_off()
    axes.legend(frameon=False)
    at_400 = wide.loc[400]
    show(
        figure,
        f"An exact fit on a random hidden layer, with the paper's 6,936 rows. At 400 features it takes {span(at_400['solves'])} times "
        f"as long as one least-squares solve, and {span(at_400['memory_over_features'])} times the features' own memory.",
        alt="For both kinds of hidden unit, the ratio steps up between 100 and 200 features, where the interior-point method takes over, and then stays level.",
    )

# %% tags=["remove-input"]
# Report what the risk weight costs.
if "risk-weight" in bench:
    fits = pd.DataFrame(bench["risk-weight"]["fits"]).T
    fits.index = fits.index.str.split(", w = ", expand=True)
    by_weight = fits.div(fits.xs("1", level=1), level=0).drop("1", level=1)
    say(
        f"Against the CVaR alone, mean-CVaR multiplies the time by {span(by_weight['seconds'])}, and "
        f"the memory by {span(by_weight['megabytes'])}. That covers the risk weights "
        f"{', '.join(by_weight.index.unique(1))}, at the paper's size and at ten times that."
    )

# %% tags=["remove-input"]
# Report how the time grows, and the time to schedule.
if bench:
    million = bench["size"]["fits"]["1,000,000 rows"]
    scheduling = bench["scheduling"]
    (sto_opt,) = scheduling["contests"]
    machines = " and ".join(
        sorted({part["machine"] for part in bench.values()})
    )
    say(
        f"A million rows take {million['seconds']:.1f} s and {million['megabytes']:.0f} MB. Once trained, "
        f"the model schedules the paper's test hours in {1000 * scheduling['predict_seconds']:.1f} ms. The "
        f"paper's stochastic program takes {sto_opt['their_seconds']:.0f} s with an LP for each hour, and "
        f"{1000 * sto_opt['our_seconds']:.0f} ms by our own method. All was measured on {machines}; "
        "`benchmarks/results.json` has these and further times, with the libraries' versions."
    )

# %% tags=["remove-cell"]
# Pass the speed-ups to other pages.
if bench:
    glue("speed_up", span(by_lp["ratio"]))
    glue("speed_up_rehline", span(by_rehline["ratio"]))

# %% [markdown]
# ## Summary
#
# - The training LP has only as many real unknowns as the model has parameters, plus one.
# - Smoothing finds which piece almost every hour is on. A small LP settles the others exactly.
# - Dual weights for all hours prove the result optimal, so the short cuts cannot cost accuracy.
# - The same solver handles mean-CVaR, hourly prices, the risk of days and capacity limits.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** How many hours would you expect to split their weight $u$ between two pieces? Count
# them.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# An hour can split its weight only if two of its pieces tie, and each tie is one equation in $z$. Ten
# equations fix ten unknowns, so we expect ten ties at a corner of the LP. These few hours determine
# the forecast. All the others only say which way it is pulled.
#
# </details>

# %% tags=["solution"]
# Solution, in code
ties = np.count_nonzero(u > 1e-9 * u_max) - len(y)
assert ties <= len(z)
finding(doubtful.mean() < 0.15, "very few hours are in doubt")
answer(f"There are {ties} ties among {len(y):,} hours.")

# %% [markdown]
# ## Further reading
#
# Smoothing and the reduced problem both come from quantile regression.
# [Portnoy and Koenker (1997)](../book/references.md#portnoy1997) solve a reduced problem and then
# verify it on all rows, and R's [quantreg](../book/references.md#quantreg) also offers a smoothed
# loss for large samples. [Boyd and Vandenberghe (2004)](../book/references.md#boyd2004) cover duality gaps and
# Newton's method.
