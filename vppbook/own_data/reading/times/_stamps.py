"""Dates and clock times as text. Each distinct spelling is parsed once, however many rows."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from vppbook.own_data.reading._cells import TEXT, AmbiguousError, matches, quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = "|".join(
    [
        r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}",
        r"\d{4} \d\d \d\d|\d{1,2} \d{1,2} (?:19|20)\d\d",
        r"\d{1,2}(?:[-/]\d{1,2}[-/]|\. ?\d{1,2}\. ?)(?:\d{4}|\d\d)",
        rf"\d{{1,2}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)",
        rf"{_MONTH}[-/ ]\d{{1,2}}(?:st|nd|rd|th)?[-/, ]+(?:\d{{4}}|\d\d)",
        rf"\d{{4}}[-/ ]{_MONTH}[-/ ]\d{{1,2}}",
        r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])",
    ]
)
_CLOCK = r"\d{1,2}[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)?|\d{1,2}\s*[ap]\.?m\.?"
_REST = r"(?P<rest>(?:[-+–/(*\s]|[a-z]).*)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_ANY_CLOCK = rf"{_CLOCK}|\d{{6}}|\d{{4}}|\d{{1,2}}"
# What stands between a date and its time. A rarer mark may also join two dates, or a date and a
# serial number, so only an unmistakable time of day may follow it.
_USUAL_MARK = r"[T_,:\s]+|\s+at\s+"
_RARER_MARK = r"\s*[-–—/|;@.]\s*"
_UNMISTAKABLE_CLOCK = r"(?:\d{1,2}[:h]\d\d|\d{1,2}\s*[ap]\.?m).*|\d{1,2}\.\d\d(?:\.00(?:\.0+)?)?"
_STAMP = (
    rf"(?i)^'?{_WEEKDAY}(?P<date>{_DATE})"
    rf"(?:(?:{_USUAL_MARK}|{_RARER_MARK})(?P<clock>{_ANY_CLOCK}){_REST})?$"
)
_SURE_STAMP = (
    rf"(?i)^'?{_WEEKDAY}(?:{_DATE})"
    rf"(?:(?:{_USUAL_MARK})(?:{_ANY_CLOCK}){_REST}|{_RARER_MARK}(?:{_UNMISTAKABLE_CLOCK}))?$"
)
_CLOCK_ONLY = rf"(?i)^(?:(?:1899|1900|1970)-\d\d-\d\d )?(?P<clock>{_CLOCK}){_REST}$"
_ZONE = re.compile(
    r"(?i)\(?(?:(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"|(?P<label>[a-z]{1,5}|\*))\)?(?:\[[\w/+-]+\])?"
)
# A year of two digits below this is in the 2000s.
_CENTURY_PIVOT = 70
# 24:00, with the seconds that still round to it.
_LATEST_SECOND = 24 * 3600 + 30


@dataclass
class Clock:
    """Times of day, and what the text says besides."""

    seconds: np.ndarray
    """Since midnight; 86400 for 24:00."""
    offsets: np.ndarray
    """Minutes ahead of UTC, or NaN."""
    labels: np.ndarray
    """A zone's abbreviation, such as "CEST", or ""."""
    is_interval: bool


def is_stamp(cells: pd.Series) -> pd.Series:
    return matches(cells, _SURE_STAMP)


def is_clock(cells: pd.Series) -> pd.Series:
    """Flag the times of day. A dot is not enough, since 12.30 and 1.23E+02 are numbers."""
    return matches(cells, _CLOCK_ONLY) & ~matches(cells, r"[\d.]+(?:[eE][-+]?\d+)?")


def split_stamps(cells: pd.Series) -> pd.DataFrame:
    """The ``date``, ``clock`` and ``rest`` of each stamp, as text."""
    return _extract(cells, _STAMP, "a date")


def split_clocks(cells: pd.Series) -> pd.DataFrame:
    return _extract(cells, _CLOCK_ONLY, "a time of day")


def each_distinct(cells: pd.Series, parse: Callable[[str], Any], what: str) -> np.ndarray:
    """Each cell as `parse` reads it. If that raises ValueError, the first such line is named."""
    codes, spellings = pd.factorize(cells)
    values = []
    for code, spelling in enumerate(spellings):
        try:
            values.append(parse(spelling))
        except ValueError:
            line = cells.index[np.argmax(codes == code)]
            raise ValueError(f"line {line}: {quoted(spelling)} is not {what}") from None
    return np.array(values)[codes]


def parse_dates(cells: pd.Series, order: str | None) -> tuple[np.ndarray, str]:
    """The days, and the order of their parts, which is settled from the whole column."""
    readings, failures = {}, []
    for candidate in [order] if order else ["dmy", "mdy", "ymd"]:
        try:
            readings[candidate] = each_distinct(
                cells, partial(_date, order=candidate), f"a {candidate} date"
            )
        except ValueError as error:
            failures.append(str(error))
    if not readings:
        # The order that got furthest is probably the one meant.
        furthest = max(failures, key=lambda failure: int(failure.split()[1][:-1]))
        advice = "correct it"
        if order:
            with suppress(ValueError):
                advice = f"the dates fit --date-order {parse_dates(cells, None)[1]}"
        raise ValueError(f"{furthest}; {advice}")

    # A two-digit year read as the day scatters neighbouring days over the years.
    spans = {name: np.ptp(days).astype(int) for name, days in readings.items()}
    if "ymd" in spans and len(spans) > 1 and len(set(spans.values())) > 1:
        best_other = min(span for name, span in spans.items() if name != "ymd")
        keep_ymd = spans["ymd"] < best_other
        readings = {name: days for name, days in readings.items() if (name == "ymd") == keep_ymd}
    first = next(iter(readings))
    rivals = [name for name, days in readings.items() if (days != readings[first]).any()]
    dotted_run = "." in cells.iloc[0] and 0 < spans[first] < len(np.unique(readings[first]))
    if rivals and not dotted_run:
        row = int(np.argmax(readings[rivals[0]] != readings[first]))
        raise AmbiguousError(
            f"the order of day and month is ambiguous: {quoted(cells.iloc[row])} could be "
            f"{readings[first][row]} or {readings[rivals[0]][row]}; set --date-order {first} or "
            f"--date-order {rivals[0]}"
        )
    return readings[first], "ymd" if re.match(r"\d{4}", cells.iloc[0]) else first


def parse_clocks(parts: pd.DataFrame) -> Clock:
    """The times of day, from the ``clock`` and the ``rest`` that `split_stamps` gives."""
    seconds = each_distinct(parts["clock"], _seconds, "a time of day")
    if (parts["rest"] == "").all():
        return Clock(seconds, np.full(len(parts), np.nan), np.full(len(parts), ""), False)
    end_date = rf"(?i)(?:{_DATE})(?:{_RARER_MARK}|{_USUAL_MARK})?"
    rest = parts["rest"].str.replace(end_date, "", regex=True).str.strip()
    # "00:00-01:00" could end in an offset, but offsets hardly vary and intervals' ends do.
    tight = matches(rest, r"-\d\d?:\d\d")
    end = r"(?:\s*[–/]|\s*\bto\b|\s+-|^-)\s*\d\d?[:.h]\d\d.*$|\s*-\s+\d.*$"
    spaced_offset = matches(rest, r"-\d\d:?\d\d") & (rest[tight].nunique() <= 2)
    ended = (
        rest.str.contains(end) & ~spaced_offset & ~rest.str.contains(r"(?i)^\(?(?:utc|gmt)\s*-\d")
    )
    zones = rest.where(~ended, rest.str.replace(end, "", regex=True))
    offsets = each_distinct(zones, lambda text: _zone(text)[0], "a time zone")
    labels = each_distinct(zones, lambda text: _zone(text)[1], "a time zone")
    return Clock(seconds, offsets, labels, bool(ended.any()))


def utc_offset(text: str) -> float:
    """Minutes ahead of UTC in text such as "UTC-5" or "+05:30"; NaN if it is no offset."""
    return _zone(text)[0] if _ZONE.fullmatch(text) else np.nan


def _extract(cells: pd.Series, pattern: str, what: str) -> pd.DataFrame:
    """A column for each named group of the pattern, which every cell must match."""
    if not (matched := matches(cells, pattern)).all():
        line = matched.idxmin()
        raise ValueError(f"line {line}: {quoted(cells[line])} is not {what}")
    groups = pc.extract_regex(pa.array(cells, pa.large_string()), pattern)
    return (
        pa.table({"": groups})
        .flatten()
        .to_pandas(types_mapper=lambda _: TEXT)
        .set_axis(cells.index)
        .rename(columns=lambda name: name.lstrip("."))
    )


def _date(text: str, order: str) -> np.datetime64:
    parts = re.findall(r"\d+|[a-z]{3,}", text.lower())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts[0]) == 4:
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(text)
    if len(year) == 2:
        year = ("20" if int(year) < _CENTURY_PIVOT else "19") + year
    number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return np.datetime64(dt.date(int(year), number, int(day)))


def _seconds(text: str) -> float:
    if not text:
        return 0
    digits = re.findall(r"\d\d" if text.isdigit() and len(text) > 2 else r"\d+", text)
    hour, minute, second = [*map(int, digits), 0, 0][:3]
    if half := re.search(r"(?i)([ap])\.?m", text):
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (half[1].lower() == "p")
    seconds = 3600 * hour + 60 * minute + second + float(f"0.{''.join(digits[3:])}")
    if minute > 59 or second > 60 or seconds >= _LATEST_SECOND:
        raise ValueError(text)
    return seconds


def _zone(text: str) -> tuple[float, str]:
    """The minutes ahead of UTC, or NaN, and the zone's abbreviation, or ""."""
    zone = _ZONE.fullmatch(text.strip())
    if zone is None:
        raise ValueError(text)
    if zone["sign"]:
        size = 60 * int(zone["hours"]) + int(zone["minutes"] or 0)
        return (size if zone["sign"] == "+" else -size), ""
    # "GMT" alone is a label: British files alternate it with "BST".
    if zone["utc"] and zone["utc"].lower() != "gmt":
        return 0, ""
    return np.nan, (zone["label"] or zone["utc"] or "").upper()
