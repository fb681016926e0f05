"""Methods that a caller brings: what each form means, and the checks on its predictions."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from vppbook._checks import Floats, finite_array, is_pandas
from vppbook.evaluation._splits import naming
from vppbook.operation import Fleet, fleet_or_paper
from vppbook.training import forecaster_in

Methods = Sequence[str] | Mapping[str, Any]
"""Names of methods, or labels with one of the forms that `schedule_methods` lists."""


def by_label(methods: Methods) -> dict[str, Any]:
    """Each method under its label. A bare name is its own label."""
    if isinstance(methods, Mapping):
        return dict(methods)
    names: Any = [methods] if isinstance(methods, str) or _is_model(methods) else methods
    if callable(names) or is_pandas(names) or not all(isinstance(name, str) for name in names):
        raise ValueError('methods must be names, or have labels, as in methods={"Mine": method}')
    return {name: name for name in names}


def for_run(methods: Methods, fleet: Fleet, beta: float) -> dict[str, Any]:
    """Each label's name, model or Series, with every function called for this fleet and beta."""
    made = by_label(methods)
    for label, method in made.items():
        if arguments := _call_of(method, fleet, beta):
            made[label] = method = method(*arguments.args, **arguments.kwargs)
        else:
            _warn_of_own_settings(label, method, fleet, beta)
        if not isinstance(method, str | pd.Series) and not _is_model(method):
            kind = "a class" if isinstance(method, type) else f"of type {type(method).__name__}"
            raise ValueError(
                f"method {label!r} is {kind}; give an object with fit and predict, such as "
                "Ridge(), a Series of predictions indexed by time, or a function of (fleet, beta) "
                "that returns either"
            )
    return made


def same_at_every_beta(method: Any) -> bool:
    """Whether one run of the method serves every risk level."""
    return isinstance(method, pd.Series) or (_is_model(method) and forecaster_in(method) is None)


def _is_model(method: Any) -> bool:
    return hasattr(method, "fit") and hasattr(method, "predict") and not isinstance(method, type)


def _call_of(method: Any, fleet: Fleet, beta: float) -> inspect.BoundArguments | None:
    """A function's two arguments, by name if it has those names. None for any other method."""
    if _is_model(method):
        return None
    try:
        signature = inspect.signature(method)
        by_name = {"fleet", "beta"} <= set(signature.parameters)
        return signature.bind(fleet=fleet, beta=beta) if by_name else signature.bind(fleet, beta)
    except (TypeError, ValueError):
        return None


def _warn_of_own_settings(label: str, method: Any, fleet: Fleet, beta: float) -> None:
    """Warn if one of our forecasters will be judged at another fleet or beta than it trains for."""
    forecaster = forecaster_in(method)
    if forecaster is None:
        return
    own = [f"beta, {forecaster.beta} and not {beta}"] if forecaster.beta != beta else []
    own += ["fleet, which is not the run's"] if fleet_or_paper(forecaster.fleet) != fleet else []
    if own:
        warnings.warn(
            f"method {label!r} keeps its own {', and its own '.join(own)}; to choose these for "
            f"each run, pass lambda fleet, beta: {type(forecaster).__name__}(fleet=fleet, "
            "beta=beta)",
            stacklevel=4,
        )


def checked_predictions(label: str, predictions: Any, times: pd.Index, *, stamped: bool) -> Floats:
    """One finite number for each of the `times`.

    Predictions that are `stamped`, or that a model returned with times, are matched by those.
    """
    subject = f"method {label!r}"
    if stamped or (is_pandas(predictions) and isinstance(predictions.index, pd.DatetimeIndex)):
        if fault := _misalignment(predictions.index, times):
            raise ValueError(f"{subject}: {fault}")
        predictions = predictions.reindex(times)
    if np.shape(predictions) not in {(len(times),), (len(times), 1)}:
        raise ValueError(
            f"{subject}: predict returned shape {np.shape(predictions)} for the {len(times)} "
            f"rows from {times[0]}"
        )
    with naming("testing", times):
        numbers = pd.to_numeric(np.ravel(predictions), errors="coerce")
        return finite_array(numbers, f"the prediction of {label!r}")


def _misalignment(stamps: pd.Index, times: pd.Index) -> str | None:
    """Why the stamps do not give each of the times one prediction. Other days are ignored."""
    if not isinstance(stamps, pd.DatetimeIndex) or not isinstance(times, pd.DatetimeIndex):
        return (
            f"predictions and test rows must be indexed by time, and not by {stamps.dtype} and "
            f"{times.dtype}; read a file with index_col=0, parse_dates=True"
        )
    if stamps.tz and times.tz:
        other_clock = times.tz_convert(stamps.tz).tz_localize(None) != times.tz_localize(None)
    else:
        other_clock = np.full(len(times), stamps.tz != times.tz)
    if other_clock.any():
        return (
            f"the predictions' time zone is {stamps.tz}, but that of the test hours is {times.tz}, "
            f"as at {times[other_clock][0]}; use tz_convert, or tz_localize to add or drop a zone"
        )
    faults = {
        "there is more than one prediction for": stamps[stamps.duplicated()],
        "there is no prediction for": times[~times.isin(stamps)],
        "a prediction lies between two test hours, at": _between(stamps, times),
    }
    return next((f"{fault} {at.min()}" for fault, at in faults.items() if len(at)), None)


def _between(stamps: pd.DatetimeIndex, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The stamps that lie less than one step after one of the times, as quarter-hours would."""
    ordered = times.sort_values()
    since = stamps - ordered[np.maximum(ordered.searchsorted(stamps, "right") - 1, 0)]
    return stamps[(since > pd.Timedelta(0)) & (since < ordered.diff().min())]


def clipped(predictions: pd.DataFrame, methods: Mapping[str, Any], fleet: Fleet) -> pd.DataFrame:
    """The predictions within the day-ahead range, with a warning for each brought method beyond."""
    lowest, highest = fleet.schedule_range
    schedules = predictions.clip(lowest, highest)
    for label, count in (schedules != predictions).sum().items():
        if count and not isinstance(methods[label], str):
            warnings.warn(
                f"method {label!r}: {count} of {len(schedules)} predictions were clipped to the "
                f"fleet's day-ahead range, {lowest:g} to {highest:g}",
                stacklevel=3,
            )
    return schedules
