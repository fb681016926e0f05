"""Primal and dual solutions of both stages, read from the merit order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vppbook._checks import Floats, finite_array
from vppbook.operation._fleet import Fleet
from vppbook.operation._merit_order import Resources


@dataclass(frozen=True)
class DayAheadSolution:
    """A solution of (1) and its dual (2). Last axes follow ``fleet.day_ahead``."""

    cost: Floats
    """The primal objective (1a)."""
    dual_cost: Floats
    """The dual objective (2a)."""
    output: Floats
    """Each generator's schedule."""
    price: Floats
    """Lambda, the marginal price."""
    nu_lower: Floats
    """Duals of the generators' lower limits."""
    nu_upper: Floats
    """Duals of the generators' capacities."""


@dataclass(frozen=True)
class RealTimeSolution:
    """A solution of (3) and its dual (4). Last axes follow ``fleet.up`` or ``fleet.down``."""

    cost: Floats
    """The primal objective (3a)."""
    dual_cost: Floats
    """The dual objective (4a)."""
    up: Floats
    """What each up resource produces."""
    down: Floats
    """What each down resource absorbs."""
    price: Floats
    """Gamma, the marginal price."""
    eta_lower: Floats
    """Duals of the up resources' lower limits."""
    eta_upper: Floats
    """Duals of the up resources' capacities."""
    mu_lower: Floats
    """Duals of the down resources' lower limits."""
    mu_upper: Floats
    """Duals of the down resources' capacities."""


def dispatch_day_ahead(fleet: Fleet, forecast: ArrayLike) -> DayAheadSolution:
    """Solve (1) and (2) by merit order, for any array of forecasts.

    At a breakpoint the dual is not unique. The price returned is that of the next unit of demand,
    or of the last unit once every generator is full.

    Examples
    --------
    >>> dispatch_day_ahead(Fleet.paper(), [40, 70, 80]).price
    array([25., 30., 30.])
    """
    schedule = finite_array(forecast, "forecast")
    fleet._check_schedule(schedule)
    curve = fleet._day_ahead.curve
    price = curve.slopes[curve.piece(schedule)]
    prices, capacities = columns(fleet.day_ahead)
    output = fleet._day_ahead.outputs(schedule)
    nu_lower, nu_upper = _bound_duals(price[..., None] - prices)
    dual_cost = price * schedule - nu_upper @ finite_part(capacities)
    return DayAheadSolution(output @ prices, dual_cost, output, price, nu_lower, nu_upper)


def dispatch_real_time(fleet: Fleet, deviation: ArrayLike) -> RealTimeSolution:
    """Solve (3) and (4) by merit order, for any array of deviations (actual minus forecast).

    At a breakpoint, zero included, the price returned is that of the next unit of demand, or of
    the last unit once every up resource is full.

    Examples
    --------
    >>> dispatch_real_time(Fleet.paper(), [-70, 0, 20]).price
    array([16., 55., 55.])
    """
    imbalance = finite_array(deviation, "deviation")
    fleet._check_deviation(imbalance)
    curve = fleet._real_time.curve
    price = curve.slopes[curve.piece(imbalance)]
    up_prices, up_capacities = columns(fleet.up)
    utilities, down_capacities = columns(fleet.down)
    down, up = np.split(np.abs(fleet._real_time.outputs(imbalance)), [len(fleet.down)], axis=-1)
    eta_lower, eta_upper = _bound_duals(price[..., None] - up_prices)
    mu_lower, mu_upper = _bound_duals(utilities - price[..., None])
    rent = mu_upper @ finite_part(down_capacities) + eta_upper @ finite_part(up_capacities)
    return RealTimeSolution(
        cost=up @ up_prices - down @ utilities,
        dual_cost=price * imbalance - rent,
        up=up,
        down=down,
        price=price,
        eta_lower=eta_lower,
        eta_upper=eta_upper,
        mu_lower=mu_lower,
        mu_upper=mu_upper,
    )


def columns(resources: Resources) -> tuple[Floats, Floats]:
    """The prices and the capacities."""
    prices, capacities = np.array(resources, dtype=float).reshape(-1, 2).T
    return prices, capacities


def finite_part(capacities: Floats) -> Floats:
    """Capacities with inf as 0: an unlimited resource has no upper bound, so it earns no rent."""
    return np.where(np.isinf(capacities), 0, capacities)


def _bound_duals(margin: Floats) -> tuple[Floats, Floats]:
    return np.maximum(-margin, 0), np.maximum(margin, 0)
