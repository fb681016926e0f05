"""LP (25) in cvxpy: the readable reference, and the fast solver's fallback."""

from typing import Any

import numpy as np
from scipy import sparse

from vppbook._checks import Floats
from vppbook.operation import CostCurve, solve
from vppbook.training.solver._problem import Problem, Solution
from vppbook.training.solver._well_posed import unbounded

SOLVER_OPTIONS: dict[str, dict[str, Any]] = {
    "ECOS": {"max_iters": 500},
    "CLARABEL": {"max_iter": 500},
    "HIGHS": {},
}
# A mean with less weight than this is below the solvers' tolerances, and can pass for unbounded.
_NEGLIGIBLE = 1e-7
# A table of slopes, and the constraint that puts an epigraph variable above those pieces.
Epigraph = tuple[Floats, Any]


def solve_as_written(problem: Problem, solver: str) -> Solution:
    """The solution of LP (25) as the paper has it: a constraint (22) per pair of partitions."""
    import cvxpy as cp

    forecast, nu = cp.Variable(len(problem.actual)), cp.Variable(len(problem.actual))
    (first_slopes, first_constants), (second_slopes, second_constants) = _stage_pieces(problem)
    slopes = _sums_of_pairs(first_slopes, second_slopes)
    constants = _sums_of_pairs(first_constants, second_constants)
    pieces = [_above(nu, forecast, slopes, constants)]
    return _minimise_cvar(problem, forecast, nu, pieces, solver, SOLVER_OPTIONS[solver])


def solve_by_stage(problem: Problem) -> Solution:
    """The same solution, from a smaller LP that has one cost variable for each stage."""
    import cvxpy as cp

    forecast, first_cost, second_cost = (cp.Variable(len(problem.actual)) for _ in range(3))
    first, second = _stage_pieces(problem)
    pieces = [_above(first_cost, forecast, *first), _above(second_cost, forecast, *second)]
    tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    return _minimise_cvar(problem, forecast, first_cost + second_cost, pieces, "HIGHS", tight)


def _minimise_cvar(
    problem: Problem, forecast: Any, nu: Any, pieces: list[Epigraph], solver: str, options: dict
) -> Solution:
    """The optimum and its duals. `nu` is each row's cost, which `pieces` bound from below."""
    import cvxpy as cp

    rows, periods = np.arange(len(problem.actual)), np.arange(len(problem.weights))
    total = sparse.csr_array((np.ones(len(rows)), (problem.spread(periods), rows)))
    theta, alpha, chi = cp.Variable(len(problem.basis)), cp.Variable(), cp.Variable(len(periods))
    costs = total @ (nu - problem.offset)
    tail = chi >= costs - alpha
    constraints = [
        forecast == problem.basis.T @ theta,  # (8b)
        *(constraint for _, constraint in pieces),  # (22)
        tail,  # (24b)
        chi >= 0,  # (24c)
    ]
    limits = [
        (sign, sign * forecast <= sign * limit)
        for sign, limit in zip((-1, 1), problem.limits, strict=True)
        if problem.enforce and np.isfinite(limit[0])
    ]
    objective = problem.risk_weight * alpha + problem.tail_limit @ chi  # (25a)
    if problem.risk_weight < 1 - _NEGLIGIBLE:
        objective += problem.floor @ costs
    constraints += [constraint for _, constraint in limits]
    program = cp.Problem(cp.Minimize(objective), constraints)
    try:
        solve(program, solver, **options)
    except RuntimeError:
        # Impossible limits were refused earlier, so "infeasible or unbounded" is the latter.
        if "unbounded" in str(program.status):
            raise unbounded(problem) from None
        raise

    hinges, slope = problem.all_hinges(), sum(_mean_slope(*epigraph) for epigraph in pieces)
    limit_prices = sum((sign * one.dual_value for sign, one in limits), np.zeros(len(rows)))
    shares = hinges.shares_at(np.asarray(slope))
    return Solution(np.asarray(theta.value), tail.dual_value, hinges, shares, rows, limit_prices)


def _stage_pieces(problem: Problem) -> list[tuple[Floats, Floats]]:
    """Each stage's slopes and constants as functions of the forecast; shape (pieces, rows)."""

    def shifted(curve: CostCurve, shift: Floats) -> tuple[Floats, Floats]:
        slopes, intercepts = (x.reshape(len(x), -1) for x in (curve.slopes, curve.intercepts))
        constants = intercepts - slopes * shift
        return np.broadcast_to(slopes, constants.shape), constants

    actual = problem.actual
    return [shifted(problem.day_ahead, np.zeros(len(actual))), shifted(problem.surplus, actual)]


def _sums_of_pairs(first: Floats, second: Floats) -> Floats:
    """Every piece of the first stage plus every piece of the second; shape (pairs, rows)."""
    return (first[:, None] + second).reshape(-1, first.shape[1])


def _above(epigraph: Any, forecast: Any, slopes: Floats, constants: Floats) -> Epigraph:
    """The slopes, and the constraint that in each row `epigraph` lies above every piece."""
    repeat = sparse.vstack([sparse.eye_array(slopes.shape[1])] * len(slopes), format="csr")
    pieces = sparse.diags_array(slopes.ravel()) @ repeat @ forecast + constants.ravel()
    return slopes, repeat @ epigraph >= pieces


def _mean_slope(slopes: Floats, constraint: Any) -> Floats:
    """Each row's slope, averaged over its pieces with their dual weights."""
    weight = constraint.dual_value.reshape(slopes.shape)
    total = weight.sum(axis=0)
    return (slopes * weight).sum(axis=0) / np.where(total > 0, total, np.inf)
