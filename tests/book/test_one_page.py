"""The one page is a second implementation, which shares no code with the package."""

import ast
import re
import sys

import numpy as np
import pytest

from tools.chapters import ROOT, Chapter
from vppbook import Fleet
from vppbook.study import reproduce

PAGE = Chapter(ROOT / "notebooks/00_one_page.py")
CELLS = [cell for cell in PAGE.read().cells if cell.cell_type == "code"]
INF = np.inf


def run(cells, monkeypatch, **parameters):
    """The page's names after these cells, and what they displayed."""
    names, shown = {}, []
    monkeypatch.setattr("IPython.display.display", lambda one, **_: shown.append(one))
    monkeypatch.setenv("MPLBACKEND", "agg")
    for cell in cells:
        exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", []):
            names |= parameters
    return names, " ".join(getattr(one, "data", "") for one in shown)


def test_it_is_short_and_needs_only_the_libraries_that_it_names():
    code = "\n".join(cell.source for cell in CELLS)
    assert len([line for line in code.splitlines() if line.strip()]) <= 120
    assert [bool(cell.metadata.get("tags")) for cell in CELLS[1:]].count(True) == 1
    imported = {
        (getattr(node, "module", None) or node.names[0].name).partition(".")[0]
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    named = re.search("pip install (.*?)`", PAGE.read().cells[0].source)[1].split()
    assert imported - {*sys.stdlib_module_names, "IPython"} == {*named} - {"tabulate"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "resources",
    [
        {},
        {"day_ahead": [(40, "inf"), (10, 30), (22, 25)], "up": [(90, INF)], "down": [(5, INF)]},
        {
            "day_ahead": [(25, 50), (25, 20), (32, 90)],
            "up": [(20, 5), (45, 200)],
            "down": [(28, 10), (-15, 200)],
        },
    ],
    ids=["the paper's", "unlimited, in any order", "tied, crossing and negative prices"],
)
def test_it_agrees_with_the_package(paper_data, monkeypatch, resources):
    names, shown = run(CELLS, monkeypatch, **resources)
    fleet = Fleet(**resources) if resources else Fleet.paper()
    scores = reproduce(paper_data, fleet=fleet).results.set_index(["beta", "method"])
    first, second = names["table_1"].T, names["table_2"].drop(columns="gain")
    np.testing.assert_allclose(first, scores.loc[0.5].loc[first.index], rtol=1e-4)
    high = scores["high_cost"].unstack()[second.columns]
    np.testing.assert_allclose(second, high, rtol=1e-5)

    beside = re.findall(r"([\d.]+) / ([\d.]+)", shown)
    assert len(beside) == (0 if resources else 23)
    differing = [printed for ours, printed in beside if abs(float(ours) - float(printed)) > 0.5]
    assert differing == ([] if resources else ["19", "17"])
