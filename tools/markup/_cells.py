"""Boxes, solutions and folded imports: a notebook's cells, rewritten as Sphinx reads them."""

import re
from collections.abc import Iterator
from itertools import groupby

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

from tools.markup._contents import is_chapter

LEAD = re.compile(
    r"\*\*(?P<title>(?P<kind>Definition|Theorem|Proposition|Lemma|Algorithm|Model|Example|Proof"
    r"|Note|Caution|Exercise)(?: \d+| of [^*]+?)?(?: \([^*]+?\))?)\.\*\*\s*"
)
_FOLD = re.compile(r"\A\s*<details>\s*<summary>.*?</summary>|</details>\s*\Z")
_IMPORTS = re.compile(r"(?:(?:import .*|from \S+ import (?:\([^)]*\)|[^(\n]*))(?:\n+|\Z))+")
_PARAMETERS = (
    '<div class="parameters-note">\n\n'
    "This page was computed with these values. [Run it with others](../book/rerun.md).\n\n</div>"
)


def rewrite_notebook(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = nbformat.reads(source[0], as_version=4)
    # A page that stands alone is there to be copied, imports and all.
    if is_chapter(app.config, docname):
        _fold_imports(notebook.cells)
    groups = groupby(notebook.cells, lambda cell: "solution" in _tags(cell))
    notebook.cells = [
        cell for folded, cells in groups for cell in (_solution if folded else _text)(cells)
    ]
    source[0] = nbformat.writes(notebook)


def _fold_imports(cells: list[NotebookNode]) -> None:
    for cell in cells:
        if cell.cell_type == "code" and not _tags(cell) and _IMPORTS.fullmatch(cell.source):
            cell.metadata["tags"] = ["hide-input"]
            cell.metadata["mystnb"] = {
                "code_prompt_show": "Show imports",
                "code_prompt_hide": "Hide imports",
            }


def _text(cells: Iterator[NotebookNode]) -> Iterator[NotebookNode]:
    for cell in cells:
        if cell.cell_type == "markdown" and (lead := LEAD.match(cell.source)):
            title = " ".join(lead["title"].split())
            cell.source = (
                f"::::::{{admonition}} {title}\n:class: box box-{lead['kind'].lower()}\n\n"
                f"{cell.source[lead.end() :]}\n::::::"
            )
        for output in cell.get("outputs", []):
            # MyST-NB takes a figure's alt text from its cell, not from the output.
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}
        yield cell
        if "parameters" in _tags(cell):
            yield new_markdown_cell(_PARAMETERS)


def _solution(cells: Iterator[NotebookNode]) -> Iterator[NotebookNode]:
    """One drop-down for the prose, the code and the answer, which JupyterLab folds one by one."""
    yield new_markdown_cell('<details class="solution"><summary>Solution</summary>')
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = _FOLD.sub("", cell.source)
        else:
            cell.source = cell.source.removeprefix("# Solution, in code").lstrip("\n")
            for output in cell.outputs:
                if text := output.get("data", {}).get("text/markdown"):
                    output.data["text/markdown"] = _FOLD.sub("", text)
        yield cell
    yield new_markdown_cell("</details>")


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])
