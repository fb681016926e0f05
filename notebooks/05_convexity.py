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
# Everything that follows rests on the answer. We give the proof, then have the computer verify the
# claim in exact arithmetic over the whole domain. Finally we step outside the paper's assumptions
# three times, to see what each is for.

# %% tags=["hide-input"]
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from vppbook import Fleet
from vppbook.notebook import say, show, table
from vppbook.operation import cost_pieces, partitions, solve_real_time
from vppbook.plots import new_figure

# %% [markdown]
# ## A sum of two maxima is convex
#
# **Proposition 2.** *The overall cost is a convex function of the forecast.*
#
# *Proof.* Each line (18) comes from a feasible point of the dual (2). By weak duality it lies at or
# below the day-ahead cost for *every* forecast, and on its own partition it equals that cost. So
# the day-ahead cost is the largest of the lines (18). In the same way, the real-time cost is the
# largest of the lines (19). The two maxima are taken independently, so
#
# $$
# c(\hat y, y) = \max_o \, (18) + \max_n \, (19) = \max_{o, n} \, (20\text{a}).
# $$
#
# A maximum of affine functions is convex. ∎
#
# This proves slightly more than was claimed: the cost is convex in $\hat y$ and $y$ together, and
# we never need to ask which region an hour is in. We can simply take the largest piece.

# %% tags=["hide-input"]
fleet = Fleet.paper()
figure, _ = new_figure(height=3.8)
figure.clear()
surface = figure.add_subplot(1, 2, 1, projection="3d")
section = figure.add_subplot(1, 2, 2)
for first, second in product(
    *(partitions(fleet, s).to_numpy() for s in ("day_ahead", "real_time"))
):
    x, d = np.meshgrid(first[:2], second[:2])
    surface.plot_surface(
        x,
        d,
        fleet.cost(x, x + d) / 1000,
        color="#F0D9E4" if second[0] >= 0 else "#D5ECE8",
        edgecolor="#444444",
        shade=False,
    )
surface.set(
    xlabel="Forecast (kW)", ylabel="Deviation (kW)", title="Cost ($1000)"
)
surface.set(xticks=[0, 70, 140], yticks=[-120, 0, 120])
surface.view_init(20, -25)
surface.set_box_aspect(None, zoom=0.95)

grid = np.linspace(0, 140, 141)
lines = cost_pieces(fleet).to_numpy() @ np.array(
    [grid, np.full(141, 75), np.ones(141)]
)
assert np.allclose(lines.max(axis=0), fleet.cost(grid, 75))
section.plot(grid, lines.T, color="#BBBBBB", lw=0.8)
section.plot(grid, lines.max(axis=0), color="#882255", lw=2.5)
section.set(
    xlabel="Forecast (kW)",
    ylabel="Cost ($)",
    ylim=(1000, 4400),
    title="Net demand of 75 kW",
)
section.spines[["top", "right"]].set_visible(False)
show(
    figure,
    "The overall cost, after the paper's Figure 3. Left: its eight flat faces. "
    "Right: one slice, on which the cost is the upper envelope of all eight pieces.",
    alt="A convex surface of eight faces, and a V-shaped curve that rests on eight straight lines.",
)

# %% [markdown]
# ## Thirty-two corners cover the whole domain
#
# Testing random points can never prove such a claim, and floating point blurs ties. But we do not
# need random points. If one affine function is at least another at the four corners of a region, it
# is so everywhere in the region. A finite check in rational numbers is therefore a proof.
#
# First we build each stage's cost curve from the resources alone, by filling them in order.


# %%
class Segment(NamedTuple):
    lower: Fraction
    upper: Fraction
    slope: Fraction
    constant: Fraction

    def at(self, quantity: Fraction) -> Fraction:
        return self.slope * quantity + self.constant


def fill(
    blocks: Sequence,
    start: Fraction = Fraction(0),
    cost: Fraction = Fraction(0),
) -> list:
    """The cost of using (price, capacity) blocks in the given order, from a starting point."""
    segments = []
    for price, capacity in ((Fraction(p), Fraction(c)) for p, c in blocks):
        segments.append(
            Segment(start, start + capacity, price, cost - price * start)
        )
        start, cost = start + capacity, cost + price * capacity
    return segments


def full_surplus(fleet: Fleet) -> tuple[Fraction, Fraction]:
    """The deviation and the cost when every down resource absorbs all that it can."""
    blocks = [(Fraction(p), Fraction(c)) for p, c in fleet.down]
    return -sum(c for _, c in blocks), -sum(p * c for p, c in blocks)


day_ahead = fill(fleet.day_ahead)  # (12)-(13)
real_time = fill(fleet.down[::-1] + fleet.up, *full_surplus(fleet))  # (14)-(17)

# %% [markdown]
# Each segment is the cost of a feasible dispatch. It is also the *optimal* cost if it equals the
# dual objective at a feasible dual point, and the segment's own slope supplies one.


# %%
def rent(price: Fraction, resources: Sequence, sign: int = 1) -> Fraction:
    return sum(
        max(sign * (price - Fraction(p)), 0) * Fraction(c) for p, c in resources
    )


assert all(s.constant == -rent(s.slope, fleet.day_ahead) for s in day_ahead)
assert all(
    s.constant == -rent(s.slope, fleet.up) - rent(s.slope, fleet.down, -1)
    for s in real_time
)

# %% [markdown]
# Now the check itself. At every corner of every region, no other piece may exceed the region's own.


# %%
def violations(day_ahead: list, real_time: list) -> list:
    """Corners (forecast, deviation) at which some piece exceeds the cost, with the excess."""
    regions = list(product(day_ahead, real_time))
    found = set()
    for first, second in regions:
        for forecast, deviation in product(first[:2], second[:2]):
            largest = max(a.at(forecast) + b.at(deviation) for a, b in regions)
            if excess := largest - first.at(forecast) - second.at(deviation):
                found.add((excess, forecast, deviation))
    return sorted(found, reverse=True)


assert 4 * len(day_ahead) * len(real_time) == 32
assert violations(day_ahead, real_time) == []

# %% [markdown]
# There is no violation. For the paper's fleet the cost equals the largest piece everywhere, with no
# tolerance involved. A check is only worth something if it can fail, so let us make it fail.
#
# ## Crossing prices break the partitions, but not convexity
#
# Partitions (14)-(17) put all down resources to the left of zero and all up resources to the right.
# That quietly assumes that no down utility exceeds an up price. Here is a fleet in which one does.

# %%
crossing = Fleet(
    fleet.day_ahead, up=[(20, 10), (60, 10)], down=[(30, 10), (5, 10)]
)

as_in_the_paper = fill(
    crossing.down[::-1] + crossing.up, *full_surplus(crossing)
)
one_merit_order = fill(
    sorted(crossing.down + crossing.up), *full_surplus(crossing)
)

assert violations(day_ahead, as_in_the_paper)
assert not violations(day_ahead, one_merit_order)


# %% tags=["remove-input"]
def cost_on(segments: list, quantity: float) -> float:
    return float(
        next(s.at(Fraction(quantity)) for s in segments if quantity <= s.upper)
    )


compared = pd.DataFrame(
    [
        (
            cost_on(as_in_the_paper, at),
            cost_on(one_merit_order, at),
            float(solve_real_time(crossing, at).cost),
        )
        for at in (-5, 0, 5)
    ],
    index=pd.Index([-5, 0, 5], name="deviation (kW)"),
    columns=["by (14)-(17) ($)", "by one merit order ($)", "by LP (3) ($)"],
)
assert np.allclose(compared.iloc[:, 1], compared.iloc[:, 2])
assert not np.isclose(compared.iloc[:, 0], compared.iloc[:, 2]).any()
table(compared, decimals=0)

# %% [markdown]
# LP (3) produces at 20 in order to sell at 30, which (14)-(17) do not foresee. Its value is still
# convex, as Theorem 1 promises; only the regions were wrong. The repair is to start with every down
# resource absorbing in full, and to climb *one* merit order over all real-time prices. Absorbing
# less costs the lost utility, just as producing more costs the price. The package always does this,
# and without crossing prices it gives (14)-(17) back.
#
# ## The pieces forget the capacity limits
#
# The largest piece is defined for any forecast, but the cost exists only where both LPs are
# feasible. Beyond that, the formula carries on as if the last resource had no limit. Training will
# use the formula alone, so it can choose a forecast that the fleet cannot honour. Take five equally
# likely net demands, one of them very low, and a fleet that can absorb only 20 kW. We look for the
# forecast with the lowest mean cost.

# %%
tight = Fleet(fleet.day_ahead, fleet.up, down=[(18, 20)])
demands = np.array([10, 60, 60, 60, 60])

candidates = np.arange(141)
a, b, e = cost_pieces(tight).to_numpy().T
pieces = a * candidates[:, None, None] + b * demands[:, None] + e
mean_by_formula = pieces.max(axis=2).mean(axis=1)
can_balance = candidates - demands.min() <= 20

chosen = mean_by_formula.argmin()
feasible = mean_by_formula[can_balance].argmin()
assert not can_balance[chosen]

# %% tags=["remove-input"]
say(
    f"The formula chooses {chosen} kW and promises a mean cost of ${mean_by_formula[chosen]:.0f}. "
    f"The best forecast that can balance every case is {feasible} kW, and it costs "
    f"${tight.cost(feasible, demands).mean():.0f}."
)

# %% [markdown]
# So minimising the formula solves the real problem only if the optimum respects the limits. The
# package warns when a trained forecast does not. In the
# [case study](09_case_study.ipynb#the-optimum-respects-the-limits), all is well. For your own
# fleet, end each real-time list with an unlimited resource at a realistic penalty, such as lost
# load or curtailment.
#
# ## A minimum generation level breaks convexity itself
#
# Many real units are either off or above some minimum. Let generator 2 need at least 30 kW. To
# serve 71 kW we must now start it, and turn the cheaper generator down to make room.


# %%
def with_minimum(minimum: int) -> list:
    started = 25 * (70 - minimum) + 30 * minimum
    return fill([(25, 70)]) + fill(
        [(25, minimum), (30, 70 - minimum)], Fraction(70), Fraction(started)
    )


excess, forecast, _ = violations(with_minimum(30), real_time)[0]
print(
    f"Rejected: at a forecast of {forecast} kW, a piece exceeds the cost by ${excess}."
)

# %% tags=["hide-input"]
figure, axes = new_figure(height=3)
for segment in with_minimum(30):
    ends = np.array(segment[:2], dtype=float)
    premium = float(segment.slope - 25) * ends + float(segment.constant)
    (solid,) = axes.plot(ends, premium, color="#882255", lw=2.5)
(dashed,) = axes.plot([0, 70, 140], [0, 0, 350], "--", color="#444444")
axes.legend(
    [solid, dashed], ["with a minimum of 30 kW", "without"], frameon=False
)
axes.set(xlabel="Forecast (kW)", ylabel="Cost above 25 per kW ($)")
show(
    figure,
    "Day-ahead cost, less 25 $/kW to make the shape visible. Starting generator 2 causes a jump.",
    alt="A cost curve that jumps by 150 dollars at 70 kW, beside a convex one that does not.",
)

# %% [markdown]
# No reordering repairs this. An on-or-off choice is not an LP, so Theorem 1 does not apply, and
# neither does the paper's method. Start-up costs fail in the same way.
#
# ## Exercises
#
# **1.** Is there a minimum level so small that the check accepts it?

# %% tags=["solution", "hide-cell"]
# Only zero: the jump is 5 dollars for each kW of the minimum, and exact
# arithmetic misses none of it.
for minimum in (30, 1, Fraction(1, 10**12)):
    assert violations(with_minimum(minimum), real_time)[0][0] == 5 * minimum
assert not violations(with_minimum(0), real_time)
print("Every positive minimum is rejected.")

# %% [markdown]
# **2.** An operator is obliged to run the dearer generator first. Is the cost still convex?

# %% tags=["solution", "hide-cell"]
# No. Convexity comes from optimising, which makes the slopes rise; here they
# fall from 30 to 25.
out_of_order = violations(fill(fleet.day_ahead[::-1]), real_time)
assert out_of_order
print(f"A piece exceeds the cost by up to ${out_of_order[0][0]}.")
