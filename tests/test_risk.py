import numpy as np
import pytest

from vppbook.risk import cvar, high_cost, mean_cost, rmse, value_at_risk


@pytest.mark.parametrize("seed", range(30))
def test_cvar_is_the_minimum_of_equation_6(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(-5, 6, size=rng.integers(1, 30)).astype(float)
    counts = rng.integers(0, 4, len(costs)) + (np.arange(len(costs)) == 0)
    beta, repeated = rng.choice([0, 0.1, 0.3, 0.5, 0.99]), np.repeat(costs, counts)
    minimum = min(a + np.maximum(repeated - a, 0).mean() / (1 - beta) for a in repeated)
    assert cvar(repeated, beta) == pytest.approx(minimum)
    assert cvar(costs, beta, counts) == pytest.approx(minimum)
    assert value_at_risk(costs, beta, counts) == value_at_risk(repeated, beta)


def test_value_at_risk_is_not_fooled_by_rounding():
    assert [value_at_risk(np.arange(1, 101), beta) for beta in (0, 0.07, 0.55)] == [1, 7, 55]


def test_metrics_by_hand():
    assert mean_cost([1, 2, 6]) == 3
    assert high_cost([1, 2, 2, 2, 7], 0.5) == 7
    assert high_cost([3, 3], 0.5) == 3
    assert rmse([0, 0], [1, 7]) == 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cvar([], 0.5), "costs must be a non-empty"),
        (lambda: cvar([1, np.nan], 0.5), "costs contains NaN"),
        (lambda: cvar([1], 1), "beta"),
        (lambda: high_cost([1], np.nan), "beta"),
        (lambda: cvar([1, 2], 0.5, [1, -1]), "sample_weight is negative at row 1"),
        (lambda: cvar([1, 2], 0.5, [1]), "sample_weight has shape"),
        (lambda: rmse([1], [1, 2]), "forecast has 1 rows but actual has 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
