"""LP (25)'s data in well-scaled units, and the certificate that judges any solver's answer."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from vppbook._checks import Floats, Indices
from vppbook.operation import CostCurve
from vppbook.risk import mean_cvar
from vppbook.training.solver._hinges import Hinges, hinges_between, rows_of

# Rows per pass: few enough that a pass's temporaries stay in the processor's cache.
_BLOCK_ROWS, _BLOCK_CELLS = 12_000, 600_000
# With more kinks than this, each row looks only at those near its own forecast.
_FEW_KINKS = 10
FEASIBILITY_TOLERANCE = 1e-9
"""The overshoot that counts as rounding."""


def blocks(rows: int, width: int = 1) -> list[slice]:
    """Slices that cover this many rows of this width, each small enough for one pass."""
    size = min(_BLOCK_ROWS, max(_BLOCK_CELLS // width, width))
    return [slice(start, start + size) for start in range(0, rows, size)]


@dataclass(frozen=True)
class Problem:
    """Minimise, over theta, the mean-CVaR of the periods' costs at forecasts ``theta @ basis``.

    That objective is the least, over a threshold alpha, of

        floor @ costs + risk_weight * alpha + tail_limit @ max(costs - alpha, 0)

    So in the dual, a period weighs its `floor`, plus a *tail weight* from 0 to its `tail_limit`.
    The tail weights sum to `risk_weight`.
    """

    basis: Floats
    """Shape (coefficients, rows), orthonormal; the first is constant."""
    actual: Floats
    offset: Floats
    """What the target subtracts from each row's cost."""
    day_ahead: CostCurve
    surplus: CostCurve
    """The real-time cost against forecast minus actual, so that both curves run the same way."""
    sizes: Indices | None
    """How many consecutive rows each period has; None if every row is its own period."""
    weights: Floats
    """One for each period; positive, with sum one."""
    beta: float
    risk_weight: float
    """The CVaR's share of the objective; the mean has the rest. It is never 0: `standardise`
    writes the mean alone as beta 0 with a weight of 1."""
    enforce: bool
    """Whether the curves' limits bind."""
    far: float
    """Kinks beyond this are left out until a forecast gets there. One at a capacity that is meant
    as unlimited would swamp the others in rounding."""
    everywhere: Hinges | None = None
    """Every row's hinges, where they are few enough to keep."""

    def cost(self, forecast: Floats) -> Floats:
        """Each row's cost at these forecasts."""
        hinges = self.hinges(forecast, forecast)
        ramps = np.maximum(forecast - hinges.kinks, 0)
        return hinges.level + hinges.slope * forecast + hinges.weighted(ramps)

    def objective(self, theta: Floats) -> float:
        """The mean-CVaR at these coefficients."""
        costs = [part.total(part.cost(theta @ part.basis)) for part in self.parts]
        return self.risk(np.concatenate(costs))

    def risk(self, by_period: Floats) -> float:
        """The mean-CVaR of one value for each period."""
        return mean_cvar(by_period, self.beta, self.weights, self.risk_weight)[1]

    @property
    def floor(self) -> Floats:
        """The weight that each period has through the mean, in the tail or not."""
        return (1 - self.risk_weight) * self.weights

    def with_floor(self, tail_weight: Floats) -> Floats:
        """Each period's whole weight: its floor plus its tail weight."""
        return tail_weight if self.risk_weight == 1 else self.floor + tail_weight

    @cached_property
    def tail_limit(self) -> Floats:
        """The most weight that each period can have through the CVaR."""
        return self.weights / ((1 - self.beta) / self.risk_weight)

    def total(self, by_row: Floats) -> Floats:
        """Sums over each period, along the last axis."""
        return by_row if self.sizes is None else np.add.reduceat(by_row, self._starts, axis=-1)

    def spread(self, by_period: np.ndarray) -> np.ndarray:
        """Each period's value, for each of its rows."""
        return by_period if self.sizes is None else by_period.repeat(self.sizes)

    def rows_in(self, periods: Indices) -> Indices:
        """The numbers of these periods' rows, period by period."""
        if self.sizes is None:
            return periods
        sizes = self.sizes[periods]
        return (self._starts[periods] - _starts(sizes)).repeat(sizes) + np.arange(sizes.sum())

    def total_in(self, periods: Indices, by_row: Floats) -> Floats:
        """Like `total`, for values of ``rows_in(periods)``."""
        if self.sizes is None:
            return by_row
        return np.add.reduceat(by_row, _starts(self.sizes[periods]), axis=-1)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The lowest and the highest forecast that the fleet can serve, in each row."""
        return (
            np.maximum(self.day_ahead.lowest, self.actual + self.surplus.lowest),
            np.minimum(self.day_ahead.highest, self.actual + self.surplus.highest),
        )

    def overshoot(self, forecast: Floats) -> Floats:
        """How far each forecast lies above its limits, or (negative) below them."""
        lowest, highest = self.limits
        return forecast - np.minimum(np.maximum(forecast, lowest), highest)

    def allows(self, forecast: Floats) -> bool:
        """Whether the forecasts keep any limits that are enforced."""
        return not self.enforce or np.abs(self.overshoot(forecast)).max() <= FEASIBILITY_TOLERANCE

    def hinges(self, low: Floats, high: Floats) -> Hinges:
        """The rows' costs, exact for forecasts from `low` to `high`."""
        if self.everywhere and low.min() > -self.far and high.max() < self.far:
            return self.everywhere
        return self._hinges(low, high)

    def all_hinges(self) -> Hinges:
        """The rows' costs, exact for any forecast of a size up to `far`."""
        return self.everywhere or self._hinges(np.asarray(-self.far), np.asarray(self.far))

    def prepared(self) -> "Problem":
        """The same problem, with its hinges kept if they are few."""
        few = len(self.day_ahead.kinks) + len(self.surplus.kinks) <= _FEW_KINKS
        return replace(self, everywhere=self.all_hinges()) if few else self

    def only(self, periods: slice | Indices, rows: slice | Indices) -> "Problem":
        """The problem of these periods, whose rows must be `rows`. Weights are not rescaled."""
        return replace(
            self,
            basis=rows_of(self.basis, rows),
            actual=self.actual[rows],
            offset=self.offset[rows],
            day_ahead=self.day_ahead.rows(rows),
            surplus=self.surplus.rows(rows),
            sizes=None if self.sizes is None else self.sizes[periods],
            weights=self.weights[periods],
            everywhere=self.everywhere and self.everywhere.rows(rows),
        )

    @cached_property
    def blocks(self) -> list[tuple[slice, slice]]:
        """The (periods, rows) of each block: a run of whole periods that fits in one pass."""
        if self.sizes is None:
            return [(block, block) for block in blocks(len(self.actual))]
        edges = np.append(self._starts, len(self.actual))
        cuts = np.unique(edges.searchsorted([*range(0, edges[-1], _BLOCK_ROWS), edges[-1]]))
        return [(slice(a, b), slice(edges[a], edges[b])) for a, b in pairwise(cuts)]

    @property
    def parts(self) -> list["Problem"]:
        """The problem of each block."""
        return self._parts if len(self.actual) > _BLOCK_ROWS else [self]

    @cached_property
    def _parts(self) -> list["Problem"]:
        return [self.only(*block) for block in self.blocks]

    @cached_property
    def _starts(self) -> Indices:
        """Each period's first row."""
        assert self.sizes is not None
        return _starts(self.sizes)

    def _hinges(self, low: Floats, high: Floats) -> Hinges:
        """The hinges from `low` to `high`, built afresh, with the target's offset taken off."""
        level, *rest = hinges_between(self.day_ahead, self.surplus, self.actual, low, high)
        return Hinges(level - self.offset, *rest)


def _starts(sizes: Indices) -> Indices:
    """Where each of some consecutive runs of these sizes begins."""
    return sizes.cumsum() - sizes


@dataclass(frozen=True)
class Solution:
    """Coefficients, with a point of the dual of LP (25)."""

    theta: Floats
    tail_weight: Floats
    """Each period's weight beyond its floor."""
    hinges: Hinges
    shares: Floats
    """How far each of those hinges is open, which sets each row's marginal cost."""
    limited_rows: Indices
    limit_prices: Floats
    """For those rows: positive at the highest forecast allowed, and negative at the lowest."""


def lower_bound(problem: Problem, solution: Solution) -> float:
    """The dual objective, computed on all rows: no coefficients have a lower mean-CVaR.

    Three inequalities give it. The mean-CVaR is at least any weighted mean of the costs whose
    weights the dual allows. Each row's cost is at least its line. And for a forecast within its
    limits, price times (forecast - limit) is never positive. If the weighted slopes are orthogonal
    to the features, the forecast cancels from the sum, and what is left is the bound.

    Rounding leaves that orthogonality, and the sum of the tail weights, slightly off. Both errors
    are subtracted, the first for coefficients up to about the solution's own size, so that a
    damaged solution gives a weaker bound.
    """
    bound, size, tail_mass = 0.0, 0.0, 0.0
    gradient = np.zeros(len(solution.theta))
    for part, (periods, rows) in zip(problem.parts, problem.blocks, strict=True):
        tail_weight = np.minimum(np.maximum(solution.tail_weight[periods], 0), part.tail_limit)
        weight = part.spread(part.with_floor(tail_weight))
        level, slope = solution.hinges.rows(rows).line(solution.shares[:, rows].clip(0, 1))
        bound += float(weight @ level)
        size += float(weight @ np.abs(level))
        tail_mass += tail_weight.sum()
        gradient += part.basis @ (weight * slope)
    if problem.enforce:
        limited, prices = solution.limited_rows, solution.limit_prices
        limit = np.where(prices > 0, problem.limits[1][limited], problem.limits[0][limited])
        real = np.isfinite(limit)
        bound -= float(prices[real] @ limit[real])
        gradient += problem.basis[:, limited[real]] @ prices[real]
    radius = 1 + (solution.theta @ solution.theta) ** 0.5
    bound -= float((gradient @ gradient) ** 0.5 * radius)
    return float(bound - abs(tail_mass - problem.risk_weight) * size)
