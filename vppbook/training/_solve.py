"""Choosing a solver for LP (25), and accepting only an answer that is proved optimal."""

from dataclasses import dataclass

import numpy as np

from vppbook._checks import Floats
from vppbook.training._exact import refine
from vppbook.training._problem import Problem, Solution, lower_bound
from vppbook.training._reference import SOLVER_OPTIONS, solve_as_written, solve_by_stage
from vppbook.training._smooth import approach

SOLVERS = ("auto", *SOLVER_OPTIONS)


@dataclass(frozen=True)
class Result:
    theta: Floats
    bound: float
    solver: str


def solve(problem: Problem, solver: str) -> Result:
    if solver != "auto":
        solution = solve_as_written(problem, solver)
        return Result(solution.theta, lower_bound(problem, solution), solver)

    for solution in refine(problem, approach(problem)):
        if result := _certified(problem, solution, "structured", tolerance=1e-9):
            return result
    if result := _certified(problem, solve_by_stage(problem), "HIGHS", tolerance=1e-6):
        return result
    raise RuntimeError("solver HIGHS returned a fit to LP (25) that is not provably optimal")


def _certified(problem: Problem, solution: Solution, name: str, tolerance: float) -> Result | None:
    objective, bound = problem.objective(solution.theta), lower_bound(problem, solution)
    # Costs are of order one here. The floor serves objectives that cancel to zero, like a regret.
    floor = 1e-3 * (1 + np.abs(solution.theta).max())
    proved = abs(objective - bound) <= tolerance * (abs(objective) + floor)
    return Result(solution.theta, bound, name) if proved else None
