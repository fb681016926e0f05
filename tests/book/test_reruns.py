"""The chapters, rerun with a reader's values."""

import numpy as np
import pytest
from papermill import PapermillExecutionError

from tools.build_book import parse_parameters
from tools.chapters import all_chapters
from vppbook import Fleet

CHAPTERS = {chapter.name: chapter for chapter in all_chapters()}
KINDS = ("day_ahead", "up", "down")
WITH_FLEET = [name for name, chapter in CHAPTERS.items() if "day_ahead" in chapter.defaults()]


def random_fleet(seed):
    """Up to ten resources of each kind, in no order, with ties, and large enough for the data."""
    rng = np.random.default_rng(seed)

    def resources(lowest, highest):
        prices = 5 * rng.integers(lowest, highest, rng.integers(1, 11))
        capacities = np.ceil(rng.uniform(150, 300) * rng.dirichlet(np.full(len(prices), 3)))
        return [[int(price), int(size)] for price, size in zip(prices, capacities, strict=True)]

    return dict(zip(KINDS, (resources(4, 9), resources(7, 16), resources(0, 6)), strict=True))


FLEETS = {
    "one unlimited resource of each kind": ([[25, "inf"]], [[55, "inf"]], [[18, "inf"]]),
    "crossing real-time prices": (
        [[30, 70], [25, 70]],
        [[20, 10], [60, "inf"]],
        [[40, 15], [16, 150]],
    ),
    "a surplus that loses more than a deficit": ([[25, 70], [30, 70]], [[33, 150]], [[-20, 150]]),
    "ten of each kind": (
        [[20 + step, 15] for step in range(10)],
        [[70 - 3 * step, 15] for step in range(10)],
        [[2 * step, 15] for step in range(10)],
    ),
}
FLEETS = {name: dict(zip(KINDS, kinds, strict=True)) for name, kinds in FLEETS.items()}
FLEETS |= {f"seed {seed}": random_fleet(seed) for seed in (0, 1)}

ONE_CASE = {"10": "plant_3", "12": "gefcom_wind_09", "14": "pjm_load", "16": "gb_solar"}
ONE_CASE["yo"] = "plant_3"  # the page for your own method
EDGES = [
    *((name, {"beta": 0, "seed": 1}) for name in CHAPTERS if "beta" in CHAPTERS[name].defaults()),
    *(
        (name, {"dataset": "synthetic", "beta": 0.99, "seed": 2})
        for name in CHAPTERS
        if {"dataset", "beta"} & set(CHAPTERS[name].defaults())
    ),
    ("15_coupled_hours", {"ramp": 0}),
    ("15_coupled_hours", {"power": 0, "energy": 0, "ramp": 1000}),
    ("16_markets", {"seed": 1}),
    ("your_method", {}),
    ("12_transfer", {"cases": ["wpd_solar", "gb_solar", "plant_1"]}),
    ("14_real_prices", {"seed": 1}),
]


def rerun(name, parameters):
    """What a chapter says with these parameters. It must run to its end without a warning."""
    chapter = CHAPTERS[name]
    if lacking := chapter.missing_data(parameters):
        pytest.skip(f"{name} needs {lacking}")
    outputs = [out for cell in chapter.execute(parameters).cells for out in cell.get("outputs", [])]
    assert [out.text for out in outputs if out.get("name") == "stderr"] == []
    text = "\n".join(
        out.get("text", out.get("data", {}).get("text/markdown", "")) for out in outputs
    )
    assert "nan" not in text.replace("$", " ").replace("%", " ").split()
    return text


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_FLEET)
@pytest.mark.parametrize("fleet", FLEETS)
def test_a_chapter_follows_any_fleet(name, fleet):
    text = rerun(name, FLEETS[fleet])
    assert name == "00_one_page" or "differs from the book's in: fleet" in text


@pytest.mark.slow
@pytest.mark.parametrize(("name", "parameters"), EDGES, ids=str)
def test_a_chapter_runs_with_an_edge_value_of_each_parameter(name, parameters):
    if name[:2] in ONE_CASE:
        parameters = {"cases": [ONE_CASE[name[:2]]]} | parameters
    assert "differs from the book's" in rerun(name, parameters)


def test_every_parameter_has_an_edge_value():
    for name, chapter in CHAPTERS.items():
        tried = {key for which, values in EDGES if which == name for key in values}
        tried |= {*KINDS, *(["cases"] if name[:2] in ONE_CASE else [])}
        assert set(chapter.defaults()) <= tried, name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["06_risk", "07_training", "09_case_study"])
def test_a_fleet_that_is_too_small_is_refused_with_the_fix(name):
    with pytest.raises(PapermillExecutionError) as refusal:
        CHAPTERS[name].execute({"up": [[55, 2]], "dataset": "synthetic"})
    assert refusal.value.ename == "BeyondCapacityError"
    assert "unlimited" in refusal.value.evalue


def test_the_build_takes_a_fleet(capsys):
    given = parse_parameters(["--up", "[[55, 60], [90, inf]]", "--beta", "0"])
    assert given == {"beta": 0, "up": [[55, 60], [90, "inf"]]}
    assert Fleet([(25, 70)], given["up"], [(18, 60)]).up[1] == (90, np.inf)
    with pytest.raises(SystemExit):
        parse_parameters(["--day-ahead", "[[25, -1]]"])
    assert "day_ahead" in capsys.readouterr().err
