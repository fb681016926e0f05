"""One style, and one function for each figure that recurs."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import cycle
from types import MappingProxyType
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

__all__ = [
    "colour",
    "cost_tails",
    "forecast_profiles",
    "interval_plot",
    "method_name",
    "new_figure",
]

_NAMES = MappingProxyType(
    {
        "Proposed": "Risk-aware",
        "Qua-E": "Least squares",
        "Val-N": "Risk-neutral",
        "Sto-OPT": "Stochastic program",
    }
)

# Okabe and Ito's colour-blind-safe palette, with four of Paul Tol's colours.
_COLOURS = MappingProxyType(
    {
        "Proposed": "#D55E00",
        "Qua-E": "#0072B2",
        "Val-N": "#009E73",
        "Mean-CVaR": "#AA4499",
        "Sto-OPT": "#CC79A7",
        "Constant": "#E69F00",
        "Residual": "#56B4E9",
        "Quantile": "#999933",
        "Regret": "#332288",
        "Margin": "#7B3FBF",
        "Full LP": "#8C564B",
        "Your forecast": "#882255",
        "Operator": "#882255",
        "Perfect foresight": "#000000",
        "Actual": "#000000",
    }
)
# For methods that have no colour above, in the order in which a figure lists them.
_FURTHER = ("#332288", "#E69F00", "#882255", "#56B4E9", "#999933", "#8C564B", "#44AA99", "#666666")
_LEGEND_LETTERS = 80  # As many fit across a figure, and a line's sample takes the room of eight.
_DASHES = MappingProxyType({"Qua-E": "--", "Val-N": "-.", "Sto-OPT": ":", "Perfect foresight": ":"})
_STYLE: Any = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": "cycler(color=['#444444', '#882255', '#44AA99'])",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "font.size": 10.5,
    "grid.color": "#E8E8E8",
}


class _Figure(Figure):
    """A figure that embeds TrueType fonts, since many publishers refuse the default, Type 3."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)


def method_name(method: str) -> str:
    """The standard term for a method, such as "Least squares" for the paper's "Qua-E".

    Any other label is returned unchanged, so ``frame.rename(method_name)`` relabels a table.
    """
    base, plus, extra = method.partition(" + ")
    return _NAMES.get(base, base) + plus + extra


def colour(method: str) -> str:
    """A method's colour, by its identifier or its `method_name`; grey for anything else."""
    return _COLOURS.get(_identifier(method.removesuffix(" + features")), "#666666")


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.6, **options: Any
) -> tuple[Figure, Any]:
    """An empty figure in the book's style, seven inches wide.

    Parameters
    ----------
    rows, columns : int, default=1
        The grid of panels.
    height : float, default=3.6
        The figure's height, in inches.
    **options
        Passed to ``Figure.subplots``.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure, which pyplot does not know of. Saved as a PDF, it embeds TrueType fonts.
    axes : Axes or array of Axes
        Its panels.
    """
    with mpl.rc_context(_STYLE):
        figure = _Figure(figsize=(7, height), layout="constrained")
        return figure, figure.subplots(rows, columns, **options)


def forecast_profiles(schedules: pd.DataFrame, actual: pd.Series, unit: str = "kW") -> Figure:
    """Forecasts against the net demand that came, as in the paper's Figure 4.

    Parameters
    ----------
    schedules : DataFrame
        One column for each method, indexed by time.
    actual : Series
        Net demand, at those times at least.
    unit : str, default="kW"
        The unit of power, for the axis.

    Returns
    -------
    matplotlib.figure.Figure
        A line for each method and one for net demand, against the days since the first row.
    """
    days = (schedules.index - schedules.index[0]) / pd.Timedelta(days=1)
    with _chart("Days", f"Net demand ({unit})") as (figure, axes):
        axes.plot(days, actual.loc[schedules.index], color=colour("Actual"), lw=1, label="Actual")
        for method, style in _lines(schedules).items():
            axes.plot(days, schedules[method], **style)
    return figure


def cost_tails(costs: pd.DataFrame, unit: str = "$") -> Figure:
    """For each method, the share of the rows that cost more than a given amount."""
    shares = np.linspace(0, 1, 401)
    with _chart(f"Overall cost ({unit})", "Share that costs more (%)") as (figure, axes):
        for method, style in _lines(costs).items():
            axes.plot(np.quantile(costs[method], shares), 100 * (1 - shares), **style)
    return figure


def interval_plot(intervals: pd.DataFrame, label: str) -> Figure:
    """The result of `vppbook.study.reductions`, as points with their intervals."""
    figure, axes = new_figure(height=1 + 0.36 * len(intervals))
    styles = _lines(intervals.index)
    for place, (method, row) in enumerate(intervals.iterrows()):
        axes.plot([row["low"], row["high"]], [place, place], color=styles[method]["color"], lw=2)
        axes.plot(row["reduction"], place, "o", color=styles[method]["color"])
    axes.axvline(0, color="black", lw=0.8)
    axes.set_yticks(range(len(intervals)), intervals.index.map(method_name), parse_math=False)
    axes.set(xlabel=label, ylim=(len(intervals) - 0.5, -0.5))
    return figure


def png(figure: Figure) -> bytes:
    """The figure as a PNG file, on white."""
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=150, facecolor="white", metadata={"Software": None})
    return buffer.getvalue()


def _identifier(name: str) -> str:
    """The identifier of the method that has this standard term; otherwise the name itself."""
    return next((method for method, term in _NAMES.items() if term == name), name)


def _lines(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each method's arguments of ``Axes.plot``. One without a colour gets one that is free."""
    colours = {method: colour(method) for method in methods}
    free = cycle([ink for ink in _FURTHER if ink not in colours.values()] or _FURTHER)
    return {
        method: {
            "color": next(free) if ink == colour("") else ink,
            "ls": "--" if method.endswith(" + features") else _DASHES.get(_identifier(method), "-"),
            "lw": 1.6,
            "label": method_name(method),
        }
        for method, ink in colours.items()
    }


@contextmanager
def _chart(xlabel: str, ylabel: str) -> Iterator[tuple[Figure, Axes]]:
    """A figure of one panel, which gets its labels and legend once the lines are drawn."""
    figure, axes = new_figure()
    yield figure, axes
    axes.set(xlabel=xlabel, ylabel=ylabel)
    labels = [textwrap.fill(str(line.get_label()), _LEGEND_LETTERS - 20) for line in axes.lines]
    columns = max(_LEGEND_LETTERS // (8 + max(map(len, labels))), 1)
    rows = math.ceil(len(labels) / columns)
    style: dict[str, Any] = {"ncols": math.ceil(len(labels) / rows), "frameon": False}
    for text in figure.legend(axes.lines, labels, loc="outside upper center", **style).texts:
        text.set_parse_math(False)
    figure.set_figheight(figure.get_figheight() + 0.22 * max(rows - 2, 0))
