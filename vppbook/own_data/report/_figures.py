"""The report's figures. They are drawn small, so that their text can be read on a phone."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vppbook._clock import DAY, local_days
from vppbook.evaluation import LEAST_SQUARES, RISK_NEUTRAL
from vppbook.own_data.backtest import BAD_DAY_LEVEL, YOURS, Comparison
from vppbook.own_data.report._words import compact, label_of
from vppbook.plots import colour, new_figure
from vppbook.risk import rmse

_WIDTH, _HEIGHT = 5, 2.6
_DASHES = {LEAST_SQUARES: "--", RISK_NEUTRAL: "-.", YOURS: ":"}
_SAMPLE_DAYS = 3
_NEARLY_FULL = 0.9
_LEAST_RANKS = 5


def figures(comparison: Comparison) -> Iterator[tuple[str, Figure]]:
    """Each figure that the result allows, by name."""
    yield "days", _sample_days(comparison)
    if not comparison.card.in_doubt:
        if len(_forecasts(comparison)) > 1:
            yield "cumulative", _cumulative_saving(comparison)
        yield "tail", _daily_tail(comparison)


def _sample_days(comparison: Comparison) -> Figure:
    """The actual and the schedules over three of the judged days, whose errors are typical."""
    card, history = comparison.card, comparison.history
    # The bet that strays furthest, if there is one.
    bet = sorted(card.bets, key=lambda name: rmse(card.schedules[name], card.actual))[-1:]
    first_day = card.decision.judged.totals.index[0]
    run = (local_days(card.actual.index) - first_day).days // _SAMPLE_DAYS
    misses = card.schedules[bet[0] if bet else card.baseline] - card.actual
    errors = misses.abs()[run >= 0].groupby(run[run >= 0])
    # Of the runs of three days that lack few rows, take the one with the median error.
    ranked = errors.mean()[errors.size() >= _NEARLY_FULL * errors.size().max()].sort_values()
    chosen = ranked.index[len(ranked) // 2]
    start = first_day + chosen * _SAMPLE_DAYS * DAY
    # A full grid breaks the lines where rows were left out.
    times = pd.date_range(*misses.index[run == chosen][[0, -1]], freq=history.gate.step)
    clock = (times.tz_localize(None) - start) / DAY

    figure, axes = new_figure()
    actual = card.actual.reindex(times)
    axes.plot(clock, actual.to_numpy(), color=colour("Actual"), lw=1.1, label="Actual", zorder=3)
    for method in dict.fromkeys([*_forecasts(comparison), *bet]):
        schedule = card.schedules[method].reindex(times)
        axes.plot(clock, schedule.to_numpy(), **_line(comparison, method))
    days = pd.date_range(start, periods=_SAMPLE_DAYS)
    axes.set_xticks(range(_SAMPLE_DAYS), days.strftime("%a %d %b"), ha="left")
    axes.set(xlim=(0, _SAMPLE_DAYS), xlabel=str(start.year))
    return _finished(figure, "Net demand", history.unit)


def _cumulative_saving(comparison: Comparison) -> Figure:
    """What each rival had saved against the baseline, day by day."""
    card = comparison.card
    figure, axes = new_figure()
    totals = card.days.totals
    axes.axhline(0, color="black", lw=0.8)
    for method in _forecasts(comparison)[1:]:
        saved = (totals[card.baseline] - totals[method]).cumsum()
        axes.plot(totals.index.to_numpy(), saved.to_numpy(), **_line(comparison, method))
    if card.decision.earlier:
        axes.axvspan(*card.later.totals.index[[0, -1]], color="black", alpha=0.05, lw=0)
    dates = AutoDateLocator(minticks=3, maxticks=7)
    labels = ConciseDateFormatter(dates, show_offset=False)
    axes.xaxis.set(major_locator=dates, major_formatter=labels)
    return _finished(figure, "Saved so far", comparison.history.currency)


def _daily_tail(comparison: Comparison) -> Figure:
    """Each method's worst fifth of the judged days, in order."""
    figure, axes = new_figure()
    daily = comparison.card.decision.judged.whole
    count = min(max(round(2 * (1 - BAD_DAY_LEVEL) * len(daily)), _LEAST_RANKS), len(daily))
    for method in _forecasts(comparison):
        worst = daily[method].nlargest(count).to_numpy()
        axes.plot(np.arange(1, count + 1), worst, marker=".", ms=4, **_line(comparison, method))
    axes.axvspan(0.9, max((1 - BAD_DAY_LEVEL) * len(daily), 1), color="black", alpha=0.05, lw=0)
    ranks = [rank for rank in (1, 2, 5, 10, 20, 50, 100, 200, 500) if rank <= count]
    axes.set(xscale="log", xlim=(0.9, 1.1 * count))
    axes.set_xticks(ranks, map(str, ranks))
    axes.set_xticks([], minor=True)
    axes.set_xlabel(f"Rank among {len(daily):,} days, worst first")
    return _finished(figure, "Imbalance cost", comparison.history.currency)


def _forecasts(comparison: Comparison) -> list[str]:
    """The baseline, then every other method. A bet's swings would hide the other lines."""
    card = comparison.card
    methods = dict.fromkeys([card.baseline, *card.judged_savings.index])
    return [name for name in methods if name not in card.bets]


def _line(comparison: Comparison, method: str) -> dict[str, Any]:
    """The style and the label of a method's line."""
    label = label_of(method, comparison.plan.asked)
    if method in comparison.card.bets:
        label += " (a bet)"
    return {"color": colour(method), "ls": _DASHES.get(method, "-"), "lw": 1.6, "label": label}


def _finished(figure: Figure, quantity: str, unit: str) -> Figure:
    """The figure with its axis label, legend and size."""
    (axes,) = figure.axes
    axes.set_ylabel(f"{quantity} ({unit})" if unit else quantity, parse_math=False)
    axes.yaxis.set(
        major_locator=MaxNLocator(6, steps=[1, 2, 5, 10]),
        major_formatter=lambda value, _: compact(round(value, 10), 6),
    )
    count = len(axes.get_legend_handles_labels()[1])
    figure.legend(loc="upper center", ncols=2, frameon=False)
    # Fixed margins, in inches, since a layout engine would draw everything twice.
    figure.set_layout_engine(None)
    below, above = 0.5 if axes.get_xlabel() else 0.3, 0.17 + 0.21 * math.ceil(count / 2)
    height = _HEIGHT + above
    figure.set_size_inches(_WIDTH, height)
    figure.subplots_adjust(0.75 / _WIDTH, below / height, 0.98, 1 - above / height)
    return figure
