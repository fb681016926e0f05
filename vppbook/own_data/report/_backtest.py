"""A backtest as its user sees it: the comparison, with its words."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from vppbook.evaluation import reductions, score
from vppbook.own_data.backtest import BETAS, Comparison, Plan, Suggestion, compare, savings
from vppbook.own_data.history import History, Paths, Recipe, read_history
from vppbook.own_data.model import NamedFleet, Objective, check_named
from vppbook.own_data.reading import ReadOptions
from vppbook.own_data.report._remarks import cautions, further_findings, notes
from vppbook.own_data.report._verdict import Verdict, about_choice, verdict_on
from vppbook.own_data.report._words import label_of


class Step(str):
    """A line of progress that also knows its place, from which a bar can be drawn."""

    done: int
    total: int


@dataclass(frozen=True)
class Details:
    """What the report needs beyond a `Backtest`'s public attributes."""

    comparison: Comparison
    verdict: Verdict
    further_findings: tuple[str, ...]
    notes: tuple[str, ...]
    """Without the typical step, which stands beside the verdict."""


@dataclass(frozen=True)
class Backtest:
    """The outcome of `backtest`. Costs are per step; schedules and net demand are power.

    Methods have the names of `vppbook.evaluation`: "Proposed" is the LP as asked ("Regret" with
    that target), "Qua-E" is least squares, and "Val-N" is risk-neutral.
    """

    source: str
    """The files' names."""
    fleet: NamedFleet
    """The resources."""
    beta: float
    """The LP's risk level."""
    baseline: str
    """What savings are measured against. It is the user's forecast if named, or else Qua-E."""
    table: pd.DataFrame
    """Each method's ``rmse``, ``mean_cost`` and ``high_cost``, and its ``mean_saving`` and
    ``high_saving`` in per cent. Columns that end in ``_low`` and ``_high`` hold 95% intervals."""
    findings: tuple[str, ...]
    """The result in plain sentences."""
    notes: tuple[str, ...]
    """How the files were used."""
    schedules: pd.DataFrame
    """Each method's schedule for each tested row."""
    costs: pd.DataFrame
    """What each of those cost."""
    actual: pd.Series
    """The net demand that came."""
    verdict: str = ""
    """What to do."""
    cautions: tuple[str, ...] = ()
    """Reasons to doubt the verdict."""
    daily: pd.DataFrame | None = None
    """Each method's imbalance cost on each nearly whole tested day, scaled to its full length."""
    savings: pd.DataFrame | None = None
    """Each method's imbalance cost per year (``yearly``) and on its worst tenth of the days
    (``worst``), over all tested days. ``yearly_saving`` and ``worst_saving`` are money, with
    intervals as above."""
    suggestion: Suggestion | None = None
    """The LP's best beta, if one is no bet and there were two weeks of test days."""
    advice: str = ""
    """How the rival to the baseline was chosen, in words."""
    recommended: str | None = None
    """The method to run, which may be the baseline. It is None if there is no verdict."""
    fit_settings: dict[str, Any] | None = None
    """The arguments with which `fit_model` trains it. It is None if there is nothing to train."""
    bets: tuple[str, ...] = ()
    """The methods that speculate on prices, and are never recommended."""
    _details: Details | None = field(default=None, repr=False, compare=False)


def backtest(
    path: Paths,
    fleet: NamedFleet,
    recipe: Recipe,
    options: ReadOptions | None = None,
    *,
    beta: float = 0.5,
    target: str = "cost",
    risk_over: str = "step",
    limits: str = "ignore",
    risk_weight: float = 1.0,
    forecast: str | None = None,
    folds: int = 6,
    all_methods: bool = True,
    jobs: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> Backtest:
    """Walk forward through a file, or several, and recommend one method. It needs three weeks.

    The first quarter of the days, and at least a week, is only trained on. The rest is cut into
    `folds` runs, each scheduled by models trained on all that was known at its first gate closure.

    Parameters
    ----------
    path : path-like, or a sequence of them
        The files with the actuals, the known-ahead columns and the fleet's prices.
    fleet : NamedFleet
        From `read_fleet`.
    recipe : Recipe
        Which columns mean what.
    options : ReadOptions, optional
        How to read the files.
    beta, target, risk_over, limits, risk_weight
        The settings of the LP that is compared, as in `fit_model`. Least squares and the margin
        keep their own.
    forecast : str, optional
        The column with the user's present forecast, which is then the one to beat.
    folds : int
        How many times the methods are trained.
    all_methods : bool
        False leaves out Sto-OPT, the constant and perfect foresight, and is several times faster.
    jobs : int, optional
        The number of processes. By default up to four are used, on large data only.
    progress : callable, optional
        Called with a line of text after each fit.

    Returns
    -------
    Backtest
        The verdict, the savings and every schedule. `write_report` makes a page of it.
    """
    check_named(fleet)
    asked = Objective(beta, target, risk_over, limits, risk_weight=risk_weight)
    plan = Plan(asked, folds, all_methods, jobs, betas=(asked.beta, *BETAS))
    history = read_history(path, recipe, options, fleet.fleet, forecast, pricing=fleet.pricing)
    return run_backtest(history, fleet, plan, progress)


def run_backtest(
    history: History, fleet: NamedFleet, plan: Plan, progress: Callable[[str], object] | None
) -> Backtest:
    """`backtest`, for files that have been read.

    Parameters
    ----------
    history, fleet : History, NamedFleet
        The user's data, with the prices of these resources.
    plan : Plan
        The methods and the folds.
    progress : callable or None
        Called with a `Step` after each fit.

    Returns
    -------
    Backtest
    """

    def tell(method: str, objective: Objective, done: int, total: int) -> None:
        fold = (done - 1) % plan.folds + 1
        step = Step(f"{label_of(method, objective)}: fold {fold} of {plan.folds}")
        step.done, step.total = done, total
        if progress:
            progress(step)

    comparison = compare(history, fleet.fleet, plan, tell)
    if progress:
        progress("bootstrapping the intervals")
    card, verdict = comparison.card, verdict_on(comparison)
    further, warned = tuple(further_findings(comparison)), tuple(cautions(comparison))
    how_used = tuple(notes(comparison))
    savings_in_words = [
        f"{verdict.lead_in} {one.change} {one.when} ({one.interval})." for one in verdict.savings
    ]
    findings = [*savings_in_words, verdict.penalty_ratio, verdict.bets, *further]
    heed = " Read the caution below before you act." if warned else ""
    recommended = card.decision.recommended
    objective = comparison.runs.asked.get(recommended or "")
    return Backtest(
        source=history.source,
        fleet=fleet,
        beta=plan.asked.beta,
        baseline=card.baseline,
        table=_papers_metrics(comparison, fleet),
        findings=tuple(filter(None, findings)) or (verdict.reason,),
        notes=(*how_used, *filter(None, [history.typical_step])),
        schedules=card.schedules,
        costs=card.costs,
        actual=card.actual,
        verdict=f"{verdict.headline} {verdict.reason}{heed}",
        cautions=warned,
        daily=card.days.whole,
        savings=savings(card.days, card.baseline),
        suggestion=comparison.suggestion,
        advice=about_choice(comparison),
        recommended=recommended,
        fit_settings=objective.settings() if objective else None,
        bets=card.bets,
        _details=Details(comparison, verdict, further, how_used),
    )


def _papers_metrics(comparison: Comparison, fleet: NamedFleet) -> pd.DataFrame:
    """`Backtest.table`: the paper's metrics per step, and their savings in per cent."""
    card, history, beta = comparison.card, comparison.history, comparison.plan.asked.beta
    table = score(card.schedules, card.actual, fleet.fleet, beta, prices=history.prices)
    table *= [1, history.step_energy, history.step_energy]
    for name, level in (("mean_saving", None), ("high_saving", beta)):
        table[[name, f"{name}_low", f"{name}_high"]] = reductions(card.costs, card.baseline, level)
    return table
