"""From the user's units and features to a well-scaled `Problem`, and back."""

from dataclasses import dataclass

import numpy as np

from vppbook._checks import Floats
from vppbook.operation import Fleet
from vppbook.training._problem import Problem, blocks

_EPSILON = np.finfo(float).eps
# With few rows the optimum is often not unique, and sorting them costs nothing.
_CANONICAL_ROWS = 256


@dataclass(frozen=True)
class Units:
    """What undoes the standardisation."""

    centre: Floats
    rotation: Floats
    quantity: float
    money: float

    def linear_model(self, theta: Floats) -> tuple[Floats, float]:
        coef = self.quantity * (theta[1:] @ self.rotation)
        return coef, float(self.quantity * theta[0] - self.centre @ coef)


def standardise(
    X: Floats, y: Floats, weights: Floats, offset: Floats, fleet: Fleet, beta: float
) -> tuple[Problem, Units]:
    if weights.min() == 0:
        X, y, offset, weights = (values[weights > 0] for values in (X, y, offset, weights))
    if len(y) <= _CANONICAL_ROWS:
        # Which optimum is found then depends neither on row order nor on repeats against weights.
        table, group = np.unique(np.column_stack([X, y, offset]), axis=0, return_inverse=True)
        X, y, offset = table[:, :-2], table[:, -2], table[:, -1]
        weights = np.bincount(group.ravel(), weights).astype(float)

    basis, centre, rotation = _orthonormal_basis(X, weights)
    day_ahead, real_time = fleet._day_ahead.curve, fleet._real_time.curve
    quantity = float(weights @ np.abs(y)) or 1.0
    prices = np.abs(np.append(day_ahead.slopes, real_time.slopes))
    price = float(np.median(prices) or prices.max() or 1.0)
    problem = Problem(
        basis=basis,
        actual=y / quantity,
        weights=weights,
        offset=offset / (quantity * price),
        day_ahead=day_ahead.rescaled(quantity, price),
        real_time=real_time.rescaled(quantity, price),
        beta=beta,
    )
    return problem, Units(centre, rotation, quantity, quantity * price)


def _orthonormal_basis(X: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """A constant and uncorrelated features of unit variance that span the columns of X."""
    rows, features = X.shape
    storage = np.empty((features + 1, rows))
    centred = storage[1:]
    # Measuring from the first row makes a constant column exactly zero.
    for block in blocks(rows):
        np.subtract(X[block].T, X[0][:, None], out=centred[:, block])
    shift = centred @ weights
    centre = X[0] + shift
    gram = np.zeros((features, features))
    for block in blocks(rows):
        centred[:, block] -= shift[:, None]
        gram += (centred[:, block] * weights[block]) @ centred[:, block].T

    spread = np.sqrt(np.diag(gram))
    varies = spread > 16 * _EPSILON * np.abs(centre)
    scale = np.divide(1, spread, out=np.zeros(features), where=varies)
    variances, directions = np.linalg.eigh(gram * scale * scale[:, None] + np.diag(~varies))
    if variances[0] > 1e-6 and varies.all():
        rotation = directions.T / np.sqrt(variances)[:, None] * scale
    else:
        # The Gram matrix squares the condition number; QR tells collinear from nearly collinear.
        triangle = np.empty((0, features))
        for block in blocks(rows):
            scaled = (centred[:, block] * np.sqrt(weights[block])).T * scale
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, scaled]), mode="r"))
        _, lengths, axes = np.linalg.svd(triangle, full_matrices=False)
        rounding_noise = 16 * _EPSILON * (np.abs(axes) @ (np.abs(centre) * scale))
        real = lengths > 1e-11 + rounding_noise
        rotation = axes[real] / lengths[real, None] * scale

    basis = storage[: len(rotation) + 1]
    for block in blocks(rows):
        basis[1:, block] = rotation @ centred[:, block]
    basis[0] = 1
    return basis, centre, rotation
