"""Steps 2 and 3 of the fast solver: finish exactly on what is in doubt, then check every row.

The dual of LP (25) gives each period a weight in the tail, each hinge a share, and each limit a
price. Those that are not in doubt keep the values that smoothing gave them. A small LP chooses the
others, and its own duals are the exact correction to (theta, alpha). Whatever disagrees with the
corrected point is then put in doubt too.
"""

from collections.abc import Iterator

import numpy as np

from vppbook._checks import Floats, Indices
from vppbook.training.solver._hinges import Hinges
from vppbook.training.solver._problem import FEASIBILITY_TOLERANCE, Problem, Solution
from vppbook.training.solver._small_lp import Columns, choose
from vppbook.training.solver._smooth import Estimate, affordable, scattered, smoothed
from vppbook.training.solver._well_posed import refuse_if_unbounded_along

# Rounds times coefficients. Ties can need many rounds, so `_interior` takes over.
_MOST_WORK = 400
_GROWTH = 4  # Of the box that confines a step, after a step that reached its side.
_ROUNDING = 1e-13


def refine(problem: Problem, estimate: Estimate) -> Iterator[Solution]:
    """Candidates for the optimum, one from each small LP, for the caller to certify.

    A step may go only as far as `reach`. A round yields nothing if that held it back, or if its
    forecasts break the limits.
    """
    doubts = _Doubts(problem, estimate)
    reach = 2 * np.append(np.full(len(estimate.theta), estimate.band), estimate.tail_band)
    for _ in range(_MOST_WORK // len(reach)):
        solution, alpha, held_back = doubts.settle(reach)
        if solution is not None:
            forecast = solution.theta @ problem.basis
            if held_back:
                refuse_if_unbounded_along(problem, solution.theta - estimate.theta)
            elif problem.allows(forecast):
                yield solution
            if not doubts.widen(solution, forecast, alpha) and not held_back:
                return
        if held_back:
            reach = reach * _GROWTH


class _Doubts:
    """The dual values that the small LP is free to choose, which are called *open*."""

    def __init__(self, problem: Problem, estimate: Estimate) -> None:
        self.problem, self.estimate = problem, estimate
        self.forecast = estimate.theta @ problem.basis
        self.budget = int(affordable(problem))
        # In the rows that are open, the hinges from `low` to `high` are in doubt.
        self.low, self.high = self.forecast - estimate.band, self.forecast + estimate.band
        self.open_periods = self._survey(problem.hinges(self.low, self.high))
        self.open_rows = np.ones(len(self.forecast), dtype=bool)
        # Thousands of exact ties need no choice: their smoothed values are as good as any.
        if (share := 2 * self.budget / max(estimate.doubtful, 1)) < 1:
            self.open_rows = scattered(np.arange(len(self.forecast))) < share
            self.open_periods &= self.open_rows[: len(self.open_periods)]
        self.limits = self._nearest_limits(self.forecast, estimate.band)

    def settle(self, reach: Floats) -> tuple[Solution | None, float, bool]:
        """The small LP's solution (None if it has none), alpha, and whether `reach` held it."""
        problem, hinges, forecast = self.problem, self.hinges, self.forecast
        periods = self.open_periods.nonzero()[0]
        tail_weight = self.tail_weight.copy()
        tail_weight[periods] = problem.tail_limit[periods]
        most = problem.spread(problem.with_floor(tail_weight))
        free = (hinges.kinks >= self.low) & (hinges.kinks <= self.high)
        flat = (free & (self.open_rows & (most > 0))).ravel().nonzero()[0]
        rows, jumps = hinges.locate(flat)
        shares = self.shares
        shares.put(flat, 0)

        members = problem.rows_in(periods)
        level, slope = hinges.rows(members).line(shares.take(members, axis=1))
        cost = problem.total_in(periods, level + slope * forecast[members])
        pull = problem.total_in(periods, problem.basis.take(members, axis=1) * slope)
        of_periods = Columns(cost - self.estimate.alpha, pull, tail_weight[periods])
        of_hinges = Columns(
            gain=jumps * (forecast[rows] - hinges.kinks.take(flat)),
            effect=problem.basis.take(rows, axis=1) * jumps,
            most=most[rows],
        )
        limited, sign, of_limits = self._limit_columns()
        column_of = np.full(len(tail_weight), -1)
        column_of[periods] = np.arange(len(periods))
        tail_weight[periods] = 0
        settled_weight = problem.spread(problem.with_floor(tail_weight))
        force = settled_weight * (hinges.slope + hinges.weighted(shares))

        choice = choose(
            of_periods,
            of_hinges,
            of_limits,
            owner=problem.spread(column_of)[rows],
            floor=settled_weight[rows],
            gradient=np.append(problem.basis @ force, problem.risk_weight - tail_weight.sum()),
            reach=reach,
        )
        if choice is None:
            return None, np.nan, True
        tail_weight[periods] = choice.periods
        weight = problem.spread(problem.with_floor(tail_weight))[rows]
        shares.put(flat, choice.hinges / np.where(weight > 0, weight, np.inf))
        theta = self.estimate.theta + choice.step[:-1]
        solution = Solution(theta, tail_weight, hinges, shares, limited, sign * choice.limits)
        return solution, self.estimate.alpha + choice.step[-1], choice.held_back

    def widen(self, solution: Solution, forecast: Floats, alpha: float) -> bool:
        """Put in doubt what disagrees most with a solution. Return whether there was any."""
        problem, weight = self.problem, solution.tail_weight
        level, slope = solution.hinges.line(solution.shares)
        cost = problem.total(problem.cost(forecast))
        excess = cost - alpha if problem.beta else np.zeros(len(cost))
        misplaced = problem.tail_limit * np.maximum(excess, 0) - weight * excess
        # These are the periods' parts of the duality gap.
        above_line = cost - problem.total(level + slope * forecast)
        loss = misplaced + problem.with_floor(weight) * above_line
        rounding = _ROUNDING * problem.with_floor(problem.tail_limit) * (1 + np.abs(cost))
        wrong = _largest(np.flatnonzero(loss > rounding), loss, self.budget)
        limits = np.union1d(
            self.limits, self._nearest_limits(forecast, -FEASIBILITY_TOLERANCE / 10)
        )
        if not len(wrong) and len(limits) == len(self.limits):
            return False

        self.limits, self.budget = limits, self.budget + len(wrong)
        self.open_periods[wrong] |= misplaced[wrong] > rounding[wrong]
        rows = problem.rows_in(wrong)
        self.open_rows[rows] = True
        self.low[rows] = np.minimum(self.low[rows], forecast[rows])
        self.high[rows] = np.maximum(self.high[rows], forecast[rows])
        if (hinges := problem.hinges(self.low, self.high)) is not self.hinges:
            self._survey(hinges)
        return True

    def _survey(self, hinges: Hinges) -> np.ndarray:
        """Take the smoothed values of the duals. Return which periods lie on the tail's edge."""
        self.hinges, self.shares = hinges, np.empty(hinges.kinks.shape)
        self.tail_weight = np.empty(len(self.problem.weights))
        on_edge = np.zeros(len(self.tail_weight), dtype=bool)
        for part, (periods, rows) in zip(self.problem.parts, self.problem.blocks, strict=True):
            found = smoothed(part, hinges.rows(rows), self.forecast[rows], self.estimate)
            np.divide(found.depth, 2 * self.estimate.band, out=self.shares[:, rows])
            self.tail_weight[periods] = found.tail_weight
            on_edge[periods][found.edge] = True
        return on_edge

    def _nearest_limits(self, forecast: Floats, margin: float) -> Indices:
        """The limits that these forecasts break or come within `margin` of, up to the budget.

        An upper limit is given as its row number, and a lower one as the complement, ``~row``.
        """
        if not self.problem.enforce:
            return np.empty(0, dtype=np.intp)
        found = []
        for beyond in (forecast - self.problem.limits[1], self.problem.limits[0] - forecast):
            rows = (beyond > -margin).nonzero()[0]
            # Identical rows, such as a solar farm's nights, need only one column.
            _, distinct = np.unique(beyond[rows], return_index=True)
            found.append(rows[distinct[-self.budget // 2 :]])
        return np.union1d(found[0], ~found[1])

    def _limit_columns(self) -> tuple[Indices, Floats, Columns]:
        """The open limits' rows, their signs (1 for an upper limit), and their columns."""
        upper = self.limits >= 0
        rows, sign = np.where(upper, self.limits, ~self.limits), np.where(upper, 1.0, -1.0)
        gain = np.zeros(0)
        if len(rows):
            lowest, highest = self.problem.limits
            gain = sign * (self.forecast[rows] - np.where(upper, highest[rows], lowest[rows]))
        effect = self.problem.basis.take(rows, axis=1) * sign
        return rows, sign, Columns(gain, effect, np.full(len(rows), np.inf))


def _largest(places: Indices, values: Floats, count: int) -> Indices:
    """Those `count` of the places that have the largest values."""
    if len(places) <= count:
        return places
    return places[np.argpartition(values[places], -count)[-count:]]
