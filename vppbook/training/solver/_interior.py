"""The fast solver for wide problems: Mehrotra's interior-point method, on the hinges.

With hundreds of coefficients, one dense LP costs more than dozens of weighted least-squares fits.
A step of this method is one such fit, because every other unknown belongs to a single period and
can be eliminated by hand.

Each ``max(x, 0)``, of a hinge or of the tail, lies above 0 and above x. So it has two *slacks*,
and two duals that share its weight. A limit has one of each. All stay positive, while the products
of slack and dual, which add up to the duality gap, fall to zero together.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve
from scipy.linalg.lapack import dpotrf

from vppbook._checks import Floats
from vppbook.training.solver._problem import Problem, Solution
from vppbook.training.solver._smooth import from_least_squares
from vppbook.training.solver._well_posed import refuse_if_unbounded_along

_MAX_STEPS = 150
_FIRST_ROOM = 2.5  # The slacks' distance from zero at the start, in bands.
_TO_BOUNDARY = 0.99  # The share of the way to the nearest zero that a step goes.
_PROMISING, _CONVERGED = 1e-8, 1e-13  # Gaps, against the objective.
_LEAST_GIVE = 1e-8  # Bounds the curvature of a row that lies on its kink.
_DAMPINGS = (1e-15, 1e-13, 1e-11)  # Tried in turn, since some directions may have no curvature.
Newton = Callable[[Floats | float], tuple[Floats, Floats, Floats]]


def follow_path(problem: Problem) -> list[Solution]:
    """Candidates for the optimum, the most accurate first, for the caller to certify."""
    path, candidates = _Path(problem), []
    for _ in range(_MAX_STEPS):
        theta = path.point[:-1]
        refuse_if_unbounded_along(problem, theta)
        gap = path.slack @ path.dual / (abs(problem.objective(theta)) + 1e-3)
        if gap < _PROMISING and problem.allows(theta @ problem.basis):
            candidates.append(path.solution())
        if gap < _CONVERGED or np.abs(theta).max() > problem.far**2 or not path.advance():
            break
    return candidates[::-1]


class _Path:
    """A point (theta, alpha), with the slacks and the duals of all inequalities in two vectors."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.hinges = problem, problem.all_hinges()
        limits = np.array(problem.limits)
        side, self.limited = np.nonzero(problem.enforce & (np.abs(limits) < problem.far))
        self.sign, self.limit = 2.0 * side - 1, limits[side, self.limited]

        start, jumps = from_least_squares(problem), self.hinges.jumps
        forecast, band = start.theta @ problem.basis, _FIRST_ROOM * start.band
        opened = jumps * (forecast - self.hinges.kinks)
        of_hinges = np.maximum([opened, -opened], 0) + band * np.where(jumps > 0, jumps, 1)
        cost = self._cost(forecast, of_hinges[0])
        alpha = np.quantile(cost, problem.beta)
        of_tail = np.maximum([cost - alpha, alpha - cost], 0)
        of_tail += _FIRST_ROOM * start.tail_band + cost.std()
        tail = problem.tail_limit * of_tail[::-1] / of_tail.sum(axis=0)
        weight = problem.spread(problem.with_floor(tail[1]))
        room = np.maximum(self._room(forecast), band)
        self.point, self.slack = np.append(start.theta, alpha), _joined(of_hinges, of_tail, room)
        shares = of_hinges[::-1] / of_hinges.sum(axis=0)
        self.dual = _joined(weight * shares, tail, weight[self.limited] * band / room)

    def solution(self) -> Solution:
        """The coefficients and the duals as they stand."""
        of_hinges, tail, prices = self._split(self.dual)
        shares, theta = of_hinges[1] / of_hinges.sum(axis=0), self.point[:-1]
        return Solution(theta, tail[1], self.hinges, shares, self.limited, self.sign * prices)

    def advance(self) -> bool:
        """Take one step. Return whether rounding still allowed it."""
        slack, dual, newton = self.slack, self.dual, self._newton()
        if newton is None:
            return False
        # A trial aims at a gap of zero. The further it gets, the bolder the real step.
        _, d_slack, d_dual = newton(0)
        left = (slack + _reach(slack, d_slack) * d_slack) @ (dual + _reach(dual, d_dual) * d_dual)
        product = left**3 / (slack @ dual) ** 2 / len(slack)
        step, d_slack, d_dual = newton(product - d_slack * d_dual)
        length = _TO_BOUNDARY * _reach(slack, d_slack)
        self.point, self.slack = self.point + length * step, slack + length * d_slack
        self.dual = dual + _TO_BOUNDARY * _reach(dual, d_dual) * d_dual
        return True

    def _newton(self) -> Newton | None:
        """A function from the wanted products to the changes of the point, slacks and duals."""
        problem, hinges, basis = self.problem, self.hinges, self.problem.basis
        # An inequality's give is how far its slack moves for one unit of its dual.
        gives = self.slack / self.dual + _LEAST_GIVE * len(problem.weights)
        give, tail_give, limit_give = self._split(gives)
        stiffness = 1 / give.sum(axis=0)
        shares = give[::-1] * stiffness
        slope = hinges.slope + hinges.weighted(shares[1])
        edge = 1 / (tail_give.sum(axis=0) + problem.total((shares[1] * give[1]).sum(axis=0)))
        bend = hinges.weighted(hinges.jumps * stiffness) + self._by_row(1 / limit_give)
        if (factor := _factorised(problem, bend, slope, edge)) is None:
            return None
        missing = self._missing()

        def changes(products: Floats | float) -> tuple[Floats, Floats, Floats]:
            wish = products / self.dual - self.slack
            of_hinges, of_tail, of_limits = self._split(wish + missing)
            extra = problem.total((shares * of_hinges).sum(axis=(0, 1))) - of_tail[0] + of_tail[1]

            def change_of_duals(move: Floats | float, d_alpha: float) -> Floats:
                d_tail = edge * (problem.total(slope * move) - d_alpha + extra)
                shift = stiffness * (hinges.jumps * move - of_hinges[0] + of_hinges[1])
                d_hinges = shares * problem.spread(d_tail) + [-shift, shift]
                pressed = self.sign * np.broadcast_to(move, slope.shape)[self.limited]
                return _joined(d_hinges, -d_tail, d_tail, (of_limits + pressed) / limit_give)

            gradient = self._gradient(self.dual + change_of_duals(0, 0))
            step = -cho_solve((factor, False), gradient, check_finite=False)
            d_dual = change_of_duals(step[:-1] @ basis, step[-1])
            return step, wish - d_dual * self.slack / self.dual, d_dual

        return changes

    def _gradient(self, dual: Floats) -> Floats:
        """The Lagrangian's gradient in (theta, alpha), which optimal duals make zero."""
        problem, (of_hinges, tail, prices) = self.problem, self._split(dual)
        force = problem.spread(problem.with_floor(tail[1])) * self.hinges.slope
        force += self.hinges.weighted(of_hinges[1]) + self._by_row(self.sign * prices)
        return np.append(problem.basis @ force, problem.risk_weight - tail[1].sum())

    def _missing(self) -> Floats:
        """By how much each slack exceeds what the point leaves it."""
        (ramps, _), (excess, _), _ = self._split(self.slack)
        forecast = self.point[:-1] @ self.problem.basis
        opened = self.hinges.jumps * (forecast - self.hinges.kinks)
        above = self._cost(forecast, ramps) - self.point[-1]
        left = _joined(ramps, ramps - opened, excess, excess - above, self._room(forecast))
        return self.slack - left

    def _cost(self, forecast: Floats, ramps: Floats) -> Floats:
        """Each period's cost, with `ramps` for the values of its hinges."""
        level, slope, _, _ = self.hinges
        return self.problem.total(level + slope * forecast + ramps.sum(axis=0))

    def _room(self, forecast: Floats) -> Floats:
        return self.sign * (self.limit - forecast[self.limited])

    def _by_row(self, of_limits: Floats) -> Floats:
        return np.bincount(self.limited, of_limits, len(self.problem.actual)).astype(float)

    def _split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The parts that belong to the hinges, the tail and the limits."""
        shape, periods = self.hinges.kinks.shape, len(self.problem.weights)
        of_hinges, tail, limits = np.split(values, 2 * np.cumsum([np.prod(shape), periods]))
        return of_hinges.reshape(2, *shape), tail.reshape(2, periods), limits


def _factorised(problem: Problem, bend: Floats, slope: Floats, edge: Floats) -> Floats | None:
    """The Cholesky factor of the Hessian in (theta, alpha), or None if rounding has spoilt it."""
    square: Floats | float = 0
    if problem.sizes is None:
        bend = bend + edge * slope**2
    else:
        pull = problem.total(problem.basis * slope) * np.sqrt(edge)
        square = pull @ pull.T
    scaled = problem.basis * np.sqrt(bend)
    border = problem.basis @ (-slope * problem.spread(edge))
    hessian = np.block([[square + scaled @ scaled.T, border[:, None]], [border, edge.sum()]])
    for damping in _DAMPINGS:
        factor, failed = dpotrf(hessian + np.diag(damping * hessian.diagonal()))
        if not failed:
            return factor
    return None


def _joined(*parts: Floats) -> Floats:
    return np.concatenate([part.ravel() for part in parts])


def _reach(values: Floats, change: Floats) -> float:
    """The share of a change, up to all of it, that leaves no value negative."""
    return 1 / max(1.0, -(change / values).min())
