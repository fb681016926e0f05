"""The virtual power plant's resources, and the overall cost (5) of operating them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vppbook._checks import Floats, finite_array, position
from vppbook.operation._merit_order import MeritOrder, Resources


@dataclass(frozen=True, init=False)
class Fleet:
    """Day-ahead generators and real-time resources, as (price, capacity) pairs.

    The pairs may come in any order. They are stored in the paper's: generators and up resources
    cheapest first, down resources most valuable first. A capacity may be ``inf``.

    Parameters
    ----------
    day_ahead : iterable of (float, float)
        Generators scheduled on the forecast, with their marginal costs.
    up : iterable of (float, float)
        Resources that cover a real-time deficit, with their marginal costs.
    down : iterable of (float, float)
        Resources that absorb a real-time surplus, with their marginal utilities.

    Examples
    --------
    >>> fleet = Fleet(day_ahead=[(30, 70), (25, 70)], up=[(55, 60)], down=[(18, 60)])
    >>> fleet.cost(forecast=80, actual=100)
    3150.0
    """

    day_ahead: Resources
    up: Resources
    down: Resources

    def __init__(
        self,
        day_ahead: Iterable[Sequence[float]],
        up: Iterable[Sequence[float]],
        down: Iterable[Sequence[float]],
    ) -> None:
        for name, pairs in (("day_ahead", day_ahead), ("up", up), ("down", down)):
            resources = sorted(_checked(pairs, name), key=lambda pair: merit_key(name, *pair))
            object.__setattr__(self, name, tuple(resources))
        if not self.day_ahead:
            raise ValueError("day_ahead needs at least one generator")
        _ = self._real_time  # Refuses capacities that make the cost unbounded.

    @classmethod
    def paper(cls) -> "Fleet":
        """The fleet of the paper's case study."""
        return cls(
            day_ahead=[(25, 70), (30, 70)], up=[(55, 60), (60, 60)], down=[(18, 60), (16, 60)]
        )

    @property
    def capacity(self) -> float:
        """The total day-ahead capacity, which is the largest possible schedule."""
        return float(self._day_ahead.curve.edges[-1])

    def cost(self, forecast: ArrayLike, actual: ArrayLike) -> Any:
        """Overall cost (5) of scheduling `forecast` when net demand turns out to be `actual`.

        The arguments broadcast, and two scalars give a float. A schedule or a deviation beyond
        the fleet's capacity raises a ``ValueError`` that names the first such row.
        """
        schedule, demand = finite_array(forecast, "forecast"), finite_array(actual, "actual")
        try:
            deviation = np.asarray(demand - schedule)
        except ValueError:
            raise ValueError(
                f"forecast has shape {schedule.shape} but actual has shape {demand.shape}"
            ) from None
        self._check_schedule(schedule)
        self._check_deviation(deviation)
        total = self._day_ahead.curve(schedule) + self._real_time.curve(deviation)
        return total if total.ndim else total.item()

    def best_schedule(self, actual: ArrayLike) -> Any:
        """The cheapest schedule in hindsight, which is what perfect foresight would choose.

        It equals `actual` unless real time offers a better price than the marginal generator.
        """
        joint = MeritOrder(self.day_ahead + self.up, self.down)
        demand = np.clip(finite_array(actual, "actual"), *joint.curve.edges[[0, -1]])
        first = len(self.down)
        schedule = joint.joint_output(demand, first, first + len(self.day_ahead))
        return schedule if schedule.ndim else schedule.item()

    @cached_property
    def _day_ahead(self) -> MeritOrder:
        return MeritOrder(self.day_ahead, ())

    @cached_property
    def _real_time(self) -> MeritOrder:
        return MeritOrder(self.up, self.down)

    def _check_schedule(self, schedule: Floats) -> None:
        for row in np.flatnonzero(self._day_ahead.curve.outside(schedule))[:1]:
            value = schedule.flat[row]
            problem = (
                "is below the day-ahead limit of 0; schedule 0 and let a down resource absorb "
                "the surplus (its capacity may be inf)"
                if value < 0
                else f"exceeds the day-ahead capacity of {self.capacity:g}; add an unlimited "
                "generator (capacity inf), such as the grid"
            )
            raise BeyondCapacityError(f"forecast {value:g}", problem, row, schedule.shape)

    def _check_deviation(self, deviation: Floats) -> None:
        curve = self._real_time.curve
        for row in np.flatnonzero(curve.outside(deviation))[:1]:
            value = deviation.flat[row]
            side, limit = ("up", curve.edges[-1]) if value > 0 else ("down", abs(curve.edges[0]))
            raise BeyondCapacityError(
                f"deviation {value:g} (actual - forecast)",
                f"exceeds the {side} capacity of {limit:g}; add an unlimited {side} resource "
                f"(capacity inf), such as {'lost load' if value > 0 else 'curtailment'}",
                row,
                deviation.shape,
            )


class BeyondCapacityError(ValueError):
    """A row that the fleet cannot serve. Callers that know the row's time can reword it."""

    def __init__(self, subject: str, problem: str, row: int, shape: tuple[int, ...]) -> None:
        super().__init__(subject, problem, row, shape)
        self.subject, self.problem, self.row, self.shape = subject, problem, int(row), shape

    def __str__(self) -> str:
        return f"{self.subject}{position(self.row, self.shape)} {self.problem}"


def merit_key(kind: str, price: float, capacity: float) -> tuple[float, float]:
    """Sort key that puts resources of one kind in the order in which they are called."""
    return (-price if kind == "down" else price, capacity)


def fleet_or_paper(fleet: Fleet | None) -> Fleet:
    """Resolve an optional `fleet` argument."""
    if fleet is not None and not isinstance(fleet, Fleet):
        raise ValueError(f"fleet must be a Fleet, got {type(fleet).__name__}")
    return fleet or Fleet.paper()


def _checked(pairs: Iterable[Sequence[float]], name: str) -> list[tuple[float, float]]:
    try:
        resources = [(float(price), float(capacity)) for price, capacity in pairs]
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a list of (price, capacity) pairs of numbers") from None
    for index, (price, capacity) in enumerate(resources):
        if not math.isfinite(price):
            raise ValueError(f"{name}[{index}]: the price must be finite, got {price}")
        if not capacity >= 0:
            raise ValueError(f"{name}[{index}]: the capacity must be 0 or more, got {capacity}")
    return resources
