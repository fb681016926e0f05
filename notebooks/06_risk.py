# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Risk: VaR and CVaR
#
# **How do we put one number on "the expensive hours", in a way that can be optimised?**
#
# The first chapter averaged the worst two of five costs. Here that idea gets its proper name, and a
# formula that needs no sorting. We also separate it from a near twin, the metric that the paper
# reports.

# %% tags=["parameters"]
beta = 0.75
seed = 0

# %% tags=["hide-input"]
import cvxpy as cp
import numpy as np
import pandas as pd

from vppbook import Fleet
from vppbook.notebook import say, show, table
from vppbook.plots import new_figure
from vppbook.risk import cvar, high_cost, value_at_risk

# %% [markdown]
# ## VaR is where the tail starts, and CVaR is its mean
#
# Choose a level $\beta$ in $[0, 1)$. The *value-at-risk*, $\mathrm{VaR}_\beta$, is the
# $\beta$-quantile of the cost: the smallest amount that is not exceeded with probability at least
# $\beta$. The *conditional value-at-risk*, $\mathrm{CVaR}_\beta$, is the mean cost over the worst
# share $1 - \beta$ of the outcomes.
#
# For an example, we schedule 70 kW, and draw many net demands from a bell-shaped distribution.

# %%
fleet = Fleet.paper()
demands = 120 * np.random.default_rng(seed).beta(5, 5, size=20_000)
costs = fleet.cost(70, demands)
var, tail_mean = value_at_risk(costs, beta), cvar(costs, beta)

# %% tags=["hide-input"]
figure, axes = new_figure(height=3.2)
bins = var + 60 * np.arange(-80, 80)
shares = 100 * np.histogram(costs, bins)[0] / len(costs)
axes.bar(
    bins[:-1],
    shares,
    60,
    align="edge",
    color=np.where(bins[:-1] < var, "#CCCCCC", "#C98CA8"),
)
for name, value, dashes in (
    ("mean", costs.mean(), ":"),
    ("VaR", var, "--"),
    ("CVaR", tail_mean, "-"),
):
    axes.axvline(value, color="black", ls=dashes, label=f"{name}: {value:.0f}")
axes.legend(frameon=False)
axes.set(
    xlabel="Overall cost ($)", ylabel="Share of outcomes (%)", xlim=(500, 4500)
)
show(
    figure,
    f"VaR and CVaR at β = {beta}, after the paper's Figure 1. The grey bars hold a share β of the outcomes.",
    alt="A histogram of cost with a long right tail. VaR is at the start of the tail, and CVaR is inside it.",
)

# %% [markdown]
# VaR is blind to how bad the tail is: make the worst hour ten times worse, and it does not move.
# CVaR sees that. It also has the property that we need for training, as we now show.
#
# ## CVaR is the value of a minimisation
#
# Let $\ell(x, y_m)$ be the cost of decision $x$ in scenario $m$ of $M$. Rockafellar and Uryasev
# showed that we can minimise its CVaR by solving
#
# \begin{align*}
# \min_{x, \alpha} \; \alpha + \frac{1}{(1 - \beta) M} \sum_{m=1}^M \big[ \ell(x, y_m) - \alpha \big]^+ . \tag{6}
# \end{align*}
#
# To see why, fix $x$ and raise the threshold $\alpha$ by one. The first term gains 1. The second
# loses the share of the costs above $\alpha$, divided by $1 - \beta$. The two balance when that
# share is $1 - \beta$, which is at the VaR. The value there is the VaR plus the tail's mean excess
# over it, which is the CVaR.


# %%
def objective(alpha: float, costs: np.ndarray, beta: float) -> float:
    return alpha + np.maximum(costs - alpha, 0).mean() / (1 - beta)


five = np.array([0, 1, 2, 3, 4])
values = [objective(alpha, five, 0.75) for alpha in five]

assert five[np.argmin(values)] == value_at_risk(five, 0.75) == 3
assert np.isclose(min(values), cvar(five, 0.75))
print(np.round(values, 2))

# %% [markdown]
# The worst quarter of five samples is one and a quarter samples: all of the 4, and a quarter of the
# 3. Their mean is $(4 + 0.25 \times 3) / 1.25 = 3.8$. Formula (6) splits the boundary sample
# without being told to.
#
# Better still, (6) is convex in $x$ and $\alpha$ together whenever the cost is convex in $x$, since
# $[\cdot]^+$ is convex and never decreases. By the last chapter, our cost is.
#
# ## At β = 0 the operator is risk-neutral
#
# **Proposition 1.** *With $\beta = 0$, training minimises the expected cost.*
#
# *Proof.* For any $\alpha$, we have $[\ell - \alpha]^+ \ge \ell - \alpha$, so the objective is at
# least the mean cost. It equals the mean when $\alpha$ is at or below the lowest training cost. ∎
#
# At the other end, once the tail holds at most one sample, CVaR is the worst cost. So $\beta$ is a
# dial from the average case to the worst case.

# %%
assert np.isclose(cvar(costs, 0), costs.mean())
assert np.isclose(cvar(costs, 1 - 1 / len(costs)), costs.max())
assert np.all(
    np.diff([cvar(costs, level) for level in np.linspace(0, 0.99, 34)]) > 0
)

# %% [markdown]
# ## The paper's test metric is close to CVaR, but not equal
#
# The paper trains on (6), and reports two averages over the $N$ test hours:
#
# \begin{align*}
# \text{average cost} &= \frac{1}{N} \sum_{i} c_i, \tag{26} \\
# \text{average high cost} &= \text{mean of } \{ c_i : c_i > \beta\text{-quantile} \}. \tag{27}
# \end{align*}
#
# The quantile in (27) is interpolated between samples. The metric never splits a sample, and it
# leaves out every cost that *equals* the quantile. With many distinct costs, that hardly matters.
# With few samples, or with ties, it does.

# %% tags=["remove-input"]
samples = {
    "0, 1, 2, 3, 4": five,
    "nine costs of 1, and one of 11": np.array([1] * 9 + [11]),
    "1,752 of the costs above": costs[:1752],
}
twins = pd.DataFrame(
    [
        (cvar(sample, 0.75), high_cost(sample, 0.75))
        for sample in samples.values()
    ],
    index=pd.Index(samples, name="costs, at β = 0.75"),
    columns=["CVaR (6)", "high cost (27)"],
)
assert np.allclose(twins.iloc[:2], [[3.8, 4], [5, 11]])
assert np.isclose(*twins.iloc[2])
table(twins)
say(
    "The last row has as many hours as the paper's test set, and a whole number of them in the tail."
)

# %% [markdown]
# This book trains on (6) and reports (27), as the paper does. In both, the tail is made of the
# hours with the highest *total cost*, not those with the largest errors. That choice has
# [consequences](10_does_it_hold.ipynb#the-forecast-flattens-because-the-tail-is-high-demand).
#
# ## Exercises
#
# **1.** Show that VaR is not convex. Two plants each lose 100 dollars on one day in five, never on
# the same day. Compare the risk at $\beta = 0.75$ of owning one plant with that of owning half of
# each.

# %% tags=["solution", "hide-cell"]
# By VaR, spreading the risk looks worse than not spreading it. CVaR never makes
# that mistake.
first, second = np.array([100, 0, 0, 0, 0]), np.array([0, 100, 0, 0, 0])
both = (first + second) / 2
assert value_at_risk(both, 0.75) > value_at_risk(first, 0.75)
assert cvar(both, 0.75) < cvar(first, 0.75)
for measure in (value_at_risk, cvar):
    print(
        f"{measure.__name__}: {measure(first, 0.75):.0f} for one, {measure(both, 0.75):.0f} for half of each"
    )

# %% [markdown]
# **2.** CVaR is also the *largest* weighted mean of the costs, over weights that sum to one and are
# at most $1 / ((1 - \beta) M)$ each. Verify this with an LP. It is the dual of (6), and it will
# [certify our fast solver](08_fast_solver.ipynb#the-dual-proves-the-answer).

# %% tags=["solution", "hide-cell"]
weights = cp.Variable(5, bounds=[0, 1 / (0.25 * 5)])
worst_mean = cp.Problem(
    cp.Maximize(weights @ five), [cp.sum(weights) == 1]
).solve(solver="HIGHS")
assert np.isclose(worst_mean, cvar(five, 0.75))
print(f"weights {weights.value.round(2)}, mean {worst_mean:.1f}")
