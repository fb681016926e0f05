import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import QuantileRegressor
from sklearn.neighbors import KNeighborsRegressor

from vppbook import Fleet
from vppbook.data import load_rts_gmlc, noon_context, paper_context
from vppbook.risk import high_cost
from vppbook.study import (
    choose_features,
    feature_pipelines,
    paper_split,
    reductions,
    rts_context,
    schedule_methods,
    walk_forward,
    walk_forward_splits,
)
from vppbook.study._features import OutOfFold

DAY, NOON_BEFORE = "2012-03-01", "2012-02-29 12:00"


def with_other_actuals(hours, start):
    altered = hours.copy()
    altered.loc[start:, ["demand", "wind", "net_demand"]] *= 0.5
    return altered


def forecast_for_day(hours, context, fleet, pipeline=None):
    X = context(hours).loc[:DAY]
    last = walk_forward_splits(X, hours["net_demand"], folds=1, first_share=1 - 24 / len(X))[0]
    assert last.X_test.index[0] == pd.Timestamp(DAY)
    split = last if pipeline is None else last.transformed(pipeline)
    return walk_forward([split], fleet, 0.5, ["Proposed", "Qua-E", "Sto-OPT"])


@pytest.mark.parametrize("name", feature_pipelines())
def test_actuals_after_noon_cannot_reach_the_forecast(synthetic, fleet, name):
    hours, pipeline = synthetic.hours, feature_pipelines()[name]
    forecast = forecast_for_day(hours, noon_context, fleet, pipeline)
    later = with_other_actuals(hours, NOON_BEFORE)
    assert forecast.equals(forecast_for_day(later, noon_context, fleet, pipeline))
    earlier = with_other_actuals(hours, "2012-02-29 11:00")
    assert not forecast.equals(forecast_for_day(earlier, noon_context, fleet, pipeline))


def test_the_same_check_catches_the_papers_context(synthetic, fleet):
    later = with_other_actuals(synthetic.hours, NOON_BEFORE)
    forecast = forecast_for_day(synthetic.hours, paper_context, fleet)
    assert not forecast.equals(forecast_for_day(later, paper_context, fleet))


def test_the_rts_context_sees_no_wind_after_noon():
    hours = load_rts_gmlc("synthetic").hours
    altered = hours.copy()
    altered.loc["2020-03-01 12:00":, ["wind", "net_demand"]] = 0
    same = (rts_context(hours) == rts_context(altered)).all(axis=1)
    assert same.idxmin() == pd.Timestamp("2020-03-03")


def test_out_of_fold_outputs_have_not_seen_their_rows():
    X, y = np.arange(50.0)[:, None], np.random.default_rng(0).normal(size=50)
    memoriser = OutOfFold(KNeighborsRegressor(1))
    assert (memoriser.fit_transform(X, y)[:, 0] != y).all()
    assert (memoriser.transform(X)[:, 0] == y).all()


def test_candidates_that_cannot_be_balanced_are_ruled_out(synthetic, fleet):
    X, y = noon_context(synthetic.hours).head(480), synthetic.hours["net_demand"]
    with pytest.raises(ValueError, match="cannot balance any"):
        choose_features(X, y, Fleet(fleet.day_ahead, [(55, 1)], [(18, 1)]), 0.5)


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


def daily_costs(rng, days=90):
    level = np.repeat(100 + 10 * rng.normal(size=days), 24)
    return pd.Series(level, index=pd.date_range("2020", periods=24 * days, freq="h"))


@pytest.mark.parametrize("beta", [None, 0.5])
def test_the_bootstrap_is_paired(beta):
    base = daily_costs(np.random.default_rng(0))
    result = reductions(pd.DataFrame({"a": base, "b": 0.98 * base}), "a", beta, resamples=50)
    np.testing.assert_allclose(result.loc["b"], 2)


def test_the_point_estimate_is_the_metric_itself():
    rng = np.random.default_rng(0)
    costs = pd.DataFrame({"a": daily_costs(rng), "b": daily_costs(rng)})
    expected = 100 * (1 - high_cost(costs["b"], 0.7) / high_cost(costs["a"], 0.7))
    assert reductions(costs, "a", 0.7, resamples=5).at["b", "reduction"] == pytest.approx(expected)


def test_intervals_cover_the_truth_although_hours_are_dependent():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(100):
        costs = pd.DataFrame({"a": daily_costs(rng), "b": daily_costs(rng)})
        _, low, high = reductions(costs, "a", None, resamples=200).loc["b"]
        covered += low < 0 < high
    assert 85 <= covered <= 99
