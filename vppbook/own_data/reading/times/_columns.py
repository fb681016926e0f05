"""Deciding which columns hold the time, and spelling out times that are stored as numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vppbook.own_data.reading._cells import TEXT, NotATableError, as_typed, matches
from vppbook.own_data.reading._names import find_column, says
from vppbook.own_data.reading.times._stamps import is_clock, is_stamp, split_stamps

_SAMPLE_ROWS = 2000
_MOST_HOURS_A_DAY, _MOST_PERIODS_A_DAY = 25, 288
# Whole numbers beyond this are times such as 1330, since no day has so many periods.
_BEYOND_ANY_PERIOD = 300
_LEAST_STEPS_A_DAY = 12
_NEARLY_IN_ORDER, _NEARLY_ALL = 0.8, 0.9
COUNTER = r"(?i)(?:h[a-z]* ?)?(\d{1,4})(?:[.,]0+)?[a-z*]?"
_DATE_PARTS = {"year": r"(?:19|20)?\d\d", "month": r"0?\d|1[012]|\pL{3,}", "day": r"[0-3]?\d"}


@dataclass
class TimeColumns:
    stamps: pd.Series
    """Each row's date or timestamp, as text."""
    names: list[str]
    """The columns that the stamps came from."""
    within_day: list[str]
    """If the stamps are only dates: the column of the time, hour or period, then any finer one."""


def find_time_columns(text: pd.DataFrame, given: tuple[str, ...], day_zero: str) -> TimeColumns:
    """The columns that hold the time: those that are `given`, or else the likeliest."""
    sample = text.head(_SAMPLE_ROWS)
    named = [find_column(name, text.columns) for name in given]
    if len(named) >= 3 and _mostly(matches(sample[named[0]], r"\d{4}")):
        names = named[:3]
    else:
        names = named[:1] or _date_columns(sample)

    if len(names) == 3:
        year, month, day = (text[name] for name in names)
        stamps = year + "-" + month + "-" + day
    else:
        stamps = _as_stamps(text[names[0]], bool(given) or says(names[0], "time"), day_zero)
    within_day = named[len(names) :] or _within_day(stamps, sample, names)
    if not (given or within_day) and (finer := _dividing_days(stamps, sample)):
        return TimeColumns(text[finer], [finer], [])
    if within_day and _mostly(blank := stamps == ""):
        # As with merged cells, the date stands only on each day's first row.
        stamps = stamps.mask(blank & (text[within_day[0]] != "")).ffill().fillna("")
    return TimeColumns(stamps, names, within_day)


def as_clock_times(cells: pd.Series) -> pd.Series | None:
    """A column as times of day, however it spells them; None if it counts hours or periods."""
    cells = cells.str.replace(r"^(\d\d?)[AB](:\d\d)", r"\1\2", regex=True)
    cells = cells.str.replace(r"^(\d\d?) *[-–] *(\d\d?)$", r"\1:00 - \2:00", regex=True)
    numbers = as_numbers(cells)
    if numbers.between(0, 1).all() and (numbers % 1 > 0).any():
        minutes = (1440 * numbers).round().astype(int)  # A spreadsheet's fraction of a day.
        return minutes.map(lambda count: f"{count // 60}:{count % 60:02}").astype(TEXT)
    fits_hhmm = numbers.max() > _BEYOND_ANY_PERIOD and (numbers % 100 < 60).all()
    if fits_hhmm and matches(cells, r"\d{1,4}").all():
        return cells.str.zfill(4).str.replace(r"(\d\d)(\d\d)", r"\1:\2", regex=True)
    return cells if _mostly(is_clock(cells)) or matches(cells, r"\d\d\.\d\d").all() else None


def as_numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)


def _mostly(flags: pd.Series) -> bool:
    return bool(len(flags) and flags.mean() >= 0.5)


def _date_columns(sample: pd.DataFrame) -> list[str]:
    """The name of the column of dates, or the names of those of the year, month and day."""
    spelled = {
        name: _as_stamps(cells[cells != ""], says(name, "time")) for name, cells in sample.items()
    }
    dated = [name for name, cells in spelled.items() if _mostly(is_stamp(cells))]
    # "Real time load" may lie in the range of a spreadsheet's days, but it does not run in order.
    likely = [
        n
        for n in dated
        if _mostly(is_stamp(sample[n][spelled[n].index])) or _is_in_order(spelled[n])
    ]
    parts = [
        [
            n
            for n in sample
            if says(n, part) and not says(n, "week") and _mostly(matches(sample[n], form))
        ]
        for part, form in _DATE_PARTS.items()
    ]
    if all(parts) and not likely:
        return [found[0] for found in parts]
    if dated:
        return [min(likely or dated, key=lambda n: _preference(n, spelled[n], len(sample)))]
    for name, cells in sample.items():
        if _mostly(is_stamp(_as_stamps(cells, trusted=True))) and cells.is_monotonic_increasing:
            raise ValueError(
                f"found no column of dates; if {name!r} holds times as numbers, add "
                f"--time-column {as_typed(name)}"
            )
    if any(_mostly(is_stamp(line)) for line in (sample.iloc[0], pd.Series(sample.columns))):
        raise ValueError("the dates run across the top; transpose the table, so that they run down")
    raise NotATableError("found no column of dates; write them like 2025-01-31 13:00")


def _is_in_order(stamps: pd.Series) -> bool:
    """Whether the stamps nearly always rise, or nearly always fall."""
    steps = np.sign(np.diff(pd.factorize(stamps, sort=True)[0]))
    return bool(abs(steps.sum()) >= _NEARLY_IN_ORDER * np.count_nonzero(steps) > 0)


def _preference(name: str, cells: pd.Series, rows: int) -> tuple[bool, ...]:
    """A key that sorts the best column of times first.

    That column is about the data, varies, is unambiguous at clock changes, and marks the start.
    """
    absolute = says(name, "utc") or _mostly(cells.str.contains(r":\d\d(?:Z|[-+]\d\d:?\d\d)$"))
    distinct = cells.nunique()
    return (
        says(name, "bookkeeping"),
        distinct == 1,
        distinct < rows / 2,
        not absolute,
        says(name, "end"),
        not says(name, "start"),
    )


def _as_stamps(cells: pd.Series, trusted: bool, day_zero: str = "1899-12-30") -> pd.Series:
    """The cells, with numbers spelled out as dates if the column is `trusted` to hold times."""
    if not trusted or _mostly(is_stamp(cells.head(_SAMPLE_ROWS))):
        return cells
    compact = r"^((?:19|20)\d\d[01]\d[0-3]\d)(\d\d(?:\d\d){0,2})$"
    if _mostly(matches(cells.head(_SAMPLE_ROWS), compact[1:-1])):
        return cells.str.replace(compact, r"\1 \2", regex=True)
    numbers = as_numbers(cells)
    for lowest, highest, unit, origin, zone in (
        (25_000, 80_000, "D", day_zero, ""),  # A spreadsheet's day number.
        (3e8, 5e9, "s", "unix", "Z"),
        (3e11, 5e12, "ms", "unix", "Z"),
    ):
        if _mostly(plausible := numbers.between(lowest, highest)):
            times = pd.to_datetime(numbers.where(plausible), unit=unit, origin=origin)
            spelled = times.dt.round("s").dt.strftime(f"%Y-%m-%d %H:%M:%S{zone}")
            return spelled.astype(TEXT).fillna(cells)
    return cells


def _within_day(stamps: pd.Series, sample: pd.DataFrame, taken: list[str]) -> list[str]:
    """The columns that give the time of day, coarsest first; none if the stamps have their own."""
    head = stamps.head(_SAMPLE_ROWS)
    dated = is_stamp(head)
    parts = split_stamps(head[dated])
    if not dated.any() or parts["clock"].str.replace(r"^[0:.]*$", "", regex=True).nunique() > 1:
        return []
    others = sample[dated | (head == "")].drop(columns=taken)
    if clocks := [name for name in others if _mostly(is_clock(others[name]))]:
        return [
            min(
                clocks,
                key=lambda n: (others[n].nunique() == 1, says(n, "end"), not says(n, "start")),
            )
        ]

    dates = parts["date"].reindex(others.index).ffill()
    most = dates.value_counts().max()
    named = (name for name in others if says(name, "period") and (most > 1 or len(others) == 1))
    counts = {name: count for name in named if (count := _counted(others[name], most))}
    if not counts:
        return []
    # The counter with the most values identifies the row, unless another one divides its hours.
    main = max(counts, key=counts.__getitem__)
    finer = [name for name in others if name != main and (name in counts or says(name, "minute"))]
    is_shared = (
        counts[main] <= _MOST_HOURS_A_DAY
        and pd.concat([dates, others[main]], axis=1).duplicated().any()
    )
    if is_shared:
        return [main, *[name for name in finer if _divides_hours(others[name])][:1]]
    # Hourly rows may all stand at half past.
    steady = (n for n in finer if n.lower() in ("minute", "min") and others[n].nunique() == 1)
    return [main, *[name for name in steady if matches(others[name], r"[0-5]?\d").all()][:1]]


def _dividing_days(stamps: pd.Series, sample: pd.DataFrame) -> str | None:
    """If the stamps only tell days apart, a column that steps through them, whatever its name."""
    days = stamps[sample.index][is_stamp(stamps[sample.index])].drop_duplicates()
    if days.empty or split_stamps(days)["date"].duplicated().any():
        return None
    for name, cells in sample.items():
        steps = cells[is_stamp(cells)].drop_duplicates()
        if len(steps) >= _LEAST_STEPS_A_DAY * len(days):
            # The moments at which rows were saved are many too, but they keep to no grid.
            clocks = split_stamps(steps)["clock"]
            if matches(clocks, r"\d\d?:\d[05](?::00[.0]*)?\D*").mean() >= _NEARLY_ALL:
                return str(name)
    return None


def _counted(cells: pd.Series, rows_a_day: int) -> int:
    """How many times of day a column holds; 0 if its values are no times, whatever its name."""
    cells = cells[cells.str.contains(r"\d")]
    if cells.empty or cells.nunique() > max(2 * rows_a_day, _MOST_HOURS_A_DAY):
        return 0
    if as_clock_times(cells) is not None:
        return int(cells.nunique())
    numbers = cells[matches(cells, COUNTER)].str.replace(COUNTER, r"\1", regex=True).astype(int)
    if len(numbers) <= len(cells) / 2 or numbers.min() > _MOST_PERIODS_A_DAY:
        return 0
    gaps = np.diff(np.unique(numbers))
    is_even = (gaps > gaps.min(initial=_MOST_PERIODS_A_DAY)).sum() <= len(gaps) / 4
    return numbers.nunique() if is_even else 0


def _divides_hours(cells: pd.Series) -> bool:
    """Whether the values, strays aside, are an hour's parts: 1, 2 and so on, or their minutes."""
    shares = as_numbers(cells).value_counts(normalize=True)
    usual = shares[shares > shares.max() / 4].sort_index()
    if len(usual) < 2 or usual.sum() < _NEARLY_ALL or usual.index[0] < 0 or usual.index[-1] > 60:
        return False
    gaps = set(np.diff(usual.index))
    are_minutes = gaps == {60 / len(usual)}
    are_numbered = gaps == {1} and usual.index[0] == 1 and 60 % len(usual) == 0
    return are_minutes or are_numbered
