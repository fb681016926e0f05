"""Argument checks whose errors name the argument and the cause."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class RowError(ValueError):
    """Something is wrong in one row. Callers that know the row's time can reword it."""

    def __init__(self, subject: str, problem: str, row: int, shape: tuple[int, ...]) -> None:
        super().__init__(subject, problem, row, shape)
        self.subject, self.problem, self.row, self.shape = subject, problem, int(row), shape

    def __str__(self) -> str:
        return f"{self.subject}{position(self.row, self.shape)} {self.problem}".rstrip()


def finite_array(values: ArrayLike, name: str) -> Floats:
    """Return `values` as floats, refusing text, NaN and inf."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers: {error}") from None
    finite = np.isfinite(array)
    if not finite.all():
        first = int(np.argmin(finite))
        kind = "NaN" if np.isnan(array.flat[first]) else "inf"
        raise RowError(f"{name} contains {kind}", "", first, array.shape)
    return array


def finite_vector(values: ArrayLike, name: str) -> Floats:
    """Like `finite_array`, for a non-empty sequence."""
    array = finite_array(values, name)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a non-empty 1-D sequence, got shape {array.shape}")
    return array


def finite_pair(forecast: ArrayLike, actual: ArrayLike) -> tuple[Floats, Floats]:
    """Both as vectors of one length, in the order of `forecast`; see `in_order_of`."""
    (actual,) = in_order_of(forecast, actual=actual)
    predicted, observed = finite_vector(forecast, "forecast"), finite_vector(actual, "actual")
    if len(predicted) != len(observed):
        raise ValueError(f"forecast has {len(predicted)} rows but actual has {len(observed)}")
    return predicted, observed


def position(flat_index: int, shape: tuple[int, ...]) -> str:
    """Say where an element lies, as a phrase to append to a message."""
    if len(shape) <= 1:
        return f" at row {flat_index}" if shape else ""
    return f" at index {tuple(int(i) for i in np.unravel_index(flat_index, shape))}"


def check_beta(beta: float) -> float:
    """Return the risk level as a float in [0, 1)."""
    if isinstance(beta, bool) or not isinstance(beta, Real) or not 0 <= float(beta) < 1:
        raise ValueError(f"beta must be a number in [0, 1), got {beta!r}")
    return float(beta)


def check_choice(value: object, choices: Collection[str], name: str) -> None:
    """Refuse a value that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def as_names(given: str | Iterable[object]) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def name_key(name: str) -> str:
    """A name without its case, spacing and underscores."""
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def is_pandas(values: Any) -> bool:
    """Whether this is a Series or a DataFrame, told without importing pandas."""
    return hasattr(values, "iloc")


def in_order_of(reference: Any, **arguments: Any) -> list[Any]:
    """The arguments, with those that have the pandas index of `reference` put in its order.

    Everything else is left as it is, to be matched by position. A mapping is treated column by
    column. Where the labels cannot be trusted to identify the rows, there is a warning instead.
    """
    if not is_pandas(reference):
        return list(arguments.values())
    return [_in_order(reference.index, values, name) for name, values in arguments.items()]


def _in_order(index: Any, values: Any, name: str) -> Any:
    """One argument of `in_order_of`, in the order of `index` if that is safe."""
    if isinstance(values, Mapping):
        return {key: _in_order(index, one, f"{name}[{key!r}]") for key, one in values.items()}
    if not is_pandas(values) or not _same_labels_in_another_order(index, values.index):
        return values
    # After reset_index, the labels 0, 1, 2, ... no longer say which row is which.
    row_numbers = list(range(len(index)))
    numbered = row_numbers in (list(index), list(values.index))
    if index.is_unique and not numbered:
        return values.reindex(index)
    warnings.warn(
        f"{name} has the index of the net demand in another order, but is matched by position, "
        "because those labels repeat or are mere row numbers; put both in one order, and give "
        "them the same index",
        stacklevel=2,
    )
    return values


def _same_labels_in_another_order(index: Any, other: Any) -> bool:
    if len(index) != len(other) or index.equals(other):
        return False
    if not (index.isin(other).all() and other.isin(index).all()):
        return False
    # Times in two zones may be equal one by one, although their indexes are not.
    return list(index) != list(other)


def probabilities(sample_weight: ArrayLike | None, rows: int) -> Floats:
    """Return row weights that sum to one."""
    if sample_weight is None:
        return np.full(rows, 1 / rows)
    weights = finite_array(sample_weight, "sample_weight")
    if weights.ndim == 0:
        weights = np.full(rows, weights)
    if weights.shape != (rows,):
        raise ValueError(f"sample_weight has shape {weights.shape}, but there are {rows} rows")
    if weights.min() < 0:
        raise ValueError(f"sample_weight is negative at row {int(np.argmax(weights < 0))}")
    if weights.max() == 0:
        raise ValueError("sample_weight is all zero: at least one weight must be positive")
    return weights / weights.sum()
