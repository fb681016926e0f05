"""Display helpers for the chapters. Their output looks the same in JupyterLab and in the book.

They need the ``book`` extra.
"""

import base64
from collections.abc import Mapping
from numbers import Integral, Real

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from vppbook.plots import _png

__all__ = ["say", "show", "table"]


def say(text: str) -> None:
    """Display a paragraph of Markdown that holds computed results. Dollar signs stay literal."""
    display({"text/markdown": text.replace("$", r"\$")}, raw=True)


def show(figure: Figure, caption: str, alt: str) -> None:
    """Display a figure with its caption, and a description for those who cannot see it."""
    image = {"image/png": base64.b64encode(_png(figure)).decode()}
    display(image, metadata={"image/png": {"alt": alt, "width": 700}}, raw=True)
    say(f"*{caption}*")


def table(frame: pd.DataFrame, decimals: int | Mapping[str, int] = 1) -> None:
    """Display a table, rounded to one number of decimals or to a number for each column."""
    by_column = decimals if isinstance(decimals, Mapping) else dict.fromkeys(frame, decimals)
    labels = [name or "" for name in frame.index.names]
    aligned = ["--:" if pd.api.types.is_numeric_dtype(kind) else ":--" for kind in frame.dtypes]
    rows = [[*labels, *map(str, frame.columns)], [":--"] * len(labels) + aligned]
    for key, *values in frame.itertuples():
        cells = [_cell(value, by_column.get(name, 1)) for name, value in zip(frame, values, strict=True)]
        rows.append([*map(str, key if isinstance(key, tuple) else [key]), *cells])
    say("\n".join(f"| {' | '.join(row)} |" for row in rows))


def _cell(value: object, decimals: int) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{value:z.{decimals}f}"
    return str(value).replace("|", r"\|")
