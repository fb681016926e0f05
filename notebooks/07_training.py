# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From the bilevel program to one LP
#
# **How do we train a forecast whose loss is itself the result of two optimisations?**
#
# Stated directly, training is a hard kind of problem. With the pieces of the cost and the formula
# for CVaR, it collapses into a single LP. We write that LP out and solve it. Then we solve the hard
# form too, on a small sample, to confirm that nothing was lost.

# %% tags=["parameters"]
dataset = "synthetic"
beta = 0.5
seed = 0

# %% tags=["hide-input"]
from time import perf_counter

import cvxpy as cp
import numpy as np
import pandas as pd

from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.data import load_paper_data
from vppbook.notebook import say, show, table
from vppbook.operation import cost_pieces
from vppbook.plots import new_figure
from vppbook.study import paper_split

# %% [markdown]
# ## Training is a bilevel program
#
# A forecast model maps the *context* $s_i$ of hour $i$, which is whatever we know a day ahead, to
#
# \begin{align*}
# \hat y_i = g(s_i; \Theta). \tag{7}
# \end{align*}
#
# We want the parameters $\Theta$ that minimise the CVaR of the overall cost over $N$ past hours.
# (The paper writes $D \cdot T$ for $N$: days times hours.)
#
# \begin{align*}
# \min_{\Theta, \alpha} \quad & \alpha + \frac{1}{N (1 - \beta)} \sum_i \big[ (5\text{a})_i - \alpha \big]^+ \tag{8a} \\
# \text{s.t.} \quad & \hat y_i = g(s_i; \Theta), \tag{8b} \\
# & \text{the dispatch of hour } i \text{ solves (1) and (3).} \tag{8c}
# \end{align*}
#
# Constraint (8c) is what makes this *bilevel*: the upper level chooses forecasts, and for each hour
# a lower level answers with an optimal dispatch. By strong duality, the paper swaps in the duals:
#
# \begin{align*}
# \min_{\Theta, \alpha} \quad & \alpha + \frac{1}{N (1 - \beta)} \sum_i \big[ (5\text{b})_i - \alpha \big]^+ \tag{9a} \\
# \text{s.t.} \quad & (8\text{b}), \text{ and the duals of hour } i \text{ solve (2) and (4).} \tag{9b}
# \end{align*}
#
# ## Three substitutions leave an LP
#
# First, we know the lower level's answer in closed form. It is the largest of the pieces (20a),
# which we write as $a_k \hat y + b_k y + e_k$. The lower level disappears:
#
# \begin{align*}
# \min_{\Theta, \alpha} \; \alpha + \frac{1}{N (1 - \beta)} \sum_i \Big[ \max_k \, (a_k \hat y_i + b_k y_i + e_k) - \alpha \Big]^+ . \tag{21}
# \end{align*}
#
# Second, we replace the maximum by a variable $\nu_i$ that lies above each of its arguments. In
# every hour that counts in the objective, minimising presses it down onto the largest. (This
# $\nu_i$ is the paper's name, and is unrelated to the duals $\underline\nu, \bar\nu$.)
#
# \begin{align*}
# & \nu_i \ge a_k \hat y_i + b_k y_i + e_k \quad \text{for all } k, \tag{22} \\
# & \text{with objective } \; \alpha + \frac{1}{N (1 - \beta)} \sum_i [\nu_i - \alpha]^+ . \tag{23}
# \end{align*}
#
# Third, $[\cdot]^+$ is a maximum too, and the same trick gives a variable $\chi_i$:
#
# \begin{align*}
# & \alpha + \frac{1}{N (1 - \beta)} \sum_i \chi_i, \tag{24a} \\
# & \chi_i \ge \nu_i - \alpha, \tag{24b} \\
# & \chi_i \ge 0. \tag{24c}
# \end{align*}
#
# If the model is linear, $g(s; \Theta) = \Theta^\top s$, then nothing nonlinear is left.
#
# \begin{align*}
# \min_{\Theta, \alpha, \hat y, \nu, \chi} \quad & \alpha + \frac{1}{N (1 - \beta)} \sum_i \chi_i \tag{25a} \\
# \text{s.t.} \quad & (8\text{b}), (22), (24\text{b}), (24\text{c}). \tag{25b}
# \end{align*}

# %%
fleet = Fleet.paper()


def lp_25(S: np.ndarray, y: np.ndarray) -> cp.Problem:
    N = len(y)
    theta = cp.Variable(S.shape[1], name="theta")
    alpha = cp.Variable()
    y_hat, nu, chi = cp.Variable(N), cp.Variable(N), cp.Variable(N)
    constraints = [y_hat == S @ theta]  # (8b)
    for a, b, e in cost_pieces(fleet).to_numpy():
        constraints += [nu >= a * y_hat + b * y + e]  # (22)
    constraints += [chi >= nu - alpha, chi >= 0]  # (24b), (24c)
    return cp.Problem(
        cp.Minimize(alpha + cp.sum(chi) / (N * (1 - beta))), constraints
    )


# %% [markdown]
# We train on a year with the paper's eight features. By default it is the package's synthetic year,
# so that this chapter runs anywhere. We standardise the features, which helps the solver and does
# not change the forecasts that are possible, and add a column of ones for the intercept.

# %%
data = load_paper_data(dataset, seed=seed)
split = paper_split(data)
X, y = split.X_train.to_numpy(), split.y_train.to_numpy()
S = np.column_stack([np.ones(len(y)), (X - X.mean(axis=0)) / X.std(axis=0)])

problem = lp_25(S, y)
optimum = problem.solve(solver="ECOS")

# %% [markdown]
# Two checks follow. The LP's value must be the CVaR of the costs that its forecasts really incur.
# And the package's estimator, which uses a different algorithm, must reach the same value.

# %%
costs = fleet.cost(S @ problem.var_dict["theta"].value, y)
model = CVaRForecaster(fleet=fleet, beta=beta).fit(X, y)

assert np.isclose(optimum, cvar(costs, beta), rtol=1e-6)
assert np.isclose(optimum, model.objective_, rtol=1e-6)

# %% tags=["remove-input"]
size = problem.size_metrics
say(data.description)
say(
    f"For {len(y):,} hours, the LP has {size.num_scalar_variables:,} variables and "
    f"{size.num_scalar_leq_constr:,} inequalities. Its optimum is a CVaR of ${optimum:.2f}, and the "
    f"threshold α is ${model.var_:.0f}."
)

# %% [markdown]
# The first check also shows that every fitted hour is feasible, since `fleet.cost` refuses any that
# is not. That matters, because (25) has
# [dropped the capacity limits](05_convexity.ipynb#the-pieces-forget-the-capacity-limits) of (8c).
#
# ## The mixed-integer form finds the same optimum
#
# The textbook route through a bilevel program replaces the lower level by its Karush-Kuhn-Tucker
# (KKT) conditions: primal feasibility, dual feasibility and complementary slackness. The last says
# that a slack or its dual is zero, and each such "or" takes a binary variable. With six resources
# and two limits each, that makes twelve binaries per hour.


# %%
def kkt_form(S: np.ndarray, y: np.ndarray) -> cp.Problem:
    N = len(y)
    theta, alpha = cp.Variable(S.shape[1]), cp.Variable()
    generators = [(+1, *pair) for pair in fleet.day_ahead]
    flexible = [(+1, *pair) for pair in fleet.up]
    flexible += [(-1, *pair) for pair in fleet.down]
    largest_dual = np.ptp([price for _, price, _ in generators + flexible])

    constraints, cost, y_hat = [], 0, S @ theta
    for total, resources in ((y_hat, generators), (y - y_hat, flexible)):
        marginal, supplied = cp.Variable(N), 0
        for sign, price, capacity in resources:
            p, lower, upper = (cp.Variable(N, nonneg=True) for _ in range(3))
            is_empty = cp.Variable(N, boolean=True)
            is_full = cp.Variable(N, boolean=True)
            constraints += [
                sign * (price - marginal) + upper - lower == 0,  # (2b), (4b-c)
                p <= capacity * (1 - is_empty),
                p >= capacity * is_full,
                lower <= largest_dual * is_empty,
                upper <= largest_dual * is_full,
            ]
            supplied, cost = supplied + sign * p, cost + sign * price * p
        constraints += [supplied == total]  # (1b), (3b)
    return cp.Problem(
        cp.Minimize(alpha + cp.sum(cp.pos(cost - alpha)) / (N * (1 - beta))),
        constraints,
    )


# %% [markdown]
# We solve both forms on growing random samples of hours, with an intercept and one feature. Both go
# to the same solver, HiGHS, so that only the formulation differs.

# %%
shuffled = np.random.default_rng(seed).permutation(len(y))
optima, seconds = {}, {}
for hours in (25, 50, 100, 200, 400):
    rows = shuffled[:hours]
    for name, form, options in (
        ("LP (25)", lp_25, {}),
        ("KKT form", kkt_form, {"mip_rel_gap": 1e-7}),
    ):
        start = perf_counter()
        optima[hours, name] = form(S[rows][:, [0, 4]], y[rows]).solve(
            solver="HIGHS", **options
        )
        seconds[hours, name] = perf_counter() - start

optima = pd.Series(optima).unstack().rename_axis("hours")
assert np.allclose(optima["LP (25)"], optima["KKT form"], rtol=1e-6)
table(optima.add_suffix(", optimum ($)"), decimals=2)

# %% tags=["hide-input", "nbval-ignore-output"]
times = pd.Series(seconds).unstack()
figure, axes = new_figure(height=3.2)
for name, marker in (("KKT form", "s"), ("LP (25)", "o")):
    axes.loglog(times.index, times[name], marker=marker, label=name)
axes.set_xticks(times.index, times.index)
axes.set_xticks([], minor=True)
axes.legend(frameon=False)
axes.set(xlabel="Training hours", ylabel="Time to build and solve (s)")
show(
    figure,
    "Time against sample size, in one run on the machine that executed this chapter.",
    alt="Two lines on logarithmic axes. The KKT form is slower, and its time grows faster.",
)
ratio = times["KKT form"] / times["LP (25)"]
say(
    f"The KKT form took {ratio.iloc[0]:.0f} times as long at {ratio.index[0]} hours, and {ratio.iloc[-1]:.0f} times as long at {ratio.index[-1]}."
)

# %% [markdown]
# The optima agree, and the LP is the faster. In fairness, this mixed-integer program is a mild one.
# Its two levels want the same thing, a lower cost, so its relaxation already has the right value
# and the solver has little to search. The second exercise turns that remark into another LP.
#
# ## Exercises
#
# **1.** With one unlimited resource of each kind and $\beta = 0$, LP (25) is quantile regression.
# At which quantile? Check against scikit-learn.

# %% tags=["solution", "hide-cell"]
from sklearn.linear_model import QuantileRegressor

# A missing kW costs 55 - 25 extra and a spare one 25 - 18, so the quantile is
# 30 / (30 + 7).
simple = Fleet([(25, np.inf)], up=[(55, np.inf)], down=[(18, np.inf)])
ours = CVaRForecaster(fleet=simple, beta=0).fit(X[:500], y[:500])
theirs = QuantileRegressor(quantile=30 / 37, alpha=0).fit(X[:500], y[:500])
assert np.allclose(ours.coef_, theirs.coef_, atol=1e-6)
print(f"The coefficients agree at quantile {30 / 37:.3f}.")

# %% [markdown]
# **2.** Drop the word "solves" from (8c): let the upper level pick any *feasible* dispatch. Show
# that this LP has the same optimum. What does it enforce that (25) does not?

# %% tags=["solution", "hide-cell"]
# The upper level gains nothing from a wasteful dispatch. This form keeps the
# capacity limits.
rows = shuffled[:400]
theta = cp.Variable(2)
y_hat = S[rows][:, [0, 4]] @ theta
(rho, p_max), (rho_up, up_max), (rho_down, down_max) = map(
    np.transpose, (fleet.day_ahead, fleet.up, fleet.down)
)
p, up, down = (
    cp.Variable((400, 2), bounds=[0, np.tile(top, (400, 1))])
    for top in (p_max, up_max, down_max)
)
one_level = cp.Problem(
    cp.Minimize(cp.cvar(p @ rho + up @ rho_up - down @ rho_down, beta)),
    [cp.sum(p, axis=1) == y_hat, cp.sum(up - down, axis=1) == y[rows] - y_hat],
).solve(solver="HIGHS")
assert np.isclose(one_level, optima.at[400, "LP (25)"], rtol=1e-6)
print(f"${one_level:.2f}")
