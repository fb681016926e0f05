"""One row for each instant: copies, fillers at a clock change, and series that share a column."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from vppbook.own_data.reading._cells import (
    NUMBER_LIKE,
    as_typed,
    is_missing,
    matches,
)
from vppbook.own_data.reading._names import says
from vppbook.own_data.reading.layout._header import NOT_ONE_TABLE, Body
from vppbook.own_data.reading.layout._rows import some_of
from vppbook.own_data.reading.times import (
    Timeline,
    may_change,
    seasons,
)

# Fillers lie this near to halfway between their neighbours, and are at most this share of rows.
_NEAR_HALFWAY, _MOST_FILLERS = 0.02, 0.1
# The most rows that an autumn's repeated hour can be of a short file, and of a long one.
_AUTUMN_SHARE_OF_SHORT, _AUTUMN_SHARE_OF_LONG = 0.25, 0.002
_MANY_REPEATS = 0.1


def row_weights(numbers: pd.DataFrame) -> np.ndarray:
    """1 for a measured row, 0 for an empty one, a half for one filled in from its neighbours."""
    filled_in, varying = np.zeros((2, len(numbers)), int)
    for _, column in numbers.items():
        rise, next_rise = column.diff().to_numpy(), -column.diff(-1).to_numpy()
        varies = abs(rise) + abs(next_rise) > 0
        is_between = abs(rise - next_rise) <= _NEAR_HALFWAY * abs(rise + next_rise)
        filled_in += varies & (is_between | (rise * next_rise == 0))
        varying += varies
    is_filler = filled_in > varying / 2
    has_values = numbers.fillna(0).ne(0).any(axis=1).to_numpy()
    # Where many rows look so, it proves nothing.
    are_few = is_filler.sum() <= 1 + _MOST_FILLERS * has_values.sum()
    return has_values * np.where(is_filler & are_few, 0.5, 1)


def distinct_rows(
    timeline: Timeline,
    text: pd.DataFrame,
    time_names: list[str],
    weights: np.ndarray,
    body: Body,
    notes: list[str],
) -> np.ndarray:
    """Flag one row for each instant, or explain why there are several."""
    starts, text = timeline.starts, text.drop(columns=time_names)
    keep, skipped = starts.notna(), starts.isna()
    shared = starts.duplicated(keep=False) & keep
    copies = (
        text[shared].set_axis(range(text.shape[1]), axis=1).assign(at=starts[shared]).duplicated()
    )
    if copies.any():
        notes.append(
            f"Skipped {copies.sum()} exact repeat(s) of a row, first line {copies.idxmax()}."
        )
        keep[np.flatnonzero(shared)[copies]] = False
    if starts[keep].has_duplicates:
        raise ValueError(
            _why_repeated(starts[keep], text[keep], time_names, timeline.has_own_clock, body)
        )

    if skipped.any() and keep.any():
        # A file that repeats an hour in autumn keeps daylight saving, whatever it holds in spring.
        if (weights[skipped] == 1).any() and starts[keep].tz_localize(None).is_unique:
            winter = next(iter(seasons(starts.tz, starts[keep][0].year).values()))
            raise ValueError(
                f"line {text.index[skipped & (weights == 1)][0]} has values at a time that the "
                f"clocks skipped in {starts.tz}; if the file ignores daylight saving, give the "
                f"fixed offset --timezone {winter}; if it only fills that hour in, remove the line"
            )
        notes.append(
            f"Skipped {skipped.sum()} {'filler' if weights[skipped].any() else 'empty'} row(s) at "
            f"times that the clocks skipped, first line {text.index[skipped][0]}."
        )
    return keep


def check_one_sensor(text: pd.DataFrame) -> None:
    """Refuse irregular rows that a column of labels shows to come from several sensors.

    Such sensors share no stamp, so the check for repeated stamps misses them.
    """
    for name, cells in text.items():
        values = cells[~is_missing(cells)].unique()
        is_label = says(name, "identifier") or not matches(cells, NUMBER_LIKE).any()
        if is_label and 1 < len(values) <= len(text) ** 0.5 and not says(name, "remark"):
            raise ValueError(f"the rows keep no regular step; {_choice(text, [name])}")


def _choice(text: pd.DataFrame, keys: list[str]) -> str:
    flags = (
        f"--where {as_typed(f'{key}=VALUE')}, from {some_of(text[key].unique())}" for key in keys
    )
    return f"choose one series with {', and '.join(flags)}"


def _why_repeated(
    starts: pd.DatetimeIndex,
    text: pd.DataFrame,
    time_names: list[str],
    has_own_clock: bool,
    body: Body,
) -> str:
    """The refusal of rows that share a timestamp, with the likeliest remedy."""
    repeats = starts.duplicated()
    first = starts[repeats][0]
    upper, lower = text.index[starts == first][:2]
    problem = f"several rows share a timestamp, such as {first} on lines {upper}, {lower}"
    once_a_year = repeats.mean() < _AUTUMN_SHARE_OF_SHORT and starts.value_counts().max() == 2
    keeps_one_time = not (has_own_clock or isinstance(starts.tz, ZoneInfo))
    if keeps_one_time and once_a_year and may_change(starts[repeats]):
        return f"{problem}; if the clocks went back then, give --timezone, or else remove one"
    if not (keys := _keys(starts, text)):
        between = body.text.loc[upper:lower, time_names[0]]
        if (is_header := between == (body.header.get(time_names[0]) or None)).any():
            second = f"a second table starts on line {is_header.idxmax()}, for the same times"
            return NOT_ONE_TABLE.format(second)
        return f"{problem}, and no column tells them apart; remove all but one"

    advice = _choice(text, keys)
    if (starts == starts.normalize()).all() and matches(text[keys[-1]], r"\d{1,4}").all():
        advice = (
            f"if {keys[-1]!r} counts hours or periods, give "
            f"{''.join(f'--time-column {as_typed(name)} ' for name in time_names)}"
            f"--time-column {as_typed(keys[-1])}; or {advice}"
        )
    return f"{problem}; {advice}"


def _keys(starts: pd.DatetimeIndex, text: pd.DataFrame) -> list[str]:
    """Few columns that tell the series apart: words before numbers, and never measurements."""
    codes = {name: pd.factorize(cells) for name, cells in text.items()}
    most = min(len(text) / 2, 4 * starts.value_counts().max())
    few = {name: pd.Series(found) for name, (_, found) in codes.items() if 1 < len(found) <= most}
    words = [name for name, found in few.items() if not matches(found, f"{NUMBER_LIKE}|-?").all()]
    whole = [name for name, found in few.items() if matches(found, r"\d*").all()]
    whole.sort(key=lambda name: not says(name, "identifier"))

    def repeats(names: list[str]) -> int:
        rows = pd.DataFrame({place: codes[name][0] for place, name in enumerate(names)})
        return int(rows.assign(at=starts.asi8).duplicated().sum())

    # Without a zone, each autumn's repeated hour is left over, and is the next thing to be named.
    leaves_autumns = starts.tz is None and repeats([]) > _MANY_REPEATS * len(text)
    enough = _AUTUMN_SHARE_OF_LONG * len(text) if leaves_autumns else 0
    keys: list[str] = []
    for candidates in (words, whole):
        while repeats(keys) > enough and (left := [n for n in candidates if n not in keys]):
            best = min(left, key=lambda name: repeats([*keys, name]))
            if repeats([*keys, best]) == repeats(keys):
                break
            keys.append(best)
    return keys if repeats(keys) <= enough else []
