"""The fast solver's small LP, handed straight to HiGHS."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from vppbook._checks import Floats, Indices

_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
# Thousands of tied rows, as with a constant target, would each cost the simplex method a pivot.
_MANY_TIES: dict[str, Any] = {
    "solver": "ipx",
    "run_crossover": "off",
    "ipm_optimality_tolerance": 1e-11,
}


@dataclass(frozen=True)
class Choice:
    shifted: Floats
    """The dual weight that each move carries."""
    step: Floats
    """The correction to (theta, alpha)."""
    held_back: bool
    """Whether the step was cut short by its reach."""


def choose_moves(
    *, row: Indices, gain: Floats, effect: Floats, limit: Floats, gradient: Floats, reach: Floats
) -> Choice | None:
    """Maximise ``gain @ shifted`` subject to ``effect @ shifted + gradient = 0``.

    The moves of one row, which `row` lists in order, share that row's `limit`. The equalities may
    be missed at a price of `reach` per unit. That keeps the LP feasible, and in the primal it
    confines the step to a box of that size. Returns None if HiGHS finds no optimum.
    """
    size, count = effect.shape
    weight_unit = float(limit.mean()) if count else 1.0
    cost_unit = float(reach[-1])

    # A row with one move needs only a bound; a row with several needs a constraint.
    _, first, group, members = np.unique(
        row, return_index=True, return_inverse=True, return_counts=True
    )
    shared = members > 1
    constraint_of = size + np.cumsum(shared) - 1

    # Stored by column: each move's effect and its row's constraint, then the two-sided slack.
    stored = np.ones((count, size + 1), dtype=bool)
    stored[:, -1] = shared[group]
    values = np.column_stack([effect.T, np.ones(count)])[stored]
    indices = np.column_stack([np.tile(np.arange(size), (count, 1)), constraint_of[group]])[stored]
    lengths = np.append(stored.sum(axis=1), np.ones(2 * size, dtype=int))
    balance = -gradient / weight_unit

    solver = highspy.Highs()
    options = _OPTIONS | (_MANY_TIES if count > 2000 + 40 * size else {})
    for name, setting in options.items():
        solver.setOptionValue(name, setting)
    lower = np.append(balance, np.full(shared.sum(), -np.inf))
    upper = np.append(balance, limit[first[shared]] / weight_unit)
    nothing = np.empty(0, dtype=np.int32)
    solver.addRows(len(lower), lower, upper, 0, nothing, nothing, np.empty(0))
    solver.addCols(
        len(lengths),
        np.concatenate([-gain, reach, reach]) / cost_unit,
        np.zeros(len(lengths)),
        np.append(limit / weight_unit, np.full(2 * size, np.inf)),
        int(lengths.sum()),
        (np.cumsum(lengths) - lengths).astype(np.int32),
        np.concatenate([indices, np.arange(size), np.arange(size)]).astype(np.int32),
        np.concatenate([values, np.ones(size), -np.ones(size)]),
    )
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None

    solution = solver.getSolution()
    amounts = np.array(solution.col_value) * weight_unit
    return Choice(
        shifted=amounts[:count],
        step=np.array(solution.row_dual[:size]) * cost_unit,
        held_back=bool(amounts[count:].sum() > 1e-12),
    )
