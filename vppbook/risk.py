"""Risk measures, equation (6), and the paper's test metrics, (26) and (27)."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from vppbook._checks import (
    Floats,
    check_beta,
    finite_pair,
    finite_vector,
    in_order_of,
    probabilities,
)

__all__ = ["cvar", "high_cost", "mean_cost", "rmse", "value_at_risk"]


def value_at_risk(costs: ArrayLike, beta: float, sample_weight: ArrayLike | None = None) -> float:
    """The smallest cost that a share `beta` of the samples do not exceed.

    Parameters
    ----------
    costs, beta, sample_weight
        As in `cvar`.

    Returns
    -------
    float
        An optimal alpha in (6). At ``beta=0`` it is the lowest cost.

    Examples
    --------
    >>> value_at_risk([0, 1, 2, 3, 4], beta=0.75)
    3.0
    """
    return _checked_tail(costs, beta, sample_weight)[0]


def cvar(costs: ArrayLike, beta: float, sample_weight: ArrayLike | None = None) -> float:
    """Conditional value-at-risk (6): the mean of the worst ``1 - beta`` share of the costs.

    Parameters
    ----------
    costs : array-like of shape (n,)
        One cost per sample.
    beta : float in [0, 1)
        Risk level; 0 gives the plain mean.
    sample_weight : array-like of shape (n,), optional
        Relative probabilities of the samples. If they have the pandas index of `costs` in another
        order, they are first put in its order.

    Returns
    -------
    float
        The CVaR, in the unit of the costs.

    Examples
    --------
    The sample on the boundary counts in part:

    >>> round(cvar([0, 1, 2, 3, 4], beta=0.75), 10)
    3.8
    """
    return _checked_tail(costs, beta, sample_weight)[1]


def tail_of(costs: Floats, beta: float, weights: Floats | None) -> tuple[float, float]:
    """The VaR and the CVaR. The arguments are not checked, and the weights must sum to one."""
    # Without the nudge, rounding makes 0.3 of ten samples look like slightly more than three.
    share = beta * (1 - 1e-13)
    if weights is None or weights.min() == weights.max():
        rank = max(math.ceil(share * len(costs)) - 1, 0)
        # At rank 0 every cost is in the tail, so none needs sorting.
        tail = np.partition(costs, rank)[rank:] if rank else costs
        alpha = tail.min()
        excess = float((tail - alpha).sum()) / len(costs)
    else:
        kept = weights > 0
        alpha = np.quantile(costs[kept], share, weights=weights[kept], method="inverted_cdf")
        excess = float(weights @ np.maximum(costs - alpha, 0))
    return float(alpha), float(alpha + excess / (1 - beta))


def mean_cvar(
    costs: Floats, beta: float, weights: Floats | None, risk_weight: float
) -> tuple[float, float]:
    """The VaR, and ``(1 - risk_weight) * mean + risk_weight * CVaR``. Nothing is checked."""
    alpha, tail = tail_of(costs, beta, weights)
    if risk_weight == 1:
        return alpha, tail
    mean = costs.mean() if weights is None else weights @ costs
    return alpha, float((1 - risk_weight) * mean + risk_weight * tail)


def check_risk_weight(risk_weight: object) -> float:
    """The risk weight as a float. Anything but a number from 0 to 1 is refused."""
    if (
        isinstance(risk_weight, bool)
        or not isinstance(risk_weight, Real)
        or not 0 <= float(risk_weight) <= 1
    ):
        raise ValueError(
            "risk_weight must be a number from 0 (the mean alone) to 1 (the CVaR alone), "
            f"got {risk_weight!r}"
        )
    return float(risk_weight)


def _checked_tail(
    costs: ArrayLike, beta: float, sample_weight: ArrayLike | None
) -> tuple[float, float]:
    """The VaR and the CVaR, after checking the arguments."""
    (sample_weight,) = in_order_of(costs, sample_weight=sample_weight)
    values = finite_vector(costs, "costs")
    weights = None if sample_weight is None else probabilities(sample_weight, len(values))
    return tail_of(values, check_beta(beta), weights)


def mean_cost(costs: ArrayLike) -> float:
    """Metric (26): the average overall cost."""
    return float(finite_vector(costs, "costs").mean())


def high_cost(costs: ArrayLike, beta: float) -> float:
    """Metric (27): the mean of the costs strictly above their `beta`-quantile.

    The quantile is interpolated linearly. If no cost lies above it, the quantile is returned.

    Examples
    --------
    >>> high_cost([0, 1, 2, 3, 4], beta=0.75)
    4.0
    """
    values = finite_vector(costs, "costs")
    threshold = np.quantile(values, check_beta(beta))
    above = values[values > threshold]
    return float(above.mean() if above.size else threshold)


def rmse(forecast: ArrayLike, actual: ArrayLike) -> float:
    """Root mean squared error of a forecast. Rows are matched as in `Fleet.cost`."""
    predicted, observed = finite_pair(forecast, actual)
    return float(np.sqrt(np.mean((predicted - observed) ** 2)))
