"""Prices that change from row to row: their names, and their values beside the data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from vppbook._checks import Floats, finite_array

Prices = Any
"""A DataFrame or a mapping of arrays, or None."""


@dataclass(frozen=True)
class Price:
    """A price that is read from a column: ``times * value + plus``.

    In a `Fleet`, ``"spot"`` is short for ``Price("spot")``.

    Examples
    --------
    >>> from vppbook import Fleet
    >>> engine = Fleet(day_ahead=[(Price("gas", times=2, plus=3), 40)])
    >>> engine.cost(forecast=10, actual=10, prices={"gas": [20, 30]})
    array([430., 630.])
    """

    column: str
    """The name of the column in ``prices``."""
    times: float = 1.0
    """A factor, such as the fuel used per unit of output."""
    plus: float = 0.0
    """A fixed addition, such as a fee."""

    def __post_init__(self) -> None:
        if not isinstance(self.column, str) or not self.column.strip():
            raise ValueError(f"a Price's column must be a name, got {self.column!r}")
        for name in ("times", "plus"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise ValueError(f"a Price's {name} must be a finite number, got {value!r}")
            object.__setattr__(self, name, float(value))


def price_values(prices: Prices, columns: Sequence[str], rows: int | None) -> dict[str, Floats]:
    """The named columns, each as one number or one per row. `rows` is None for any length."""
    if prices is None:
        raise ValueError(
            f"prices is needed, because the fleet names {', '.join(map(repr, columns))}; write "
            "each price as a number, or pass prices= (in scikit-learn's tools, after "
            "set_config(enable_metadata_routing=True))"
        )
    if not hasattr(prices, "keys"):
        raise ValueError(
            f"prices must be a DataFrame or a mapping of arrays, got {type(prices).__name__}"
        )
    values = {}
    for column in columns:
        name = f"prices[{column!r}]"
        if column not in prices:
            present = ", ".join(map(repr, list(prices.keys())[:12])) or "none"
            raise ValueError(f"prices has no column {column!r}; it has {present}")
        given = prices[column]
        values[column] = array = finite_array(getattr(given, "values", given), name)
        if array.ndim > 1:
            raise ValueError(f"{name} must be one value for each row, got shape {array.shape}")
        if array.ndim and rows is not None and len(array) != rows:
            hint = "; cross-validation can divide a DataFrame, but not a mapping"
            raise ValueError(
                f"{name} has {len(array)} rows, but the data have {rows}"
                + (hint if isinstance(prices, Mapping) and len(array) > rows else "")
            )
        rows = len(array) if array.ndim else rows
    return values
