"""Contexts for the published data sets: the paper's, and one that respects a noon gate."""

import numpy as np
import pandas as pd

from vppbook.features._gate import NOON, calendar_terms

WEATHER = ("u10", "v10", "u100", "v100")


def check_hours(hours: pd.DataFrame, *columns: str) -> None:
    """Refuse anything but a table in time order that has these columns."""
    if not isinstance(hours, pd.DataFrame) or not isinstance(hours.index, pd.DatetimeIndex):
        raise ValueError("hours must be a DataFrame indexed by time, such as a data set's .hours")
    if missing := [name for name in columns if name not in hours]:
        raise ValueError(f"hours needs the columns {list(columns)}, but lacks {missing}")
    if len(late := hours.index[1:][hours.index[1:] <= hours.index[:-1]]):
        raise ValueError(f"hours must be in time order, one row for each, but {late[0]} is not")


def paper_context(hours: pd.DataFrame, *, known_at_noon: bool = False) -> pd.DataFrame:
    """The paper's eight features: four lags of net demand and four wind components.

    The paper's 24-hour lag is not yet known for afternoon and evening hours at noon on the day
    before. With `known_at_noon`, those hours use the 48-hour lag in its place.
    """
    check_hours(hours, "net_demand", *WEATHER)
    demand = hours["net_demand"]
    context = pd.DataFrame(
        {f"lag {lag} h": demand.shift(lag, freq="h") for lag in (72, 48, 47, 24)}, index=hours.index
    )
    if known_at_noon:
        context["lag 24 h"] = NOON.last_same_time(demand, hours.index)
    return context.join(hours[list(WEATHER)]).dropna()


def noon_context(hours: pd.DataFrame) -> pd.DataFrame:
    """Candidate features that are all known at noon on the day before.

    They are the paper's (as known at noon), forecast wind speeds for the hour and for its
    neighbours within the same day, calendar terms, and separate lags of demand and wind.
    """
    check_hours(hours, "net_demand", "demand", "wind", *WEATHER)
    speed = np.hypot(hours["u100"], hours["v100"])
    by_day = speed.groupby(hours.index.normalize())
    # The following day's weather forecast may not have been issued, so stay within the day.
    nearby = {f"nearby speed, {hour:+d} h": by_day.shift(-hour) for hour in (-3, -2, -1, 1, 2, 3)}
    parts = [
        paper_context(hours, known_at_noon=True),
        speed.rename("speed"),
        pd.DataFrame({name: values.fillna(speed) for name, values in nearby.items()}),
        calendar_terms(hours.index),
        NOON.history(hours["demand"], hours.index),
        NOON.history(hours["wind"], hours.index),
    ]
    return pd.concat(parts, axis=1, join="inner").dropna()
