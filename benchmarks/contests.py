"""The parts of the benchmark that set our solver against a rival."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import product
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
from cvxpy.reductions.solvers.solving_chain import SolvingChain

from benchmarks import rivals, tuned_rehline
from benchmarks.cases import PAPER_ROWS, YEAR_ROWS, Case, paper_data, paper_rows
from benchmarks.measure import in_new_process, in_turns
from benchmarks.two_stage import solve_hours
from vppbook import CVaRForecaster, Fleet, cvar
from vppbook.study import paper_split
from vppbook.training import NeighbourScheduler

Route = Callable[[Case, str], Callable[[], float]]
Results = dict[str, Any]

SOLVERS = {"ECOS": "ECOS"} if find_spec("ecos") else {}
SOLVERS |= {"CLARABEL": "Clarabel", "HIGHS": "HiGHS"}
SAME_OPTIMUM = 1e-7
PAPER_CASES = [*(Case("paper", beta=b) for b in (0.3, 0.5, 0.7)), Case("paper", 10 * PAPER_ROWS)]


def paper() -> Results:
    """The paper's problem, against the fastest of ECOS, Clarabel and HiGHS."""
    return {"contests": [_against_fastest(case, SOLVERS, Case.fit) for case in PAPER_CASES]}


def rehline() -> Results:
    """The paper's problem, against a tuned ReHLine."""
    contests = []
    for case, accuracy in [*product(PAPER_CASES, [1e-6]), *product(PAPER_CASES[:3], [1e-9])]:
        ours = case.fit()
        settings, theirs = tuned_rehline.tuned(case, ours(), accuracy)
        reached = cvar(Fleet.paper().cost(theirs(), case.data()["y"]), case.beta)
        row = _contest(case, "ReHLine", in_turns(ours, theirs), (ours(), reached), accuracy)
        contests.append(row | {"settings": settings._asdict()})
    return {"contests": contests, "settings_tried": len(tuned_rehline.SETTINGS)}


def wind() -> Results:
    """A wind farm at hourly prices, against the same solvers on the better of two LPs."""
    cases = [Case(f"wind, {risk_over}", YEAR_ROWS, 0.9) for risk_over in ("hours", "days")]
    routes = (rivals.lean_program, Case.fit)
    return {"contests": [_against_fastest(case, SOLVERS, *routes) for case in cases]}


def dummies() -> Results:
    """A dummy for each hour of the week, which makes many ties, against HiGHS."""
    cases = [Case("dummies", rows, risk_weight=0.5) for rows in (500, 2000, YEAR_ROWS)]
    return {"contests": [_against_fastest(case, {"HIGHS": "HiGHS"}, Case.fit) for case in cases]}


def scikit_learn() -> Results:
    """Quantile regression, against scikit-learn's fastest method."""
    methods = dict.fromkeys(("highs-ipm", "highs", "highs-ds"), "scikit-learn")
    return {"contests": [_against_fastest(Case("quantile", beta=0), methods, rivals.scikit_learn)]}


def quantreg() -> Results:
    """Quantile regression, against R's quantreg."""
    contests = []
    for case in (Case("quantile", rows, 0) for rows in (PAPER_ROWS, 1_000_000)):
        ours = case.fit()
        (before,), (seconds, reached) = in_turns(ours), rivals.time_quantreg(case)
        times = [min(before, *in_turns(ours)), seconds]
        contests.append(_contest(case, "R's quantreg", times, (ours(), reached)))
    return {"contests": contests}


def scheduling() -> Results:
    """Scheduling the paper's test hours: by the trained model, and by Sto-OPT in two ways."""
    X, y = paper_rows(PAPER_ROWS)
    fleet, X_test = Fleet.paper(), paper_split(paper_data()).X_test.to_numpy()
    model, trained, found = NeighbourScheduler(fleet=fleet), CVaRForecaster().fit(X, y), {}
    *times, predict_seconds = in_turns(
        lambda: found.update(ours=model.fit(X, y).predict(X_test)),
        lambda: found.update(theirs=solve_hours(fleet, model.fit(X, y).scenarios(X_test), 0.5)),
        lambda: trained.predict(X_test),
    )
    costs = fleet.cost(found["ours"][:, None], model.scenarios(X_test))
    optima = sum(cvar(row, 0.5) for row in costs), found["theirs"][1].sum()
    row = _contest(Case("Sto-OPT", len(X_test)), "an LP per hour", times, optima)
    return {"contests": [row], "predict_seconds": predict_seconds}


def _against_fastest(case: Case, solvers: dict[str, str], *routes: Route) -> Results:
    """Try each rival once, giving up on one that cannot win, then time the winner beside ours."""
    ours, trials = case.fit(), []
    optimum = ours()
    for solver, route in product(solvers, routes):
        # The extra second is for loading the rows.
        limit = 1.2 * min(trials)[0] + 1 if trials else None
        trial = in_new_process(_trial, route, case, solver, limit=limit)
        if trial and np.isclose(trial[1], optimum, SAME_OPTIMUM):
            trials.append((*trial, solver, partial(route, case, solver)))
        elif trial:
            print(f"  {solver} is left out: it gives {trial[1]}, and we prove {optimum}.")
    if not trials:
        raise RuntimeError(f"no rival agrees with our optimum of {case}")
    seconds, reached, solver, prepare = min(trials)
    theirs, solving = prepare(), []
    with patch.object(SolvingChain, "solve_via_data", _timed(SolvingChain.solve_via_data, solving)):
        our_seconds, their_seconds = in_turns(ours, theirs)
    times = [our_seconds, min(seconds, their_seconds)]
    row = _contest(case, solvers[solver], times, (optimum, reached))
    return row | ({"their_seconds_without_building": min(solving)} if solving else {})


def _trial(route: Route, case: Case, solver: str) -> tuple[float, float]:
    call, start = route(case, solver), process_time()
    optimum = call()
    return process_time() - start, optimum


def _timed(function: Callable, seconds: list[float]) -> Callable:
    def timed(*arguments: Any, **options: Any) -> Any:
        start = process_time()
        result = function(*arguments, **options)
        seconds.append(process_time() - start)
        return result

    return timed


def _contest(
    case: Case,
    rival: str,
    seconds: list[float],
    optima: tuple[float, float],
    accuracy: float = SAME_OPTIMUM,
) -> Results:
    """One comparison, from our figures and the rival's, in that order."""
    difference = abs(optima[1] / optima[0] - 1)
    if not difference <= accuracy:
        raise RuntimeError(f"{case}: our optimum is {optima[0]}, but {rival} gives {optima[1]}")
    print(f"  {case}: {seconds[1] / seconds[0]:.1f} times as fast as {rival}", flush=True)
    return {
        "problem": case.kind,
        "rows": case.rows,
        "beta": case.beta,
        "rival": rival,
        "our_seconds": seconds[0],
        "their_seconds": seconds[1],
        "accuracy": accuracy,
        "optimum_difference": difference,
    }
