"""The virtual power plant's resources, and the overall cost (5) of operating them."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vppbook._checks import Floats, finite_array, in_order_of, is_pandas
from vppbook.operation._merit_order import Offer
from vppbook.operation._prices import Price, Prices, price_values
from vppbook.operation._stages import Stages

Resources = tuple[tuple[float | Price, float], ...]
_KINDS = ("day_ahead", "export", "up", "down")
# These take energy and pay for it, so their outputs are negative.
_ABSORBING = ("export", "down")
# Far beyond any plant, and yet no sum of prices times capacities can overflow.
_LARGEST = 1e100


@dataclass(frozen=True, init=False)
class Fleet:
    """Day-ahead and real-time resources, as (price, capacity) pairs.

    A price is a number, a `Price` or a column's name. A capacity may be ``inf``. The pairs may come
    in any order. They are stored in the paper's: generators and up resources cheapest first, the
    others most valuable first. Named prices follow the fixed ones, by name.

    Parameters
    ----------
    day_ahead : iterable of pairs
        Generators or purchases scheduled on the forecast, with their marginal costs.
    up : iterable of pairs
        Resources that cover a real-time deficit, with their marginal costs.
    down : iterable of pairs
        Resources that absorb a real-time surplus, with their marginal utilities.
    export : iterable of pairs
        Buyers a day ahead, with what they pay. They let the schedule be negative, which is a sale.

    Examples
    --------
    >>> fleet = Fleet(day_ahead=[(30, 70), (25, 70)], up=[(55, 60)], down=[(18, 60)])
    >>> fleet.cost(forecast=80, actual=100)
    3150.0

    A producer sells 50 at the spot price, delivers 40, and buys back the rest:

    >>> farm = Fleet(export=[("spot", 200)], up=[("up", np.inf)], down=[("down", np.inf)])
    >>> farm.cost(forecast=-50, actual=-40, prices={"spot": 30, "up": 45, "down": 30})
    -1050.0
    """

    day_ahead: Resources
    up: Resources
    down: Resources
    export: Resources = ()

    def __init__(
        self,
        day_ahead: Iterable[Sequence[Any]] = (),
        up: Iterable[Sequence[Any]] = (),
        down: Iterable[Sequence[Any]] = (),
        export: Iterable[Sequence[Any]] = (),
    ) -> None:
        for name, pairs in zip(_KINDS, (day_ahead, export, up, down), strict=True):
            resources = sorted(_checked(pairs, name), key=lambda pair: merit_key(name, *pair))
            object.__setattr__(self, name, tuple(resources))
        if not self.day_ahead and not self.export:
            raise ValueError("day_ahead needs at least one generator, unless there is an export")
        if not self.price_columns:
            stages_of(self)  # Refuses capacities that make the cost unbounded.

    @classmethod
    def paper(cls) -> "Fleet":
        """The fleet of the paper's case study."""
        return cls(
            day_ahead=[(25, 70), (30, 70)], up=[(55, 60), (60, 60)], down=[(18, 60), (16, 60)]
        )

    @property
    def capacity(self) -> float:
        """The total day-ahead capacity, which is the largest possible schedule."""
        return float(sum(capacity for _, capacity in self.day_ahead))

    @property
    def schedule_range(self) -> tuple[float, float]:
        """The smallest and the largest possible schedule."""
        exports = sum(capacity for _, capacity in self.export)
        return 0.0 - exports, self.capacity  # Without exports that is 0.0, and not -0.0.

    @cached_property
    def price_columns(self) -> tuple[str, ...]:
        """The columns that ``prices`` must have; none if every price is fixed."""
        prices = (price for kind in _KINDS for price, _ in getattr(self, kind))
        return tuple(dict.fromkeys(price.column for price in prices if isinstance(price, Price)))

    def cost(
        self, forecast: ArrayLike, actual: ArrayLike, prices: Prices = None, *, target: str = "cost"
    ) -> Any:
        """Overall cost (5) of scheduling `forecast` when net demand turns out to be `actual`.

        The arguments broadcast, and rows are matched by position. But a pandas argument that has
        the index of `actual` in another order is first put in its order.

        Parameters
        ----------
        forecast, actual : array-like
            Negative values are a sale, and a net production.
        prices : DataFrame or mapping of arrays, optional
            The values of the named prices. Their rows go with the last axis.
        target : {"cost", "imbalance", "regret"}, default="cost"
            "imbalance" subtracts the cost of having scheduled `actual`, clipped to
            `schedule_range`. "regret" subtracts the cost of `best_schedule`.

        Returns
        -------
        float or ndarray
            Each row's cost, or a float if all arguments are single numbers. Income is negative.

        Raises
        ------
        ValueError
            For the first row whose schedule or deviation is beyond the fleet's capacity.
        """
        labelled = actual if is_pandas(actual) else forecast
        forecast, prices = in_order_of(labelled, forecast=forecast, prices=prices)
        schedule, demand = finite_array(forecast, "forecast"), finite_array(actual, "actual")
        try:
            shape = np.broadcast_shapes(schedule.shape, demand.shape)
        except ValueError:
            raise ValueError(
                f"forecast has shape {schedule.shape} but actual has shape {demand.shape}"
            ) from None
        stages = stages_of(self, prices, shape)
        schedule, demand = stages.for_each_row(schedule), stages.for_each_row(demand)
        stages.check_schedule(schedule)
        stages.check_deviation(np.asarray(demand - schedule))
        total = stages.cost(schedule, demand) - stages.baseline(target, demand)
        return total if total.ndim else total.item()

    def best_schedule(self, actual: ArrayLike, prices: Prices = None) -> Any:
        """The cheapest schedule in hindsight, which is what perfect foresight would choose.

        It equals `actual` unless real time offers a better price than the day ahead does. Under
        one imbalance price it always does, so the best schedule is then all or nothing.
        """
        (prices,) = in_order_of(actual, prices=prices)
        demand = finite_array(actual, "actual")
        stages = stages_of(self, prices, demand.shape)
        schedule = stages.best_schedule(stages.for_each_row(demand))
        return schedule if schedule.ndim else schedule.item()

    @cached_property
    def _fixed_stages(self) -> Stages:
        """The stages of a fleet without named prices, which are the same for all data."""
        return _stages(self, {})


def stages_of(fleet: Fleet, prices: Prices = None, shape: tuple[int, ...] = ()) -> Stages:
    """A fleet's merit orders and cost curves, at the prices that go with data of this shape."""
    if not fleet.price_columns:
        return fleet._fixed_stages
    # A single number, or a column of them, is broadcast against any number of prices.
    is_column = len(shape) > 1 and shape[-1] == 1
    rows = None if not shape or is_column else shape[-1]
    return _stages(fleet, price_values(prices, fleet.price_columns, rows))


def stages_of_one_row(fleet: Fleet, prices: Prices) -> Stages:
    """Like `stages_of`, where each price must be a single number."""
    values = price_values(prices, fleet.price_columns, 1) if fleet.price_columns else {}
    return stages_of(fleet, {column: value.reshape(()) for column, value in values.items()})


def merit_key(kind: str, price: float | Price, capacity: float) -> tuple[Any, ...]:
    """Sort key that puts resources of one kind in the order in which a fleet stores them."""
    sign = -1 if kind in _ABSORBING else 1  # Sellers come cheapest first, and buyers dearest first.
    if isinstance(price, Price):
        return (price.column, sign * price.times, sign * price.plus, capacity)
    return ("", 0, sign * price, capacity)  # The empty name puts fixed prices before named ones.


def fleet_or_paper(fleet: Fleet | None) -> Fleet:
    """The given fleet, or the paper's for None."""
    if fleet is not None and not isinstance(fleet, Fleet):
        raise ValueError(f"fleet must be a Fleet, got {type(fleet).__name__}")
    return fleet or _PAPER


def _stages(fleet: Fleet, values: Mapping[str, Floats]) -> Stages:
    """The fleet's stages, with each named price read from its column in `values`."""
    offers = {
        kind: [_offer(kind, price, capacity, values) for price, capacity in getattr(fleet, kind)]
        for kind in _KINDS
    }
    return Stages(**offers)


def _offer(kind: str, price: float | Price, capacity: float, values: Mapping[str, Floats]) -> Offer:
    """One resource with its price as numbers, and its capacity as limits on a signed output."""
    lowest, highest = (0.0 - capacity, 0.0) if kind in _ABSORBING else (0.0, capacity)
    if not isinstance(price, Price):
        return Offer(np.asarray(price), lowest, highest, label="")
    value = np.asarray(price.times * values[price.column] + price.plus)
    return Offer(value, lowest, highest, label=f" (from {price.column!r})")


def _checked(pairs: Iterable[Sequence[Any]], name: str) -> list[tuple[float | Price, float]]:
    """The pairs of the argument called `name`, as valid (price, capacity) tuples."""
    try:
        # Text is no pair, although "55" would unpack into one.
        listed = (() if isinstance(pair, str | bytes) else pair for pair in pairs)
        resources = [(_as_price(price), float(capacity)) for price, capacity in listed]
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} must be a list of (price, capacity) pairs of numbers, such as "
            f"[[55, 60], [60, 'inf']] (for papermill, after -y), got {reprlib.repr(pairs)}"
        ) from None
    for index, (price, capacity) in enumerate(resources):
        if not isinstance(price, Price) and not abs(price) <= _LARGEST:
            raise ValueError(
                f"{name}[{index}]: the price must be finite and within ±{_LARGEST:g}, got {price}"
            )
        if not (0 <= capacity <= _LARGEST or capacity == np.inf):
            raise ValueError(
                f"{name}[{index}]: the capacity must be 0 or more and at most {_LARGEST:g}, or inf "
                f"for no limit, got {capacity}"
            )
    return resources


def _as_price(price: Any) -> float | Price:
    """A number as a float, and a column's name as a `Price`."""
    try:
        return price if isinstance(price, Price) else float(price)
    except ValueError:
        return Price(price)


_PAPER = Fleet.paper()
