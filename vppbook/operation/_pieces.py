"""The partitions (12)-(17) and the affine pieces (18)-(20) of the overall cost."""

import numpy as np
import pandas as pd

from vppbook._checks import check_choice
from vppbook.operation._fleet import Fleet, stages_of_one_row
from vppbook.operation._merit_order import finite_part
from vppbook.operation._prices import Prices


def partitions(
    fleet: Fleet, stage: str, prices: Prices = None, *, finite: bool = False
) -> pd.DataFrame:
    """The intervals on which one stage's duals are constant, from left to right.

    Parameters
    ----------
    fleet : Fleet
        Resources that can never be marginal, such as those without capacity, get no interval.
    stage : {"day_ahead", "real_time"}
        Intervals of the forecast, (12)-(13), or of the deviation, (14)-(17).
    prices : mapping, optional
        One value for each named price. Every row of prices has partitions of its own.
    finite : bool, default=False
        Cut unlimited intervals, to draw or sample them. They then reach past zero and all other
        edges by the fleet's largest finite capacity, or by 100 if it has none.

    Returns
    -------
    pandas.DataFrame
        From ``lower`` to ``upper`` the stage costs ``price * quantity + constant``: (18) or (19).
    """
    check_choice(stage, ("day_ahead", "real_time"), "stage")
    curve = getattr(stages_of_one_row(fleet, prices), stage).curve
    edges = np.array([curve.lowest, *curve.kinks, curve.highest])
    if finite:
        if edges[0] == edges[-1]:
            raise ValueError(f"the {stage} stage has no capacity; give it a resource that has some")
        sizes = [size for _, size in fleet.day_ahead + fleet.export + fleet.up + fleet.down]
        reach, known = finite_part(np.array(sizes)).max() or 100, finite_part(edges)
        edges = edges.clip(known.min() - reach, known.max() + reach)
    return pd.DataFrame(
        {
            "lower": edges[:-1],
            "upper": edges[1:],
            "price": curve.slopes,
            "constant": curve.intercepts,
        },
        index=pd.RangeIndex(1, len(curve.slopes) + 1, name=stage),
    )


def cost_pieces(fleet: Fleet, prices: Prices = None) -> pd.DataFrame:
    """The affine pieces (20), one per pair of partitions. The overall cost is their maximum.

    Returns
    -------
    pandas.DataFrame
        The coefficients of ``forecast`` and ``actual`` in each piece, and its ``constant``.

    Examples
    --------
    >>> float((cost_pieces(Fleet.paper()) @ [80, 100, 1]).max())
    3150.0
    """
    day_ahead, real_time = (partitions(fleet, name, prices) for name in ("day_ahead", "real_time"))
    pairs = pd.MultiIndex.from_product([day_ahead.index, real_time.index])
    day_ahead, real_time = day_ahead.reindex(pairs, level=0), real_time.reindex(pairs, level=1)
    return pd.DataFrame(
        {
            "forecast": day_ahead["price"] - real_time["price"],
            "actual": real_time["price"],
            "constant": day_ahead["constant"] + real_time["constant"],
        }
    )
