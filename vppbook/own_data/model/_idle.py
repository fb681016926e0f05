"""A pure producer sells nothing at a time of day when it has lately never produced."""

from collections.abc import Iterator

import pandas as pd

from vppbook.own_data.history import History, Recipe

# One week, which is what the lags need anyway: a longer file then gives the same schedule.
_DAYS = 7
_LEAST_DAYS_SEEN = 4


def is_pure_producer(recipe: Recipe) -> bool:
    return recipe.net_demand is None and recipe.load is None


def without_idle_sales(schedule: pd.Series, history: History) -> pd.Series:
    """The schedule of net demand, with no sale at the times of day when a pure producer is idle.

    Such a time had no output in the week that was known at the gate. A linear forecast cannot be
    exactly zero all night, so without this a solar plant would sell at midnight.
    """
    if not is_pure_producer(history.recipe):
        return schedule
    gate, output = history.gate, -history.net_demand
    times, newest = pd.DatetimeIndex(schedule.index), gate.lag_days[0] - 1
    week = pd.concat(
        [gate.days_before(output, times, days) for days in range(newest, newest + _DAYS)], axis=1
    )
    is_idle = (week.count(axis=1) >= _LEAST_DAYS_SEEN) & (week.max(axis=1) <= 0)
    return schedule.mask(is_idle & (schedule < 0), 0.0)


def about_withheld(withheld: pd.Series, mean_output: float) -> Iterator[str]:
    """A note on the hours in which a large sale was withheld. The small ones are just the night."""
    if hours := dict.fromkeys(withheld.index[withheld > mean_output].strftime("%H:00")):
        yield (
            f"The sale was set to zero in the hours from {', '.join(hours)}, because the plant "
            "produced nothing at those times in the past week."
        )
