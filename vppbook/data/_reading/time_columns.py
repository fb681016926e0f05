"""Deciding which columns hold the time."""

import re
from dataclasses import dataclass

import pandas as pd

from vppbook.data._reading.layout import find_column
from vppbook.data._reading.stamps import is_clock, is_stamp, split_stamps

_SAMPLE_ROWS = 2000
_WORDS = {
    "end": "end ending ende fin bis he until hourending",
    "utc": "utc gmt",
    "time": "time timestamp datetime date ts epoch unix zeit datum fecha",
    "period": "hour hr he period sp interval slot block time stunde heure hora ora periode periodo",
    "minute": "minute min",
    "year": "year yr jahr annee année año",
    "month": "month mo monat mois mes",
    "day": "day dy tag jour dia día",
}


@dataclass
class TimeColumns:
    stamps: pd.Series
    """Each row's date or timestamp, as text."""
    names: list[str]
    """The columns that the stamps came from."""
    within_day: list[str]
    """If the stamps are only dates: the column of the time, hour or period, then any minute."""


def says(name: str, meaning: str) -> bool:
    """Whether a column's name has a word with this meaning."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return not set(words).isdisjoint(_WORDS[meaning].split())


def find_time_columns(text: pd.DataFrame, given: tuple[str, ...]) -> TimeColumns:
    sample = text.head(_SAMPLE_ROWS)
    if given:
        first, *others = (find_column(name, text.columns) for name in given)
        if len(others) >= 2 and _mostly(sample[first].str.fullmatch(r"\d{4}")):
            return TimeColumns(
                _joined(text, [first, *others[:2]]), [first, *others[:2]], others[2:]
            )
        stamps = _as_stamps(text[first], trusted=True)
        return TimeColumns(stamps, [first], others or _within_day(stamps, sample, [first]))

    candidates = {name: _as_stamps(sample[name], says(name, "time")) for name in sample}
    dated = [name for name, cells in candidates.items() if _mostly(is_stamp(cells))]
    if dated:
        best = min(dated, key=lambda name: _preference(name, candidates[name]))
        stamps, names = _as_stamps(text[best], says(best, "time")), [best]
    else:
        parts = [[name for name in text if says(name, part)] for part in ("year", "month", "day")]
        if not all(parts):
            raise ValueError("found no column of dates; name it with --time-column")
        names = [found[0] for found in parts]
        stamps = _joined(text, names)
    return TimeColumns(stamps, names, _within_day(stamps, sample, names))


def _mostly(flags: pd.Series) -> bool:
    return bool(flags.mean() >= 0.5)


def _preference(name: str, cells: pd.Series) -> tuple[bool, ...]:
    """Lower is better: varying, then unambiguous at clock changes, then marking the start."""
    absolute = says(name, "utc") or _mostly(cells.str.contains(r":\d\d(?:Z|[-+]\d\d:?\d\d)$"))
    repeats = cells.nunique() < cells.notna().sum() / 2
    return (cells.nunique() == 1, repeats, not absolute, says(name, "end"))


def _joined(text: pd.DataFrame, names: list[str]) -> pd.Series:
    year, month, day = (text[name] for name in names)
    return year + "-" + month + "-" + day


def _as_stamps(cells: pd.Series, trusted: bool) -> pd.Series:
    """Spell out times that are stored as numbers, in a column known to hold times."""
    if not trusted or _mostly(is_stamp(cells.head(_SAMPLE_ROWS))):
        return cells
    compact = r"^((?:19|20)\d\d[01]\d[0-3]\d)(\d\d(?:\d\d){0,2})$"
    if _mostly(cells.head(_SAMPLE_ROWS).str.fullmatch(compact[1:-1])):
        return cells.str.replace(compact, r"\1 \2", regex=True)
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    for lowest, highest, unit, origin, zone in (
        (25_000, 80_000, "D", "1899-12-30", ""),  # A spreadsheet's day number.
        (3e8, 5e9, "s", "unix", "Z"),
        (3e11, 5e12, "ms", "unix", "Z"),
    ):
        if _mostly(plausible := numbers.between(lowest, highest)):
            times = pd.to_datetime(numbers.where(plausible), unit=unit, origin=origin)
            return (times.dt.round("s").dt.strftime("%Y-%m-%d %H:%M:%S") + zone).fillna(cells)
    return cells


def _within_day(stamps: pd.Series, sample: pd.DataFrame, taken: list[str]) -> list[str]:
    head = stamps.head(_SAMPLE_ROWS)
    dated = is_stamp(head)
    if split_stamps(head[dated])["clock"].nunique() > 1:
        return []
    others = sample[dated].drop(columns=taken)
    if clocks := [name for name in others if _mostly(is_clock(others[name]))]:
        return [min(clocks, key=lambda name: says(name, "end"))]

    def counters(meaning: str, pattern: str) -> list[str]:
        named = [name for name in others if says(name, meaning)]
        return [name for name in named if _mostly(others[name].str.fullmatch(pattern))]

    periods = counters("period", r"(?i)(?:he? ?)?\d{1,3}(?:[.,]\d+)?[a-z*]?")
    # Of an hour and a finer period, the finer one identifies the row.
    finest = sorted(periods, key=lambda name: -others[name].nunique())[:1]
    return finest + counters("minute", r"\d\d?")[:1] if finest else []
