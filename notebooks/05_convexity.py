# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The convexity proof, checked
#
# **Is the overall cost convex in the forecast, and what would break that?**
#
# A function is *convex* if the straight line between any two points of its graph never passes below
# the graph, as in a bowl. Affine functions are convex, and so are sums and maxima of convex
# functions. A convex function has no false bottoms: a point that no small step can improve is the
# best of all. Convexity is also what will let an LP stand in for the cost. In this chapter you will
#
# - prove that the overall cost is the largest of its pieces, and therefore convex;
# - have the computer repeat that proof in symbols, for all prices and capacities;
# - step outside the paper's assumptions three times, to see what each is for.

# %% tags=["parameters"]
# Parameters: change a value, then run all cells.
day_ahead = [(25, 70), (30, 70)]  # (price, capacity) of each generator
up = [(55, 60), (60, 60)]  # the same for a deficit; a capacity may be "inf"
down = [(18, 60), (16, 60)]  # and for a surplus, with the price that each pays

# %%
from itertools import permutations, product

import cvxpy as cp
import numpy as np
import sympy as sp

from vppbook import Fleet
from vppbook.notebook import Findings, answer, say, show
from vppbook.operation import cost_pieces, partitions, solve_real_time
from vppbook.plots import new_figure

# %%
fleet = Fleet(day_ahead=day_ahead, up=up, down=down)
finding = Findings(fleet=fleet == Fleet.paper())

# %% [markdown]
# ## A sum of two maxima is convex
#
# The last chapter cut the cost into
# [eight pieces](04_partitions.ipynb#eight-pieces-make-the-overall-cost), each valid in its own
# region. Let us fix net demand, and draw all eight for *every* forecast, in their regions or not.

# %%
a, b, e = cost_pieces(fleet).to_numpy().T

span = partitions(fleet, "day_ahead", finite=True)["upper"].max()
steps = partitions(fleet, "real_time")
actual = span * 5 / 7  # 100 of the paper's 140 kW
lowest = max(0, actual - steps["upper"].max())  # the feasible forecasts
highest = min(span, actual - steps["lower"].min())
forecasts = np.linspace(lowest, highest, 561)

pieces = a * forecasts[:, None] + b * actual + e  # one column per piece
largest = pieces.max(axis=1)
assert np.allclose(largest, fleet.cost(forecasts, actual))

# %% tags=["hide-input"]
# Draw the pieces and their maximum.
figure, axes = new_figure(height=3)
width = 0.9 if len(a) < 40 else 0.3
thin, *_ = axes.plot(forecasts, pieces, color="#999999", lw=width)
(thick,) = axes.plot(forecasts, largest, color="#882255", lw=2.5)
kinks = np.flatnonzero(np.diff(pieces.argmax(axis=1)))
axes.plot(forecasts[kinks], largest[kinks], "o", color="#882255", ms=5)
labels = ["overall cost", f"the {len(a)} pieces"]
figure.legend(
    [thick, thin], labels, loc="outside upper center", ncols=2, frameon=False
)
room = max(np.ptp(largest), 1)
axes.set(xlabel="Forecast (kW)", xlim=(lowest, highest), ylabel="Cost ($)")
axes.set_ylim(largest.min() - 0.5 * room, largest.max() + 0.1 * room)
show(
    figure,
    f"The overall cost at a net demand of {actual:.4g} kW rests on its pieces. At each dot, another "
    "piece becomes the largest.",
    alt=f"A convex broken line, which lies on or above {len(a)} straight lines.",
)

# %% [markdown]
# No piece ever rises above the cost. The reason is weak duality: each piece was built as a lower
# bound. (We keep the paper's numbering, so Proposition 1 comes later, with risk.)

# %% [markdown]
# **Proposition 2 (The cost is convex).** Wherever both stages are feasible, the overall cost is the
# largest of its pieces:
#
# $$
# c(\hat y, y) = \max_k \, (a_k \hat y + b_k y + e_k). \tag{K1}
# $$
#
# It is therefore a convex function of the forecast.

# %% [markdown]
# **Proof.** Each day-ahead line $c^{\mathrm{DA}}_o$ is the dual objective at a feasible point of the
# dual, and the dual's constraints do not involve the forecast. By weak duality, the line lies at or
# below the day-ahead cost for *every* forecast. On its own partition, it equals that cost. The same
# holds for each real-time line $c^{\mathrm{RT}}_n$, so
#
# \begin{align*}
# c^{\mathrm{DA}}(\hat y) &= \max_o \, c^{\mathrm{DA}}_o(\hat y), \\
# c^{\mathrm{RT}}(y - \hat y) &= \max_n \, c^{\mathrm{RT}}_n(y - \hat y).
# \end{align*}
#
# The indices $o$ and $n$ are chosen independently. So the sum of the two maxima is the maximum, over
# all pairs $k = (o, n)$, of the sum of two lines, and those sums are the pieces. A maximum of affine
# functions is convex.

# %% [markdown]
# We never again need to ask which region an hour is in: we simply take the largest piece. The proof
# also shows that the cost is convex in the forecast and the deviation *together*.
#
# ## An exact check confirms the proof
#
# A proof can hide an assumption, and a numerical test tries only a few fleets. So we let
# SymPy redo the algebra with a symbol for every price and every quantity.
#
# The device is to write each assumption as the sign of a symbol. Prices are in merit order if each is the one before it
# plus a *gap* $g \ge 0$. A dispatch is feasible if each capacity is a *used* length $u \ge 0$ plus a *spare*
# length $s \ge 0$. The lowest price may have any sign. If an expression then expands into products of those non-negative
# symbols, with no negative coefficient, it cannot be negative for any fleet.
#
# One function serves both stages. It lists the resources by rising price, each with its direction: $-1$ for a down resource,
# and $+1$ for any other. For each line, (18) or (19), it expands the cost of *any* feasible dispatch minus that line.


# %%
def cost_minus_lines(name: str, signs: list, unordered: int = -1) -> list:
    """For each line of a stage, a feasible dispatch's cost minus that line."""
    price, resources = sp.Symbol(f"lowest_{name}", real=True), []
    for j, sign in enumerate(signs):
        used, spare = sp.symbols(f"u_{j}^{name} s_{j}^{name}", nonnegative=True)
        resources.append((sign, price, used, spare))
        assumed = {"real": True} if j == unordered else {"nonnegative": True}
        price += sp.Symbol(f"g_{j}^{name}", **assumed)

    total = sum(sign * used for sign, _, used, _ in resources)
    cost = sum(sign * price * used for sign, price, used, _ in resources)
    differences = []
    for k, (_, marginal, _, _) in enumerate(resources):
        rent, on_partition = 0, {}
        for j, (sign, price, used, spare) in enumerate(resources):
            if sign * (k - j) > 0:  # a better offer is full, and earns a rent
                rent += sign * (marginal - price) * (used + spare)
                on_partition[spare] = 0
            elif j != k:  # a worse offer is idle
                on_partition[used] = 0
        difference = sp.expand(cost - (marginal * total - rent))
        assert difference.xreplace(on_partition) == 0  # the line meets the cost
        differences.append(difference)
    return differences


def doubtful(expression: sp.Expr) -> list:
    """The terms that could be negative."""
    terms = sp.Add.make_args(expression)
    return [term for term in terms if not term.is_nonnegative]


signs = [-1] * len(fleet.down) + [+1] * len(fleet.up)
first = cost_minus_lines("DA", [+1] * len(fleet.day_ahead))
second = cost_minus_lines("RT", signs)

cost_minus_pieces = [one + other for one, other in product(first, second)]
assert not any(map(doubtful, cost_minus_pieces))

# %% tags=["remove-input"]
# Report the size of the check, and show one of its polynomials.
terms = sum(len(sp.Add.make_args(one)) for one in cost_minus_pieces)
small = cost_minus_lines("RT", [-1, +1])
say(
    f"With {len(first)} day-ahead and {len(second)} real-time resources, there are {len(cost_minus_pieces)} "
    f"pieces. Their polynomials have {terms:,} terms in all, and none can be negative. The smallest example has one down "
    f"and one up resource, where the cost exceeds the up resource's line by \\({sp.latex(small[1])}\\): the gap "
    "between the two prices, times whatever is absorbed."
)

# %% [markdown]
# **What this proves.** Take any fleet with these numbers of resources, whose prices are in the paper's order. No feasible
# dispatch costs less than any piece. And on its own region, each piece equals the cost of the merit order's dispatch,
# which is the `assert` inside the function. So that dispatch is optimal, and its cost is the largest piece (K1). Ties,
# negative prices and zero capacities are covered, and so are unlimited capacities, since any one hour uses a finite amount.
#
# **What it leaves to the written proof.** It does not treat all numbers of resources at once. It also takes for granted that
# the regions cover every feasible hour, and that a maximum of affine functions is convex.
#
# A check is only worth something if it can fail. So we drop one assumption: that no down resource pays more than an up
# resource costs. With two of each kind, that is the middle gap, which may now have either sign.

# %%
crossed = cost_minus_lines("RT", [-1, -1, +1, +1], unordered=1)
assert all(map(doubtful, crossed))
say(
    f"The check now fails for every line, on terms such as \\({sp.latex(doubtful(crossed[2])[0])}\\)."
)

# %% [markdown]
# ## Crossing prices break the partitions, but not convexity
#
# The paper's real-time partitions, (14) to (17), rest on that assumption: they put all down resources to the left of zero,
# and all up resources to the right. Here is a fleet that breaks it. A down resource pays 40 for up to 5 kW, and an up
# resource makes up to 15 kW for only 20. We follow the paper's procedure, and solve the dual in the middle of each partition.

# %%
crossing = Fleet([(25, 70)], up=[(20, 15), (60, 10)], down=[(40, 5), (5, 10)])
edges = np.array([-15, -5, 0, 15, 25])  # by (14) to (17)
middles = (edges[:-1] + edges[1:]) / 2
sampled = [solve_real_time(crossing, middle) for middle in middles]

deviations = np.arange(-15, 25.1, 1.25)
solved = [solve_real_time(crossing, at) for at in deviations]
true_cost = np.array([one.cost for one in solved])
lines = [
    one.cost + one.price * (deviations - middle)
    for one, middle in zip(sampled, middles, strict=True)
]
missing = true_cost - np.max(lines, axis=0)

assert missing.min() > -1e-9  # weak duality: a dual's line never overshoots
assert np.isclose(missing.max(), 50) and deviations[missing.argmax()] == 12.5
print("slopes found:", *(f"{one.price:.0f}" for one in sampled))

# %% tags=["hide-input"]
# Draw the true price with the four samples, and what their lines miss.
figure, (left, right) = new_figure(1, 2, height=2.6, sharex=True)
steps = partitions(crossing, "real_time")
style = {"baseline": None, "color": "#444444", "lw": 2, "label": "true price"}
left.stairs(steps["price"], [*steps["lower"], 25], **style)
found = [one.price for one in sampled]
left.plot(middles, found, "o", color="#882255", label="the paper's samples")
left.legend(frameon=False)
right.fill_between(deviations, missing, color="#882255", alpha=0.6, lw=0)
left.set(xlabel="Deviation (kW)", ylabel="Price γ ($/kW)", xticks=edges)
right.set(xlabel="Deviation (kW)", ylabel="Cost that is missed ($)")
show(
    figure,
    "Crossing prices, with a tick at each of the paper's edges. No sample lands on the step at 40, so the largest of "
    f"their lines is up to ${missing.max():.0f} below the cost.",
    alt="The true price rises through 5, 20, 40 and 60. Two samples land on 20 and none on 40, and cost is missed between 10 and 15 kW.",
)

# %% [markdown]
# The procedure finds the slope 20 twice, and misses 40. The reason is that the balancing LP does not follow those
# partitions. Even with no deviation, it produces 5 kW at 20 in order to sell them at 40.
# That leaves the cheap up resource only 10 kW for a deficit, so the price steps at 10 kW, *inside* a
# partition. The true cost is still convex. Only the partitions are wrong, and they are easy to repair.

# %% [markdown]
# **Lemma (One merit order).** Start with every down resource absorbing in full. From there, climb
# one merit order over all real-time prices, up and down together. This gives the optimal real-time
# cost, whether or not the prices cross.

# %% [markdown]
# **Proof.** Describe each down resource by how much it holds *back*, $\bar p^-_j - p^-_j$. Holding
# back a kilowatt supplies the balance with one kilowatt, and costs the payment $\rho^-_j$ that we
# lose. So the resource acts as a generator with that price and capacity. Up to a constant cost, the
# balancing problem (3) is then a dispatch problem like the day-ahead one (1), which a merit order
# solves.

# %% [markdown]
# The symbolic check agrees. It passes for each of the six ways in which two down prices and two up prices can alternate.

# %%
for order in set(permutations([-1, -1, +1, +1])):
    assert not any(map(doubtful, cost_minus_lines("RT", order)))

# %% [markdown]
# The package always uses the single merit order. Where prices do not cross, as in the case study, it
# gives the paper's partitions back.
#
# ## The pieces forget the capacity limits
#
# The largest piece is defined for any forecast, but the cost exists only where both LPs are
# feasible. Beyond that, the formula carries on as if the last resource had no limit. Training will
# use the formula alone, so it can choose a forecast that the fleet cannot honour.
#
# Take equally likely net demands of 10, 60, 60, 60 and 60 kW, and a fleet that can absorb only 20 kW.
# By the formula, the cheapest forecast is 60 kW. In the low case, that leaves a surplus of 50 kW,
# which has nowhere to go.

# %%
tight = Fleet([(25, 70), (30, 70)], up=[(55, 120)], down=[(18, 20)])
a, b, e = cost_pieces(tight).to_numpy().T
demands = np.array([10, 60, 60, 60, 60])
by_formula = [
    np.mean([max(a * at + b * y + e) for y in demands]) for at in range(141)
]
assert np.argmin(by_formula) == 60

# %% [markdown]
# **Caution (Check the limits after training).** Minimising the formula solves the real problem only
# if the optimum respects the capacities. In the
# [case study](09_case_study.ipynb#the-optimum-respects-the-limits) it does, and the package warns
# when it does not. Its option `limits="enforce"` keeps every training hour within the limits, but a
# future hour can still exceed them. So for your own fleet, add an unlimited resource in each
# direction at a realistic penalty, such as unserved demand or curtailed wind.

# %% [markdown]
# ## A minimum generation level breaks convexity itself
#
# Many real generators are either off or above some minimum. Let generator 2 need at least 30 kW. To
# serve 71 kW we must now start it, and turn the cheaper generator down to 41 kW to make room. Those
# 30 kW each cost 5 dollars more than before, so the cost jumps by 150.


# %%
def with_minimum(forecast: float) -> float:
    """The day-ahead cost if generator 2 is either off, or at 30 kW or more."""
    p, on = cp.Variable(2, bounds=[0, 70]), cp.Variable(1, boolean=True)
    limits = [cp.sum(p) == forecast, 30 * on <= p[1], p[1] <= 70 * on]
    return cp.Problem(cp.Minimize(p @ [25, 30]), limits).solve(solver="HIGHS")


low, middle, high = map(with_minimum, (60, 80, 100))
assert middle > (low + high) / 2  # no convex function does that
print(f"80 kW cost {middle:.0f}; 60 and 100 kW average {(low + high) / 2:.0f}")

# %% tags=["hide-input"]
# Draw the jump.
figure, axes = new_figure(height=2.3)
for stretch in ([0, 70], [70.01, 100, 140]):
    extra = [with_minimum(at) - 25 * at for at in stretch]
    (solid,) = axes.plot(stretch, extra, color="#882255", lw=2.5)
assert np.isclose(extra[0], 150)
(dashed,) = axes.plot([0, 70, 140], [0, 0, 350], "--", color="#444444")
labels = ["with a minimum of 30 kW", "without a minimum"]
axes.legend([solid, dashed], labels, frameon=False)
axes.set(xlabel="Forecast (kW)", ylabel="Extra cost ($)")
show(
    figure,
    "Day-ahead cost, less 25 $/kW to make the shape visible. Starting generator 2 causes a jump.",
    alt="A cost curve that jumps by 150 dollars at 70 kW, beside a convex one that does not.",
)

# %% [markdown]
# No reordering repairs this. Choosing which generators are on, called *unit commitment*, is not an
# LP. So Theorem 1 does not apply, and neither does the paper's method. Start-up costs fail in the
# same way. Ramping limits and storage need no on-or-off choice, and with them the cost is
# [still convex](15_coupled_hours.ipynb), unless the two stages share a resource.
#
# ## Summary
#
# - By weak duality, the overall cost is the largest of its pieces. It is therefore convex. SymPy confirms the algebra
#   for all ordered prices and all capacities.
# - Crossing real-time prices need a single merit order, and then everything holds as before.
# - The pieces know nothing of the outer capacity limits, so a trained forecast must be checked
#   against them.
# - On-or-off decisions break convexity, and with it the method.
#
# ## Exercises

# %% [markdown]
# **Exercise 1.** Suppose that the two generators are not listed in merit order. Use the symbolic check to find
# what goes wrong with the first generator's line, and say what the doubtful term means.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The term is the gap between the two prices, times the second generator's output. If the gap is negative, a dispatch that uses
# the second generator costs less than the line. The line is then no lower bound, and filling the first generator first is
# not optimal.
#
# </details>

# %% tags=["solution"]
# Solution, in code
(term,) = doubtful(cost_minus_lines("DA", [+1, +1], unordered=0)[0])
answer(f"The doubtful term is \\({sp.latex(term)}\\).")

# %% [markdown]
# ## Further reading
#
# [Boyd and Vandenberghe (2004)](../book/references.md#boyd2004) list the operations that preserve
# convexity, among them the sum and the maximum. The
# paper's own proof ([Zhang, Han and Shi, 2024](../book/references.md#zhang2024risk)) applies
# Theorem 1 to each stage, and adds the two convex functions.
