"""Step 1 of the fast solver: get close, by Newton's method on a smoothed objective.

Every hinge is rounded off over a narrow band, and so is the edge of the tail. A limit becomes a
steep penalty. Only what lies inside a band has curvature, and as the bands shrink, nothing else is
still in doubt.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from vppbook._checks import Floats, Indices
from vppbook.risk import tail_of
from vppbook.training.solver._hinges import Hinges
from vppbook.training.solver._problem import Problem

# These were tuned for speed alone: step 2 reaches the same optimum from any start.
_SHRINK = 6.0  # The most by which one stage narrows the bands.
_MAX_STAGES = 14
_MAX_STEPS = 30  # Newton steps in one stage.
_CLOSE_ENOUGH = 1.2  # A stage ends with a step of fewer bands than this.
_FIRST_STRIDE = 3.0  # The longest first step, in bands.
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-10, 1e-4, 1e3
_ENOUGH_GAIN = 1e-3  # The share of its promised gain that a step must deliver.
_SHORTEST_STEP = 1e-4  # The line search gives up below this share of its first try.
_SUBSAMPLE_FACTOR = 8
_STIFFNESS = 3e-4  # Of the penalty that stands for a limit.
_ROUNDING = 1e-14
# What is still inside a band this narrow is probably exactly on its kink.
_TIED = 1e-4
# Coefficients this large, where net demand is of size one, suggest an unbounded problem.
_RUNAWAY = 1e3


class Estimate(NamedTuple):
    """A near-optimal point, and the half-widths of the bands that produced it."""

    theta: Floats
    alpha: float
    band: float
    """Around the kinks, in units of the forecast."""
    tail_band: float
    """Around alpha, in units of cost."""
    doubtful: int = 0
    """How many hinges and periods lie inside the bands."""

    def narrowed(self, factor: float) -> "Estimate":
        """The same point, with both bands divided by `factor`."""
        return self._replace(band=self.band / factor, tail_band=self.tail_band / factor)

    @property
    def ran_away(self) -> bool:
        """Whether the coefficients are so large that the problem may be unbounded."""
        return bool(self.theta @ self.theta > _RUNAWAY**2)


class Model(NamedTuple):
    """The smoothed objective to second order in (theta, alpha)."""

    value: float
    gradient: Floats
    hessian: Floats
    doubtful: int


def affordable(problem: Problem) -> float:
    """How many doubts are quicker to settle by an LP than by another stage of smoothing."""
    size, rows = problem.basis.shape
    # Each coefficient is a dense row of the LP, so with many of them smoothing goes further.
    return min(10 * size, 63 + 3 * size) + 1.25 * rows**0.5


def approach(problem: Problem, wanted: float | None = None) -> Estimate:
    """A near-optimal point, with bands so narrow that they hold about `wanted` doubts.

    A *doubt* is a hinge inside its band, or a period inside the band at the tail's edge.
    """
    wanted = wanted or affordable(problem)
    estimate = _start(problem)
    for _ in range(_MAX_STAGES):
        previous, estimate = estimate.doubtful, _newton(problem, estimate, wanted)
        # Ties stay in doubt however narrow the band becomes.
        stuck = estimate.doubtful > 0.9 * previous and estimate.band < _TIED
        if estimate.doubtful <= 1.5 * wanted or stuck or estimate.ran_away:
            break
        estimate = estimate.narrowed(min(_SHRINK, estimate.doubtful / wanted))
    return estimate


class Smoothed(NamedTuple):
    """The smoothed costs of some whole periods, and their places in the tail."""

    excess: float
    """Their part of the objective, which is all of it but the term in alpha."""
    tail_weight: Floats
    edge: Indices
    """The periods within the band around alpha."""
    slope: Floats
    """Each row's marginal cost."""
    depth: Floats
    """How far each hinge is into its band, from 0 (closed) to twice `band` (fully open)."""
    bends: np.ndarray
    """Which hinges lie inside their bands."""


def smoothed(part: Problem, hinges: Hinges, forecast: Floats, at: Estimate) -> Smoothed:
    """The smoothed objective's ingredients for one block of periods, at these forecasts."""
    ramps, depth, bends = _ramp((forecast + at.band) - hinges.kinks, at.band)
    slope = hinges.slope + hinges.weighted(depth, 0.5 / at.band)
    cost = part.total(
        hinges.level + hinges.slope * forecast + hinges.weighted(ramps, 0.25 / at.band)
    )
    limit = part.tail_limit
    if not part.beta:  # Every period is in the tail.
        return Smoothed(float(limit @ (cost - at.alpha)), limit, np.arange(0), slope, depth, bends)
    ramps, in_tail, on_edge = _ramp(cost + (at.tail_band - at.alpha), at.tail_band)
    in_tail *= 0.5 / at.tail_band
    excess = float(limit @ ramps) * 0.25 / at.tail_band
    if part.risk_weight < 1:
        excess += (1 - part.risk_weight) * float(part.weights @ cost)
    return Smoothed(excess, limit * in_tail, on_edge.nonzero()[0], slope, depth, bends)


def _ramp(entered: Floats, band: float) -> tuple[Floats, Floats, np.ndarray]:
    """Round off ``max(x, 0)`` by a parabola from ``-band`` to `band`, given ``x + band``.

    Returns the value times ``4 * band``, the slope times ``2 * band``, and where it bends. This is
    where most of a fit's time goes, so it works in place and leaves the scaling to the caller.
    """
    depth = entered.clip(0, 2 * band)
    bends = depth == entered
    entered += entered
    entered -= depth
    entered *= depth
    return entered, depth, bends


def _start(problem: Problem) -> Estimate:
    """A first estimate: from a subsample if the periods are many, or else from least squares."""
    size, periods = len(problem.basis), len(problem.weights)
    if periods > _SUBSAMPLE_FACTOR * max(40 * size, 400):
        # Bands much narrower than the subsample's own error would give a poor start.
        sample = _subsample(problem)
        estimate = approach(sample, 10 * (size * len(sample.actual)) ** 0.5)
        if not estimate.ran_away:
            return estimate.narrowed(2.5)._replace(doubtful=_SUBSAMPLE_FACTOR * estimate.doubtful)
    return from_least_squares(problem)


def from_least_squares(problem: Problem) -> Estimate:
    """The least-squares fit, with bands about as wide as its errors."""
    weights = problem.spread(problem.weights)
    weights = weights / weights.sum()
    theta = problem.basis @ (weights * problem.actual)
    forecast = theta @ problem.basis
    cost = problem.total(problem.cost(forecast))
    # Least squares may fit perfectly and still be far from the optimum, hence the floor.
    band = max(float(weights @ np.abs(problem.actual - forecast)), 0.02) * 0.4
    scatter = float(problem.weights @ np.abs(cost - problem.weights @ cost))
    alpha, _ = tail_of(cost, problem.beta, problem.weights)
    return Estimate(theta, alpha, band, max(scatter * 0.4, band / 10))


def _subsample(problem: Problem) -> Problem:
    """The problem of one period from each run of neighbours.

    Which one varies, since a fixed stride could fall in step with the clock.
    """
    run = np.arange(len(problem.weights) // _SUBSAMPLE_FACTOR)
    periods = ((run + scattered(run)) * _SUBSAMPLE_FACTOR).astype(np.intp)
    sample = problem.only(periods, problem.rows_in(periods))
    return replace(sample, weights=sample.weights / sample.weights.sum())


def scattered(places: np.ndarray) -> Floats:
    """Numbers in [0, 1) that follow no daily or weekly rhythm: multiples of the golden ratio."""
    return np.modf(places * 0.6180339887498949)[0]


def _newton(problem: Problem, start: Estimate, wanted: float) -> Estimate:
    """A point near the smoothed objective's minimum, for the bands of `start`."""
    bands = start.band, start.tail_band
    point = np.append(start.theta, start.alpha)
    here = _expand(problem, point, *bands)
    scale = np.full(len(point), start.band)
    scale[-1] = start.tail_band
    metric = np.diag(start.tail_band / scale**2)
    metric[-1, -1] *= problem.risk_weight  # Alpha's curvature is in proportion to that weight.
    damping, stride = _FIRST_DAMPING, _FIRST_STRIDE

    for _ in range(_MAX_STEPS):
        _, step, singular = dposv(here.hessian + damping * metric, -here.gradient)
        if singular:
            damping *= 100
            continue
        promised = -float(here.gradient @ step)
        # Stop once the next step would move the rows by about a band or less.
        bands_moved = float((step / scale) @ (step / scale)) ** 0.5
        # The LP will see only a share of any ties, so it can mend only that share of an error.
        seen = wanted / max(here.doubtful, wanted) if start.band < _TIED else 1
        is_close = bands_moved < _CLOSE_ENOUGH * seen and damping < 1
        if is_close or promised <= _ROUNDING * abs(here.value):
            point = point + step * min(1, _CLOSE_ENOUGH / (bands_moved or 1))
            break
        # The quadratic model holds only for a few bands; go further only as steps succeed.
        length = first_length = min(1.0, stride / bands_moved)
        while length > _SHORTEST_STEP * first_length:
            there = _expand(problem, point + length * step, *bands)
            gained = here.value - there.value
            if gained > _ENOUGH_GAIN * length * promised:
                point, here = point + length * step, there
                break
            # The minimum of the parabola through what has been seen, kept within bounds.
            length *= max(0.5 * length * promised / (length * promised - gained), 0.05)
        if length == first_length:
            damping, stride = max(damping / 10, _LEAST_DAMPING), 2 * stride
        else:
            damping, stride = min(damping / length, _MOST_DAMPING), max(length * bands_moved, 1)
        if point[:-1] @ point[:-1] > _RUNAWAY**2:
            break
    return Estimate(point[:-1], float(point[-1]), *bands, here.doubtful)


def _expand(problem: Problem, point: Floats, band: float, tail_band: float) -> Model:
    """The smoothed objective's value, gradient and Hessian at a point (theta, alpha)."""
    at = Estimate(point[:-1], point[-1], band, tail_band)
    gradient, hessian = np.zeros(len(point)), np.zeros((len(point), len(point)))
    value, doubtful = problem.risk_weight * at.alpha, 0
    for part in problem.parts:
        forecast = at.theta.dot(part.basis)
        hinges = part.everywhere or part.hinges(forecast - band, forecast + band)
        excess, tail_weight, edge, slope, _, bends = smoothed(part, hinges, forecast, at)
        weight = part.spread(part.with_floor(tail_weight))
        force = weight * slope
        value += excess
        if part.beta:
            gradient[-1] -= tail_weight.sum()
            bends &= weight > 0
            rows = part.rows_in(edge)
            pull = np.empty((len(point), len(edge)))
            pull[:-1] = part.total_in(edge, part.basis.take(rows, axis=1) * slope.take(rows))
            pull[-1] = -1
            hessian += (pull * (part.tail_limit.take(edge) * (0.5 / tail_band))).dot(pull.T)

        rows, jumps = hinges.locate(bends.ravel().nonzero()[0])
        bend = jumps * weight.take(rows) * (0.5 / band)
        doubtful += len(rows) + len(edge)
        if part.enforce:
            overshoot, stiffness = part.overshoot(forecast), _STIFFNESS * tail_band / band**3
            value += 0.5 * stiffness * float(overshoot @ overshoot)
            force += stiffness * overshoot
            beyond = (overshoot != 0).nonzero()[0]
            rows, bend = np.append(rows, beyond), np.append(bend, np.full(len(beyond), stiffness))
        if not part.everywhere:  # With many kinks, a row has several in one band.
            bend = np.bincount(rows, bend).astype(float)
            rows = bend.nonzero()[0]
            bend = bend.take(rows)
        gradient[:-1] += part.basis @ force
        features = part.basis.take(rows, axis=1)
        features *= np.sqrt(bend)
        hessian[:-1, :-1] += features.dot(features.T)
    if problem.beta:  # At beta 0, alpha cancels.
        gradient[-1] += problem.risk_weight
    return Model(float(value), gradient, hessian, doubtful)
