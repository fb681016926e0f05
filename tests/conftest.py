import gc
import os
import shutil
from pathlib import Path

import pytest

from tools.kernels import bound_threads
from vppbook import Fleet
from vppbook.data import (
    DataUnavailableError,
    load_dk1_solar,
    load_dk2_wind,
    load_market,
    load_paper_data,
    load_rts_gmlc,
    load_site,
)
from vppbook.workflow import write_example

os.environ["VPPBOOK_OFFLINE"] = "1"
# A make that a test starts must not inherit the arguments of the make that runs the tests.
os.environ.pop("MAKEFLAGS", None)
bound_threads()


def pytest_collection_finish():
    """The libraries and the tests live to the end, so the garbage collector need not visit them."""
    gc.freeze()


@pytest.fixture(scope="session")
def need():
    """Skip for want of something, unless VPPBOOK_REQUIRE says that this run must have it."""

    def missing(what, reason):
        if what in os.environ.get("VPPBOOK_REQUIRE", "").split():
            pytest.fail(f"{what} is required: {reason}")
        pytest.skip(f"not checked: {reason}")

    return missing


@pytest.fixture(scope="session")
def published(need):
    """Loads a published data set, or skips the test for want of its files."""

    def load(loader, name):
        try:
            return loader(name)
        except DataUnavailableError:
            need("data", f"the files of {name} are neither in VPPBOOK_DATA nor cached")

    return load


@pytest.fixture(scope="session")
def paper_data(published):
    return published(load_paper_data, "paper")


@pytest.fixture(scope="session")
def rts_data(published):
    return published(load_rts_gmlc, "rts_gmlc")


@pytest.fixture(scope="session")
def wind_data(published):
    return published(load_dk2_wind, "dk2_wind")


@pytest.fixture(scope="session")
def solar_data(published):
    return published(load_dk1_solar, "dk1_solar")


@pytest.fixture(scope="session")
def real_market(published):
    return lambda name: published(load_market, name)


@pytest.fixture(scope="session")
def real_site(published):
    return lambda name: published(load_site, name)


@pytest.fixture(scope="session")
def exports(need):
    folder = Path(os.environ.get("VPPBOOK_DATA", "absent")).parent / "exports"
    if not (folder / "neso_demanddata_2023.csv").exists():
        need("exports", "no folder of operators' exports lies beside VPPBOOK_DATA")
    return folder


@pytest.fixture(scope="session")
def synthetic():
    return load_paper_data("synthetic")


@pytest.fixture
def fleet():
    return Fleet.paper()


@pytest.fixture(scope="session")
def example_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    write_example(folder)
    return folder


@pytest.fixture
def example(example_files, tmp_path, monkeypatch):
    """The working directory, holding the example's fleet.toml and data.csv."""
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
