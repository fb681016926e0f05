"""What the home page takes from the chapters: their results, and the book's key figure."""

from ast import literal_eval
from collections.abc import Iterable
from pathlib import Path

import nbformat

from tools.codecheck import results_of

FILE = Path("book/results.png")


def glued(notebooks: Iterable[Path]) -> dict[str, str]:
    """Every result that these executed notebooks hand to other pages."""
    return {
        output.metadata["scrapbook"]["name"]: literal_eval(next(iter(output.data.values())))
        for path in notebooks
        for cell in nbformat.read(path, as_version=4).cells
        for output in cell.get("outputs", [])
        if "scrapbook" in output.get("metadata", {})
    }


def key_figure(folder: Path) -> bytes:
    """The figure of the risk term's gain and premium, from a folder of executed notebooks."""
    results = results_of(folder / "10_does_it_hold.ipynb")
    return [result.content for result in results if result.path.suffix == ".png"][1]
