"""The README and the home page's figure are not executed, so check them against the book."""

import re
from ast import literal_eval

import nbformat
import pytest

from tools import headline
from tools.chapters import ROOT, all_chapters

NUMBER = r"−?\d+(?:\.\d+)?"
# A percentage with decimals, with its interval if it has one, or a ratio such as "5 to 9 times".
RESULT = re.compile(
    rf"−?\d+\.\d+%(?: \[{NUMBER}, {NUMBER}\])?|{NUMBER}(?: to {NUMBER})?(?= times\b)"
)


def glued_in(notebooks):
    """Every result that these executed notebooks hand to other pages."""
    return {
        output.metadata["scrapbook"]["name"]: literal_eval(next(iter(output.data.values())))
        for path in notebooks
        for cell in nbformat.read(path, as_version=4).cells
        for output in cell.get("outputs", [])
        if "scrapbook" in output.get("metadata", {})
    }


@pytest.fixture(scope="module")
def glued():
    return glued_in(chapter.committed for chapter in all_chapters())


def test_the_home_pages_figure_is_current():
    figure = headline.key_figure(ROOT / "notebooks")
    assert (ROOT / headline.FILE).read_bytes() == figure, "run: make refresh"


def test_every_result_in_the_readme_is_on_the_home_page(glued):
    def results(text):
        return set(RESULT.findall(" ".join(text.split())))

    home = (ROOT / "book/intro.md").read_text("utf-8")
    home = re.sub(r"\{glue:text\}`[^`]*::(\w+):s`", lambda role: glued[role[1]], home)
    stated = results((ROOT / "README.md").read_text("utf-8"))
    assert len(stated) >= 4
    assert stated - results(home) == set()
