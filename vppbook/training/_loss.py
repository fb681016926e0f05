"""The objective of LP (25) and its gradient, for training any model."""

import numpy as np
from numpy.typing import ArrayLike

from vppbook._checks import Floats, check_beta, finite_pair, in_order_of, is_pandas
from vppbook.operation import Fleet, Prices, fleet_or_paper, stages_of
from vppbook.risk import check_risk_weight, mean_cvar


def cvar_loss(
    fleet: Fleet,
    forecast: ArrayLike,
    actual: ArrayLike,
    beta: float = 0.5,
    risk_weight: float = 1.0,
    *,
    prices: Prices = None,
) -> tuple[float, Floats]:
    """The training objective of LP (25) at any forecasts, and its gradient in them.

    Like the LP, it carries the last piece of the cost on beyond the fleet's capacity, so training
    can start anywhere. The tail is that of the rows given, so a small batch understates it.

    Parameters
    ----------
    fleet : Fleet
        The resources whose cost is minimised.
    forecast, actual : array-like of shape (n_rows,)
        Forecasts of net demand, and what came, both in the fleet's unit of power.
    beta, risk_weight : float
        As in `CVaRForecaster`.
    prices : DataFrame or mapping of arrays, optional
        As in `Fleet.cost`, which also says how rows are matched.

    Returns
    -------
    loss : float
        ``(1 - risk_weight) * mean + risk_weight * CVaR`` of the overall cost. At the LP's own
        forecasts, unclipped, it equals ``objective_``.
    gradient : ndarray of shape (n_rows,)
        A subgradient, in the order of `forecast`. Rows that tie at the value-at-risk share what is
        left of the tail equally.

    Examples
    --------
    The second row is the tail. One more unit there costs 25 a day ahead, and saves 55:

    >>> cvar_loss(Fleet.paper(), forecast=[50, 50], actual=[40, 60], beta=0.5)
    (1800.0, array([  0., -30.]))
    """
    beta, risk_weight = check_beta(beta), check_risk_weight(risk_weight)
    (prices,) = in_order_of(forecast if is_pandas(forecast) else actual, prices=prices)
    schedule, demand = finite_pair(forecast, actual)
    stages = stages_of(fleet_or_paper(fleet), prices, demand.shape)
    day_ahead, day_ahead_price = stages.day_ahead.curve.tangent(schedule)
    real_time, real_time_price = stages.real_time.curve.tangent(demand - schedule)
    costs = day_ahead + real_time
    alpha, loss = mean_cvar(costs, beta, None, risk_weight)

    tail_weights, ties = (costs > alpha) / ((1 - beta) * len(costs)), costs == alpha
    tail_weights[ties] = max(1 - tail_weights.sum(), 0) / np.count_nonzero(ties)
    weights = (1 - risk_weight) / len(costs) + risk_weight * tail_weights
    return loss, weights * (day_ahead_price - real_time_price)
