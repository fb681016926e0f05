"""What schedules cost, row by row and in the paper's metrics, and what a unit of error costs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vppbook._checks import finite_vector
from vppbook._periods import at_risk
from vppbook.evaluation._splits import at_times, naming
from vppbook.operation import Fleet, Prices, stages_of
from vppbook.risk import high_cost, mean_cost, rmse


def hourly_costs(
    schedules: pd.DataFrame,
    actual: pd.Series,
    fleet: Fleet,
    *,
    prices: pd.DataFrame | None = None,
    target: str = "cost",
) -> pd.DataFrame:
    """`Fleet.cost` of each column of schedules, row by row.

    Parameters
    ----------
    schedules : pandas.DataFrame
        Indexed by time, with one column per method.
    actual : pandas.Series
        Net demand, indexed by time. It may have further rows.
    fleet : Fleet
        The resources that are operated.
    prices : pandas.DataFrame, optional
        The values of the fleet's named prices, indexed by time. It may have further rows.
    target : {"cost", "imbalance", "regret"}, default="cost"
        As in `Fleet.cost`.

    Returns
    -------
    pandas.DataFrame
        The costs, with the rows and columns of `schedules`.
    """
    demand, costs = actual.loc[schedules.index], {}
    prices = at_times(prices, schedules.index, "prices")
    for method, schedule in schedules.items():
        with naming(method, schedules.index):
            costs[method] = fleet.cost(schedule, demand, prices, target=target)
    return pd.DataFrame(costs, index=schedules.index)


def score(
    schedules: pd.DataFrame,
    actual: pd.Series,
    fleet: Fleet,
    beta: float,
    *,
    prices: pd.DataFrame | None = None,
    periods: pd.Series | None = None,
    target: str = "cost",
) -> pd.DataFrame:
    """Each column of schedules, judged by the paper's three metrics.

    Parameters
    ----------
    schedules, actual, fleet, prices, target
        As in `hourly_costs`.
    beta : float in [0, 1)
        The level of the high cost.
    periods : pandas.Series, optional
        Labels indexed by time. Both costs are then of the periods' totals.

    Returns
    -------
    pandas.DataFrame
        One row per method, with ``rmse``, ``mean_cost`` (26) and ``high_cost`` (27).
    """
    costs = hourly_costs(schedules, actual, fleet, prices=prices, target=target)
    labels = at_times(periods, costs.index, "periods")
    totals = pd.DataFrame({name: at_risk(one.to_numpy(), labels)[0] for name, one in costs.items()})
    scores = {
        "rmse": schedules.apply(rmse, actual=actual.loc[schedules.index]),
        "mean_cost": totals.apply(mean_cost),
        "high_cost": totals.apply(high_cost, beta=beta),
    }
    return pd.DataFrame(scores).rename_axis("method")


@dataclass(frozen=True)
class Penalties:
    """A fleet's mean penalties per unit of error, over some rows."""

    day_ahead_price: float
    """The mean price of one more unit a day ahead, at the median net demand."""
    deficit: float
    """a: the mean of the up price minus that price, with a gain counted as zero."""
    surplus: float
    """b: the mean of that price minus the down price, with a gain counted as zero."""

    @property
    def ratio(self) -> float:
        """a / (a + b), or NaN if both are zero."""
        total = self.deficit + self.surplus
        return self.deficit / total if total else float("nan")


def penalty_ratio(fleet: Fleet, actual: ArrayLike, prices: Prices = None) -> float:
    """How lopsided the cost of an error is: a / (a + b).

    A unit of deficit loses a against the day-ahead price, and a unit of surplus loses b. Both are
    means over the rows, for a small error around a schedule at the median net demand. A row in
    which the error would gain counts as zero, since under one imbalance price the gains would
    cancel the losses.

    Parameters
    ----------
    fleet : Fleet
        The resources that set the prices.
    actual : array-like of shape (n_rows,)
        Net demand. Its median decides which day-ahead resource is marginal.
    prices : DataFrame or mapping of arrays, optional
        The values of the fleet's named prices. If `actual` is a Series, a DataFrame is matched with
        it by index, and may have further rows. Anything else is matched by position.

    Returns
    -------
    float
        From 0 to 1. Above one half a deficit costs more, and a forecast should lean high.
        NaN if neither error ever loses anything.

    Examples
    --------
    At a net demand of 50 the day-ahead price is 25. A deficit costs 55, and a surplus earns 18:

    >>> round(penalty_ratio(Fleet.paper(), [40, 50, 60]), 3)  # 30 / (30 + 7)
    0.811
    """
    return penalties(fleet, actual, prices).ratio


def penalties(fleet: Fleet, actual: ArrayLike, prices: Prices = None) -> Penalties:
    """The penalties behind `penalty_ratio`, which describes the arguments."""
    if (
        isinstance(actual, pd.Series)
        and isinstance(prices, pd.DataFrame)
        and not prices.index.equals(actual.index)
    ):
        prices = at_times(prices, actual.index, "prices")
    demand = finite_vector(actual, "actual")
    stages = stages_of(fleet, prices, demand.shape)
    median = np.clip(np.median(demand), *fleet.schedule_range)
    typical = stages.for_each_row(np.asarray(median))
    price = stages.day_ahead.curve.price(typical)
    no_error = np.zeros(np.shape(typical))
    up = stages.real_time.curve.price(no_error)
    down = stages.real_time.curve.price_below(no_error)
    return Penalties(
        day_ahead_price=float(price.mean()),
        deficit=float(np.maximum(up - price, 0).mean()),
        surplus=float(np.maximum(price - down, 0).mean()),
    )
