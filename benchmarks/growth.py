"""The parts of the benchmark that show how time and memory grow with the problem."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.cases import FARM, PAPER_ROWS, YEAR_ROWS, Case, paper_rows
from benchmarks.measure import allocated_megabytes, in_turns
from vppbook import CVaRForecaster, Fleet, MarginForecaster

_ACTIVATIONS = {"ReLU": partial(np.maximum, 0), "tanh": np.tanh}


def size() -> dict[str, Any]:
    """The paper's problem with more rows, resources or features, or with every row on a kink."""
    fits = {
        "the paper's": Case("paper").fit(),
        "a constant net demand": Case("constant").fit(),
        "120 resources": _larger_model(generators=100, per_direction=10, features=8),
        "100 features": _larger_model(generators=2, per_direction=2, features=100),
        "100,000 rows": Case("paper", 100_000).fit(),
        "1,000,000 rows": Case("paper", 1_000_000).fit(),
    }
    return {"fits": _costs(fits)}


def width() -> dict[str, Any]:
    """The paper's rows through a random hidden layer, against one least-squares solve."""
    X, y = paper_rows(PAPER_ROWS)
    inputs, rng, fits = (X - X.mean(axis=0)) / X.std(axis=0), np.random.default_rng(0), []
    for features, name in product((25, 50, 100, 200, 400, 800), _ACTIVATIONS):
        weights = rng.normal(size=(X.shape[1] + 1, features))
        hidden, model = _ACTIVATIONS[name](inputs @ weights[1:] + weights[0]), CVaRForecaster()
        fit = partial(model.fit, hidden, y)
        ours, theirs = in_turns(fit, partial(np.linalg.lstsq, np.insert(hidden, 0, 1, axis=1), y))
        if model.solver_ != "structured":
            raise RuntimeError(f"the fast solver gave way to {model.solver_}")
        memory = allocated_megabytes(fit) / (hidden.nbytes / 1e6)
        times = {"seconds": ours, "least_squares_seconds": theirs, "memory_over_features": memory}
        fits.append({"features": features, "activation": name, **times})
        print(f"  {features} {name}: {ours / theirs:.1f} solves, memory {memory:.1f}", flush=True)
    return {"fits": fits}


def margin() -> dict[str, Any]:
    """MarginForecaster on two years of a wind farm, against CVaRForecaster and twenty years."""
    two, twenty = (Case("wind, days", years * YEAR_ROWS).data() for years in (2, 20))
    model = MarginForecaster(fleet=FARM)
    full = CVaRForecaster(fleet=FARM, beta=model.beta, target=model.target)
    fits = {
        "full LP": partial(full.fit, **two),
        "margin": partial(model.fit, **two),
        "margin, ten times the rows": partial(model.fit, **twenty),
    }
    return {"rows": len(two["y"]), "fits": _costs(fits)}


def risk_weight() -> dict[str, Any]:
    """Mean-CVaR against the CVaR alone, at the paper's size and at ten times that."""
    fits = {
        f"{rows} rows, w = {weight}": Case("paper", rows, risk_weight=weight).fit()
        for rows in (PAPER_ROWS, 10 * PAPER_ROWS)
        for weight in (1, 0.9, 0.5, 0.1)
    }
    return {"fits": _costs(fits)}


def _costs(fits: dict[str, Callable[[], Any]]) -> dict[str, dict[str, float]]:
    """Each fit's seconds and megabytes."""
    costs = {}
    for (name, fit), seconds in zip(fits.items(), in_turns(*fits.values()), strict=True):
        costs[name] = {"seconds": seconds, "megabytes": allocated_megabytes(fit)}
        print(f"  {name}: {1000 * seconds:.1f} ms, {costs[name]['megabytes']:.1f} MB", flush=True)
    return costs


def _larger_model(generators: int, per_direction: int, features: int) -> Callable[[], Any]:
    """The paper's price ranges and total capacities, cut into many resources."""
    X, y = paper_rows(PAPER_ROWS)
    mixing = np.random.default_rng(0).normal(size=(X.shape[1], features - X.shape[1]))
    X = np.hstack([X, np.tanh((X - X.mean(axis=0)) / X.std(axis=0) @ mixing)])
    many = Fleet(
        [(price, 140 / generators) for price in np.linspace(25, 30, generators)],
        [(price, 120 / per_direction) for price in np.linspace(55, 60, per_direction)],
        [(price, 120 / per_direction) for price in np.linspace(16, 18, per_direction)],
    )
    model = CVaRForecaster(fleet=many)
    if model.fit(X, y).solver_ != "structured":
        raise RuntimeError(f"the fast solver gave way to {model.solver_}")
    return partial(model.fit, X, y)
