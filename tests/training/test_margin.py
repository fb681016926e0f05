import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from tests import explicit_lp
from tests.random_cases import random_fleet, random_market
from vppbook import CVaRForecaster, Fleet, MarginForecaster, cost_scorer
from vppbook.operation import stages_of
from vppbook.training import FeasibilityWarning

GRID = Fleet([("spot", 500)], up=[("up", np.inf)], down=[("down", np.inf)])


def history(rng, rows):
    X = rng.uniform(size=(rows, 2))
    return X, 20 + 60 * X[:, 0] + (2 + 10 * X[:, 0]) * rng.normal(size=rows)


def written_out(period, weeks):
    """(row, row of its prices, scenario, weight) for every pairing, by plain loops."""
    days = [np.flatnonzero(period == label) for label in pd.unique(period)]
    for day, rows in enumerate(days):
        partners = [day + 7 * k for k in range(-weeks, weeks + 1) if 0 <= day + 7 * k < len(days)]
        for partner in partners:
            for place, row in enumerate(rows):
                priced = days[partner][place] if place < len(days[partner]) else row
                yield row, priced, day * len(days) + partner, 1 / len(partners)


@pytest.mark.filterwarnings("ignore::vppbook.training.FeasibilityWarning")
@pytest.mark.filterwarnings("ignore:without periods")
@pytest.mark.parametrize("seed", range(60))
def test_the_margin_is_the_optimum_of_the_explicit_lp(seed):
    rng = np.random.default_rng(seed)
    period = np.repeat(rng.permutation(20), rng.integers(1, 4, 20))
    rows = len(period)
    X, y = history(rng, rows)
    fleet, prices = random_market(rng, rows) if seed % 4 else (random_fleet(rng), {})
    target, beta = rng.choice(["cost", "imbalance", "regret"]), rng.choice([0, 0.5, 0.9, 0.99])
    weeks, reach = int(rng.choice([0, 1, 8])), rng.choice([0.2, 2, 10])
    try:
        fleet.best_schedule(y, prices)
    except ValueError:
        target = "imbalance"  # With hindsight this fleet earns without end, so it has no regret.
    periods = period if seed % 3 else None
    model = MarginForecaster(fleet=fleet, beta=beta, target=target, weeks=weeks, reach=reach)
    model.fit(X, y, prices=prices, periods=periods)

    pairs = written_out(np.arange(rows) if periods is None else period, weeks)
    row, priced, scenario, weights = map(np.array, zip(*pairs, strict=True))
    met = {name: values[priced] for name, values in prices.items()}
    forecast = LinearRegression().fit(X, y).predict(X)[row]
    problem = {
        "X": np.interp(forecast, model.levels_, model.typical_errors_),
        "y": y[row],
        "offset": stages_of(fleet, met).baseline(target, y[row]),
        "periods": scenario,
    }

    def optimum(lowest, highest):
        shared = {"beta": beta, "limits": "ignore", "prices": met, "weights": weights}
        return explicit_lp.train(fleet, **problem, **shared, around=(forecast, lowest, highest))

    best = optimum(-reach, reach)
    assert model.objective_ == pytest.approx(best, rel=1e-7, abs=1e-6)
    assert optimum(model.margin_, model.margin_) == pytest.approx(best, rel=1e-7, abs=1e-6)
    assert abs(model.margin_) <= reach
    assert model.gap_ <= 1e-9 * max(abs(best), 1)


def test_typical_errors_follow_the_level_and_scale_the_margin():
    X, y = history(np.random.default_rng(0), 5000)
    model = MarginForecaster(fleet=Fleet.paper()).fit(X, y)
    forecast = LinearRegression().fit(X, y).predict(X)
    bins = pd.qcut(forecast, 10, labels=False)
    np.testing.assert_allclose(model.levels_, pd.Series(forecast).groupby(bins).mean())
    errors = pd.Series(np.abs(y - forecast)).groupby(bins).mean()
    np.testing.assert_allclose(model.typical_errors_, errors)
    shift = model.margin_ * np.interp(forecast, model.levels_, errors)
    np.testing.assert_allclose(model.predict(X), forecast + shift)
    assert model.predict([[9, 0], [-9, 0]]).tolist() == [140, 0]


def test_nights_get_no_margin():
    sun = np.tile([0, 0, 0, 1.0], 200) * np.random.default_rng(0).uniform(1, 9, 800)
    y = 10 + sun * np.random.default_rng(1).uniform(0.5, 1.5, 800)
    model = MarginForecaster().fit(sun[:, None], y)
    assert model.typical_errors_[0] < 0.05 * model.typical_errors_[-1]
    assert model.levels_[0] == pytest.approx(model.regressor_.predict([[0]])[0])


def test_a_flexible_regressor_cannot_hide_its_errors():
    X, y = history(np.random.default_rng(0), 1000)
    tree = DecisionTreeRegressor(random_state=0)
    model = MarginForecaster(tree).fit(X, y)
    np.testing.assert_allclose(model.regressor_.predict(X), y)
    unseen = np.abs(y - cross_val_predict(tree, X, y, cv=KFold(5))).mean()
    assert model.typical_errors_.mean() == pytest.approx(unseen, rel=0.01)
    assert not hasattr(tree, "tree_")


def test_a_wrapped_pipeline_sees_the_columns_names():
    X, y = history(np.random.default_rng(0), 200)
    frame = pd.DataFrame(X, columns=["wind", "noise"])
    by_name = make_pipeline(make_column_transformer(("passthrough", ["wind"])), LinearRegression())
    expected = MarginForecaster(LinearRegression()).fit(X[:, :1], y).predict(X[:, :1])
    np.testing.assert_allclose(MarginForecaster(by_name).fit(frame, y).predict(frame), expected)


def test_a_regressor_cannot_copy_the_neighbouring_hours():
    hours = np.arange(1000.0)[:, None]
    y = 70 + np.cumsum(np.random.default_rng(0).normal(size=1000))
    model = MarginForecaster(KNeighborsRegressor(1)).fit(hours, y)
    # With shuffled folds, the error would be that of copying the next hour.
    assert model.typical_errors_.mean() > 3 * np.abs(np.diff(y)).mean()


def test_gaps_and_categories_are_left_to_the_regressor():
    X, y = history(np.random.default_rng(0), 200)
    frame = pd.DataFrame({"wind": X[:, 0], "day": pd.Categorical(["work", "rest"] * 100)})
    frame.loc[::9, "wind"] = np.nan
    trees = HistGradientBoostingRegressor(max_iter=3)
    model = MarginForecaster(trees, reach=0).fit(frame, y)
    np.testing.assert_allclose(model.predict(frame), trees.fit(frame, y).predict(frame))
    assert list(model.feature_names_in_) == ["wind", "day"]
    with pytest.raises(ValueError, match="X and y differ in length"):
        model.fit(frame, y[1:])


@pytest.mark.parametrize("in_pipeline", [False, True])
def test_a_wrapped_forecaster_gets_the_prices_and_periods(in_pipeline):
    rng, days = np.random.default_rng(0), np.arange(240) // 24
    X, y = history(rng, 240)
    prices = {"spot": 30, "up": rng.uniform(30, 90, 240), "down": rng.uniform(0, 30, 240)}
    inner = CVaRForecaster(fleet=GRID, target="imbalance")
    wrapped = make_pipeline(StandardScaler(), inner) if in_pipeline else inner
    model = MarginForecaster(wrapped, fleet=GRID).fit(X, y, prices=prices, periods=days)
    expected = inner.fit(X, y, prices=prices, periods=days).predict(X)
    np.testing.assert_allclose(model.regressor_.predict(X), expected)


def test_a_fleet_that_can_schedule_none_of_the_net_demand_gets_a_warning():
    sun = np.tile([0, 0, 0, 1.0], 50) * np.random.default_rng(0).uniform(1, 9, 200)
    with pytest.warns(FeasibilityWarning, match="on 50 of 200 training rows .* range of 0 to 140"):
        MarginForecaster().fit(sun[:, None], -sun)
    farm = Fleet(export=[(30, 9)], up=[(55, np.inf)], down=[(18, np.inf)])
    with warnings.catch_warnings(action="error"):
        MarginForecaster(fleet=farm).fit(sun[:, None], 0.01 - sun)  # It draws a little at night.


def test_a_column_of_rounding_noise_is_ignored():
    X, y = history(np.random.default_rng(0), 200)
    noisy = np.c_[X, np.sin(np.pi * np.arange(200))]
    later = np.c_[X, np.sin(np.pi * np.arange(10**6, 10**6 + 200))]
    expected = MarginForecaster().fit(X, y).predict(X)
    np.testing.assert_allclose(MarginForecaster().fit(noisy, y).predict(later), expected)


def test_pairing_rows_that_may_not_be_days_gets_a_warning():
    X, y = history(np.random.default_rng(0), 48)
    prices = {"spot": 30, "up": np.linspace(40, 90, 48), "down": 10}
    with pytest.warns(UserWarning, match="pass each row's day as periods, or set weeks=0"):
        unsaid = MarginForecaster(fleet=GRID).fit(X, y, prices=prices)
    with warnings.catch_warnings(action="error"):
        days = MarginForecaster(fleet=GRID).fit(X, y, prices=prices, periods=range(48))
        MarginForecaster(fleet=GRID, weeks=0).fit(X, y, prices=prices)
    assert unsaid.margin_ == days.margin_


def test_pairing_changes_nothing_at_unchanging_prices():
    X, y = history(np.random.default_rng(0), 24 * 70)
    fixed, days = Fleet([(30, 500)], [(55, np.inf)], [(18, np.inf)]), np.arange(len(y)) // 24
    prices = pd.DataFrame({"spot": 30, "up": 55, "down": 18}, index=range(len(y)))
    paired = MarginForecaster(fleet=GRID).fit(X, y, prices=prices, periods=days)
    alone = MarginForecaster(fleet=fixed, weeks=0).fit(X, y, periods=days)
    assert paired.objective_ == pytest.approx(alone.objective_)
    assert paired.margin_ == pytest.approx(alone.margin_)


def test_one_storm_decides_the_margin_only_without_pairing():
    rng, days = np.random.default_rng(0), np.arange(24 * 140) // 24
    y = 100 + np.repeat(rng.normal(scale=5, size=140), 24)
    one = 50 + 20 * np.repeat(rng.normal(size=140), 24)
    one[days == 70], y[days == 70] = 900, 115
    prices, X = {"spot": 50, "up": one, "down": one}, np.zeros((len(y), 1))
    alone, paired = (
        MarginForecaster(fleet=GRID, weeks=weeks).fit(X, y, prices=prices, periods=days).margin_
        for weeks in (0, 8)
    )
    assert alone > 1.5 * paired > 0


def test_a_perfect_forecast_is_left_alone():
    model = MarginForecaster().fit([[0]] * 9, [40.0] * 9)
    assert (model.margin_, model.objective_, model.gap_) == (0, 0, 0)


@pytest.mark.parametrize(
    ("settings", "changes"),
    [
        ({"beta": 1}, {}),
        ({"target": "profit"}, {}),
        ({"fleet": "grid"}, {}),
        ({"fleet": Fleet([(25, 70)])}, {}),
        ({}, {"y": [1, np.nan, 3]}),
        ({}, {"y": [1, 2]}),
        ({}, {"X": [[0], [np.inf], [2]]}),
        ({}, {"periods": [1, 2]}),
        ({}, {"periods": [1, None, 2]}),
        ({"fleet": GRID}, {}),
        ({"fleet": GRID}, {"prices": {"spot": 1, "up": 2}}),
        ({"fleet": GRID}, {"prices": {"spot": 1, "up": [2, np.nan, 2], "down": 0}}),
        ({"fleet": GRID}, {"prices": {"spot": 1, "up": [2, 2, -1], "down": 0}}),
    ],
)
def test_bad_input_gets_the_errors_of_the_full_lp(settings, changes):
    messages = []
    for kind in (CVaRForecaster, MarginForecaster):
        with pytest.raises(ValueError) as refusal:
            kind(**settings).fit(**{"X": [[0], [1], [2]], "y": [1, 2, 3]} | changes)
        messages.append(str(refusal.value).replace(kind.__name__, ""))
    assert messages[0] == messages[1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("weeks", value) for value in (-1, 1.5, True)),
        *(("reach", value) for value in (-1, np.inf, np.nan, "2")),
        *(("regressor", value) for value in ("ols", LinearRegression)),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        MarginForecaster(**{name: value}).fit([[0], [1]], [1, 2])


@pytest.mark.parametrize("kind", [CVaRForecaster, MarginForecaster])
def test_a_search_without_routing_warns_that_it_scores_rows(kind):
    X, y = history(np.random.default_rng(0), 240)
    scorer = pickle.loads(pickle.dumps(cost_scorer(Fleet.paper())))
    search = GridSearchCV(kind(), {"beta": [0.5]}, scoring=scorer, cv=2)
    with pytest.warns(UserWarning, match="trained on periods but is scored on single rows"):
        search.fit(X, y, periods=np.arange(240) // 24)


@pytest.mark.filterwarnings("ignore:.*beyond the fleet's day-ahead range")
@parametrize_with_checks([MarginForecaster(), MarginForecaster(LinearRegression())])
def test_it_is_a_scikit_learn_regressor(estimator, check):
    check(estimator)
