"""From dates and clock readings to the instant at which each row's interval starts."""

import datetime as dt
import re
from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from vppbook.data._reading.options import ReadOptions
from vppbook.data._reading.stamps import (
    Clock,
    each_distinct,
    is_clock,
    parse_clocks,
    parse_dates,
    split_clocks,
    split_stamps,
    utc_offset,
)
from vppbook.data._reading.time_columns import TimeColumns, says

MINUTE = pd.Timedelta(minutes=1)
_PERIOD_MINUTES = (60, 30, 20, 15, 10, 5, 1)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass
class Timeline:
    starts: pd.DatetimeIndex
    """NaT for a clock reading that does not exist."""
    convention: str
    has_local_clock: bool = True


def time_zone(name: str | None) -> dt.tzinfo | None:
    if name is None:
        return None
    if abs(offset := utc_offset(name)) < 1440:
        return dt.timezone(dt.timedelta(minutes=offset))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"--timezone {name!r} is unknown; use a name like Europe/Berlin or an offset like UTC-5"
        ) from None


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta:
    """The commonest distance between neighbouring stamps."""
    distinct = times.dropna().unique().sort_values()
    if len(distinct) < 2:
        raise ValueError("there is only one timestamp, so the step is unknown; set --step")
    return pd.Series(distinct[1:] - distinct[:-1]).mode().iloc[0]


def build_timeline(
    columns: TimeColumns, text: pd.DataFrame, has_values: np.ndarray, options: ReadOptions
) -> Timeline:
    zone = time_zone(options.timezone)
    parts = split_stamps(columns.stamps)
    dates, order = parse_dates(parts["date"], options.date_order)
    days = pd.DatetimeIndex(dates).as_unit("s")
    names = [*columns.names, *columns.within_day]
    in_utc = any(says(name, "utc") and not re.search(r"[-+]\s?\d", name) for name in names)
    stated = dt.UTC if in_utc else _zone_in(names) or zone

    if not columns.within_day:
        clock = parse_clocks(parts)
    elif _holds_clock_times(cells := text[columns.within_day[0]]):
        clock = parse_clocks(split_clocks(cells))
    else:
        minute = text[columns.within_day[1]] if len(columns.within_day) > 1 else None
        starts, how = _from_periods(days, cells, minute, stated, options)
        return Timeline(_in_zone(starts, zone), f"dates {_ORDERS[order]}, with {how}")

    wall = days + pd.to_timedelta(clock.minutes, unit="min")
    has_24 = (clock.minutes == 1440).any() and not (clock.minutes == 0).any()
    suggests_end = not clock.is_interval and (has_24 or says(names[-1], "end"))
    marks_end = options.stamps == "end" if options.stamps else suggests_end
    shift = MINUTE * 0
    if marks_end:
        shift = options.step * MINUTE if options.step else usual_step(wall)
        if columns.within_day and not has_24 and says(names[-1], "end"):
            # A row dated today whose "end" is 00:00 ends at tomorrow's midnight.
            wall += pd.to_timedelta((clock.minutes == 0).astype(int), unit="D")

    starts = _instants(wall, shift, clock, stated, has_values, text.index)
    kind = "intervals" if clock.is_interval else f"stamps at the {'end' if marks_end else 'start'}"
    has_local_clock = zone is not None or not np.ptp(clock.offsets) > 0
    return Timeline(_in_zone(starts, zone), f"dates {_ORDERS[order]}, {kind}", has_local_clock)


def _zone_in(names: list[str]) -> dt.tzinfo | None:
    found = re.search(r"(?i)(?:utc|gmt)\s?[-+]\s?\d[\d:]*", " ".join(names))
    return time_zone(found[0].replace(" ", "")) if found else None


def _in_zone(times: pd.DatetimeIndex, zone: dt.tzinfo | None) -> pd.DatetimeIndex:
    return (times.tz_convert(zone) if zone else times).as_unit("s")


def _holds_clock_times(cells: pd.Series) -> bool:
    dotted = cells.str.fullmatch(r"\d\d\.\d\d")
    return bool(is_clock(cells).mean() >= 0.5 or dotted.all())


def _instants(
    wall: pd.DatetimeIndex,
    shift: pd.Timedelta,
    clock: Clock,
    zone: dt.tzinfo | None,
    has_values: np.ndarray,
    lines: pd.Index,
) -> pd.DatetimeIndex:
    offsets = clock.offsets.astype(float)
    if (clock.labels == "GMT").all():
        offsets = np.zeros(len(wall))
    if not np.isnan(offsets).all():
        if np.isnan(offsets).any():
            line = lines[np.argmax(np.isnan(offsets))]
            raise ValueError(f"line {line} has no UTC offset, although other lines have one")
        instants = (wall - shift - pd.to_timedelta(offsets, unit="min")).tz_localize("UTC")
        fixed = dt.timezone(dt.timedelta(minutes=offsets[0]))
        return instants.tz_convert(fixed) if np.ptp(offsets) == 0 else instants

    # An end stamp is either the start's reading plus a step, or the true reading at the end.
    readings = [_localise(wall - shift, zone, clock.labels)]
    if shift:
        readings.append(_localise(wall, zone, clock.labels) - shift)
    return min(readings, key=lambda times: (times.isna() | times.duplicated())[has_values].sum())


def _localise(
    wall: pd.DatetimeIndex, zone: dt.tzinfo | None, labels: np.ndarray
) -> pd.DatetimeIndex:
    """Of a repeated reading, the one that is labelled so or comes first is the earlier."""
    if zone is None:
        return wall
    backwards = (np.diff(wall.asi8) < 0).mean() > 0.9 if len(wall) > 1 else False
    earlier = ~wall.duplicated(keep="last" if backwards else "first")
    repeated = wall.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    for row in np.flatnonzero(repeated & (labels != "")):
        reading = wall[row].to_pydatetime()
        passes = [zone.tzname(reading.replace(fold=fold)) for fold in (0, 1)]
        if labels[row] in passes:
            earlier[row] = labels[row] == passes[0]
    return wall.tz_localize(zone, ambiguous=earlier, nonexistent="NaT")


def _from_periods(
    days: pd.DatetimeIndex,
    cells: pd.Series,
    minute: pd.Series | None,
    zone: dt.tzinfo | None,
    options: ReadOptions,
) -> tuple[pd.DatetimeIndex, str]:
    number = each_distinct(cells, _period_number, "an hour or a period")
    from_one = options.stamps == "end" if options.stamps else number.min() > 0
    per_day = pd.Series(number).groupby(days).max().median() + (not from_one)
    length = options.step if options.step and minute is None else _period_length(per_day)
    elapsed = pd.to_timedelta((number - from_one) * length, unit="min")
    how = f"{'hours' if length == 60 else f'{length}-minute periods'} counted from {int(from_one)}"
    if minute is not None:
        past = each_distinct(minute, _period_number, "a minute")
        if past.min() > 0 and past.max() == 60:
            past = past - past.min()
        elapsed += pd.to_timedelta(past, unit="min")

    def midnight(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
        first_pass = np.ones(len(days), dtype=bool)
        return days.tz_localize(zone, ambiguous=first_pass, nonexistent="shift_forward")

    # Periods either count the time since midnight, or name clock hours and skip or repeat one.
    counted, next_day = midnight(days) + elapsed, midnight(days + pd.Timedelta(days=1))
    overflows = (counted >= next_day) | (elapsed < 0 * MINUTE)
    by_clock = _localise(days + elapsed, zone, np.full(len(days), ""))
    if elapsed.max() < 1440 * MINUTE and elapsed.min() >= 0 * MINUTE:
        long_day = next_day - midnight(days) > 1440 * MINUTE
        last = elapsed >= (1440 - length) * MINUTE
        if overflows.any() or counted.duplicated().any() or (long_day & last).any():
            return by_clock, how
    if overflows.any():
        line = cells.index[np.argmax(overflows)]
        raise ValueError(
            f"line {line}: {cells.name} {cells[line]} does not fit in that day; if the clocks "
            "changed then, give the right --timezone, or else check --step and --stamps"
        )
    return counted, how


def _period_number(text: str) -> int:
    found = re.fullmatch(r"(?i)(?:he? ?)?(\d{1,4})(?:[.,]0+)?[a-z*]?", text)
    if found is None:
        raise ValueError(text)
    return int(found[1])


def _period_length(per_day: float) -> int:
    for minutes in _PERIOD_MINUTES:
        if abs(per_day * minutes - 1440) <= 60:
            return minutes
    raise ValueError(f"cannot tell how long a period is from {per_day:g} a day; set --step")
