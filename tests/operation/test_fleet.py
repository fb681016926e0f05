import dataclasses
import pickle

import numpy as np
import pytest
import yaml

from tests.random_cases import feasible_points, trainable_fleet
from vppbook import Fleet

INF = np.inf


def test_order_does_not_matter_and_the_fleet_is_immutable(fleet):
    shuffled = Fleet([(30, 70), (25, 70)], [(60, 60), (55, 60)], [(16, 60), (18, 60)])
    assert shuffled == fleet == pickle.loads(pickle.dumps(fleet))
    assert hash(shuffled) == hash(fleet)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fleet.up = ()


@pytest.mark.parametrize("unlimited", [".inf", "inf", "Infinity"])
def test_a_fleet_can_come_from_yaml_as_papermill_reads_it(unlimited):
    given = yaml.safe_load(f"{{day_ahead: [[25, 1e3]], up: [[55, {unlimited}]], down: [[-2, 6]]}}")
    assert Fleet(**given) == Fleet([(25, 1000)], [(55, INF)], [(-2, 6)])


def test_cost_by_hand_and_broadcast(fleet):
    assert fleet.cost(forecast=80, actual=100) == 70 * 25 + 10 * 30 + 20 * 55
    expected = [[3150, 2050 - 60 * 18 - 10 * 16], [1500 + 40 * 55, 1500 - 50 * 18]]
    np.testing.assert_array_equal(fleet.cost([[80], [60]], [100, 10]), expected)


@pytest.mark.parametrize(
    ("resources", "forecast", "actual", "expected"),
    [
        pytest.param(([(5, 1), (5, 2)], [(9, 1), (9, 1)], []), 2, 4, 28, id="tied prices"),
        pytest.param(([(1, 0), (5, 9)], [(2, 0), (9, 5)], [(7, 0)]), 2, 3, 19, id="zero capacity"),
        pytest.param(([(-5, 9)], [(9, 5)], [(-20, 5)]), 4, 1, 40, id="negative prices"),
        pytest.param(([(5, 9)], [], []), 3, 3, 15, id="one resource"),
        pytest.param(([(5, INF)], [(9, INF)], [(2, INF)]), 1e6, 0, 3e6, id="unlimited"),
        pytest.param(([(5, INF)], [(9, INF)], [(9, INF)]), 1, 3, 23, id="unlimited and tied"),
    ],
)
def test_edge_cases(resources, forecast, actual, expected):
    assert Fleet(*resources).cost(forecast, actual) == expected


def test_crossing_real_time_prices_run_both_ways_at_once():
    crossing = Fleet([(0, 50)], up=[(20, 10), (60, 10)], down=[(30, 10), (5, 10)])
    np.testing.assert_array_equal(crossing.cost(20, [20, 25, 15]), [-100, 50, -200])


def test_unlimited_arbitrage_is_refused():
    with pytest.raises(ValueError, match=r"unbounded.*20.*30"):
        Fleet([(25, 70)], up=[(20, INF)], down=[(30, INF)])


@pytest.mark.parametrize(
    ("forecast", "actual", "message"),
    [
        ([50, 150, 160], 100, "row 1 exceeds the day-ahead capacity of 140.*unlimited"),
        ([-1], 0, "row 0 is below the day-ahead limit of 0"),
        (0, [10, 20, 121], "row 2 exceeds the up capacity of 120.*unlimited up"),
        (140, [100, 0], "row 1 exceeds the down capacity of 120.*unlimited down"),
        ([1, np.nan], 0, "forecast contains NaN at row 1"),
        (1, INF, "actual contains inf"),
        ([1, 2], [1, 2, 3], r"forecast has shape \(2,\) but actual has shape \(3,\)"),
        ("many", 1, "forecast must be numbers"),
    ],
)
def test_cost_names_what_is_wrong(fleet, forecast, actual, message):
    with pytest.raises(ValueError, match=message):
        fleet.cost(forecast, actual)


@pytest.mark.parametrize(
    ("day_ahead", "message"),
    [
        ([], "at least one"),
        ([(1, -1)], "capacity must be 0 or more"),
        ([(1, np.nan)], "capacity"),
        ([(INF, 1)], "price must be finite"),
        ([25, 70], "pairs"),
        ([(25, 70, 1)], "pairs"),
        (["25", "70"], "pairs"),
        ("[[25, 70]]", "pairs.*after -y"),
        (["(25", "70)"], r"pairs.*such as \[\["),
        ([(25, "plenty")], "pairs.*plenty"),
        (None, "pairs"),
        ([(25, 10**400)], "pairs"),
        ([(25, 1e308)], "or inf for no limit"),
        ([(-1e308, 70)], "price must be finite and within"),
    ],
)
def test_bad_resources_are_named(day_ahead, message):
    with pytest.raises(ValueError, match=f"day_ahead.*{message}"):
        Fleet(day_ahead, [(55, 60)], [(18, 60)])


def test_best_schedule_leaves_room_for_cheaper_real_time_power():
    fleet = Fleet([(25, 70), (80, 70)], [(55, 20), (100, INF)], [(18, INF)])
    np.testing.assert_array_equal(fleet.best_schedule([-5, 50, 80, 100, 500]), [0, 50, 70, 80, 140])


@pytest.mark.parametrize("seed", range(20))
def test_no_schedule_beats_the_best_one(seed):
    rng = np.random.default_rng(seed)
    fleet = trainable_fleet(rng)
    schedule, deviation = feasible_points(fleet, rng, 200)
    actual = schedule + deviation
    best = fleet.cost(fleet.best_schedule(actual), actual)
    assert (best <= fleet.cost(schedule, actual) + 1e-8).all()
