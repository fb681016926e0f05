"""Copies of the notebooks that work away from the checkout: on Colab, or as a download.

A committed notebook cannot know the repository's address, so the Colab button opens these copies,
which the workflow publishes on a branch of their own.
"""

import base64
import copy
import posixpath
import re
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import typst
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx

from tools.chapters import FOLDED, ROOT
from tools.publication import Publication

BRANCH = "colab"
_INSTALL = (
    "> **To run this notebook,** get the book's source, and in its folder run "
    '`python -m pip install ".[book]"`. The package `vppbook` is on no package registry.'
)
_SET_UP = """\
# Where vppbook is missing, as on Colab, install the version that made this notebook.
import importlib.util
import os
import subprocess
import sys
import tempfile

repository = {repository!r}
revision = {revision!r}
checkout = os.path.join(tempfile.gettempdir(), {folder!r})
if importlib.util.find_spec("vppbook") is None:
    for command in (
        ["git", "init", checkout],
        ["git", "-C", checkout, "fetch", "--depth=1", repository, revision],
        ["git", "-C", checkout, "checkout", "FETCH_HEAD"],
        [sys.executable, "-m", "pip", "install", {installed}],
    ):
        step = subprocess.run(command, capture_output=True, text=True)
        if step.returncode:
            raise RuntimeError(f"{{' '.join(command)}} failed:\\n{{step.stderr}}")
    importlib.invalidate_caches()
if os.path.isdir(checkout):
    os.chdir(os.path.join(checkout, "notebooks"))"""


def portable(notebook: NotebookNode, publication: Publication) -> NotebookNode:
    """The notebook with its diagrams inside it, and a first cell that installs the package."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _with_addresses(cell.source, publication)
        elif FOLDED & set(cell.metadata.get("tags", [])):
            # Colab ignores Jupyter's folding, but folds a "form" down to its title.
            title = "# @title " if cell.source.startswith("# ") else "# @title Code\n"
            cell.source = title + cell.source.removeprefix("# ")
            cell.metadata["cellView"] = "form"
        for output in cell.get("outputs", []):
            if text := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = _with_addresses(text, publication)
    if not _imports(notebook, "vppbook"):
        return notebook
    if publication.repository:
        source = _SET_UP.format(
            repository=publication.repository,
            revision=publication.commit or publication.branch,
            folder=f"vppbook-{publication.commit[:12] or 'source'}",
            installed="checkout" + ', "sympy"' * _imports(notebook, "sympy"),
        )
        notebook.cells.insert(1, new_code_cell(source, id="set-up"))
    else:
        notebook.cells.insert(1, new_markdown_cell(_INSTALL, id="set-up"))
    return notebook


def _imports(notebook: NotebookNode, package: str) -> bool:
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    return bool(re.search(rf"(?m)^\s*(from|import) {package}\b", code))


def _with_addresses(text: str, publication: Publication) -> str:
    def address(link: re.Match[str]) -> str:
        path, anchor = posixpath.normpath(f"notebooks/{link['path']}"), link["anchor"] or ""
        if path.endswith(".svg"):
            return f"](data:image/png;base64,{base64.b64encode(_png(ROOT / path)).decode()})"
        if publication.site:
            return f"]({publication.site}/{posixpath.splitext(path)[0]}.html{anchor})"
        if publication.github:
            return f"]({publication.github}/blob/{publication.branch}/{path}{anchor})"
        return link[0]

    return re.sub(r"\]\((?P<path>[\w./-]+\.(?:svg|md|ipynb))(?P<anchor>#[^)]*)?\)", address, text)


@cache
def _png(diagram: Path) -> bytes:
    """An SVG diagram as a PNG, since Colab shows no embedded SVG."""
    drawing = diagram.read_text("utf-8").replace("system-ui", "DejaVu Sans")
    page = "#set page(width: 700pt, height: auto, margin: 0pt)\n"
    page += '#image(bytes(sys.inputs.drawing), format: "svg", width: 100%)'
    return typst.compile(
        page.encode(),
        format="png",
        ppi=72,
        sys_inputs={"drawing": drawing},
        font_paths=[Path(mpl.get_data_path()) / "fonts" / "ttf"],
        ignore_system_fonts=True,
    )


def setup(app: Sphinx) -> None:
    """As a Sphinx extension, point the theme's Colab button at the copies."""
    app.connect("html-page-context", _redirect_button, priority=900)


def _redirect_button(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", [group]):
            if button.get("text") == "Colab":
                button["url"] = f"{button['url'].partition('/blob/')[0]}/blob/{BRANCH}/{page}.ipynb"
