import numpy as np
import pandas as pd
import pytest

from tests.random_cases import BETAS, trainable_fleet
from vppbook import CVaRForecaster, Fleet, cvar_loss

pytestmark = pytest.mark.filterwarnings("ignore::vppbook.training.FeasibilityWarning")


def random_case(seed):
    rng = np.random.default_rng(seed)
    settings = {"beta": rng.choice(BETAS), "risk_weight": rng.choice([0, 0.3, 1])}
    return rng, trainable_fleet(rng), settings


@pytest.mark.parametrize("seed", range(15))
def test_it_is_the_objective_of_the_lp(seed):
    rng, fleet, settings = random_case(seed)
    X = rng.normal(size=(80, 2))
    y = 60 + 30 * X[:, 0] + rng.normal(scale=25, size=80)
    model = CVaRForecaster(fleet=fleet, **settings).fit(X, y)
    loss, _ = cvar_loss(fleet, X @ model.coef_ + model.intercept_, y, **settings)
    assert loss == pytest.approx(model.objective_, rel=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_the_gradient_equals_finite_differences_even_beyond_capacity(seed):
    rng, fleet, settings = random_case(seed)
    forecast, actual = rng.uniform(-400, 400, (2, 13))

    def loss(values):
        return cvar_loss(fleet, values, actual, **settings)[0]

    slopes = [(loss(forecast + step) - loss(forecast - step)) / 2e-4 for step in 1e-4 * np.eye(13)]
    gradient = cvar_loss(fleet, forecast, actual, **settings)[1]
    np.testing.assert_allclose(gradient, slopes, atol=1e-4)


@pytest.mark.parametrize("seed", range(15))
def test_at_ties_and_kinks_it_is_a_subgradient(seed):
    rng, fleet, settings = random_case(seed)
    forecast, actual = rng.choice([0.0, 10, 70], (2, 20))
    loss, gradient = cvar_loss(fleet, forecast, actual, **settings)
    steps = [*rng.normal(size=(30, 20)), *np.eye(20), *-np.eye(20), np.ones(20), -np.ones(20)]
    for step in steps:
        there = cvar_loss(fleet, forecast + step, actual, **settings)[0]
        assert there >= loss + gradient @ step - 1e-8


def test_the_gradient_is_in_the_order_of_the_forecast():
    fleet = Fleet([("spot", 99)], [(55, np.inf)], [(5, np.inf)])
    forecast, actual = pd.Series({"a": 50, "b": 50}), pd.Series({"b": 60, "a": 40})
    prices = pd.DataFrame({"spot": {"b": 30, "a": 20}})
    loss, gradient = cvar_loss(fleet, forecast, actual, beta=0, prices=prices)
    assert (loss, list(gradient)) == ((950 + 2050) / 2, [15 / 2, -25 / 2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"forecast": [1, np.nan]}, "forecast contains NaN at row 1"),
        ({"actual": [1]}, "2 rows but actual has 1"),
        ({"beta": 1}, "beta must"),
        ({"risk_weight": 2}, "risk_weight must"),
        ({"fleet": [1, 2]}, "fleet must be a Fleet"),
    ],
)
def test_bad_input_is_named(fleet, changes, message):
    with pytest.raises(ValueError, match=message):
        cvar_loss(**{"fleet": fleet, "forecast": [1, 2], "actual": [1, 2]} | changes)
