"""A convex piecewise-linear cost curve."""

from dataclasses import dataclass

import numpy as np

from vppbook._checks import Floats, Indices

_FEW_KNOTS = 12


def locate(knots: Floats, points: Floats) -> Indices:
    """Count the sorted `knots` at or below each point."""
    if len(knots) > _FEW_KNOTS:
        return np.searchsorted(knots, points, side="right")
    # A few vectorised comparisons beat a binary search, whose branches are unpredictable.
    count = np.zeros(np.shape(points), dtype=np.int8)
    for knot in knots:
        count += (points >= knot).view(np.int8)
    return count.astype(np.intp)


@dataclass(frozen=True)
class CostCurve:
    """Piece k is ``intercepts[k] + slopes[k] * q``, for q from ``edges[k]`` to ``edges[k + 1]``.

    Beyond the outer edges the end pieces carry on, as they do in LP (25).
    """

    edges: Floats
    slopes: Floats
    intercepts: Floats

    @property
    def kinks(self) -> Floats:
        return self.edges[1:-1]

    def piece(self, quantity: Floats) -> Indices:
        """The piece in force; at a kink, the one to its right."""
        return locate(self.kinks, quantity)

    def on_piece(self, piece: Indices, quantity: Floats) -> Floats:
        return self.intercepts[piece] + self.slopes[piece] * quantity

    def __call__(self, quantity: Floats) -> Floats:
        return self.on_piece(self.piece(quantity), quantity)

    def rent(self, price: Floats) -> Floats:
        """The capacity terms of the dual objective, (2a) or (4a), at a price within the slopes."""
        return np.interp(price, self.slopes, -self.intercepts)

    def outside(self, quantity: Floats) -> np.ndarray:
        """Which quantities lie beyond the outer edges by more than rounding."""
        margin = 1e-9 * np.abs(self.edges[np.isfinite(self.edges)]).max(initial=0)
        return (quantity < self.edges[0] - margin) | (quantity > self.edges[-1] + margin)

    def rescaled(self, quantity_unit: float, price_unit: float) -> "CostCurve":
        """The same curve in other units, with neighbouring pieces of one price joined."""
        distinct = np.append(True, np.diff(self.slopes) > 0)
        return CostCurve(
            self.edges[np.append(distinct, True)] / quantity_unit,
            self.slopes[distinct] / price_unit,
            self.intercepts[distinct] / (quantity_unit * price_unit),
        )
