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
# The first chapter averaged the worst two of five costs. That took sorting, and an LP cannot sort.
# In this chapter you will
#
# - give that idea its proper name, the conditional value-at-risk (CVaR);
# - compute it by minimising a convex function, with no sorting;
# - see what it overlooks, and mend that with the mean;
# - tell it from a near twin, the metric that the paper reports.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # the same for a deficit; a capacity may be "inf"
down = [(18, 60), (16, 60)]  # and for a surplus, with the price that each pays
beta = 0.75  # the risk level of the first figure, in [0, 1)
seed = 0  # chooses the random net demands

# %%
import cvxpy as cp
import numpy as np
import pandas as pd

from vppbook import Fleet
from vppbook.notebook import Findings, answer, say, show, table
from vppbook.operation import cost_pieces
from vppbook.plots import new_figure
from vppbook.risk import cvar, high_cost, value_at_risk

# %%
fleet = Fleet(day_ahead=day_ahead, up=up, down=down)
finding = Findings(fleet=fleet == Fleet.paper(), seed=seed == 0)

# %% [markdown]
# ## VaR is where the tail starts, and CVaR is its mean
#
# When we fix a forecast, net demand is still uncertain, and so is the cost. A *risk measure* sums up
# that distribution of costs in one number. Ours look at its *tail*, the most expensive outcomes.

# %% [markdown]
# **Definition (VaR and CVaR).** Choose a risk level $\beta$, with $0 \le \beta < 1$.
#
# - The *value-at-risk*, $\mathrm{VaR}_\beta$, is the $\beta$-quantile of the cost: the lowest
#   possible cost that is not exceeded with probability at least $\beta$.
# - The *conditional value-at-risk*, $\mathrm{CVaR}_\beta$, is the mean cost over the worst share
#   $1 - \beta$ of the outcomes. An outcome on the boundary of that share counts in part.

# %% [markdown]
# For a picture, we schedule 70 kW, and draw many net demands from a bell-shaped distribution between
# 0 and 120 kW. Deficits are expensive, so the costs have a long tail to the right.

# %%
demands = 120 * np.random.default_rng(seed).beta(5, 5, size=20_000)
costs = fleet.cost(70, demands)

var, tail_mean = value_at_risk(costs, beta), cvar(costs, beta)

# %% tags=["hide-input"]
# Draw the distribution of the costs.
figure, axes = new_figure(height=2.7)
width = max(np.ptp(costs), 1) / 70
first, last = (np.array([costs.min(), costs.max()]) - var) // width
bins = var + width * np.arange(first, last + 2)
shares = 100 * np.histogram(costs, bins)[0] / len(costs)
for part, shade, label in (
    (bins[:-1] < var, "#CCCCCC", f"the cheapest {beta:.0%}"),
    (bins[:-1] >= var, "#C98CA8", f"the tail: the worst {1 - beta:.0%}"),
):
    starts = bins[:-1][part]
    axes.bar(
        starts, shares[part], width, align="edge", color=shade, label=label
    )
for name, value, dashes in (
    ("mean", costs.mean(), ":"),
    ("VaR", var, "--"),
    ("CVaR", tail_mean, "-"),
):
    axes.axvline(value, color="black", ls=dashes, label=f"{name}: ${value:.0f}")
axes.legend(frameon=False)
axes.set(xlabel="Overall cost ($)", ylabel="Share of outcomes (%)")
show(
    figure,
    f"VaR and CVaR at β = {beta}, after the paper's Figure 1. VaR is the left edge of the tail, and "
    "CVaR is its centre of mass.",
    alt="A histogram of cost with a long right tail. VaR is at the start of the tail, and CVaR is inside it.",
)
finding(pd.Series(costs).skew() > 0, "the costs have a long tail to the right")

# %% [markdown]
# VaR is blind to how bad the tail is: make the worst outcome ten times worse, and it does not move.
# CVaR sees that.
#
# For a case to check by hand, return to the
# [hour of the first chapter](01_accuracy.ipynb#three-sensible-forecasts-for-one-hour) and its
# forecast of 75 kW. The five costs were 1090, 1360, 1630, 1900 and 2725 dollars. "The worst two of
# five" is their CVaR at $\beta = 0.6$. At $\beta = 0.7$ the tail holds one and a half outcomes: all
# of the 2725, and half of the 1900. So the VaR is 1900 dollars, and the CVaR is 2450.

# %%
outcomes = np.array([30, 45, 60, 75, 90])
five = fleet.cost(75, outcomes)
*_, second, worst = np.sort(five)

assert value_at_risk(five, 0.7) == second
assert np.isclose(cvar(five, 0.7), (worst + 0.5 * second) / 1.5)
finding(np.isclose(cvar(five, 0.7), 2450), "the CVaR is 2450 dollars")

# %% [markdown]
# ## CVaR is the value of a minimisation
#
# Here is a way to reach the same number without sorting. Guess a *threshold* $\alpha$ at which the
# tail starts. Each of the $M$ costs $\ell_1, \dots, \ell_M$ exceeds it by $[\ell_m - \alpha]^+$,
# which is zero for a cost below the threshold. Spread the total excess over the $(1 - \beta) M$
# outcomes that the tail should hold, and add it to the threshold:
#
# $$
# \Phi(\alpha) = \alpha + \frac{1}{(1 - \beta) M} \sum_{m=1}^M [\ell_m - \alpha]^+ .
# $$
#
# If the guess is the VaR, this is the start of the tail plus the tail's mean excess, which is the
# CVaR. What if the guess is wrong? Since $\Phi$ bends only at the costs, we try each of them.


# %%
def phi(alpha: float, costs: np.ndarray, beta: float) -> float:
    return alpha + np.maximum(costs - alpha, 0).mean() / (1 - beta)


for level in (0, 0.6, 0.7):
    lowest = min(phi(alpha, five, level) for alpha in five)
    assert np.isclose(lowest, cvar(five, level))
    assert np.isclose(lowest, phi(value_at_risk(five, level), five, level))

# %% tags=["hide-input"]
# Draw the function against the threshold, at three risk levels.
figure, axes = new_figure(height=3.2)
margin = max(np.ptp(five), 1) / 4
thresholds = np.sort([five.min() - margin, *five, five.max() + margin])
for level, ink in ((0.7, "#882255"), (0.6, "#0072B2"), (0, "#444444")):
    best = value_at_risk(five, level), cvar(five, level)
    label = "β = {}: VaR {:g}, CVaR {:g}".format(level, *np.round(best, 1))
    values = [phi(at, five, level) for at in thresholds]
    axes.plot(thresholds, values, color=ink, lw=2, label=label)
    axes.plot(*best, "o", color=ink, ms=7)
figure.legend(frameon=False, loc="outside upper center", ncols=2)
axes.set(xlabel="Threshold α ($), with a tick at each of the five costs")
axes.set(xticks=five, xlim=thresholds[[0, -1]], ylabel="Φ(α) ($)")
axes.set(ylim=(five.mean() - margin, five.max() + 2.5 * margin))
show(
    figure,
    "The function Φ for the five costs at three risk levels. Each dot is a lowest point: its "
    "position is the VaR, and its height is the CVaR. Where the tail holds a whole number of "
    "outcomes, the bottom is flat.",
    alt="Three convex broken lines that bend at the five costs. The higher beta is, the higher and further right the lowest point lies.",
)

# %% [markdown]
# A wrong guess never gives too little. So we need not know where the tail starts: minimising over
# the threshold finds it, and even splits the boundary outcome without being told to.

# %% [markdown]
# **Theorem (CVaR as a minimum).** The function $\Phi$ is convex. The VaR minimises it, and its
# minimum is the CVaR ([Rockafellar and Uryasev, 2000](../book/references.md#rockafellar2000)).

# %% [markdown]
# **Proof.** Each $[\ell_m - \alpha]^+$ is a maximum of two affine functions of $\alpha$, so $\Phi$
# is convex. Now raise $\alpha$ a little. The first term rises at the rate 1, and the excess of every
# cost above $\alpha$ falls at the rate 1. So the slope of $\Phi$ is
#
# $$
# 1 - \frac{\text{share of the costs above } \alpha}{1 - \beta}.
# $$
#
# It is negative while more than a share $1 - \beta$ of the costs lie above $\alpha$, and that ends
# at the VaR. We saw above that $\Phi$ there equals the CVaR.

# %% [markdown]
# ## The decision and the threshold are found together
#
# Now let the costs depend on a decision $x$, such as our forecast. Write $\ell(x, y_m)$ for the cost
# of $x$ in outcome $m$. We want the decision with the least CVaR. That is a minimum of a minimum,
# which is one minimisation over both:
#
# $$
# \min_{x, \alpha} \; \alpha + \frac{1}{(1 - \beta) M} \sum_{m=1}^M \big[ \ell(x, y_m) - \alpha \big]^+ \tag{6}
# $$
#
# If the cost is convex in $x$, this objective is convex in $x$ and $\alpha$ together, since it is
# built from sums and maxima of convex functions. By Proposition 2, our cost is. So a solver can
# find the best forecast for the first chapter's hour. We give it the cost as the largest piece (K1);
# `cp.pos` is CVXPY's name for $[\cdot]^+$.


# %%
largest = min(fleet.capacity, 120)  # the largest forecast that we consider


def best_forecast(beta: float) -> tuple[float, float]:
    x, alpha = cp.Variable(bounds=[0, largest]), cp.Variable()
    pieces = [a * x + b * outcomes + e for a, b, e in cost_pieces(fleet).values]
    cost = cp.max(cp.vstack(pieces), axis=0)  # (K1)
    objective = alpha + cp.mean(cp.pos(cost - alpha)) / (1 - beta)  # (6)
    least = cp.Problem(cp.Minimize(objective)).solve(solver="HIGHS")
    return x.value, least


forecast, least = best_forecast(0.6)

assert np.isclose(least, cvar(fleet.cost(forecast, outcomes), 0.6))
print(f"best forecast {forecast:z.0f} kW, CVaR ${least:.0f}")
finding(np.allclose([forecast, least], [90, 2215]), "it is 90 kW, at $2215")

# %% [markdown]
# These are the 90 kW and the "worst two" of the first chapter's table.
#
# ## At β = 0 the operator is risk-neutral
#
# In the last figure, the lowest curve bottoms out at the mean of the five costs. That is a general
# fact, and it makes the risk-neutral method a special case of the risk-aware one.

# %% [markdown]
# **Proposition 1 (Risk neutrality).** With $\beta = 0$, minimising the CVaR is minimising the mean
# cost.

# %% [markdown]
# **Proof.** For any $\alpha$ we have $[\ell_m - \alpha]^+ \ge \ell_m - \alpha$. With $\beta = 0$,
# this gives
#
# $$
# \Phi(\alpha) \ge \alpha + \frac{1}{M} \sum_{m=1}^M (\ell_m - \alpha) = \frac{1}{M} \sum_{m=1}^M \ell_m .
# $$
#
# Equality holds when $\alpha$ is at or below the lowest cost. So for every decision, the minimum
# over $\alpha$ is the mean cost.

# %%
neutral, least = best_forecast(0)
assert np.isclose(least, fleet.cost(neutral, outcomes).mean())
assert np.isclose(cvar(five, 0.8), five.max())

# %% [markdown]
# At the other end, once the tail holds at most one outcome, the CVaR is the worst cost. So $\beta$
# is a dial from the average case to the worst case.
#
# ## Mean-CVaR counts every hour
#
# The CVaR does not see the outcomes outside its tail. Suppose that a weather report tells us
# beforehand whether our hour will be windy, with a net demand of 30 or 45 kW, or calm, with 60, 75 or
# 90 kW. If it will be calm, we schedule 90 kW. What should we schedule if it will be windy?

# %%
plans = {}
for if_windy in range(int(largest) + 1):
    each = fleet.cost(np.where(outcomes <= 45, if_windy, 90), outcomes)
    plans[if_windy] = [*each, cvar(each, 0.6), each.mean()]

# %% tags=["hide-input"]
# Show three of those schedules, and check that 45 kW is the best of all.
headings = [*(f"cost at {outcome} kW" for outcome in outcomes), "CVaR", "mean"]
plans = pd.DataFrame(plans, headings).T
shown = plans.loc[sorted({45, 90, int(largest)})]
say("**Costs in dollars, with the CVaR at β = 0.6**")
table(shown.rename("{} kW".format).T.rename_axis("schedule if windy"), 0)
finding(
    np.allclose(shown["CVaR"], plans["CVaR"].min()),
    "the CVaR cannot tell these schedules apart",
)
finding(np.isclose(np.ptp(shown["mean"]), 328), "the waste is 328 dollars")
finding(
    (plans["mean"] + plans["CVaR"]).idxmin() == 45, "mean-CVaR chooses 45 kW"
)

# %% [markdown]
# The two highest costs are always those at 75 and 90 kW, so the CVaR cannot tell the schedules apart.
# It is as content with 120 kW as with 45 kW, although the larger schedule wastes 328 dollars on average. It would accept all
# of that waste to take a cent off the tail. The standard remedy, in finance and in power systems
# alike, gives the mean some weight too.

# %% [markdown]
# **Definition (Mean-CVaR).** For a *risk weight* $w$ between 0 and 1, the *mean-CVaR* of the cost is
#
# $$
# (1 - w) \times \text{mean} + w \times \mathrm{CVaR}_\beta . \tag{K2}
# $$
#
# The paper's objective has $w = 1$, and the risk-neutral one has $w = 0$.

# %% [markdown]
# Any weight below 1 chooses 45 kW, and here that costs the tail nothing. A sum of convex functions is
# convex, so mean-CVaR is no harder to minimise. Where one model ties cheap and expensive hours
# together there is a trade-off, which a [later chapter](10_does_it_hold.ipynb) measures. Until then we
# follow the paper, with $w = 1$.
#
# ## The paper's test metric is close to CVaR, but not equal
#
# The paper trains on the CVaR, but it reports two other averages of the overall costs $c_i$ of the
# $N$ test hours. The first is the *mean cost*,
#
# $$
# \frac{1}{N} \sum_{i=1}^N c_i . \tag{26}
# $$
#
# The second is the *average high cost*, or *high cost* for short. Let $H$ be the set of hours that
# cost strictly more than the $\beta$-quantile, which is here interpolated between the costs. Then
# the high cost is
#
# $$
# \frac{1}{|H|} \sum_{i \in H} c_i . \tag{27}
# $$
#
# Unlike the CVaR, it never splits an hour, and it leaves out every cost that *equals* the quantile.
# With few costs, or with ties, that matters. With many distinct costs, the two nearly agree, as
# they do here at $\beta = 0.7$. On the paper's data, we train on the CVaR and report the high cost,
# as the paper does.

# %%
for name, sample in (("five costs", five), ("20,000 costs", costs)):
    both = cvar(sample, 0.7), high_cost(sample, 0.7)
    print("{}: CVaR ${:.1f}, high cost ${:.1f}".format(name, *both))
finding(np.isclose(*both, rtol=1e-3), "with many costs the two nearly agree")

# %% [markdown]
# **Caution (Which hours are in the tail).** In both measures, the tail is made of the hours with the
# highest *overall cost*. An hour of high demand is expensive even if it is forecast perfectly, so
# these need not be the hours with the largest errors. Later chapters try the tail of the
# [imbalance cost](14_real_prices.ipynb), and the tail of [whole days](15_coupled_hours.ipynb).

# %% [markdown]
# ## Summary
#
# - The CVaR at level $\beta$ is the mean of the worst share $1 - \beta$ of the costs. It runs from
#   the mean cost, at $\beta = 0$, to the worst cost.
# - It is the minimum of a convex function of a threshold $\alpha$. One more variable replaces the
#   sorting.
# - If the cost is convex in the decision, minimising its CVaR is a convex problem.
# - The CVaR ignores the hours outside its tail. Mean-CVaR counts them too.
# - The paper's high cost is nearly the CVaR on large samples without ties.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Why not train on the VaR? Two plants each lose 100 dollars on one day in five,
# never on the same day. At $\beta = 0.75$, compare the risk of owning one plant with that of owning
# half of each. What does this say about convexity?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# One plant loses nothing on 80% of the days, so its VaR is zero. Half of each loses 50 dollars on
# 40% of the days, so that VaR is 50. The mixture scores worse than either of its parts, which a
# convex function cannot do. Minimising the VaR would punish us for spreading risk, and would not
# be a convex problem. The CVaR falls from 80 to 50, as common sense expects.
#
# </details>

# %% tags=["solution"]
# Solution, in code
first, second = np.array([100, 0, 0, 0, 0]), np.array([0, 100, 0, 0, 0])
both = (first + second) / 2
by_var = [value_at_risk(losses, 0.75) for losses in (first, both)]
by_cvar = [cvar(losses, 0.75) for losses in (first, both)]
assert np.allclose([by_var, by_cvar], [[0, 50], [80, 50]])
answer(f"Spreading the risk adds ${by_var[1] - by_var[0]:.0f} to the VaR.")

# %% [markdown]
# **Exercise 2.** Let an opponent choose a weight for each of our five costs. The weights must sum to
# one, and each must lie between zero and $1 / ((1 - \beta) M)$. At $\beta = 0.7$, write the
# LP for the largest weighted mean that the opponent can reach.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The opponent fills the costs in a merit order of its own, from the highest down. Each weight is at
# most $1 / 1.5$, so the worst cost gets two thirds, and the next gets the remaining third. That is
# the CVaR. This LP is the dual of minimising $\Phi$, and its weights will
# [certify our fast solver](08_fast_solver.ipynb#the-dual-proves-the-answer).
#
# </details>

# %% tags=["solution"]
# Solution, in code
weights = cp.Variable(5, bounds=[0, 1 / ((1 - 0.7) * 5)])
opponent = cp.Problem(cp.Maximize(weights @ five), [cp.sum(weights) == 1])
worst_mean = opponent.solve(solver="HIGHS")
assert np.isclose(worst_mean, cvar(five, 0.7))
answer(f"The largest weighted mean is ${worst_mean:.0f}.")

# %% [markdown]
# ## Further reading
#
# [Rockafellar and Uryasev (2000)](../book/references.md#rockafellar2000) introduced the
# minimisation formula. [Their later paper (2002)](../book/references.md#rockafellar2002) treats
# discrete distributions like ours.
# [Artzner et al. (1999)](../book/references.md#artzner1999) set out what a sound risk measure should
# satisfy, and a quantile such as the VaR falls short of it. In the online
# [explorer](../book/explorer.md), you can turn $\beta$ and $w$, and watch the best forecast move.
