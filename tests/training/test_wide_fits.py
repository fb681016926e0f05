"""Hundreds of features, which the interior-point method takes."""

import numpy as np
import pytest

from benchmarks.cases import Case
from tests.training.test_fast_solver import random_fit
from tests.training.test_markets import fitted, random_case
from vppbook import CVaRForecaster
from vppbook.training.solver import _solve

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::vppbook.training.FeasibilityWarning"
)


def outcome(model):
    return {"unbounded": -np.inf, "infeasible": np.inf}.get(model) or model.objective_


@pytest.mark.parametrize(
    "fit",
    [
        lambda seed: random_fit(seed, [3, 30, 300]),
        lambda seed: fitted(random_case(seed, [7, 20, 280])),
    ],
    ids=["awkward fleets", "markets, days and limits"],
)
def test_it_agrees_with_the_narrow_method_and_seldom_falls_back(fit, monkeypatch):
    seeds, calls, fallback = range(60), [], _solve.solve_by_stage
    expected = [outcome(fit(seed)) for seed in seeds]
    monkeypatch.setattr(_solve, "_NARROW", 0)
    monkeypatch.setattr(_solve, "solve_by_stage", lambda one: calls.append(one) or fallback(one))
    assert [outcome(fit(seed)) for seed in seeds] == pytest.approx(expected, rel=1e-8, abs=1e-6)
    assert len(calls) <= 1


@pytest.mark.parametrize("risk_weight", [0.5, 1 - 1e-9, 1])
def test_a_dummy_for_each_hour_of_the_week(risk_weight):
    case = Case("dummies", 500, risk_weight=risk_weight)
    ours, general = (case.model(solver).fit(**case.data()) for solver in ("auto", "HIGHS"))
    assert ours.solver_ == "structured"
    assert ours.objective_ == pytest.approx(general.objective_, rel=1e-7)
    assert ours.gap_ < 1e-9 * ours.objective_


@pytest.mark.parametrize("activation", [np.tanh, lambda x: np.maximum(x, 0)])
def test_a_hidden_layer_is_certified(activation):
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(1500, 8))
    X, y = activation(inputs @ rng.normal(size=(8, 200))), 60 + 9 * inputs[:, 0] ** 2
    model = CVaRForecaster().fit(X, y + rng.normal(size=1500))
    assert model.solver_ == "structured"
    assert model.gap_ < 1e-9 * model.objective_


@pytest.mark.parametrize("seed", [403, 464])
def test_a_tiny_weight_on_the_mean_is_not_taken_for_an_endless_bet(seed, monkeypatch):
    case = random_case(seed, [20, 100, 280])
    case[0]["risk_weight"] = 1 - 1e-9
    expected = fitted(case).objective_
    monkeypatch.setattr(_solve, "_candidates", lambda _: [])
    for solver in ("auto", "HIGHS"):
        # One of the optima is zero, which no relative tolerance reaches.
        assert outcome(fitted(case, solver)) == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_too_many_features_are_refused():
    with pytest.raises(ValueError, match="3,001 features, and a fit takes at most 3,000"):
        CVaRForecaster().fit(np.zeros((5, 3001)), np.arange(5))
