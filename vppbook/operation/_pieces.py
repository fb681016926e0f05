"""The partitions (12)-(17) and the affine pieces (18)-(20) of the overall cost."""

import pandas as pd

from vppbook._checks import check_choice
from vppbook.operation._fleet import Fleet


def partitions(fleet: Fleet, stage: str) -> pd.DataFrame:
    """The intervals on which one stage's duals are constant, from left to right.

    Parameters
    ----------
    fleet : Fleet
        Resources that can never be marginal, such as those without capacity, get no interval.
    stage : {"day_ahead", "real_time"}
        Intervals of the forecast, (12)-(13), or of the deviation, (14)-(17).

    Returns
    -------
    pandas.DataFrame
        From ``lower`` to ``upper`` the stage costs ``price * quantity + constant``: (18) or (19).
    """
    check_choice(stage, ("day_ahead", "real_time"), "stage")
    curve = (fleet._day_ahead if stage == "day_ahead" else fleet._real_time).curve
    return pd.DataFrame(
        {
            "lower": curve.edges[:-1],
            "upper": curve.edges[1:],
            "price": curve.slopes,
            "constant": curve.intercepts,
        },
        index=pd.RangeIndex(1, len(curve.slopes) + 1, name=stage),
    )


def cost_pieces(fleet: Fleet) -> pd.DataFrame:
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
    day_ahead, real_time = partitions(fleet, "day_ahead"), partitions(fleet, "real_time")
    pairs = pd.MultiIndex.from_product([day_ahead.index, real_time.index])
    day_ahead, real_time = day_ahead.reindex(pairs, level=0), real_time.reindex(pairs, level=1)
    return pd.DataFrame(
        {
            "forecast": day_ahead["price"] - real_time["price"],
            "actual": real_time["price"],
            "constant": day_ahead["constant"] + real_time["constant"],
        }
    )
