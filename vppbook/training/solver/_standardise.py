"""From the user's units and features to a well-scaled `Problem`, and back."""

from dataclasses import dataclass

import numpy as np

from vppbook._checks import Floats, Indices
from vppbook.operation import CostCurve, Stages
from vppbook.training.solver._problem import Problem, blocks

_EPSILON = np.finfo(float).eps
# With few rows the optimum is often not unique, and sorting them costs nothing.
_CANONICAL_ROWS = 256
# A difference of this many units in the last place, or fewer, is taken for rounding.
_ROUNDING = 16 * _EPSILON
# A column that varies by less than this, both outright and against the widest column, is the
# rounding noise of a zero, such as sin(pi * hour).
_NOISE = 1e-10
# A direction of the standardised features with less variance than this calls for QR.
_WELL_CONDITIONED = 1e-6
# A direction with a smaller standard deviation than this is an exact collinearity.
_COLLINEAR = 1e-11
# Kinks count as out of reach beyond this multiple of the largest net demand.
_FAR = 1e3
# Time grows with the cube of this number, and here a fit already takes minutes.
_MOST_FEATURES = 3000


@dataclass(frozen=True)
class Units:
    """What undoes the standardisation."""

    centre: Floats
    rotation: Floats
    quantity: float
    money: float

    def linear_model(self, theta: Floats) -> tuple[Floats, float]:
        """The coefficients and the intercept, in the user's units."""
        coef = self.quantity * (theta[1:] @ self.rotation)
        return coef, float(self.quantity * theta[0] - self.centre @ coef)


def standardise(
    X: Floats,
    y: Floats,
    offset: Floats,
    stages: Stages,
    *,
    period: Indices | None,
    weights: Floats,
    beta: float,
    enforce: bool,
    risk_weight: float = 1.0,
) -> tuple[Problem, Units]:
    """The training problem with quantities and prices of size one, and the units to undo that.

    `period` numbers each row's period from 0, and `weights` has an entry for each period.
    """
    if X.shape[1] > _MOST_FEATURES:
        raise ValueError(
            f"X has {X.shape[1]:,} features, and a fit takes at most {_MOST_FEATURES:,}; reduce "
            "them, as with PCA, or train on vppbook.cvar_loss"
        )
    if beta == 0 or risk_weight == 0:  # Either way, the objective is the mean alone.
        beta, risk_weight = 0.0, 1.0
    day_ahead, real_time = stages.day_ahead.curve, stages.real_time.curve
    rows, sizes, weights = _arrangement(X, y, offset, period, weights, stages)
    if rows is not None:
        X, y, offset = X[rows], y[rows], offset[rows]
        day_ahead, real_time = day_ahead.rows(rows), real_time.rows(rows)
    row_weights = weights if sizes is None else weights.repeat(sizes) / (weights @ sizes)

    basis, centre, rotation = _orthonormal_basis(X, row_weights)
    quantity = float(row_weights @ np.abs(y)) or 1.0
    price = _typical_price(day_ahead, real_time)
    problem = Problem(
        basis=basis,
        actual=y / quantity,
        offset=offset / (quantity * price),
        day_ahead=day_ahead.rescaled(quantity, price),
        surplus=real_time.rescaled(-quantity, -price),
        sizes=sizes,
        weights=weights,
        beta=beta,
        risk_weight=risk_weight,
        enforce=enforce,
        far=_FAR * (1 + np.abs(y).max() / quantity),
    )
    return problem, Units(centre, rotation, quantity, quantity * price)


def _arrangement(
    X: Floats, y: Floats, offset: Floats, period: Indices | None, weights: Floats, stages: Stages
) -> tuple[Indices | None, Indices | None, Floats]:
    """The rows to train on, sorted by period; the periods' sizes; and the periods' weights.

    Rows of weight zero are left out. The rows are None if all stay as they are, and the sizes are
    None if each row is a period of its own.
    """
    if period is not None and len(weights) < len(y):
        kept, rows = weights > 0, None
        if not kept.all() or (period[1:] < period[:-1]).any():
            rows = np.argsort(period, kind="stable")
            rows = rows[kept[period[rows]]]
        return rows, np.bincount(period)[kept], weights[kept]
    if len(y) > _CANONICAL_ROWS or stages.shape:
        rows = None if weights.min() > 0 else np.flatnonzero(weights)
        return rows, None, weights if rows is None else weights[rows]
    # Which optimum is found then depends neither on row order nor on repeats against weights.
    rows = np.flatnonzero(weights)
    table = np.column_stack([X, y, offset])[rows]
    _, first, group = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return rows[first], None, np.bincount(group.ravel(), weights[rows]).astype(float)


def _typical_price(*curves: CostCurve) -> float:
    """The median size of the curves' prices; never zero."""
    by_piece = [np.abs(curve.slopes).reshape(len(curve.slopes), -1).mean(1) for curve in curves]
    prices = np.sort(np.concatenate(by_piece))
    return float(prices[len(prices) // 2] or prices[-1] or 1.0)


def really_varies(centre: Floats, spread: Floats) -> np.ndarray:
    """Which columns, of these means and standard deviations, vary by more than rounding."""
    noise = _NOISE * min(1.0, spread.max())
    return spread > np.maximum(_ROUNDING * np.abs(centre), noise)


def _orthonormal_basis(X: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """A basis for the forecasts, with X's mean and the matrix that takes centred X to the basis.

    The basis is a constant, then uncorrelated features of unit variance that span X's columns.
    """
    rows, features = X.shape
    storage = np.empty((features + 1, rows))
    storage[0] = 1
    # Measuring from a typical row loses few digits, and makes a constant column exactly zero.
    sample = X[:: rows // 9 + 1]
    origin = np.sort(sample, axis=0)[len(sample) // 2]
    moments, uniform = np.zeros((features + 1, features + 1)), weights.min() == weights.max()
    for block in blocks(rows):
        part = storage[:, block]
        np.subtract(X[block].T, origin[:, None], out=part[1:])
        moments += weights[0] * (part @ part.T) if uniform else (part * weights[block]) @ part.T
    shift = moments[0, 1:]
    centre, gram = origin + shift, moments[1:, 1:] - shift * shift[:, None]

    spread = np.sqrt(np.maximum(gram.diagonal(), 0))
    varies = really_varies(centre, spread)
    scale = np.divide(1, spread, out=np.zeros(features), where=varies)
    variances, directions = np.linalg.eigh(gram * scale * scale[:, None] + np.diag(~varies))
    if variances[0] > _WELL_CONDITIONED and varies.all():
        rotation = directions.T / np.sqrt(variances)[:, None] * scale
    else:
        # The Gram matrix squares the condition number; QR tells collinear from nearly collinear.
        triangle = np.empty((0, features))
        for block in blocks(rows, features):
            scaled = (storage[1:, block].T - shift) * np.sqrt(weights[block])[:, None] * scale
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, scaled]), mode="r"))
        _, lengths, axes = np.linalg.svd(triangle, full_matrices=False)
        rounding_noise = _ROUNDING * (np.abs(axes) @ (np.abs(centre) * scale))
        real = lengths > _COLLINEAR + rounding_noise
        rotation = axes[real] / lengths[real, None] * scale

    basis, affine = storage[: len(rotation) + 1], np.column_stack([-rotation @ shift, rotation])
    for block in blocks(rows):
        basis[1:, block] = affine @ storage[:, block]
    return basis, centre, rotation
