"""A reader's own method and fleet, beside the paper's."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

from vppbook import CVaRForecaster, Fleet
from vppbook.evaluation import PAPER_METHODS, reductions, schedule_methods, walk_forward
from vppbook.features import noon_context, paper_context
from vppbook.study import (
    compare_with_paper,
    paper_split,
    plant_fleet,
    replication,
    reproduce,
    site_trial,
)

OWN = Fleet([(20, 150)], up=[(70, np.inf)], down=[(10, np.inf)])


class Mean:
    def fit(self, X, y):
        self.level = np.mean(y)

    def predict(self, X):
        return np.full(len(X), self.level)


class Short(Mean):
    def predict(self, X):
        return super().predict(X)[1:]


@pytest.fixture(scope="module")
def split(synthetic):
    return paper_split(synthetic)


@pytest.fixture(scope="module")
def outcome(synthetic, split):
    plain, betas = Mean(), []

    def tuned(fleet, beta):
        betas.append(beta)
        return CVaRForecaster(fleet=fleet, beta=beta)

    everywhere = synthetic.hours["net_demand"].clip(0, 150).sample(frac=1, random_state=0)
    methods = {"Plain": plain, "Series": everywhere, "Tuned": tuned}
    outcome = reproduce(synthetic, fleet=OWN, methods=methods)
    assert betas == [0.3, 0.5, 0.7]
    assert not vars(plain), "the caller's model was fitted in place"
    return outcome


def test_each_form_gets_its_rows_after_the_papers(outcome, split):
    for schedules in outcome.schedules.values():
        assert list(schedules) == [*PAPER_METHODS, "Plain", "Series", "Tuned"]
        np.testing.assert_allclose(schedules["Plain"], split.y_train.mean())
        np.testing.assert_array_equal(schedules["Series"], split.y_test.clip(0, 150))
        np.testing.assert_allclose(schedules["Tuned"], schedules["Proposed"])
    costs = outcome.results.set_index(["method", "beta"])["mean_cost"]
    assert costs["Plain", 0.5] == pytest.approx(OWN.cost(split.y_train.mean(), split.y_test).mean())


def test_the_comparison_with_the_paper_drops_no_method(outcome):
    table = compare_with_paper(outcome.results)
    further = table.query("verdict == 'not in the paper'")
    assert further.groupby("method").size().to_dict() == {"Plain": 6, "Series": 6, "Tuned": 6}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda y: y.drop(y.index[5]), "no prediction for {5}"),
        (lambda y: pd.concat([y, y[7:9]]), "more than one prediction for {7}"),
        (lambda y: y.mask(y.index == y.index[3]), "{3}.*NaN"),
        (lambda y: y.astype(object).mask(y.index == y.index[4], "n/a"), "{4}.*NaN"),
        (lambda y: y.tz_localize("CET", nonexistent="NaT", ambiguous="NaT"), "zone is CET.*{0}"),
        (lambda y: y.resample("15min").ffill(), "between two test hours"),
        (lambda y: y.reset_index(drop=True), "indexed by time"),
        (lambda y: y.to_numpy(), "of type ndarray; give an object with fit and predict"),
        (lambda y: LinearRegression, "is a class"),
        (lambda y: Short(), r"shape \(1751,\) for the 1752 rows from {0}"),
    ],
)
def test_misaligned_predictions_are_refused_by_method_and_hour(split, fleet, spoil, message):
    with pytest.raises(ValueError, match=message.format(*split.y_test.index[:9])) as refusal:
        schedule_methods(split, fleet, 0.5, {"Mine": spoil(split.y_test)})
    assert "'Mine'" in str(refusal.value)


@pytest.mark.parametrize(
    "method",
    [
        CVaRForecaster,
        lambda plant, level: CVaRForecaster(fleet=plant, beta=level),
        lambda beta, fleet: CVaRForecaster(fleet=fleet, beta=beta),
    ],
    ids=["keywords only", "other names", "the other order"],
)
def test_a_function_gets_the_runs_fleet_and_beta(split, method):
    schedules = schedule_methods(split, OWN, 0.7, {"named": "Proposed", "Mine": method})
    np.testing.assert_allclose(schedules["Mine"], schedules["named"])


def test_an_argument_of_the_wrong_kind_is_named(synthetic, outcome):
    with pytest.raises(ValueError, match="data must come from load_paper_data, got DataFrame"):
        reproduce(synthetic.hours)
    with pytest.raises(ValueError, match=r"results must be reproduce\(...\).results"):
        compare_with_paper(outcome)


def test_clipped_schedules_are_counted(split, fleet):
    predictions = pd.Series(50.0, split.y_test.index)
    predictions.iloc[:3] = -1, 141, 140
    with pytest.warns(UserWarning, match="'Mine': 2 of 1752 predictions were clipped"):
        schedules = schedule_methods(split, fleet, 0.5, {"Mine": predictions})
    assert schedules["Mine"].iloc[:3].tolist() == [0, 140, 140]


@pytest.mark.parametrize(
    ("settings", "said"), [({"beta": 0.9}, "beta, 0.9 and not 0.5"), ({"fleet": OWN}, "own fleet")]
)
def test_a_forecaster_with_other_settings_is_named(split, fleet, settings, said):
    with pytest.warns(UserWarning, match=f"'Mine' keeps its .*{said}"):
        schedule_methods(split, fleet, 0.5, {"Mine": CVaRForecaster(**settings)})


def test_a_label_of_the_papers_is_refused(synthetic):
    with pytest.raises(ValueError, match="already has a 'Proposed'"):
        reproduce(synthetic, methods={"Proposed": Mean()})


def test_the_plants_take_the_same_forms_at_any_beta_and_fleet(synthetic):
    trial = site_trial(synthetic.hours)
    methods = {"Plain": Mean(), "Tuned": lambda fleet, beta: CVaRForecaster(fleet=fleet, beta=beta)}
    schedules = trial.schedules(OWN, methods, beta=0.7)
    expected = walk_forward(trial.splits, OWN, 0.7, ["Proposed"])["Proposed"]
    np.testing.assert_allclose(schedules["Tuned"], expected)

    costs = trial.costs().join(trial.costs(methods={"Mine": schedules["Plain"]}))
    gain = reductions(costs[["Val-N", "Mine"]], "Val-N", 0.5).at["Mine", "reduction"]
    assert replication(costs).at["Mine gain", "estimate"] == pytest.approx(gain)
    with pytest.raises(ValueError, match="has no column 'Qua-E'"):
        replication(costs[["Mine"]])


def test_the_plants_have_no_limit_on_their_worst_offers():
    fleet = plant_fleet()
    assert (fleet.up, fleet.down) == (((55, 60), (60, np.inf)), ((18, 60), (16, np.inf)))


def test_mean_cvar_weighs_both_by_half(split, fleet):
    half = CVaRForecaster(beta=0.5, risk_weight=0.5)
    schedules = schedule_methods(split, fleet, 0.5, {"named": "Mean-CVaR", "by hand": half})
    np.testing.assert_allclose(schedules["named"], schedules["by hand"])


@pytest.mark.parametrize("function", [paper_context, noon_context, site_trial])
def test_a_faulty_table_of_hours_is_refused_with_its_cause(synthetic, function):
    hours = synthetic.hours
    for faulty, message in [
        (synthetic, "a DataFrame indexed by time"),
        (hours.reset_index(), "a DataFrame indexed by time"),
        (hours.drop(columns="net_demand"), r"lacks \['net_demand'\]"),
        (hours.iloc[[0, 1, 1]], f"{hours.index[1]} is not"),
    ]:
        with pytest.raises(ValueError, match=message):
            function(faulty)


def test_a_run_must_be_whole_days(split):
    costs = pd.DataFrame({"a": split.y_test, "b": split.y_test})
    with pytest.raises(ValueError, match=r"block_days must be a whole number.* 7\.5"):
        reductions(costs, "a", 0.5, block_days=7.5)


def test_the_hourly_costs_are_those_of_the_runs_own_fleet(synthetic):
    plant = Fleet([(25, 140)], [(40, np.inf)], [(18, np.inf)])
    outcome = reproduce(synthetic, fleet=plant)
    costs, scores = outcome.costs[0.7], outcome.results.query("beta == 0.7").set_index("method")
    assert costs.mean().to_dict() == pytest.approx(scores["mean_cost"].to_dict())
    expected = plant.cost(outcome.schedules[0.7]["Proposed"], outcome.actual)
    np.testing.assert_allclose(costs["Proposed"], expected)
