"""The home page's figure, which it takes from a chapter."""

from pathlib import Path

from tools.codecheck import results_of

FILE = Path("book/results.png")


def key_figure(folder: Path) -> bytes:
    """The figure of the risk term's gain and premium, from a folder of executed notebooks."""
    results = results_of(folder / "10_does_it_hold.ipynb")
    return [result.content for result in results if result.path.suffix == ".png"][1]
