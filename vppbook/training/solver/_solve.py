"""Choosing a solver for LP (25), and bounding how far its answer can be from the optimum."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vppbook._checks import Floats
from vppbook.operation import CostCurve
from vppbook.training.solver._exact import refine
from vppbook.training.solver._interior import follow_path
from vppbook.training.solver._problem import FEASIBILITY_TOLERANCE, Problem, Solution, lower_bound
from vppbook.training.solver._reference import SOLVER_OPTIONS, solve_as_written, solve_by_stage
from vppbook.training.solver._smooth import approach
from vppbook.training.solver._well_posed import infeasible, refuse_if_unbounded_along

SOLVERS = ("auto", *SOLVER_OPTIONS)
# The relative duality gaps that count as proof, for the fast solver and for its fallback.
_EXACT, _EXACT_FALLBACK = 1e-9, 1e-6
# An objective that cancels to zero, as a regret can, is judged against this share of a cost.
_LEAST_SCALE = 1e-3
# With more coefficients than this, the small LPs are slower than the interior-point method.
_NARROW = 128


class Result(NamedTuple):
    """Optimal coefficients, a lower bound on the objective, and the solver's name.

    The first two are in the standardised units of the `Problem`.
    """

    theta: Floats
    bound: float
    solver: str


def solve(problem: Problem, solver: str) -> Result:
    """The optimum, by the named solver. "auto" tries the fast one, and falls back to HiGHS.

    The fast solver gets close by smoothing (`approach`), and then solves small LPs (`refine`)
    until one answer's objective meets its dual bound on all rows. If that fails, or the features
    are many, it uses `follow_path`. "auto" returns nothing without that proof. A named solver's
    answer is returned as it is, beside its bound.
    """
    if problem.enforce and _least_overshoot(problem) > 0:
        raise infeasible()
    if solver != "auto":
        solution = solve_as_written(problem, solver)
        return Result(solution.theta, lower_bound(problem, solution), solver)

    problem = problem.prepared()
    for solution in _candidates(problem):
        if result := _certified(problem, solution, "structured", tolerance=_EXACT):
            return result
    # The fallback solves the whole LP.
    if result := _certified(problem, solve_by_stage(problem), "HIGHS", tolerance=_EXACT_FALLBACK):
        return result
    raise RuntimeError("solver HIGHS returned a fit to LP (25) that is not provably optimal")


def _candidates(problem: Problem) -> Iterator[Solution]:
    """What the fast solver takes for the optimum, for as long as the caller asks for more."""
    if len(problem.basis) <= _NARROW:
        estimate = approach(problem)
        if estimate.ran_away:
            refuse_if_unbounded_along(problem, estimate.theta)
        yield from refine(problem, estimate)
    yield from follow_path(problem)


def _certified(problem: Problem, solution: Solution, name: str, tolerance: float) -> Result | None:
    """The solution as a `Result` if its duality gap is within the tolerance, or else None."""
    objective, bound = problem.objective(solution.theta), lower_bound(problem, solution)
    rows_per_period = len(problem.actual) / len(problem.weights)
    # Prices are of size one here, so a row's cost is about as large as its forecast.
    typical_cost = (1 + np.abs(solution.theta).max()) * rows_per_period
    proved = abs(objective - bound) <= tolerance * (abs(objective) + _LEAST_SCALE * typical_cost)
    return Result(solution.theta, bound, name) if proved else None


def _least_overshoot(problem: Problem) -> float:
    """A lower bound on the mean distance by which any linear forecast exceeds the limits.

    It is positive only if none can meet them. The same solver finds it, with that distance as cost.
    """
    lowest, highest = problem.limits
    if lowest.max() <= highest.min():
        return 0  # A constant forecast meets every row's limits.
    rows = len(problem.actual)
    search = replace(
        problem,
        offset=np.zeros(rows),
        day_ahead=_overshoot_curve(problem.day_ahead),
        surplus=_overshoot_curve(problem.surplus),
        sizes=None,
        weights=np.full(rows, 1 / rows),
        beta=0,
        risk_weight=1,
        enforce=False,
    )
    # The bound is a mean over the rows, and the tolerance is for a single row.
    return solve(search, "auto").bound - FEASIBILITY_TOLERANCE / rows


def _overshoot_curve(curve: CostCurve) -> CostCurve:
    """A cost that is zero within the curve's range, and rises with slope one on either side."""
    kinks = np.array([curve.lowest, curve.highest])
    has_lowest, has_highest = np.isfinite(kinks)
    kept = [has_lowest, True, has_highest]
    slopes, intercepts = np.array([-1.0, 0, 1]), np.array([curve.lowest, 0, -curve.highest])
    return CostCurve(-np.inf, np.inf, kinks[np.isfinite(kinks)], slopes[kept], intercepts[kept])
