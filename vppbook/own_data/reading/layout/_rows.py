"""Which rows count: filters, footers and summaries."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vppbook._checks import as_names, name_key
from vppbook.own_data.reading._cells import (
    NotATableError,
    as_typed,
    is_missing,
    matches,
    quoted,
)
from vppbook.own_data.reading._names import says
from vppbook.own_data.reading.layout._header import NOT_ONE_TABLE, Body
from vppbook.own_data.reading.times import (
    TimeColumns,
    is_stamp,
    split_stamps,
)

_WORDS_LISTED, _VALUES_LISTED = 40, 6
_LAST_LINES = 50


def data_rows(body: Body, time: TimeColumns, notes: list[str]) -> pd.Series:
    """Flag the rows with a time. Others are skipped only if they cannot be data with a bad date."""
    stamps, dated = time.stamps, is_stamp(time.stamps)
    if not dated.any():
        raise NotATableError(f"found no dates, only text such as {quoted(stamps.iloc[0])}")
    is_summary = _summary_below(body.text)
    if not (is_summary & dated & ~_about_whole_days(body.text, time, dated)).any():
        is_summary[:] = False  # The rules below skip such lines, and say more of them.
    dated, undated = dated & ~is_summary, body.text[~dated & ~is_summary]
    if len(undated):
        numbers = undated.apply(lambda cells: matches(cells, r"[-+]?[\d., ]*\d")).any(axis=1)
        repeats_header = undated.isin(body.openings - {""}).mean(axis=1) > 0.5
        # A closing total has numbers too, but only a damaged date starts with a digit.
        is_damaged = stamps[undated.index].str.match(r"\d+[-/.]")
        is_footer = (undated.index > dated[::-1].idxmax()) & ~is_damaged
        for line in undated.index[numbers & ~repeats_header & ~is_footer]:
            if not says(" ".join(undated.loc[line]), "summary"):
                raise ValueError(
                    f"line {line} has numbers, but {quoted(stamps[line])} is not a date; correct "
                    "or remove the line"
                )
        _check_no_new_header(undated[~repeats_header], dated)
        notes.append(
            f"Skipped {len(undated)} line(s) without a date, first line {undated.index[0]}."
        )
    if is_summary.any():
        notes.append(f"Skipped a summary below the table, from line {is_summary.idxmax()} on.")
    if (whole_days := _about_whole_days(body.text, time, dated)).any():
        notes.append(
            f"Skipped {whole_days.sum():,} line(s) with a date but no time, as headings or "
            f"summaries, first line {whole_days.idxmax()}."
        )
    return dated & ~whole_days


def _summary_below(text: pd.DataFrame) -> pd.Series:
    """Flag the last lines, from where a column's numbers end in a word such as "Max"."""
    is_summary = pd.Series(False, text.index)
    for _, cells in text.tail(_LAST_LINES).items():
        if (numbered := matches(cells, r"[-+]?\d.*")).mean() > 0.5:
            below = cells[~numbered[::-1].cummax()[::-1]]
            is_summary[[line for line, cell in below.items() if says(cell, "summary")]] = True
    return is_summary.cummax()


def _about_whole_days(text: pd.DataFrame, time: TimeColumns, dated: pd.Series) -> pd.Series:
    """Flag the few lines with a date but no time, which head or sum up a day."""
    if time.within_day:
        untimed = dated & ~text[time.within_day[0]].str.contains(r"\d")
        return untimed & (untimed.sum() < dated.sum() / 2)
    if not 0 < (untimed := dated & ~time.stamps.str.contains(":")).sum() < dated.sum() / 2:
        return dated & False
    # Some programs write midnight as a bare date, but then not as 00:00 too.
    parts = split_stamps(time.stamps[dated]).reindex(dated.index, fill_value="")
    midnights = parts["date"][matches(parts["clock"], r"(?:0?0|24)[0:.]+|12[0:]+ ?[aA].*")]
    return untimed & (parts["clock"] == "") & parts["date"].isin(midnights)


def _check_no_new_header(undated: pd.DataFrame, dated: pd.Series) -> None:
    """Refuse a second table, which starts with a full line of words set off from earlier rows."""
    lines = undated.index[~undated.apply(is_missing).any(axis=1)] if len(undated) else []
    for line in lines:
        is_set_off = not dated.get(line - 1, False) or says(undated.loc[line].iloc[0], "time")
        if is_set_off and dated.get(line + 1, False) and line > dated.idxmax():
            raise ValueError(NOT_ONE_TABLE.format(f"a second table starts on line {line}"))


def matching_rows(text: pd.DataFrame, where: Mapping[str, str | tuple[str, ...]]) -> pd.Series:
    keep = pd.Series(True, index=text.index)
    for name, values in where.items():
        present = text[name][keep].unique()
        chosen: list[str] = []
        for wanted in as_names(values):
            alike = [value for value in present if name_key(value) == name_key(wanted)]
            if not alike:
                raise ValueError(f"no row has {name}={wanted}; its values are {some_of(present)}")
            chosen += [wanted] if wanted in alike else alike
        keep &= text[name].isin(chosen)
    return keep


def about_forecast_rows(labels: pd.DataFrame) -> str:
    """A note on a column of labels that calls some rows forecasts and others not; or ""."""
    for name, cells in labels.items():
        counts = cells[~is_missing(cells)].value_counts()
        marks = [label for label in counts.index[:_WORDS_LISTED] if says(label, "not measured")]
        if marks and (count := counts[marks].sum()) < len(cells):
            other = cells[~cells.isin(marks)].mode()[0]
            return (
                f"Column {name!r} marks {count:,} row(s) as {quoted(marks[0])}, first line "
                f"{cells.isin(marks).idxmax()}, but they count as measured; to leave them out, "
                f"add --where {as_typed(f'{name}={other}')}"
            )
    return ""


def some_of(values: np.ndarray) -> str:
    """The values for a message: all of them if they are a few words, or else the first ones."""
    are_few_words = len(values) <= _WORDS_LISTED and not str(values[0])[:1].isdigit()
    shown = _WORDS_LISTED if are_few_words else _VALUES_LISTED
    return ", ".join(map(quoted, values[:shown])) + (", ..." if len(values) > shown else "")
