"""A backtest as one self-contained HTML page."""

import base64
from pathlib import Path
from typing import Any

from vppbook._files import PathLike, write_atomically
from vppbook.own_data.model import to_document
from vppbook.own_data.reading import check_kind
from vppbook.own_data.report._backtest import Backtest, Details
from vppbook.own_data.report._tables import Grid, choice_table, methods_table, worst_days_table
from vppbook.own_data.report._words import amount, flags_of, name_of, span


def write_report(result: Backtest, path: PathLike, *, fit_command: str | None = None) -> None:
    """Write the verdict, the tables and the plots to an HTML file, atomically.

    Parameters
    ----------
    result : Backtest
        From `backtest`.
    path : path-like
        The file to write. It is self-contained.
    fit_command : str, optional
        Shown for the reader to copy, unless the verdict is to train nothing.
    """
    from jinja2 import Environment, PackageLoader

    check_kind("result", result, Backtest, "a Backtest, from backtest")
    parts: dict[str, Any]
    if result._details:
        parts = _parts(result._details)
        if result.fit_settings:
            parts |= {"command": fit_command, "flags": " ".join(flags_of(result.fit_settings))}
    else:  # One that a program has put together itself.
        cells = result.table[["rmse", "mean_cost"]].map(amount)
        methods = Grid("Per step", cells.set_axis(["RMSE", "mean cost"], axis=1))
        parts = {"methods": methods, "findings": result.findings, "command": fit_command}
        parts["notes"] = result.notes
    templates = Environment(loader=PackageLoader("vppbook.own_data.report", "."), autoescape=True)
    page = templates.get_template("report.html.jinja").render(
        parts, result=result, span=span(result.actual.index), fleet=to_document(result.fleet)
    )
    write_atomically({Path(path): page})


def _parts(details: Details) -> dict[str, Any]:
    """The sentences, tables and pictures that the page's template shows."""
    from vppbook.own_data.report._figures import figures
    from vppbook.plots import png

    comparison = details.comparison
    parts = {
        "verdict": details.verdict,
        "typical_step": comparison.history.typical_step,
        "notes": details.notes,
        "outcome": comparison.card.decision.outcome,
        "findings": details.further_findings,
        "baseline": name_of(comparison.card.baseline, comparison.plan.asked),
        "asked": comparison.plan.asked,
        "images": {name: base64.b64encode(png(one)).decode() for name, one in figures(comparison)},
    }
    if comparison.card.in_doubt:
        return parts
    return parts | {
        "has_bets": bool(comparison.card.bets),
        "methods": methods_table(comparison),
        "choice": choice_table(comparison),
        "worst_days": worst_days_table(comparison, 10),
    }
