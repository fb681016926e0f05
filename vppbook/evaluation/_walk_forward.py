"""Running several methods on one split, and on consecutive splits."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import pandas as pd
from joblib import Parallel, cpu_count, delayed
from sklearn.base import BaseEstimator

from vppbook.evaluation._brought import Methods, checked_predictions, clipped, for_run
from vppbook.evaluation._methods import PAPER_METHODS, Setting, train
from vppbook.evaluation._splits import Split, naming
from vppbook.operation import Fleet
from vppbook.training import FeasibilityWarning

_Result = TypeVar("_Result")
# Below this many training rows in all, starting worker processes takes longer than it saves.
_PARALLEL_ROWS = 1_000_000
_MOST_JOBS = 4


def schedule_methods(
    split: Split,
    fleet: Fleet,
    beta: float,
    methods: Methods = PAPER_METHODS,
    *,
    prices: pd.DataFrame | None = None,
    periods: pd.Series | None = None,
    target: str = "cost",
    limits: str = "ignore",
    risk_weight: float = 1.0,
) -> pd.DataFrame:
    """Train each method on a split's training rows, and schedule its test rows.

    Parameters
    ----------
    split : Split
        The training and test rows.
    fleet : Fleet
        Every schedule is clipped to its day-ahead range.
    beta : float
        The risk level of the risk-aware methods.
    methods : sequence of str or mapping, default: the first four below
        Some of the names below, or a mapping from each column's label to a method. That may be a
        name; anything with ``fit`` and ``predict``, which is copied; a Series of predictions,
        which is matched to the test rows by its timestamps; or a function of ``(fleet, beta)``
        that returns one of those.

        - "Proposed": LP (25).
        - "Qua-E": least squares.
        - "Val-N": risk-neutral, which is LP (25) at beta 0.
        - "Sto-OPT": the CVaR-optimal schedule over 200 neighbours, found among at most 20,000
          training rows. It needs fixed prices.
        - "Mean-CVaR": LP (25) with a risk weight of 0.5.
        - "Constant": LP (25) without features.
        - "Regret": LP (25) on regret.
        - "Residual": least squares, then the CVaR-optimal schedule. It needs fixed prices.
        - "Quantile": quantile regression at the training rows' `penalty_ratio`.
        - "Margin": a `MarginForecaster`. Without `periods`, errors meet only their own prices.
        - "Perfect foresight": the best schedule in hindsight.
    prices : pandas.DataFrame, optional
        The values of the fleet's named prices, indexed by time. Only "Perfect foresight" sees those
        of the test rows.
    periods : pandas.Series, optional
        Labels indexed by time. Every forecaster then takes the risk of the periods' totals. Like
        `prices`, they also reach the forecasters and scorers inside a pipeline or a search.
    target, limits : str
        As in `CVaRForecaster`, for the named methods that solve LP (25). "Margin" takes `target`.
    risk_weight : float in [0, 1], default=1
        As in `CVaRForecaster`, for "Proposed" and its variants "Constant" and "Regret".

    Returns
    -------
    pandas.DataFrame
        The schedules, indexed by time, with one column per method.

    Raises
    ------
    ValueError
        If a method's predictions miss or repeat a test row, are NaN, or have another step or time
        zone. The message names the method and the first such row.

    Warns
    -----
    UserWarning
        With the number of your method's predictions that were clipped; and if a forecaster that
        you pass has another fleet or beta than the run.
    """
    setting = Setting(fleet, beta, prices, periods, target, limits, risk_weight)
    made = for_run(methods, fleet, beta)
    return clipped(_predictions(made, setting, split), made, fleet)


def walk_forward(
    splits: Sequence[Split],
    fleet: Fleet,
    beta: float,
    methods: Methods = PAPER_METHODS,
    *,
    prices: pd.DataFrame | None = None,
    periods: pd.Series | None = None,
    target: str = "cost",
    limits: str = "ignore",
    risk_weight: float = 1.0,
    jobs: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> pd.DataFrame:
    """Run `schedule_methods` on each split, and join the results.

    Parameters
    ----------
    splits : sequence of Split
        In time order, as `walk_forward_splits` gives them.
    fleet, beta, methods, prices, periods, target, limits, risk_weight
        As in `schedule_methods`.
    jobs : int, optional
        The number of processes. By default up to four are used, on large data only.
    progress : callable, optional
        Called with a line of text as each split finishes.

    Returns
    -------
    pandas.DataFrame
        The schedules of all test rows, indexed by time, with one column per method.
    """
    setting = Setting(fleet, beta, prices, periods, target, limits, risk_weight)
    made, finished = for_run(methods, fleet, beta), []
    for predictions in _each_split(partial(_predictions, made, setting), splits, jobs):
        finished.append(predictions)
        if progress:
            progress(f"fold {len(finished)} of {len(splits)}, to {predictions.index[-1]:%Y-%m-%d}")
    return clipped(pd.concat(finished), made, fleet)


def fit_folds(
    method: str | BaseEstimator, splits: Sequence[Split], setting: Setting, jobs: int | None = None
) -> Iterator[tuple[BaseEstimator | None, pd.Series]]:
    """Split by split, one method's fitted model and its schedule of the test rows.

    It is `walk_forward` for a caller that needs the models. Perfect foresight's is None.
    """
    return _each_split(partial(_model_and_schedule, method, setting), splits, jobs)


def _model_and_schedule(
    method: str | BaseEstimator, setting: Setting, split: Split
) -> tuple[BaseEstimator | None, pd.Series]:
    """The fitted model, and its schedule of the test rows."""
    trained, times = train(method, split, setting), split.X_test.index
    with naming(method if isinstance(method, str) else "the schedule", times):
        return trained.model, pd.Series(trained(), times).clip(*setting.fleet.schedule_range)


def _predictions(methods: Mapping[str, Any], setting: Setting, split: Split) -> pd.DataFrame:
    """The test rows' unclipped predictions, with one column per method."""
    times, columns = split.y_test.index, {}
    for label, method in methods.items():
        with naming(label, times):
            made = method if isinstance(method, pd.Series) else train(method, split, setting)()
        columns[label] = checked_predictions(label, made, times, stamped=made is method)
    return pd.DataFrame(columns, index=times)


def _each_split(
    work: Callable[[Split], _Result], splits: Sequence[Split], jobs: int | None
) -> Iterator[_Result]:
    """The result of `work` on each split, in order, computed by this many processes."""
    if jobs is None:
        large = sum(len(split.y_train) for split in splits) > _PARALLEL_ROWS
        jobs = min(cpu_count(), _MOST_JOBS) if large else 1
    if jobs < 1:
        raise ValueError(f"jobs must be 1 or more, got {jobs}")
    tasks = (delayed(_without_feasibility_warnings)(work, split) for split in splits)
    return Parallel(n_jobs=jobs, return_as="generator")(tasks)


def _without_feasibility_warnings(work: Callable[[Split], _Result], split: Split) -> _Result:
    # A backtest judges clipped schedules at their true cost, whatever the LP assumed in training.
    with warnings.catch_warnings(action="ignore", category=FeasibilityWarning):
        return work(split)
