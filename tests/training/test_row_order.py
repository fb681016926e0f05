"""Pandas arguments that have the net demand's index in another order."""

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.linear_model import LinearRegression

from vppbook import CVaRForecaster, Fleet, MarginForecaster, cost_scorer
from vppbook.risk import cvar, rmse, value_at_risk
from vppbook.training import FeasibilityWarning, NeighbourScheduler, ResidualScheduler

GRID = Fleet([("spot", 500)], up=[("up", np.inf)], down=[("down", np.inf)])


@pytest.fixture
def table():
    rng, times = np.random.default_rng(0), pd.date_range("2020", periods=96, freq="h", tz="CET")
    x, spot, up, down = rng.uniform([0, 30, 50, 0], [1, 50, 200, 30], size=(96, 4)).T
    y = 50 + 40 * x + rng.normal(scale=5, size=96)
    columns = {"x": x, "y": y, "spot": spot, "up": up, "down": down, "day": times.day}
    return pd.DataFrame(columns, times)


def shuffled(values):
    return values.sample(frac=1, random_state=0)


def test_the_fleet_follows_the_index(table):
    forecast, y, mixed = table["y"] + 9 * table["x"] - 4, table["y"], shuffled(table)
    expected = GRID.cost(forecast, y, table)
    for arguments in [
        (forecast, y, mixed),
        (forecast, y, mixed.tz_convert("UTC")),
        (forecast, y, dict(mixed.items())),
        (forecast, y.to_numpy(), mixed),
        (shuffled(forecast), y, table),
    ]:
        np.testing.assert_array_equal(GRID.cost(*arguments), expected)
    gas = Fleet([("spot", 500)], up=[(40, np.inf)], down=[(0, np.inf)])
    np.testing.assert_array_equal(gas.best_schedule(y, mixed), gas.best_schedule(y, table))


@pytest.mark.parametrize("name", ["prices", "periods", "sample_weight"])
def test_the_forecasters_and_the_scorer_follow_the_index(table, name):
    X, y = table[["x"]], table["y"]

    def results(prices, periods, sample_weight):
        outcomes = {"prices": prices, "periods": periods}
        lp = CVaRForecaster(fleet=GRID).fit(X, y, sample_weight, **outcomes)
        margin = MarginForecaster(fleet=GRID).fit(X, y, **outcomes)
        with config_context(enable_metadata_routing=True):
            line = LinearRegression().fit(X, y)
            score = cost_scorer(GRID)(line, X, y, sample_weight=sample_weight, **outcomes)
        return lp.objective_, margin.objective_, score

    given = {"prices": table, "periods": table["day"], "sample_weight": table["day"] ** 2}
    assert results(**given | {name: shuffled(given[name])}) == results(**given)


def test_another_index_is_matched_by_position(table):
    expected = GRID.cost(60, table["y"], table)
    for prices in (table.reset_index(), table.shift(freq="1h"), table.tz_localize(None)):
        np.testing.assert_array_equal(GRID.cost(60, table["y"], prices), expected)


@pytest.mark.parametrize("labels", [np.arange(96), np.arange(96) // 2])
def test_row_numbers_and_repeated_labels_get_a_warning_instead(table, labels):
    mixed = shuffled(table.set_axis(labels))
    with pytest.warns(UserWarning, match="prices has the index of the net demand in another order"):
        costs = GRID.cost(60, mixed["y"], mixed.set_axis(labels))
    np.testing.assert_array_equal(costs, GRID.cost(60, mixed["y"], mixed))


def test_the_risk_measures_follow_the_index():
    costs = pd.Series({"a": 10, "b": 20, "c": 100})
    weights = pd.Series({"c": 0.05, "b": 0.15, "a": 0.8})
    assert cvar(costs, 0.5, weights) == pytest.approx(22)
    assert value_at_risk(costs, 0.5, weights) == 10
    assert rmse(costs, costs[::-1]) == 0


@pytest.mark.parametrize(
    "model",
    [
        CVaRForecaster(),
        MarginForecaster(),
        MarginForecaster(regressor=LinearRegression()),
        NeighbourScheduler(n_scenarios=5),
        ResidualScheduler(),
    ],
    ids=repr,
)
def test_features_follow_the_index_of_the_target(table, model):
    X, y = table[["x"]], table["y"]
    np.testing.assert_array_equal(model.fit(shuffled(X), y).predict(X), model.fit(X, y).predict(X))


def test_the_scorer_follows_the_index_of_the_target(table):
    X, y = table[["x"]], table["y"]
    model, scorer = LinearRegression().fit(X, y), cost_scorer(Fleet.paper())
    assert scorer(model, shuffled(X), y) == scorer(model, X, y)


@pytest.mark.parametrize("model", [CVaRForecaster(), MarginForecaster()], ids=repr)
def test_a_differenced_target_gets_a_warning(table, model):
    with pytest.warns(FeasibilityWarning, match="not differenced or transformed"):
        model.fit(table[["x"]][1:], table["y"].diff()[1:])
