"""The chapters' sources, and executing them with papermill."""

import logging
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from tools import datasets
from tools.kernels import bound_threads, local_sockets
from vppbook.data import case_names

ROOT = Path(__file__).parents[1]
FOLDED = frozenset({"hide-input", "remove-input", "remove-cell", "solution"})
# The one-page version imports no loader, and reads the authors' files itself.
_LOADERS = {"load_paper_data": "paper", "demand.txt": "paper", "load_rts_gmlc": "rts_gmlc"}


class CodeChangedError(Exception):
    """Stored outputs were asked for, but they belong to other code."""


class _PatientKernelManager(AsyncKernelManager):
    async def _async_interrupt_kernel(self) -> None:
        # Jupyter interrupts a kernel before it asks it to stop. One that is still tidying up after
        # its last cell then logs "KeyboardInterrupt caught in kernel".
        if not self.shutting_down:
            await super()._async_interrupt_kernel()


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

    def needs(self, parameters: Mapping[str, Any] | None = None) -> list[str]:
        """The published data sets that a run with these parameters loads."""
        return _needed(self, (parameters or {}).get("dataset"))

    def missing_data(self, parameters: Mapping[str, Any] | None = None) -> str | None:
        """In a few words, the published data that a run would need and cannot get, if any."""
        return datasets.describe([*datasets.missing(self.needs(parameters))]) or None

    def why_missing(self, parameters: Mapping[str, Any] | None = None) -> str:
        """Sentences that say why those data cannot be had, and when to try again."""
        return " ".join(datasets.explain(self.needs(parameters)))

    def can_run(self, parameters: Mapping[str, Any] | None = None) -> bool:
        """Whether enough data are here. A chapter can leave out, and name, a few of its cases."""
        return datasets.are_enough(self.needs(parameters))

    def execute(self, parameters: Mapping[str, Any] | None = None) -> nbformat.NotebookNode:
        """Run the source with those of the parameters that it has. A failing cell raises."""
        own = {name: value for name, value in (parameters or {}).items() if name in self.defaults()}
        logging.getLogger("papermill").setLevel(logging.ERROR)
        bound_threads()
        with tempfile.TemporaryDirectory() as folder, local_sockets() as sockets:
            path = Path(folder) / self.committed.name
            nbformat.write(self.read(), path)
            notebook = papermill.execute_notebook(
                path,
                None,
                own,
                cwd=ROOT / "notebooks",
                progress_bar=False,
                kernel_manager_class=_PatientKernelManager,
                config=Config(KernelManager=sockets),
            )
        return _for_readers(notebook)

    def with_new_prose(self) -> nbformat.NotebookNode:
        """The source with the committed outputs, provided that its code is unchanged."""
        notebook = self.read()
        fresh, stored = (
            [cell for cell in cells if cell.cell_type == "code"]
            for cells in (notebook.cells, nbformat.read(self.committed, as_version=4).cells)
        )
        if [cell.source for cell in fresh] != [cell.source for cell in stored]:
            raise CodeChangedError(f"the code of {self.name} has changed, so it must be executed")
        for cell, old in zip(fresh, stored, strict=True):
            cell.outputs, cell.execution_count = old.outputs, old.execution_count
        return _for_readers(notebook)


def all_chapters() -> list[Chapter]:
    sources = sorted((ROOT / "notebooks").glob("*.py"))
    return [Chapter(source) for source in sources if source.name != "conftest.py"]


@cache
def _needed(chapter: Chapter, dataset: str | None) -> list[str]:
    """The data sets that a chapter loads by name, then those in its parameter `cases`."""
    defaults = chapter.defaults()
    if "dataset" in defaults and (dataset or defaults["dataset"]) == "synthetic":
        return []
    text = "".join(cell.source for cell in chapter.read().cells if cell.cell_type == "code")
    loaded = dict.fromkeys(name for sign, name in _LOADERS.items() if sign in text)
    return [*loaded, *case_names(defaults.get("cases", []))]


def _for_readers(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Drop what changes from run to run, and fold cells in JupyterLab as the book does."""
    notebook.metadata = {
        "kernelspec": notebook.metadata["kernelspec"],
        "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
    }
    for place, cell in enumerate(notebook.cells):
        cell.id = f"cell-{place}"
        # Jupytext's notes on spacing stay: JupyterLab refuses a pair that does not round-trip.
        cell.metadata = {
            key: value
            for key, value in cell.metadata.items()
            if key not in ("papermill", "execution") and value != []
        }
        if cell.cell_type == "code" and FOLDED & set(cell.metadata.get("tags", [])):
            cell.metadata["jupyter"] = {"source_hidden": True}
    return nbformat.from_dict(notebook)
