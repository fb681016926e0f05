"""One day's forecast."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from vppbook._clock import DAY, HOUR, MINUTE, local_days, on_clock
from vppbook.own_data.history import KNOWN, History, Paths, read_history
from vppbook.own_data.model._forecast import features_for, forecast_from
from vppbook.own_data.model._idle import about_withheld
from vppbook.own_data.model._known_ranges import unlike_training
from vppbook.own_data.model._model import Model
from vppbook.own_data.model._newest import with_newest_finished
from vppbook.own_data.model._record import REPLAYED_DAYS, recent_record
from vppbook.own_data.model._schedule import Schedule, divided
from vppbook.own_data.reading import ReadOptions, check_kind

_MOST_LAGS_MISSING = 0.4
_LONGEST_LIKELY_DELAY = 14 * DAY


def predict_day(
    model: Model,
    path: Paths,
    options: ReadOptions | None = None,
    *,
    day: dt.date | None = None,
) -> Schedule:
    """Schedule one local day, using only what was known at its gate closure.

    Parameters
    ----------
    model : Model
        From `fit_model` or `Model.load`.
    path : path-like, or a sequence of them
        Files with the past week's actuals, and the known-ahead columns for that week and the day.
        No prices are needed.
    options : ReadOptions, default: ``model.reading``
        How to read the files.
    day : datetime.date, optional
        By default, the day after that on which the last actual arrived.

    Returns
    -------
    Schedule
        The day's schedule, with notes and the model's recent record.
    """
    check_kind("model", model, Model, "a Model, from fit_model or Model.load")
    history = _read(model, path, options or model.reading)
    gate, tomorrow = history.gate, _next_day(history)
    times = _steps_of(pd.Timestamp(day) if day else tomorrow, history)
    last_known = gate.last_known(times)[0]
    if day and pd.Timestamp(day) < tomorrow:
        # A past day is scheduled as it would have been, without hindsight on what was a fault.
        history = history.as_of(last_known + gate.step)
    notes = list(history.notes)
    history = with_newest_finished(history, last_known, notes)

    # Each step's features are those known at its own gate, so one pass serves both spans.
    past_week = history.times[history.times > last_known - REPLAYED_DAYS * DAY]
    past_week = past_week[past_week <= last_known]
    lags, known = features_for(model, history, past_week.append(times))
    _check_known(known.loc[times], history)
    for part in lags:
        _check_lags(part.loc[times], history)
    forecast = forecast_from(model, history, lags, known)
    has_lags = pd.concat(lags, axis=1).isna().mean(axis=1) <= _MOST_LAGS_MISSING
    replayed = forecast["schedule"].reindex(has_lags.index[has_lags]).drop(times, errors="ignore")
    record = recent_record(replayed.dropna(), history, model.training, times[0])

    notes += _about_the_day(history, times, is_chosen=day is not None)
    notes += _about_filled_lags([part.loc[times] for part in lags])
    if clipped := forecast["is_clipped"][times].sum():
        notes.append(f"{clipped} forecast(s) were clipped to the day-ahead range.")
    notes += about_withheld(forecast["withheld"][times], model.training["mean_magnitude"])
    frame = divided(forecast["schedule"].reindex(times), model.fleet, notes)
    notes += record.warnings
    notes += unlike_training(known.loc[times], model.training.get("known", {}))
    if model.training.get("is_bet"):
        notes.append("Warning: this schedule is a bet on prices, not a forecast of net demand.")
    summary = f"{record.summary} {_about_the_clock(times.tz, model.reading.timezone)}"
    return Schedule(history.as_written(frame), tuple(notes), summary)


def _read(model: Model, path: Paths, options: ReadOptions) -> History:
    """The files' history, in the units and at the step that the model was trained on."""
    unit, known_units = str(model.training.get("unit", "")), model.training.get("known_units")
    history = read_history(path, model.recipe, options, unit=unit, known_units=known_units)
    minutes = history.gate.step / MINUTE
    if model.step_minutes % minutes:
        common = math.lcm(round(minutes), model.step_minutes)
        raise ValueError(
            f"the file's step is {minutes:g} minutes; the model's is {model.step_minutes}. Export "
            "the data at the model's step"
            + (f", or fit again with --step {common}" if common <= 60 else "")
        )
    if minutes < model.step_minutes:
        options = replace(options, step=model.step_minutes)
        return read_history(path, model.recipe, options, unit=unit, known_units=known_units)
    return history


def _next_day(history: History) -> pd.Timestamp:
    """The day after that on which the last actual arrived."""
    # A meter that has failed must not move the schedule back to the day after it last worked.
    values = history.with_suspects().actuals.notna()
    stamps = values.index[values.all(axis=1)]
    if stamps.empty:
        raise ValueError("the file has no actuals, and the lags need the past week's")
    return local_days(stamps[-1:] + history.gate.delay)[0] + DAY


def _about_the_day(history: History, times: pd.DatetimeIndex, is_chosen: bool) -> Iterator[str]:
    """Notes on signs that the file or the day is not what the user meant."""
    gate, newest = history.gate, history.net_demand.last_valid_index()
    if newest + gate.step <= gate.last_known(times)[0]:
        yield f"The actuals end at {newest}, before gate closure; older ones stood in."
    if not is_chosen and history.times[-1] >= times[-1] + DAY - gate.step:
        yield "The file has rows for a later day too; choose it with --day."


def _about_the_clock(zone: dt.tzinfo | None, trained: str | None) -> str:
    """The time zone that was assumed. Nothing detects an export that has moved to another."""
    if zone is None:
        return "No time zone is stated, so the times are taken to be on the clock of training."
    if str(zone) == trained:
        return f"The time zone is taken to be {zone}, as in training."
    return f"The time zone is taken to be {zone}, but in training it was {trained or 'not stated'}."


def _steps_of(day: pd.Timestamp, history: History) -> pd.DatetimeIndex:
    """Every step from one local midnight to the next, on the file's own grid."""
    stamps, step = history.times, history.gate.step
    start, stop = on_clock(pd.DatetimeIndex([day, day + DAY]), stamps.tz)
    start += (stamps[-1] - start) % step
    return pd.date_range(start, stop, freq=step, inclusive="left", name="time", unit="s")


def _check_known(known: pd.DataFrame, history: History) -> None:
    """Refuse a day on which a known-ahead column lacks a value."""
    if not known.isna().any(axis=None):
        return
    name, start = known.isna().any().idxmax(), known.index[0]
    raise ValueError(
        f"{name.removeprefix(KNOWN)!r} has no value at {known[name].isna().idxmax()}; add rows "
        f"for all of {start:%Y-%m-%d} with the known-ahead columns, issued before gate "
        "closure, or set --day." + history.about_suspects(since=start)
    )


def _check_lags(lags: pd.DataFrame, history: History) -> None:
    """Refuse a day for which too many of one column's lags are missing to be filled in."""
    missing = lags.isna()
    if not missing.all(axis=1).any() and missing.mean(axis=None) <= _MOST_LAGS_MISSING:
        return
    gate, start, actual = history.gate, lags.index[0], history.net_demand.dropna()
    needed = gate.last_known(lags.index)[0]
    message = (
        f"too little recent history of {_column_of(lags)!r} to schedule {start:%Y-%m-%d}; it "
        f"needs the {gate.lag_days[-1]} days before, up to {needed:%Y-%m-%d %H:%M}"
    )
    suspects = history.about_suspects(since=start - gate.lag_days[-1] * DAY)
    if actual.empty or suspects:
        raise ValueError(f"{message}.{suspects}")
    first, last = actual.index[[0, -1]]
    message += f", and the actuals run from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
    late = needed - last
    if pd.Timedelta(0) < late <= _LONGEST_LIKELY_DELAY:
        hours = math.ceil((gate.delay + late) / HOUR)
        message += f". If they always arrive this late, fit again with --delay {hours}"
    raise ValueError(message)


def _about_filled_lags(lags: list[pd.DataFrame]) -> Iterator[str]:
    for part in lags:
        if count := part.isna().to_numpy().sum():
            yield (
                f"{count} missing lag(s) of {_column_of(part)!r} were filled with the mean of the "
                "others."
            )


def _column_of(lags: pd.DataFrame) -> str:
    """The name of the user's column, from that of a lag such as "load, 2 days before"."""
    return lags.columns[0].rpartition(", ")[0]
