"""What the markets' and the sites' tables share: reading their files, whole hours, and a cache."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import pandas as pd

from vppbook._files import write_atomically
from vppbook.data._download import cache_folder

Files = Mapping[str, Path]
"""Verified local copies, by path within their repository."""


def cached_table(name: str, build: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    """The hourly table ``build(name)``, from the cache if it holds an intact copy."""
    # Other pins, or other code to read the files, make another table.
    recipe = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.*")))
    path = cache_folder() / "tables" / f"{name}-{hashlib.sha256(recipe).hexdigest()[:16]}.parquet"
    with suppress(OSError, ValueError):
        return pd.read_parquet(path, page_checksum_verification=True)
    hours = build(name)
    hours.index = pd.DatetimeIndex(hours.index, freq=None, name="time").as_unit("us")
    with suppress(OSError):
        write_atomically({path: hours.to_parquet(write_page_checksum=True)})
    return hours


def matching(files: Files, pattern: str) -> list[Path]:
    """The copies whose paths in the repository match a shell pattern."""
    return [copy for path, copy in files.items() if fnmatch(path, pattern)]


def read_csvs(files: Files, pattern: str, **options: Any) -> pd.DataFrame:
    """The rows of every matching file, read with the options of ``pandas.read_csv``."""
    return pd.concat(pd.read_csv(path, **options) for path in matching(files, pattern))


def in_utc(clock: Any, zone: str = "UTC") -> pd.DatetimeIndex:
    """Clock readings in UTC; NaT for one that a clock change skips or repeats."""
    local = pd.DatetimeIndex(clock).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    return local.tz_convert("UTC")


def distinct(values: pd.Series) -> pd.Series:
    """One value for each time, leaving out a time that is given two different ones."""
    rows = pd.DataFrame({"time": values.index.as_unit("us"), "value": values.to_numpy()}).dropna()
    return rows.drop_duplicates().drop_duplicates("time", keep=False).set_index("time")["value"]


def hourly(values: pd.Series, parts: int) -> pd.Series:
    """The mean of each hour that has all its parts."""
    hours = distinct(values).resample("h")
    return hours.mean()[hours.count() == parts]
