"""LPs (1)-(4) in cvxpy. They share no logic with the merit order, so each checks the other."""

import warnings
from typing import Any

import numpy as np

from vppbook._checks import Floats, finite_array
from vppbook.operation._dispatch import DayAheadSolution, RealTimeSolution, columns, finite_part
from vppbook.operation._fleet import Fleet


def solve_day_ahead(fleet: Fleet, forecast: float) -> DayAheadSolution:
    """Solve the primal (1) and the dual (2) as two separate LPs, for one forecast."""
    import cvxpy as cp

    fleet._check_schedule(finite_array(forecast, "forecast"))
    prices, capacities = columns(fleet.day_ahead)

    output = cp.Variable(len(prices), bounds=[0, capacities])
    cost = solve(cp.Problem(cp.Minimize(prices @ output), [cp.sum(output) == forecast]))

    price = cp.Variable()
    nu_lower, nu_upper = _bound_duals(capacities)
    dual = cp.Problem(
        cp.Maximize(price * forecast - nu_upper @ finite_part(capacities)),
        [prices - price + nu_upper - nu_lower == 0],
    )
    dual_cost = solve(dual)
    return DayAheadSolution(cost, dual_cost, *_values(output, price, nu_lower, nu_upper))


def solve_real_time(fleet: Fleet, deviation: float) -> RealTimeSolution:
    """Solve the primal (3) and the dual (4) as two separate LPs, for one deviation."""
    import cvxpy as cp

    fleet._check_deviation(finite_array(deviation, "deviation"))
    # cvxpy has no empty variables, so a side without resources gets an idle one.
    up_prices, up_capacities = columns(fleet.up or ((0, 0),))
    utilities, down_capacities = columns(fleet.down or ((0, 0),))

    up = cp.Variable(len(up_prices), bounds=[0, up_capacities])
    down = cp.Variable(len(utilities), bounds=[0, down_capacities])
    balance = cp.sum(up) - cp.sum(down) == deviation
    cost = solve(cp.Problem(cp.Minimize(up_prices @ up - utilities @ down), [balance]))

    price = cp.Variable()
    eta_lower, eta_upper = _bound_duals(up_capacities)
    mu_lower, mu_upper = _bound_duals(down_capacities)
    rent = mu_upper @ finite_part(down_capacities) + eta_upper @ finite_part(up_capacities)
    dual = cp.Problem(
        cp.Maximize(price * deviation - rent),
        [
            -utilities + price + mu_upper - mu_lower == 0,
            up_prices - price + eta_upper - eta_lower == 0,
        ],
    )
    dual_cost = solve(dual)
    produced, *eta = (value[: len(fleet.up)] for value in _values(up, eta_lower, eta_upper))
    absorbed, *mu = (value[: len(fleet.down)] for value in _values(down, mu_lower, mu_upper))
    return RealTimeSolution(cost, dual_cost, produced, absorbed, *_values(price), *eta, *mu)


def solve(problem: Any, solver: str = "HIGHS", **options: Any) -> Floats:
    """Return a cvxpy problem's optimal value, or raise: a failed solve has no usable result."""
    import cvxpy as cp

    try:
        with warnings.catch_warnings():
            # The status is checked below, and cvxpy's bound propagation multiplies 0 by inf.
            warnings.filterwarnings("ignore", "Solution may be inaccurate|invalid value")
            problem.solve(solver=solver, **options)
    except cp.SolverError as error:
        raise RuntimeError(f"solver {solver} failed: {error}") from error
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"solver {solver} stopped with status {problem.status!r}")
    return np.asarray(problem.value, dtype=float)


def _bound_duals(capacities: Floats) -> tuple[Any, Any]:
    import cvxpy as cp

    # Where there is no upper bound, there is no dual for it.
    ceiling = np.where(np.isinf(capacities), 0, np.inf)
    size = len(capacities)
    return cp.Variable(size, nonneg=True), cp.Variable(size, bounds=[0, ceiling])


def _values(*variables: Any) -> list[Floats]:
    return [np.asarray(variable.value, dtype=float) for variable in variables]
