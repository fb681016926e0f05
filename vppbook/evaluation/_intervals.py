"""Cost reductions, with intervals from a paired, studentised block bootstrap."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np
import pandas as pd

from vppbook._checks import Floats, check_beta, check_choice, finite_array
from vppbook._clock import local_days
from vppbook._periods import period_numbers
from vppbook.evaluation._bootstrap import Draws, Resampled, draw_runs, interval, resample
from vppbook.evaluation._splits import at_times
from vppbook.risk import cvar, high_cost

_TAILS = {"high_cost": high_cost, "cvar": cvar}


def reductions(
    costs: pd.DataFrame | Mapping[str, pd.DataFrame],
    baseline: str,
    beta: float | None,
    *,
    periods: pd.Series | None = None,
    tail: str = "high_cost",
    relative: bool = True,
    block_days: int = 3,
    max_block_days: int | None = None,
    resamples: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """How much cheaper each column is than `baseline`, in per cent, with a 95% interval.

    Runs of consecutive days are drawn with replacement, the same for every method and case. A run
    holds a sixth of the days until that makes two weeks, and grows again once a twelfth of the days
    makes three. From half a year on, runs are whole calendar weeks.

    Each draw's error is divided by that draw's own standard error (the bootstrap-t), which allows
    for a few days that cost far more than the rest. Each end is the furthest of the equal-tailed,
    the symmetric and Student's. The interval covers the luck of the test days, not that of the
    training data.

    Parameters
    ----------
    costs : pandas.DataFrame, or a mapping of them
        Costs indexed by time, with one column per method. A mapping holds several cases, and gives
        the mean of their reductions.
    baseline : str
        The column to compare with.
    beta : float or None
        The level of the `tail` metric, or None to compare mean costs (26).
    periods : pandas.Series, optional
        Labels indexed by time. The metric is then of the periods' totals, and a period is drawn
        whole, with the day on which it starts.
    tail : {"high_cost", "cvar"}
        The paper's metric (27), or the CVaR (6).
    relative : bool
        Per cent of the baseline's absolute value, so that a saving is positive even where costs are
        negative. If False, money per row or per period, which suits a baseline near zero.
    block_days : int
        The least length of a run; raise it if costs have a long memory.
    max_block_days : int, optional
        The length at which runs stop growing with the sample. It never overrides `block_days`.
    resamples : int
        How many test sets are drawn.
    seed : int
        Seed of the draws.

    Returns
    -------
    pandas.DataFrame
        ``reduction``, ``low`` and ``high`` for every other column.
    """
    check_choice(tail, _TAILS, "tail")
    beta = None if beta is None else check_beta(beta)
    counts = {"resamples": resamples, "block_days": block_days, "max_block_days": max_block_days}
    for name, count in counts.items():
        is_open = count is None and name == "max_block_days"
        if not is_open and not (isinstance(count, Integral) and count >= 1):
            raise ValueError(f"{name} must be a whole number, 1 or more, got {count!r}")
    given = list(costs.values()) if isinstance(costs, Mapping) else [costs]
    cases = [_outcomes(case, baseline, periods) for case in given]
    if len({frozenset(case) for case in cases}) != 1:
        raise ValueError("costs must hold at least one case, and the same columns in each")
    days = [local_days(case.index) for case in cases]
    units, draws = draw_runs(days, block_days, max_block_days, resamples, seed)

    def measured(method: str) -> list[tuple[float, Resampled]]:
        """For each case, the method's metric on the test set and on the draws."""
        columns = [case[method].to_numpy(float) for case in cases]
        return [
            (
                column.mean() if beta is None else _TAILS[tail](column, beta),
                resample(column, unit, draws, beta, strictly_above=tail == "high_cost"),
            )
            for column, unit in zip(columns, units, strict=True)
        ]

    with np.errstate(divide="ignore", invalid="ignore"):
        bases = measured(baseline)
        rows = {
            method: _mean_reduction(bases, measured(method), draws, relative)
            for method in cases[0].columns.drop(baseline)
        }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["reduction", "low", "high"])
    return frame.rename_axis("method")


def _outcomes(costs: pd.DataFrame, baseline: str, periods: pd.Series | None) -> pd.DataFrame:
    """The checked costs, or their periods' totals."""
    if baseline not in costs:
        raise ValueError(f"baseline {baseline!r} is not among the columns {list(costs)}")
    if not isinstance(costs.index, pd.DatetimeIndex):
        raise ValueError("costs must be indexed by time")
    for name, column in costs.items():
        finite_array(column, f"costs[{name!r}]")
    if periods is None:
        return costs
    numbers = period_numbers(at_times(periods, costs.index, "periods"), len(costs))
    starts = costs.index.to_series().groupby(numbers).min()
    return costs.groupby(numbers).sum().set_axis(pd.DatetimeIndex(starts))


def _mean_reduction(
    bases: list[tuple[float, Resampled]],
    others: list[tuple[float, Resampled]],
    draws: Draws,
    relative: bool,
) -> Floats:
    """One method's reduction, averaged over the cases, and the two ends of its interval."""

    def reduction(base: Floats | float, other: Floats | float) -> Floats:
        return (
            100 * np.subtract(base, other) / np.abs(base) if relative else np.subtract(base, other)
        )

    estimate, drawn, influence = 0.0, np.zeros(len(draws.counts)), np.zeros(draws.counts.shape)
    for (base_metric, base), (other_metric, other) in zip(bases, others, strict=True):
        estimate += float(reduction(base_metric, other_metric))
        drawn += reduction(base.values, other.values)
        if relative:
            # The quotient rule, applied to 100 (base - other) / |base|.
            ratio = (other.values / base.values)[:, None]
            size = np.abs(base.values)[:, None]
            influence += 100 * (base.influence * ratio - other.influence) / size
        else:
            influence += base.influence - other.influence
    low, high = interval(estimate, Resampled(drawn, influence), draws)
    return np.array([estimate, low, high]) / len(bases)
