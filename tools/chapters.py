"""The chapters' sources, and executing them with papermill."""

import logging
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from traitlets.config import Config

from vppbook.data import DataUnavailableError, load_paper_data, load_rts_gmlc

ROOT = Path(__file__).parents[1]
_LOADERS = {
    "load_paper_data(": ("the authors' data", lambda: load_paper_data("paper")),
    "load_rts_gmlc(": ("RTS-GMLC", lambda: load_rts_gmlc("rts_gmlc")),
}


@dataclass(frozen=True)
class Chapter:
    source: Path

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def committed(self) -> Path:
        return self.source.with_suffix(".ipynb")

    def read(self) -> nbformat.NotebookNode:
        return jupytext.read(self.source)

    def defaults(self) -> dict[str, Any]:
        """The values in the cell tagged "parameters"."""
        values: dict[str, Any] = {}
        for cell in self.read().cells:
            if "parameters" in cell.metadata.get("tags", []):
                exec(cell.source, {}, values)
        return values

    def missing_data(self, parameters: Mapping[str, Any] | None = None) -> str | None:
        """The published data that a run would need and cannot get, if any."""
        return _missing_data(self, (parameters or {}).get("dataset"))

    def execute(self, parameters: Mapping[str, Any] | None = None) -> nbformat.NotebookNode:
        """Run the source with those of the parameters that it has. A failing cell raises."""
        own = {name: value for name, value in (parameters or {}).items() if name in self.defaults()}
        logging.getLogger("papermill").setLevel(logging.ERROR)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / self.committed.name
            nbformat.write(self.read(), path)
            # Local sockets, where the system has them, keep the kernel off the network.
            local = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
            notebook = papermill.execute_notebook(
                path,
                None,
                own,
                cwd=ROOT / "notebooks",
                progress_bar=False,
                config=Config(KernelManager=local),
            )
        return _for_readers(notebook)


def all_chapters() -> list[Chapter]:
    sources = sorted((ROOT / "notebooks").glob("*.py"))
    return [Chapter(source) for source in sources if source.name != "conftest.py"]


@cache
def _missing_data(chapter: Chapter, dataset: str | None) -> str | None:
    if (dataset or chapter.defaults().get("dataset")) == "synthetic":
        return None
    text = chapter.source.read_text("utf-8")
    return next(
        (_LOADERS[call][0] for call in _LOADERS if call in text and not _available(call)), None
    )


@cache
def _available(call: str) -> bool:
    try:
        _LOADERS[call][1]()
    except DataUnavailableError:
        return False
    return True


def _for_readers(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Drop what changes from run to run, and fold cells in JupyterLab as the book does."""
    notebook.metadata = {
        "kernelspec": notebook.metadata["kernelspec"],
        "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
    }
    for place, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags", [])
        cell.id, cell.metadata = f"cell-{place}", {"tags": tags} if tags else {}
        if "solution" in tags:
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
            cell.metadata["mystnb"] = {
                "code_prompt_show": "Solution",
                "code_prompt_hide": "Solution",
            }
        elif {"hide-input", "remove-input", "remove-cell"} & set(tags):
            cell.metadata["jupyter"] = {"source_hidden": True}
        for output in cell.get("outputs", []):
            # MyST-NB takes a figure's alt text from its cell, not from the output.
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}
    return nbformat.from_dict(notebook)
