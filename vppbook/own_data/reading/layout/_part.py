"""One file's numbers, by the start of their intervals."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from vppbook._clock import MINUTE
from vppbook.own_data.reading._cells import Cells, as_typed
from vppbook.own_data.reading._names import find_column
from vppbook.own_data.reading._options import ReadOptions
from vppbook.own_data.reading._units import kind_of
from vppbook.own_data.reading.layout._header import NOT_ONE_TABLE, Body
from vppbook.own_data.reading.layout._issues import (
    at_every_issue,
    by_issue,
    issue_column,
    issue_times,
    latest_lines,
)
from vppbook.own_data.reading.layout._labels import stated_units
from vppbook.own_data.reading.layout._numbers import read_numbers
from vppbook.own_data.reading.layout._repeats import check_one_sensor, distinct_rows, row_weights
from vppbook.own_data.reading.layout._rows import about_forecast_rows, data_rows, matching_rows
from vppbook.own_data.reading.times import (
    TimeColumns,
    Timeline,
    build_timeline,
    find_time_columns,
    is_stamp,
    row_lengths,
)

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Rows were shuffled, and not merely reversed or appended, if this share step each way in time.
_SHUFFLED = 0.1
_MOST_REVISIONS = 1.5
Issues: TypeAlias = pd.DataFrame | ValueError | None
"""All rows by their start and issue time; or why not, which matters only to a forecast."""


@dataclass
class Part:
    """What one file gave."""

    name: str
    frame: pd.DataFrame
    """Indexed by the start of each row's interval, in time order."""
    lengths: np.ndarray
    """Each row's interval, in minutes; all 0 for readings at irregular moments."""
    units: dict[str, str]
    kinds: dict[str, str]
    """By the file's own names and units; see `kind_of`."""
    timeline: Timeline
    decimal: str | None
    """The decimal mark, if some cell required one."""
    reading: dict[str, str]
    notes: list[str]
    issues: Issues = None
    forecast_rows: str = ""
    """A note on rows that are labelled as forecasts, which matters only to measurements."""


def read_part(
    name: str, cells: Cells, body: Body, options: ReadOptions, wanted: dict[str, str]
) -> Part:
    """Read the `wanted` columns under their labels, or else every column of numbers."""
    notes = list(body.notes)
    candidates = body.text.drop(columns=options.issue_column or [], errors="ignore")
    time = find_time_columns(candidates, body.time_columns or options.time_columns, cells.day_zero)
    text = body.text[data_rows(body, time, notes)]
    text = text[matching_rows(text, options.where)]
    time_names = [*time.names, *time.within_day]
    keys = [key for key, values in options.where.items() if isinstance(values, tuple)]
    if not options.time_columns:
        _check_one_clock(text, time.names[0], body)

    others = text.drop(columns=time_names)
    chosen = {label: find_column(column, others.columns) for label, column in wanted.items()}
    found = read_numbers(others.drop(columns=list(body.only_labels)), body, chosen, cells, options)
    words = others.drop(columns=found.numeric)
    series = [rows for _, rows in text.groupby(keys, sort=False)] if keys else [text]
    issue = issue_column(others, options.issue_column)
    timed = [_in_time(time, issue, rows, found.values, body, options, notes) for rows in series]
    units = stated_units(body, words, found.units)
    units = {label: units[column] for label, column in found.columns.items()}
    kinds = {label: kind_of(column, units[label]) for label, column in found.columns.items()}

    frames, timelines, issues = zip(*timed, strict=True)
    timeline = replace(
        timelines[0],
        is_bare=any(one.is_bare for one in timelines),
        found_ends=any(one.found_ends for one in timelines),
    )
    frame = frames[0] if len(frames) == 1 else _added(frames, kinds, bool(wanted), notes)
    frame, lengths = _on_grid(frame, bool(timeline.shift), options.step, notes)
    if not lengths.any():
        check_one_sensor(others.drop(columns=list(chosen.values())))
        if not options.step:
            raise ValueError("the rows keep no regular step; bring them to one with --step 60")
    reading = {
        "format": cells.description,
        "header": f"line {body.header_row}" if body.header_row else "none",
        "time": (
            f"{' + '.join(time_names)}: dates {_ORDERS[timeline.date_order]}, {timeline.convention}"
        ),
        "time zone": str(frame.index.tz or "none given, so no clock changes"),
    }
    every = issues[0]
    if issue:
        reading["issue time"] = f"{issue}; a backtest uses the last issue before each gate"
        words = words.drop(columns=issue, errors="ignore")
        if faults := [one for one in issues if isinstance(one, ValueError)]:
            every = ValueError(f"{name}: {faults[0]}")
        elif len(issues) > 1:
            every = _added(at_every_issue(issues), kinds, bool(wanted), [])
    if not wanted and len(words.columns):
        reading["not numbers"] = ", ".join(words)
    notes = list(dict.fromkeys(found.notes + notes))
    labels = words.drop(columns=list(options.where), errors="ignore")
    marked = about_forecast_rows(labels[found.values.notna().all(axis=1)])
    return Part(
        name, frame, lengths, units, kinds, timeline, found.decimal, reading, notes, every, marked
    )


def _check_one_clock(text: pd.DataFrame, time: str, body: Body) -> None:
    """Refuse tables side by side, which each have their own times under the same name."""
    cell = body.header.get(time)
    for name in (name for name in text if cell and body.header.get(name) == cell):
        if (is_stamp(text[name]) & (text[name] != text[time])).any():
            raise ValueError(NOT_ONE_TABLE.format(f"{time!r} and {name!r} hold different times"))


def _in_time(
    time: TimeColumns,
    issue: str | None,
    text: pd.DataFrame,
    numbers: pd.DataFrame,
    body: Body,
    options: ReadOptions,
    notes: list[str],
) -> tuple[pd.DataFrame, Timeline, Issues]:
    """One series' numbers in time order, by the instant that each stamp marks."""
    time_names = [*time.names, *time.within_day]

    def timeline_of(rows: pd.DataFrame) -> tuple[Timeline, np.ndarray]:
        own = replace(time, stamps=time.stamps[rows.index])
        weights = row_weights(numbers.loc[rows.index])
        return build_timeline(own, rows, body.labels, body.preamble, weights, options), weights

    timeline, weights = timeline_of(text)
    issues: Issues = None
    if issue:
        latest, is_reissued = text.index.to_series(), timeline.starts.has_duplicates
        try:
            issued = issue_times(text[issue], time, body, timeline.date_order, options)
            if is_reissued:
                latest = latest_lines(text, time_names, issued)
                text = text.loc[latest.unique()]
                timeline, weights = timeline_of(text)
                # A forecast's issue covers many rows, and few measurements are revised.
                if issued.nunique() == len(latest) > _MOST_REVISIONS * len(text):
                    notes.append(
                        f"{issue!r} is taken for the time of issue, which leaves {len(text):,} of "
                        f"{len(latest):,} rows; if it is their own time, add --time-column "
                        f"{as_typed(issue)}"
                    )
            starts = pd.Series(timeline.starts, text.index)[latest].set_axis(latest.index)
            issues = by_issue(numbers, starts, issued)
        except ValueError as error:
            if is_reissued:
                raise
            issues = error
    notes += timeline.notes
    keep = distinct_rows(timeline, text, time_names, weights, body, notes)
    if not keep.any():
        raise ValueError("no row has a time that exists")
    order = np.flatnonzero(keep)[timeline.starts[keep].argsort()]
    if len(order) > 1 and _SHUFFLED < (np.diff(order) < 0).mean() < 1 - _SHUFFLED:
        notes.append("The rows were sorted. A repeated clock hour was taken in the file's order.")
    stamps = (timeline.starts[order] + timeline.shift).as_unit("s")
    if repeats := stamps.duplicated().sum():
        notes.append(f"Skipped {repeats:,} row(s) in the same second as another.")
    return numbers.loc[text.index[order]].set_axis(stamps)[~stamps.duplicated()], timeline, issues


def _added(
    series: tuple[pd.DataFrame, ...], kinds: dict[str, str], all_needed: bool, notes: list[str]
) -> pd.DataFrame:
    """The sum of series that run side by side, like sites, or take turns, like tariffs."""
    by_time = pd.concat(series).groupby(level=list(range(series[0].index.nlevels)))
    sizes = by_time.size()
    expected = np.maximum(sizes, sizes.mode().max())
    total = by_time.sum().where(by_time.count().ge(expected, axis=0))
    notes.append(f"Added up the {len(series)} series that --where chose.")
    if lacking := int((sizes < expected).sum()):
        notes.append(f"At {lacking:,} time(s) one of them has no row, so the sum is missing.")
    for name in (name for name, kind in kinds.items() if kind in ("price", "other")):
        total[name] = by_time[name].first()
        if (by_time[name].max() > by_time[name].min()).any():
            problem = f"{name!r} differs between the series that --where chose, and has no sum"
            if all_needed or total.shape[1] == 1:
                raise ValueError(f"{problem}; choose one series")
            notes.append(f"{problem}; it is left out.")
            del total[name]
    return total


def _on_grid(
    frame: pd.DataFrame, are_ends: bool, step: int | None, notes: list[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows that lie on the time grid, indexed by their starts, and their minutes."""
    lengths = row_lengths(frame.index, are_ends, step)
    if (strays := lengths == 0).any() and lengths.any():
        notes.append(
            f"Skipped {strays.sum():,} row(s) off the time grid, first at "
            f"{frame.index[strays][0]:%Y-%m-%d %H:%M}."
        )
        frame, lengths = frame[~strays], lengths[~strays]
    if are_ends:
        frame = frame.set_axis((frame.index - lengths * MINUTE).as_unit("s"))
    return frame.rename_axis("time"), lengths
