"""Display helpers for the chapters. Their output looks the same in JupyterLab and in the book.

They need IPython, which the ``book`` extra brings.
"""

import base64
import html
import re
from collections.abc import Mapping
from io import BytesIO
from numbers import Integral, Real

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from vppbook.plots import png

__all__ = ["Findings", "answer", "glue", "interval_table", "say", "show", "slider", "table"]

_PALETTE_SIZE = 128
# A hyphen is a minus sign if it starts a number. In a date, a range or a name, it follows a
# letter or a digit instead.
_KEPT_OR_MINUS = re.compile(
    r"""
    (?P<kept>
        (?P<ticks>`+).+?(?P=ticks)      # code
        | \\\(.+?\\\)                   # mathematics
        | </?[a-z][^<>]*>               # an HTML tag
        | \]\(\S+\) | https?://\S+      # an address
    )
    | (?<![^\s(\[|=/,;<>≈*$€£]) - (?=[$€£]?\.?\d | inf\b)
    """,
    re.DOTALL | re.VERBOSE,
)


class Findings:
    """Checks what a chapter's prose says about its default run.

    What holds for every run, such as strong duality, is a plain ``assert`` instead.

    Parameters
    ----------
    **is_default : bool
        For each setting that a result depends on, whether it has the value that the prose
        describes. If any has not, one line tells the reader so.

    Attributes
    ----------
    changed : list of str
        The names of the settings that differ. It is empty in the default run.
    """

    def __init__(self, **is_default: bool) -> None:
        self.changed = [name for name, is_same in is_default.items() if not is_same]
        if self.changed:
            whose = ", with the paper's fleet" if "fleet" in self.changed else ""
            say(
                f"> **This run differs from the book's in: {', '.join(self.changed)}.** Tables, "
                "figures and computed sentences follow your values. The rest of the text "
                f"describes the default run{whose}."
            )

    def __call__(self, holds: object, claim: str) -> None:
        """Fail the default run if a finding does not hold. In any other run, say that it does not.

        `claim` completes the sentence "The text says that ...", and has no full stop.
        """
        if holds:
            return
        if not self.changed:
            raise AssertionError(f"The text says that {claim}, but the default run disagrees.")
        say(f"> The text says that {claim}. That does not hold for your values.")


def say(text: str) -> None:
    r"""Display a paragraph of Markdown that holds computed results.

    Dollar signs stay literal; mathematics goes between ``\(`` and ``\)``. Outside code and
    mathematics, a negative number gets a real minus sign.
    """
    display({"text/markdown": _markdown(text)}, raw=True)


def answer(text: str) -> None:
    """Like `say`, but folded, so that running every cell gives no solution away."""
    folded = f"<details><summary>Answer</summary>\n\n{_markdown(text)}\n\n</details>"
    display({"text/markdown": folded}, raw=True)


def glue(name: str, text: str) -> None:
    """Store a result, unseen, for other pages to quote. Unlike MyST-NB's, it needs no Sphinx."""
    prefix = "application/papermill.record/"
    metadata = {"scrapbook": {"name": name, "mime_prefix": prefix}}
    display(
        {f"{prefix}text/plain": repr(_with_minus_signs(str(text)))}, metadata=metadata, raw=True
    )


def show(figure: Figure, caption: str, alt: str) -> None:
    """Display a figure with its caption.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        What to draw.
    caption : str
        Markdown, as for `say`. The book numbers it.
    alt : str
        A description for those who cannot see the figure.
    """
    image = {"image/png": base64.b64encode(png(figure)).decode()}
    display(image, metadata={"image/png": {"alt": alt, "width": 700}}, raw=True)
    say(f"*{caption}*")


def table(
    frame: pd.DataFrame, decimals: int | Mapping[str, int] = 1, *, folded: str | None = None
) -> None:
    """Display a table.

    Parameters
    ----------
    frame : DataFrame
        The values. Its index gives the first columns.
    decimals : int or mapping of str to int, default=1
        The number of decimals, for all columns or for each.
    folded : str, optional
        A title, in plain text. If it is given, the table is hidden until the title is clicked.
    """
    by_column = decimals if isinstance(decimals, Mapping) else dict.fromkeys(frame, decimals)
    labels = [name or "" for name in frame.index.names]
    aligned = ["--:" if pd.api.types.is_numeric_dtype(kind) else ":--" for kind in frame.dtypes]
    rows = [[*labels, *map(str, frame.columns)], [":--"] * len(labels) + aligned]
    for key, *values in frame.itertuples():
        cells = [
            _cell(value, by_column.get(name, 1)) for name, value in zip(frame, values, strict=True)
        ]
        rows.append([*map(str, key if isinstance(key, tuple) else [key]), *cells])
    text = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    if folded is not None:
        title = html.escape(folded, quote=False)
        text = f'<details class="aside"><summary>{title}</summary>\n\n{text}\n\n</details>'
    say(text)


def interval_table(
    columns: Mapping[str, pd.DataFrame],
    beside: pd.DataFrame | None = None,
    *,
    folded: str | None = None,
) -> None:
    """Display estimates with their intervals, as a table.

    Parameters
    ----------
    columns : mapping of str to DataFrame
        For each column's heading, a result of `vppbook.study.reductions`.
    beside : DataFrame, optional
        Columns to put first, with the same index.
    folded : str, optional
        As for `table`.
    """
    # On a narrow screen an interval may move below its estimate, but it never breaks in two.
    form = "{:z.1f} [{:z.1f},\u00a0{:z.1f}]"
    text = pd.DataFrame(
        {
            title: intervals.apply(lambda row: form.format(*row), axis=1)
            for title, intervals in columns.items()
        }
    )
    text.index.name = next(iter(columns.values())).index.name
    table(text if beside is None else beside.join(text), folded=folded)


def slider(frames: Mapping[str, Figure], *, label: str, alt: str, start: int = 0) -> None:
    """Display one of several figures, chosen by a slider that needs no server.

    Parameters
    ----------
    frames : mapping of str to matplotlib.figure.Figure
        The figures in the slider's order. Each key is shown above its figure.
    label : str
        The words beside the slider.
    alt : str
        A description for those who cannot see the figures.
    start : int, default=0
        The position of the figure that is shown first.
    """
    slides = "".join(
        f'<div data-slide style="display: {"block" if place == start else "none"}">'
        f"<p>{html.escape(_with_minus_signs(readout))}</p>"
        f'<img alt="{html.escape(alt)}" width="700" '
        f'src="data:image/png;base64,{_small(figure)}"></div>'
        for place, (readout, figure) in enumerate(frames.items())
    )
    switch = (
        "this.closest('.slider').querySelectorAll('[data-slide]')"
        ".forEach((slide, place) => slide.style.display = place == this.value ? 'block' : 'none')"
    )
    control = (
        f'<label>{html.escape(label)} <input type="range" min="0" max="{len(frames) - 1}" '
        f'value="{start}" autocomplete="off" oninput="{switch}"></label>'
    )
    # Until the cell is run, JupyterLab strips the script and `hidden`, though not `display`.
    hint = "<em hidden> Run the notebook to move this slider.</em>"
    body = f'{control}{hint}<div aria-live="polite">{slides}</div>'
    page = f'<div class="slider tex2jax_ignore mathjax_ignore">{body}</div>'
    display({"text/html": page}, raw=True)


def _with_minus_signs(text: str) -> str:
    """The text, with a real minus sign in place of the hyphen of each negative number."""
    return _KEPT_OR_MINUS.sub(lambda match: match["kept"] or "\N{MINUS SIGN}", text)


def _markdown(text: str) -> str:
    """The text as Markdown that JupyterLab and the book show alike."""

    # JupyterLab pairs up even escaped dollar signs, unless each is in an element of its own.
    def rewrite(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        return f"${match['formula'].strip()}$" if match["formula"] else r"<span>\$</span>"

    pattern = r"(?P<code>`+).+?(?P=code)|\\\((?P<formula>.+?)\\\)|\$"
    return re.sub(pattern, rewrite, _with_minus_signs(text), flags=re.DOTALL)


def _small(figure: Figure) -> str:
    """The figure as a PNG in base64, with a small palette since a slider holds many."""
    buffer = BytesIO()
    image = Image.open(BytesIO(png(figure))).convert("RGB")
    image.quantize(_PALETTE_SIZE, Image.Quantize.FASTOCTREE).save(buffer, "png")
    return base64.b64encode(buffer.getvalue()).decode()


def _cell(value: object, decimals: int) -> str:
    """The text of a table cell: a dash for a missing value, and a float rounded."""
    if pd.isna(value):
        return "–"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{value:z.{decimals}f}"
    return str(value).replace("|", r"\|")
