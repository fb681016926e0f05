"""A model's recent record: its error on the past week, beside its error in training.

A gross change, such as a meter in another unit, nearly always shows in that comparison. A plant
that has doubled or halved often does not; `benchmarks/alarms.py` measures how often.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vppbook._clock import DAY
from vppbook.own_data.history import History, with_unit
from vppbook.risk import rmse

REPLAYED_DAYS = 7
_LEAST_DAYS = 2
# Set on the nine market series, where seasons alone pass it on about one day in a hundred.
_TIMES_THE_USUAL_ERROR = 3.25
# The stand-in for a training error is this many times the error of repeating a day, since an LP
# leans. Its bounds are multiples of net demand's size in training.
_STAND_IN_FACTOR = 1.5
_STAND_IN_BOUNDS = (0.1, 3)
# An error below this share of net demand's size is too small to warn of, whatever training's was.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Record:
    summary: str
    """The recent error, the training error and the model's age, in words."""
    warnings: tuple[str, ...] = ()


def recent_record(
    replayed: pd.Series, history: History, training: dict[str, Any], day: pd.Timestamp
) -> Record:
    """Judge the schedules that a model would have made for the week before the gate of `day`."""
    actual = history.net_demand.reindex(replayed.index).dropna()
    schedule, age = replayed[actual.index], _age(training, day)
    days = len(actual) * history.gate.step / DAY
    if days < _LEAST_DAYS:
        needed = history.gate.lag_days[-1] + REPLAYED_DAYS
        return Record(
            f"The file is too short to check the model's recent errors; give it the last "
            f"{needed} days of every column.{age}"
        )

    error, unit = rmse(schedule, actual), history.unit
    summary = f"Over the last {days:.0f} days the model's error (RMSE) was {with_unit(error, unit)}"
    if "rmse" in training:
        usual = training["rmse"]
        summary += f", against {with_unit(usual, unit)} in training.{age}"
    else:
        usual = _stand_in_error(actual, history, training["mean_magnitude"])
        summary += f". Its file has no training error, so only a gross change shows.{age}"

    actual_size, scheduled_size = actual.abs().mean(), schedule.abs().mean()
    usual = max(usual, _NEGLIGIBLE * training["mean_magnitude"])
    if error <= allowed_error(usual, actual_size, scheduled_size):
        return Record(summary)
    warning = (
        "Warning: the model's recent errors are far above what its training would suggest. The "
        f"actuals averaged {with_unit(actual_size, unit)} in size, and its schedules "
        f"{with_unit(scheduled_size, unit)}. The plant may have grown or shrunk, a meter or a "
        "known-ahead column may have changed its unit, step or scale, or the season may be new to "
        "the model. Check the data, and refit before you rely on this schedule."
    )
    return Record(summary, (warning,))


def allowed_error(usual: float, actual_size: float, scheduled_size: float) -> float:
    """The largest recent error that raises no warning.

    A plant that has shrunk makes smaller errors than one that has grown, and the model goes on
    scheduling too much. So less is allowed where the actuals are smaller than the schedules.
    """
    shrinkage = actual_size / scheduled_size if actual_size < scheduled_size else 1
    return _TIMES_THE_USUAL_ERROR * usual * math.sqrt(shrinkage)


def _stand_in_error(actual: pd.Series, history: History, trained_size: float) -> float:
    """A stand-in for the training error, which models from before release 0.3.0 do not record."""
    repeated = history.gate.last_same_time(history.net_demand, pd.DatetimeIndex(actual.index))
    error = np.nan_to_num(np.sqrt(((repeated - actual) ** 2).mean()))
    lowest, highest = (bound * trained_size for bound in _STAND_IN_BOUNDS)
    return float(np.clip(_STAND_IN_FACTOR * error, lowest, highest))


def _age(training: dict[str, Any], day: pd.Timestamp) -> str:
    """A sentence on when training ended, after a space; "" if the model's file does not say."""
    end = pd.to_datetime(str(training.get("end")), errors="coerce")
    if pd.isna(end):
        return ""
    days = (day.date() - end.date()).days
    ago = "the day" if days == 1 else f"{days:,} days"
    when = f"{ago} before this schedule" if days > 0 else "so they include this day"
    return f" Its training data end on {end:%Y-%m-%d}, {when}."
