from pathlib import Path

import numpy as np
import pytest

from vppbook import Fleet
from vppbook.workflow import read_fleet

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "fleet_v1.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_whole(tmp_path, encoding):
    (tmp_path / "f.toml").write_text(VERSION_1.read_text("utf-8"), encoding)
    named = read_fleet(tmp_path / "f.toml")
    assert named.fleet == Fleet([(25, 50), (32, 70)], [(90, np.inf)], [(18, 25), (-5.5, np.inf)])
    assert named.names == {"day_ahead": ("Süd", "Gas"), "up": ("Grid",), "down": ("Heat", "Spill")}


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "f.toml").write_text(VERSION_1.read_text("utf-8"), "cp1252")
    with pytest.raises(ValueError, match="save it as UTF-8"):
        read_fleet(tmp_path / "f.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "capacity = 70",
            "capacty = 70",
            "unknown key 'capacty' in day_ahead resource 1; did you mean",
        ),
        ("[[up]]", "[[reserve]]", "unknown key 'reserve'"),
        ("[[up]]", "[up]", "double brackets"),
        ("price = 32\n", "", "day_ahead resource 1 has no 'price'"),
        ("price = 32", 'price = "32"', "price of 'Gas' must be a number"),
        ("price = 32", "price = true", "price of 'Gas' must be a number"),
        ("price = 32", "price = inf", "price of 'Gas' must be finite"),
        ("price = 32", "price = 32,5", "not valid TOML.*line"),
        ("capacity = 70", "capacity = -70", "capacity of 'Gas' must be 0 or more"),
        ("capacity = 70", "capacity = nan", "capacity of 'Gas' must be a number"),
        ('"Süd"', '"Gas"', "both named 'Gas'"),
        ('"Süd"', '"forecast"', "taken by a column"),
        ("format_version = 1", "format_version = 2", "version 2 is newer"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    (tmp_path / "f.toml").write_text(VERSION_1.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=rf"f\.toml: .*{message}"):
        read_fleet(tmp_path / "f.toml")
