"""Sto-OPT as one two-stage LP per hour: the slow route, for timing and for checking."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from vppbook import Fleet


def solve_hours(fleet: Fleet, scenarios: np.ndarray, beta: float) -> tuple[np.ndarray, np.ndarray]:
    """Each hour's schedule and CVaR. The matrices are built once; only the demands change."""
    count = scenarios.shape[1]
    prices, capacities = np.array(fleet.day_ahead).T
    recourse_prices, recourse_capacities = np.array(fleet.up + fleet.down).T
    sign = np.repeat([1, -1], [len(fleet.up), len(fleet.down)])

    # Variables: generator outputs, each scenario's recourse, alpha, each scenario's excess.
    each, ones = sparse.eye(count), np.ones((count, 1))
    balance = sparse.hstack(
        [ones * np.ones(len(prices)), sparse.kron(each, sign[None]), 0 * ones, 0 * each], "csc"
    )
    excess = sparse.hstack(
        [0 * ones * prices, sparse.kron(each, (sign * recourse_prices)[None]), -ones, -each], "csc"
    )
    objective = np.concatenate(
        [prices, np.zeros(count * len(sign)), [1], np.full(count, 1 / ((1 - beta) * count))]
    )
    upper = np.concatenate(
        [capacities, np.tile(recourse_capacities, count), [np.inf] * (count + 1)]
    )
    lower = np.zeros(len(upper))
    lower[-count - 1] = -np.inf
    bounds = np.column_stack([lower, upper])

    schedules, values = [], []
    for demands in scenarios:
        result = linprog(objective, excess, np.zeros(count), balance, demands, bounds)
        if not result.success:
            raise RuntimeError(result.message)
        schedules.append(result.x[: len(prices)].sum())
        values.append(result.fun)
    return np.array(schedules), np.array(values)
