import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.compose import make_column_transformer
from sklearn.ensemble import AdaBoostRegressor
from sklearn.linear_model import QuantileRegressor, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from tests.random_cases import random_market
from vppbook import CVaRForecaster, Fleet, MarginForecaster, cost_scorer
from vppbook.evaluation import (
    Setting,
    fit_folds,
    hourly_costs,
    schedule_methods,
    score,
    walk_forward,
    walk_forward_splits,
)
from vppbook.features import paper_context
from vppbook.study import paper_split

FARM = Fleet(export=[("spot", 200)], up=[("up", np.inf)], down=[("down", np.inf)])


def test_folds_tile_the_test_days_and_stop_at_the_gate(synthetic):
    X = paper_context(synthetic.hours)
    splits = walk_forward_splits(X, synthetic.hours["net_demand"], folds=5)
    assert pd.concat(split.X_test for split in splits).equals(X.iloc[90 * 24 :])
    for split in splits:
        assert split.X_test.index[0] - split.X_train.index[-1] == pd.Timedelta(hours=13)


def test_parallel_folds_give_the_same_schedules(synthetic, fleet):
    X = paper_context(synthetic.hours).head(960)
    splits = walk_forward_splits(X, synthetic.hours["net_demand"], folds=2)
    serial, parallel = (walk_forward(splits, fleet, 0.5, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial, parallel)


def test_baselines(synthetic, fleet):
    split = paper_split(synthetic, paper_context(synthetic.hours).tail(2400))
    schedules = schedule_methods(split, fleet, 0.5, ["Constant", "Quantile", "Perfect foresight"])
    price = 25 if split.y_train.median() < 70 else 30
    rival = QuantileRegressor(quantile=(55 - price) / 37, alpha=0).fit(split.X_train, split.y_train)
    np.testing.assert_allclose(schedules["Quantile"], rival.predict(split.X_test), rtol=1e-6)
    assert schedules["Constant"].nunique() == 1
    np.testing.assert_allclose(schedules["Perfect foresight"], split.y_test)


@pytest.mark.parametrize("method", ["Qua-E", "Residual"])
def test_least_squares_keeps_a_small_feature_beside_a_huge_one(method, fleet):
    times = pd.date_range("2020", periods=480, freq="h")
    X = pd.DataFrame(np.random.default_rng(0).uniform(size=(480, 2)) * [1e9, 1], times)
    (split,) = walk_forward_splits(X, 40 + 20 * X[1], folds=1)
    np.testing.assert_allclose(schedule_methods(split, fleet, 0.5, [method])[method], split.y_test)


@pytest.fixture
def market():
    rng, times = np.random.default_rng(0), pd.date_range("2020", periods=960, freq="h")
    X = pd.DataFrame(rng.uniform(size=(960, 1)), times)
    y = -(20 + 150 * X[0] + rng.normal(scale=10, size=960))
    prices = pd.DataFrame(random_market(rng, 960)[1], times)
    return walk_forward_splits(X, y, folds=2), y, prices, pd.Series(times.date, times)


def test_prices_and_periods_are_matched_by_time_and_reach_the_fit(market):
    (first, _), y, prices, days = market
    own = CVaRForecaster(fleet=FARM, beta=0.8, target="imbalance", limits="enforce")
    shuffled = {"prices": prices[::-1], "periods": days[::-1]}
    settings = {"target": "imbalance", "limits": "enforce"}
    result = walk_forward([first], FARM, 0.8, {"a": "Proposed", "b": own}, **shuffled, **settings)
    rows = first.y_train.index
    own.fit(first.X_train, first.y_train, prices=prices.loc[rows], periods=days[rows])
    for label in "ab":
        np.testing.assert_allclose(result[label], own.predict(first.X_test))

    costs = hourly_costs(result, y, FARM, prices=prices)["a"]
    scores = score(result, y, FARM, 0.8, **shuffled)
    assert scores.at["a", "mean_cost"] == pytest.approx(costs.resample("D").sum().mean())
    assert scores.at["a", "mean_cost"] < 0


def test_only_perfect_foresight_sees_prices_from_after_the_gate(market):
    (first, _), _, prices, _ = market
    methods = ["Proposed", "Val-N", "Quantile", "Regret", "Margin", "Perfect foresight"]

    def changed_from(time):
        other = prices.copy()
        other.loc[time:, "spot"] += 500
        before, after = (
            walk_forward([first], FARM, 0.8, methods, prices=one, limits="enforce")
            for one in (prices, other)
        )
        return list(before.columns[(before != after).any()])

    assert changed_from(first.y_train.index[-1] + pd.Timedelta(hours=1)) == methods[-1:]
    assert changed_from(first.y_train.index[100]) == methods


def test_a_bad_price_is_named_by_its_time(market):
    splits, _, prices, _ = market
    prices.loc["2020-01-02 05:00", "up"] = np.nan
    with pytest.raises(ValueError, match=r"at 2020-01-02 05:00:00: prices\['up'\] contains NaN$"):
        walk_forward(splits, FARM, 0.5, ["Val-N"], prices=prices)
    with pytest.raises(ValueError, match="prices has no row for 2020-01-01 00:00"):
        walk_forward(splits, FARM, 0.5, ["Val-N"], prices=prices[1:])


@pytest.mark.parametrize("kind", [CVaRForecaster, MarginForecaster])
@pytest.mark.filterwarnings("ignore:without periods")
def test_a_pipeline_and_a_search_get_the_prices_and_periods(market, kind):
    (first, _), _, prices, days = market
    model = kind(fleet=FARM, beta=0.8, target="imbalance")
    scorer = cost_scorer(FARM, 0.8, target="imbalance")
    methods = {
        "alone": model,
        "named": "Margin" if kind is MarginForecaster else "Proposed",
        "pipeline": make_pipeline(StandardScaler(), model),
        "search": GridSearchCV(model, {"beta": [0.8]}, scoring=scorer, cv=2, error_score="raise"),
    }
    result = walk_forward(
        [first], FARM, 0.8, methods, prices=prices, periods=days, target="imbalance"
    )
    for label in methods:
        np.testing.assert_allclose(result[label], result["alone"], rtol=1e-6)
    by_hour = walk_forward([first], FARM, 0.8, {"alone": model}, prices=prices)
    assert not np.allclose(by_hour["alone"], result["alone"], rtol=1e-3)


def test_the_scorer_of_a_search_over_a_plain_regressor_gets_the_periods(market):
    (first, _), _, prices, days = market
    seen = []

    def scorer(estimator, X, y, **outcomes):
        seen.append(sorted(outcomes))
        return inner(estimator, X, y, **outcomes)

    inner = cost_scorer(FARM, 0.8)
    with config_context(enable_metadata_routing=True):
        scorer.get_metadata_routing = inner.get_metadata_routing
    search = GridSearchCV(Ridge(), {"alpha": [1]}, scoring=scorer, cv=2)
    walk_forward([first], FARM, 0.8, {"search": search}, prices=prices, periods=days)
    assert seen == [["periods", "prices"]] * 2


@pytest.mark.parametrize(
    "model",
    [
        AdaBoostRegressor(CVaRForecaster()),
        GridSearchCV(Pipeline([("last", Ridge())]), {"last": [CVaRForecaster()]}),
    ],
)
def test_a_model_that_would_lose_the_periods_is_refused(market, model, fleet):
    (first, _), _, _, days = market
    with pytest.raises(ValueError, match="cannot pass periods on to the forecaster inside it"):
        walk_forward([first], fleet, 0.8, {"wrapped": model}, periods=days)


def test_the_risk_weight_and_the_periods_reach_the_lp(market):
    (first, _), _, prices, days = market
    settings = {"target": "imbalance", "limits": "enforce"}
    weights = {"Proposed": 0.05, "Mean-CVaR": 0.5, "Val-N": 0}
    result = walk_forward(
        [first], FARM, 0.8, list(weights), prices=prices, periods=days, risk_weight=0.05, **settings
    )
    rows = first.y_train.index
    for name, weight in weights.items():
        own = CVaRForecaster(fleet=FARM, beta=0.8, risk_weight=weight, **settings)
        own.fit(first.X_train, first.y_train, prices=prices.loc[rows], periods=days[rows])
        np.testing.assert_allclose(result[name], own.predict(first.X_test), rtol=1e-6)
    assert (result.nunique(axis=1) == 3).any()


@pytest.mark.filterwarnings("ignore:without periods")
def test_without_periods_the_margin_pairs_no_hour_with_another(market):
    (first, _), _, prices, _ = market
    methods = {weeks: MarginForecaster(fleet=FARM, beta=0.8, weeks=weeks) for weeks in (0, 8)}
    methods["named"] = "Margin"
    result = walk_forward([first], FARM, 0.8, methods, prices=prices, target="imbalance")
    np.testing.assert_allclose(result["named"], result[0])
    assert not np.allclose(result["named"], result[8])


@pytest.mark.filterwarnings("ignore:.*were clipped")
def test_a_pipeline_may_select_columns_by_name(market, fleet):
    (first, _), y, _, _ = market
    X = pd.concat([first.X_train, first.X_test]).set_axis(["wind"], axis=1).assign(label="text")
    splits = walk_forward_splits(X, -y, folds=1)
    by_name = make_pipeline(make_column_transformer(("passthrough", ["wind"])), Ridge())
    expected = walk_forward(walk_forward_splits(X[["wind"]], -y, folds=1), fleet, 0, {"": Ridge()})
    pd.testing.assert_frame_equal(walk_forward(splits, fleet, 0, {"": by_name}), expected)


def test_a_pipeline_may_slice_columns_as_an_array(market):
    splits, *_ = market
    sliced = make_pipeline(FunctionTransformer(lambda X: X[:, :1]), Ridge())
    result = walk_forward(splits, FARM, 0, {"sliced": sliced, "plain": Ridge()})
    np.testing.assert_allclose(result["sliced"], result["plain"])


def test_each_fold_can_be_had_with_its_fitted_model(market):
    splits, *_ = market
    models, schedules = zip(*fit_folds(Ridge(), splits, Setting(FARM, 0)), strict=True)
    assert pd.concat(schedules).equals(walk_forward(splits, FARM, 0, {"": Ridge()})[""])
    for model, split in zip(models, splits, strict=True):
        np.testing.assert_allclose(model.coef_, Ridge().fit(split.X_train, split.y_train).coef_)
