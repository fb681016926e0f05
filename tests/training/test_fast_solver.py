import threading
from dataclasses import replace

import numpy as np
import pytest

from tests.random_cases import BETAS, random_training_set, trainable_fleet
from vppbook import CVaRForecaster, Fleet
from vppbook.operation import stages_of
from vppbook.training.solver import _exact, _problem, _small_lp, _solve
from vppbook.training.solver._problem import lower_bound
from vppbook.training.solver._smooth import Estimate, approach
from vppbook.training.solver._standardise import standardise

pytestmark = pytest.mark.filterwarnings("ignore::vppbook.training.FeasibilityWarning")


def random_fit(seed, sizes, solver="auto"):
    rng = np.random.default_rng(seed)
    fleet, beta, target = trainable_fleet(rng), rng.choice(BETAS), rng.choice(["cost", "regret"])
    model = CVaRForecaster(fleet=fleet, beta=beta, target=target, solver=solver)
    return model.fit(*random_training_set(rng, rng.choice(sizes)))


@pytest.fixture
def rows():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 2))
    return X, 60 + 9 * X[:, 0] + rng.normal(scale=12, size=400)


@pytest.fixture
def problem(rows, fleet):
    settings = {"period": None, "weights": np.full(400, 1 / 400), "beta": 0.6, "enforce": False}
    return standardise(*rows, np.zeros(400), stages_of(fleet), **settings)[0]


@pytest.mark.parametrize("seed", range(120))
def test_matches_the_reference(seed):
    fast, reference = (random_fit(seed, [1, 5, 40, 150], solver) for solver in ("auto", "HIGHS"))
    assert fast.objective_ == pytest.approx(reference.objective_, rel=1e-8, abs=1e-7)
    assert 0 <= fast.gap_ <= 1e-8 * abs(fast.objective_) + 1e-7


def test_fallback_is_rare():
    solvers = [random_fit(seed, [3, 30, 300, 1500]).solver_ for seed in range(1000, 1300)]
    assert solvers.count("structured") >= 297


def test_the_fallback_finds_the_same_optimum(rows, monkeypatch):
    fast = CVaRForecaster().fit(*rows)
    monkeypatch.setattr(_exact, "choose", lambda *_, **__: None)
    second = CVaRForecaster().fit(*rows)
    monkeypatch.setattr(_solve, "follow_path", lambda _: [])
    slow = CVaRForecaster().fit(*rows)
    assert (fast.solver_, second.solver_, slow.solver_) == ("structured", "structured", "HIGHS")
    assert [second.objective_, slow.objective_] == pytest.approx([fast.objective_] * 2, rel=1e-10)
    assert slow.gap_ < 1e-6


def test_a_wrong_answer_is_never_accepted(problem, monkeypatch):
    right = next(_exact.refine(problem, approach(problem)))
    wrong = replace(right, theta=right.theta + 1e-2)
    monkeypatch.setattr(_solve, "refine", lambda *_: [wrong])
    monkeypatch.setattr(_solve, "follow_path", lambda _: [wrong])
    assert _solve.solve(problem, "auto").solver == "HIGHS"
    monkeypatch.setattr(_solve, "solve_by_stage", lambda _: wrong)
    with pytest.raises(RuntimeError, match="not provably optimal"):
        _solve.solve(problem, "auto")


@pytest.mark.parametrize("field", ["tail_weight", "shares"])
def test_a_damaged_certificate_gives_a_weaker_bound_never_a_false_one(problem, field):
    right = next(_exact.refine(problem, approach(problem)))
    optimum = problem.objective(right.theta)
    assert lower_bound(problem, right) == pytest.approx(optimum, rel=1e-12)
    for factor in np.random.default_rng(0).uniform(0.5, 1.5, size=(20, 400)):
        assert (
            lower_bound(problem, replace(right, **{field: getattr(right, field) * factor}))
            < optimum
        )


def test_the_exact_steps_recover_from_a_useless_start(problem):
    near, far = (
        list(_exact.refine(problem, start))[-1].theta
        for start in (approach(problem), Estimate(np.array([5.0, -3, 2]), 0, 1e-3, 1e-3))
    )
    assert problem.objective(far) == pytest.approx(problem.objective(near), rel=1e-10)


@pytest.mark.parametrize(
    ("rows", "features", "generators", "noise"),
    [(200_000, 4, 2, 10), (3000, 100, 100, 10), (6000, 3, 2, 0)],
    ids=["many rows", "large fleet and many features", "every row on a kink"],
)
def test_large_problems_are_certified(rows, features, generators, noise):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, features))
    y = 60 + 10 * X[:, 0] + noise * rng.normal(size=rows)
    fleet = Fleet(
        [(price, 140 / generators) for price in np.linspace(20, 40, generators)],
        [(price, 12) for price in range(50, 60)],
        [(price, 12) for price in range(8, 18)],
    )
    model = CVaRForecaster(fleet=fleet).fit(X, y)
    assert model.solver_ == "structured"
    assert model.gap_ < 1e-9 * model.objective_


def test_ties_do_not_swell_the_small_lp(monkeypatch):
    columns, choose = [], _exact.choose

    def counting(*kinds, **rest):
        columns.append(sum(len(kind.gain) for kind in kinds))
        return choose(*kinds, **rest)

    monkeypatch.setattr(_exact, "choose", counting)
    X = np.random.default_rng(0).normal(size=(20_000, 8))
    model = CVaRForecaster().fit(X, np.full(20_000, 42.0))
    assert (model.solver_, model.objective_) == ("structured", pytest.approx(42 * 25))
    assert sum(columns) < 2000


@pytest.mark.parametrize("capacity", [1e9, 1e15])
def test_a_capacity_meant_as_unlimited_fits_as_one(rows, capacity):
    def fit(size):
        fleet = Fleet([(25, size), (99, 1)], [(55, size), (99, 1)], [(18, size), (1, 1)])
        return CVaRForecaster(fleet=fleet).fit(*rows)

    assert fit(capacity).solver_ == "structured"
    assert fit(capacity).objective_ == pytest.approx(fit(np.inf).objective_, rel=1e-12)


def test_days_that_straddle_blocks_of_rows_change_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    X, days = rng.normal(size=(900, 2)), np.sort(rng.integers(0, 30, 900))
    y = 60 + 9 * X[:, 0] + rng.normal(scale=12, size=900)
    whole = CVaRForecaster(limits="enforce").fit(X, y, periods=days)
    for size in (7, 100):
        monkeypatch.setattr(_problem, "_BLOCK_ROWS", size)
        in_blocks = CVaRForecaster(limits="enforce").fit(X, y, periods=days)
        assert in_blocks.solver_ == "structured"
        assert in_blocks.objective_ == pytest.approx(whole.objective_, rel=1e-10)


def test_a_refused_highs_option_is_an_error(rows, monkeypatch):
    monkeypatch.setattr(_small_lp, "_this_thread", threading.local())
    monkeypatch.setitem(_small_lp._OPTIONS, "presolve", "perhaps")
    with pytest.raises(RuntimeError, match="refuses the option presolve"):
        CVaRForecaster().fit(*rows)
