"""`read_table`: each file in turn, then all of them on one clock, in one table."""

import datetime as dt
import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from vppbook._checks import as_names, check_choice
from vppbook._clock import MINUTE
from vppbook._files import PathLike
from vppbook.own_data.reading._options import ReadOptions, check_kind
from vppbook.own_data.reading._sources import read_parts
from vppbook.own_data.reading._table import FileSummary, Table
from vppbook.own_data.reading.layout import Part
from vppbook.own_data.reading.series import Roles, combine

_FILES_NAMED = 12


def read_table(
    path: PathLike | Sequence[PathLike],
    options: ReadOptions | None = None,
    *,
    columns: Sequence[str] | None = None,
    values: str | None = None,
    prices: Sequence[str] = (),
    known: Sequence[str] = (),
) -> Table:
    """Read one or several files of measurements over time.

    Files that continue each other are stacked, and those with other columns are joined by time.
    Where they are ambiguous, a ``ValueError`` names the cause and the option that settles it.

    Parameters
    ----------
    path : path-like, or a sequence of them
        CSV, TSV, XLSX, XLS, ODS or Parquet, plain or in ZIP or gzip. The format is told from the
        content, not from the name.
    options : ReadOptions, optional
        Overrides for any guess.
    columns : sequence of str, optional
        Read only these, matched regardless of case and spacing, and return them under the names
        given here. ``"FILE:NAME"`` takes a column from one file. By default every numeric column
        is read.
    values : {"power", "energy", "cumulative"}, optional
        What the metered columns hold, which are all but `prices` and `known`. Running totals are
        turned into energy. By default the units decide.
    prices : sequence of str
        Columns in which only a day of zeros is suspect, as in those whose name or unit shows a
        price.
    known : sequence of str
        Columns such as forecasts, which may stay constant or zero without being suspect.

    Returns
    -------
    Table
        The numbers by the start of each interval, with notes on how they were read.
    """
    if values is not None:
        check_choice(values, ("power", "energy", "cumulative"), "values")
    wanted = tuple(dict.fromkeys(as_names(() if columns is None else columns)))
    return read_as(Roles(wanted, values, as_names(prices), as_names(known)), path, options)


def read_as(
    roles: Roles, path: PathLike | Sequence[PathLike], options: ReadOptions | None
) -> Table:
    """`read_table`, for a caller that knows each column's role before any change of step."""
    is_one = isinstance(path, str | bytes | pd.DataFrame | io.IOBase)
    given: list[Any] = list(path) if isinstance(path, Iterable) and not is_one else [path]
    for one in given:
        check_kind("path", one, str | os.PathLike, "a file's name, so save a DataFrame with to_csv")
    check_kind("options", options, ReadOptions | None, "a ReadOptions")
    paths = list(dict.fromkeys(map(Path, given)))
    if not paths:
        raise ValueError("there is no file to read")
    options = options or ReadOptions()
    notes: list[str] = []
    parts = read_parts(paths, options, roles.columns, notes)
    for part in parts:
        if part.forecast_rows and set(part.frame) - {*roles.known}:
            part.notes.append(part.forecast_rows)
    has_local_clock = _share_one_clock(parts)
    try:
        whole = combine(parts, roles, options.step)
    except ValueError as error:
        raise ValueError(f"{parts[0].name}: {error}" if len(parts) == 1 else str(error)) from None
    files = tuple(map(_summary, parts))
    if len(parts) == 1:
        notes += parts[0].notes
    else:
        notes += _account(files, whole.frame)
        notes += [f"{part.name}: {note}" for part in parts for note in part.notes]

    facts = {
        fact: [file.reading.get(fact) for file in files] for one in files for fact in one.reading
    }
    table = Table(
        frame=whole.frame,
        step=whole.step * MINUTE,
        units={name: column.unit for name, column in whole.columns.items()},
        reading={fact: "; ".join(filter(None, dict.fromkeys(by))) for fact, by in facts.items()},
        notes=(),
        options=_settled(options, parts, whole.step if whole.is_converted else options.step),
        has_local_clock=has_local_clock,
        kinds={name: column.kind for name, column in whole.columns.items()},
        files=files,
        _unscreened=replace(whole, notes=notes + whole.notes),
    )
    return table.as_of(None)


def _share_one_clock(parts: list[Part]) -> bool:
    """Put all files in one zone, and say whether that is known to be the local one."""
    zones = {str(part.frame.index.tz): part for part in parts}
    has_local_clock = all(part.timeline.has_local_clock for part in parts)
    if len(zones) == 1:
        return has_local_clock
    if unzoned := zones.pop("None", None):
        raise ValueError(
            f"{next(iter(zones.values())).name} states its time zone but {unzoned.name} does not; "
            "give that file's clock with --timezone"
        )
    offered = [part.frame.index.tz for part in zones.values()]
    named = [zone for zone in offered if not isinstance(zone, dt.timezone) and str(zone) != "UTC"]
    for part in parts:
        part.frame = part.frame.tz_convert(named[0] if len(named) == 1 else dt.UTC)
    return len(named) == 1


def _settled(options: ReadOptions, parts: list[Part], step: int | None) -> ReadOptions:
    """The options, plus what the files showed and a later, shorter file might not."""
    zone = parts[0].frame.index.tz
    orders = {part.timeline.date_order for part in parts} - {"ymd"}
    return replace(
        options,
        timezone=zone and str(zone),
        date_order=orders.pop() if len(orders) == 1 else options.date_order,
        stamps="end" if all(part.timeline.found_ends for part in parts) else options.stamps,
        step=step,
    )


def _summary(part: Part) -> FileSummary:
    times, step = part.frame.index, pd.Series(part.lengths).mode()[0] * MINUTE
    return FileSummary(
        part.name, len(times), times[0], times[-1], step, tuple(part.frame), part.reading
    )


def _account(files: tuple[FileSummary, ...], frame: pd.DataFrame) -> list[str]:
    """What each file gave, and the span that those with different columns share."""
    notes = [
        f"{file.name} gave {file.rows:,} rows "
        f"{f'of {file.step / MINUTE:g} minutes' if file.step else 'at irregular moments'}, "
        f"{_span(file.start, file.end)}: {', '.join(file.columns)}."
        for file in files[:_FILES_NAMED]
    ]
    if len(files) > _FILES_NAMED:
        notes.append(
            f"{len(files) - _FILES_NAMED:,} more file(s); 'inspect --json' lists them all."
        )
    filled = frame.notna()
    covered = pd.Series(True, frame.index)
    for names in {file.columns for file in files}:
        own = [name for name in frame if name in names or name.partition(":")[2] in names]
        if filled[own].any(axis=None):
            covered &= filled[own].any(axis=1)
    shared = frame.index[covered]
    if shared.empty:
        return [*notes, "The files share no time at which all of them have values."]
    verb = "share" if len({file.columns for file in files}) > 1 else "together cover"
    return [*notes, f"The files {verb} {len(shared):,} steps, {_span(shared[0], shared[-1])}."]


def _span(start: pd.Timestamp, end: pd.Timestamp) -> str:
    return f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
