"""Seeded random fleets and training sets, awkward on purpose."""

import numpy as np

from vppbook import Fleet

BETAS = (0, 1e-9, 0.01, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999)
TARGETS = ("noisy", "noise-free", "constant", "heavy-tailed", "integer", "unrelated")
FEATURES = ("plain", "collinear", "badly scaled", "integer", "wide")


def random_fleet(rng):
    """Has ties, zero and unlimited capacities, negative prices and crossing real-time prices."""

    def resources(lowest, highest):
        prices = 5.0 * rng.integers(lowest, highest, size=rng.integers(1, 5))
        capacities = rng.choice([0, 10, 25.5, 40, 70, np.inf], size=len(prices))
        capacities[0] = max(capacities[0], 10)
        return list(zip(prices, capacities, strict=True))

    while True:
        try:
            return Fleet(resources(-2, 10), resources(2, 16), resources(-4, 7))
        except ValueError:
            continue


def trainable_fleet(rng):
    """A random fleet for which LP (25) is bounded."""
    while True:
        fleet = random_fleet(rng)
        day_ahead, real_time = fleet._day_ahead.curve.slopes, fleet._real_time.curve.slopes
        if day_ahead[-1] >= real_time[0] and day_ahead[0] <= real_time[-1]:
            return fleet


def feasible_points(fleet, rng, count):
    """Schedules and deviations within capacity, many of them exactly on a breakpoint."""
    points = []
    for order in (fleet._day_ahead, fleet._real_time):
        edges = np.clip(order.curve.edges, -400, 400)
        inside = rng.uniform(edges[0], edges[-1], count)
        points.append(np.where(rng.random(count) < 0.3, rng.choice(edges, count), inside))
    return points


def random_training_set(rng, rows):
    """Returns X, y and sample weights, which may be None."""
    features, target = rng.choice(FEATURES), rng.choice(TARGETS)
    rows = min(rows, 12) if features == "wide" else rows
    X = rng.normal(size=(rows, 20 if features == "wide" else rng.integers(1, 7)))
    if features == "integer":
        X = X.round()
    signal = 50 + X @ rng.normal(scale=8, size=X.shape[1])
    y = {
        "noisy": signal + rng.normal(scale=10, size=rows),
        "noise-free": signal,
        "constant": np.full(rows, 42.0),
        "heavy-tailed": signal + 5 * rng.standard_cauchy(rows),
        "integer": 10 * (signal / 10 + rng.normal(size=rows)).round(),
        "unrelated": rng.uniform(-20, 120, rows),
    }[target]
    if features == "collinear":
        X = np.column_stack([X, X[:, 0], X.sum(axis=1), np.full(rows, 0.1)])
    if features == "badly scaled":
        X = (X + rng.uniform(-100, 100, X.shape[1])) * 10.0 ** rng.integers(-8, 9, X.shape[1])
    weights = [None, rng.lognormal(sigma=2, size=rows), rng.integers(0, 4, rows)][rng.integers(3)]
    if weights is not None:
        weights[0] = 1
    return X, y, weights
