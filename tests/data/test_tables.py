"""Every market's and site's table, against a committed summary and an independent copy."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vppbook.data import MARKETS, PLANTS, SITES, _tables

SUMMARIES = pd.read_csv(Path(__file__).with_name("summaries.csv"), index_col=["name", "column"])


@pytest.fixture
def hours_of(real_market, real_site):
    return lambda name: (real_market if name in MARKETS else real_site)(name).hours


def weighted_sums(hours):
    """Each column's sum, with a weight from 1 to 101 that jumps about from hour to hour.

    A column that slips by an hour, a day or a week meets other weights, so its sum changes.
    """
    since_1970 = (hours.index - pd.Timestamp(0, tz="UTC")) // pd.Timedelta(hours=1)
    return hours.mul(1 + since_1970.to_numpy() ** 2 % 101, axis=0).sum()


@pytest.mark.parametrize("name", [*MARKETS, *SITES, *PLANTS])
def test_a_table_has_its_committed_rows_and_sums(name, hours_of):
    hours, expected = hours_of(name), SUMMARIES.loc[name]
    assert set(expected["rows"]) == {len(hours)}
    assert weighted_sums(hours).to_dict() == pytest.approx(expected["sum"].to_dict(), rel=1e-9)


@pytest.mark.parametrize("name", [*MARKETS[2:], *SITES])
def test_a_table_equals_one_that_was_made_independently(name, hours_of, need):
    beside = Path(os.environ.get("VPPBOOK_DATA", "absent")).parent
    path = beside / ("markets" if name in MARKETS else "sites") / f"{name}.csv.gz"
    if not path.exists():
        need("exports", "no folder of independently made tables lies beside VPPBOOK_DATA")
    expected = pd.read_csv(path, index_col="time")
    hours = hours_of(name).tz_convert("UTC")
    if name in MARKETS:
        actual = hours.pop("net_demand") * (1 if name.endswith("_load") else -1)
        hours = hours.assign(actual=actual)
    assert set(hours) == set(expected)
    assert hours.index.equals(pd.to_datetime(expected.index, utc=True).as_unit("us"))
    rounding = 1e-3 if name in MARKETS else 1e-6
    np.testing.assert_allclose(hours[expected.columns], expected, rtol=0, atol=rounding)


@pytest.mark.usefixtures("cache")
def test_a_cached_table_is_rebuilt_after_a_change_to_any_of_the_pins_or_loaders(
    tmp_path, monkeypatch
):
    package = shutil.copytree(Path(_tables.__file__).parent, tmp_path / "data")
    monkeypatch.setattr(_tables, "__file__", str(package / "_tables.py"))
    files, builds = [path for path in package.iterdir() if path.is_file()], []

    def build(name):
        builds.append(name)
        return pd.DataFrame({"net_demand": [1.0]}, pd.date_range("2020", periods=1, tz="UTC"))

    _tables.cached_table("case", build)
    for count, path in enumerate(files, start=2):
        path.write_bytes(path.read_bytes() + b"#")
        for _ in range(2):
            _tables.cached_table("case", build)
        assert len(builds) == count, path.name
