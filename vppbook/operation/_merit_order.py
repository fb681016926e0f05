"""The merit order, which solves both dispatch LPs in closed form."""

from collections.abc import Sequence

import numpy as np

from vppbook._checks import Floats
from vppbook.operation._curve import CostCurve

Resources = tuple[tuple[float, float], ...]


class MeritOrder:
    """Cheapest way to supply a signed total from resources that produce or absorb.

    A producer's output lies in [0, capacity] and an absorber's in [-capacity, 0]; either costs
    price x output. Raising the total raises the cheapest output that has room, so a single order
    serves even where an absorber's utility exceeds a producer's price.
    Outputs are listed absorbers first, then producers.
    """

    def __init__(
        self, producers: Sequence[tuple[float, float]], absorbers: Sequence[tuple[float, float]]
    ) -> None:
        ranges = [(price, -capacity, 0.0) for price, capacity in absorbers]
        ranges += [(price, 0.0, capacity) for price, capacity in producers]
        self.size = len(ranges)
        prices, lowest, highest = np.array(ranges or [(0.0, 0.0, 0.0)]).T

        # At equal prices absorbers back off first, so nothing is produced only to be absorbed.
        listed = np.arange(len(prices))
        order = np.lexsort((np.where(listed < len(absorbers), -listed, listed), prices))
        rank = np.argsort(order)

        # Row k: what the others do while the k-th cheapest resource is the marginal one.
        settled = np.asarray(np.where(rank < listed[:, None], highest, lowest))
        settled[listed, order] = 0
        reachable = np.isfinite(settled).all(axis=1)
        unlimited_pairs = (highest == np.inf)[:, None] & (lowest == -np.inf)
        for cheap, dear in np.argwhere(unlimited_pairs & (prices[:, None] < prices))[:1]:
            raise ValueError(
                f"the cost is unbounded: an unlimited resource produces at {prices[cheap]:g} and "
                f"an unlimited down resource pays {prices[dear]:g}; give one a finite capacity"
            )
        used = reachable & (highest > lowest)[order]
        used[0] |= not used.any()

        self._marginal = order[used]
        self._settled = settled[used]
        self._settled_total = self._settled.sum(axis=1)
        slopes = prices[self._marginal]
        self.curve = CostCurve(
            edges=np.append(
                self._settled_total[0] + lowest[self._marginal[0]],
                self._settled_total + highest[self._marginal],
            ),
            slopes=slopes,
            intercepts=self._settled @ prices - slopes * self._settled_total,
        )

    def outputs(self, total: Floats) -> Floats:
        """Each resource's signed output, along a new last axis."""
        piece = self.curve.piece(total)
        is_marginal = np.arange(self._settled.shape[1]) == self._marginal[piece][..., None]
        remainder = total - self._settled_total[piece]
        return (self._settled[piece] + is_marginal * remainder[..., None])[..., : self.size]

    def joint_output(self, total: Floats, first: int, stop: int) -> Floats:
        """The summed output of resources `first` to `stop`, without forming each one's."""
        piece = self.curve.piece(total)
        includes_marginal = (first <= self._marginal) & (self._marginal < stop)
        remainder = total - self._settled_total[piece]
        return self._settled[:, first:stop].sum(1)[piece] + includes_marginal[piece] * remainder
