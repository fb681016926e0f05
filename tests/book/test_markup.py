"""What the build makes of plain Markdown, on a book of two short chapters and a summary."""

from contextlib import redirect_stderr
from io import StringIO
from types import SimpleNamespace

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import vppbook.notebook
from tools.build_book import configuration
from tools.site import lay_out, render
from vppbook.notebook import answer, glue, say, show
from vppbook.plots import new_figure

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

# The file names run against the reading order, which alone decides where a link goes.
CONTENTS = {
    "format": "jb-book",
    "root": "home",
    "parts": [
        {"chapters": [{"file": "notebooks/summary"}]},
        {"numbered": 1, "chapters": [{"file": "notebooks/b"}, {"file": "notebooks/a"}]},
        {"chapters": [{"file": "works"}]},
    ],
}
SOLUTION = {"tags": ["solution"]}


def executed(source, helper, *arguments, **metadata):
    outputs = []

    def display(data, raw, metadata=None):
        outputs.append(new_output("display_data", data, metadata=metadata or {}))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vppbook.notebook, "display", display)
        helper(*arguments)
    return new_code_cell(source, outputs=outputs, metadata=metadata)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    source = tmp_path_factory.mktemp("book")
    lay_out(source, configuration({}, {}), CONTENTS)
    (source / "home.md").write_text("# Home\n\n{glue:text}`notebooks/b.ipynb::gain:s`%", "utf-8")
    (source / "works.md").write_text("# Works\n\n```{bibliography}\n:all:\n```", "utf-8")
    chapters = {
        "summary": [
            "# In short\n\n$$ a \\tag{1a} $$",
            "So (1a) holds, by Proposition 2.",
            new_code_cell("import os"),
            executed("show()", show, new_figure()[0], "The result.", "Empty axes"),
        ],
        "b": [
            "# First",
            "**Proposition 2 (Convexity).** So\n\n$$\na \\\\ b \\tag{1a}\n$$",
            executed("show()", show, new_figure()[0], "Costs of $3 and $4.", "Empty axes"),
            executed("glue()", glue, "gain", "1.9"),
            "**Exercise 1.** Why?",
            new_markdown_cell(
                "<details><summary>Solution</summary>\n\nBecause.\n\n</details>", metadata=SOLUTION
            ),
            executed("# Solution, in code\nx", answer, "It is 3.", **SOLUTION),
        ],
        "a": [
            "# Second\n\n$$ a \\tag{1a} $$",
            "By Proposition 2 and (1), not `(1)`, f(1) or (77). [Boyd](../works.md#boyd2004).",
            "[Nobody](../works.md#nobody)",
            new_code_cell("import os\n\nfrom re import (\n    match,\n)"),
            new_code_cell("import sys\n\nprint(sys)"),
            executed("say()", say, r"Then (1a) gives \(x^2\) for `$HOME`."),
        ],
    }
    for name, cells in chapters.items():
        cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        notebook = new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
        nbformat.write(notebook, source / f"notebooks/{name}.ipynb")
    with redirect_stderr(StringIO()) as log:
        clean = render(source, source / "_build/html")
    articles = {
        path.stem: BeautifulSoup(path.read_text("utf-8"), "html.parser").article
        for path in source.glob("_build/html/**/*.html")
    }
    return SimpleNamespace(clean=clean, warnings=log.getvalue().splitlines(), **articles)


def test_an_unknown_equation_or_citation_fails_the_build(book):
    assert not book.clean
    citation, equation = book.warnings
    assert "'nobody'" in citation
    assert "no equation has the tag (77)" in equation


def test_numbers_and_citations_link_to_the_first_chapter_that_states_them(book):
    assert {link.get_text(): link["href"] for link in book.a.select("p a")} == {
        "Proposition 2": "b.html#proposition-2",
        "(1)": "b.html#eq-1",
        "(1a)": "b.html#eq-1a",
        "Boyd": "../works.html#boyd2004",
        "Nobody": "../works.html#nobody",
    }
    assert len(book.a.select("a[href$='#eq-1']")) == 1
    assert book.b.select("#proposition-2.box #eq-1a")
    assert book.works.select("#boyd2004")


def test_an_unnumbered_page_links_to_its_own_equations(book):
    links = {link.get_text(): link["href"] for link in book.summary.select("p a.reference")}
    assert links == {"(1a)": "#eq-1a", "Proposition 2": "b.html#proposition-2"}


def test_an_unnumbered_page_shows_its_imports_and_numbers_no_figure(book):
    assert "import os" in book.summary.get_text()
    assert book.summary.select("details") == []
    assert book.summary.figcaption.get_text().strip().removesuffix("#") == "The result."


def test_a_figure_is_numbered_and_keeps_its_dollar_signs(book):
    caption = book.b.figcaption.get_text().split()
    assert " ".join(caption).removesuffix("#") == "Figure 1.1 Costs of $3 and $4."
    assert book.b.figure.img["alt"] == "Empty axes"


def test_a_sentence_may_hold_mathematics_and_code(book):
    sentence = book.a.select_one(".cell_output")
    assert (sentence.select_one(".math").get_text(), sentence.code.get_text()) == (
        r"\(x^2\)",
        "$HOME",
    )


def test_a_solution_is_one_drop_down(book):
    (solution,) = book.b.select("details")
    assert solution.get_text(" ").split() == ["Solution", "Because.", "x", "It", "is", "3."]


def test_a_cell_of_imports_alone_is_folded(book):
    (folded,) = book.a.select("details.hide")
    assert "Show imports" in folded.summary.get_text()
    assert "import os" in folded.get_text()


def test_another_page_can_quote_a_result(book):
    assert book.home.p.get_text() == "1.9%"
