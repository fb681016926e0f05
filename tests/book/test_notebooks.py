"""The committed notebooks, and the tools that execute them."""

import os
import re
import shutil
from importlib.metadata import PackageNotFoundError
from unittest.mock import AsyncMock

import jupytext
import nbformat
import pytest
from jupyter_client.manager import AsyncKernelManager
from jupytext.config import load_jupytext_config

from tools.chapters import ROOT, Chapter, CodeChangedError, all_chapters
from tools.publication import Publication
from tools.site import pages
from tools.status import status_page


def content(notebook):
    return [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in notebook.cells]


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("chapter", all_chapters(), ids=lambda chapter: chapter.name)
def test_the_committed_notebook_is_its_source_executed(chapter):
    committed = nbformat.read(chapter.committed, as_version=4)
    assert content(committed) == content(chapter.read()), (
        f"run: make refresh CHAPTERS={chapter.name}"
    )
    assert all(cell.execution_count for cell in committed.cells if cell.cell_type == "code")
    assert not [out for out in outputs(committed) if out.get("name") == "stderr" or "ename" in out]

    # Unless the pair round-trips, JupyterLab refuses a notebook that is newer than its source.
    config = load_jupytext_config(str(chapter.committed))
    text = jupytext.writes(committed, "py:percent", config=config)
    assert text == chapter.source.read_text("utf-8")


def test_new_prose_keeps_the_outputs_but_new_code_does_not(tmp_path):
    for path in ROOT.glob("notebooks/02_day_ahead.*"):
        shutil.copy(path, tmp_path)
    chapter = Chapter(tmp_path / "02_day_ahead.py")
    source = chapter.source.read_text("utf-8")
    chapter.source.write_text(f"{source}\n# %% [markdown]\n# More.\n", "utf-8")
    notebook = chapter.with_new_prose()
    assert notebook.cells[-1].source == "More."
    assert outputs(notebook) == outputs(nbformat.read(chapter.committed, as_version=4))
    chapter.source.write_text(f"{source}\n# %%\nmore = 1\n", "utf-8")
    with pytest.raises(CodeChangedError, match="02_day_ahead"):
        chapter.with_new_prose()


def test_a_kernel_gets_one_thread_and_is_not_interrupted(tmp_path, monkeypatch):
    interrupts = AsyncMock()
    monkeypatch.setattr(AsyncKernelManager, "_async_interrupt_kernel", interrupts)
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if "THREADS" not in k})
    header = (ROOT / "notebooks/01_accuracy.py").read_text("utf-8").partition("# %%")[0]
    source = tmp_path / "threads.py"
    source.write_text(f"{header}# %%\nimport os\nprint(os.environ['OMP_NUM_THREADS'])\n", "utf-8")
    assert outputs(Chapter(source).execute())[0].text == "1\n"
    interrupts.assert_not_called()


def test_the_status_page_names_the_commit_and_needs_no_ecos(monkeypatch):
    def version(package):
        if package == "ecos":
            raise PackageNotFoundError(package)
        return "1.0"

    monkeypatch.setattr("tools.status.version", version)
    page = status_page([], {}, Publication("", "main", "", "abc123", True, "2031-02-03"))
    assert "commit abc123 of 2031-02-03, with uncommitted changes" in page
    assert "| ecos | not installed |" in page


def test_every_page_is_in_the_contents():
    files = [*ROOT.glob("book/*.md"), *(chapter.source for chapter in all_chapters())]
    assert sorted(pages()) == sorted(f"{path.parent.name}/{path.stem}" for path in files)


def test_a_parameter_changes_the_result():
    notebook = Chapter(ROOT / "notebooks/01_accuracy.py").execute(
        {"dataset": "synthetic", "beta": 0.8}
    )
    text = " ".join(out.get("data", {}).get("text/markdown", "") for out in outputs(notebook))
    assert "SYNTHETIC" in text
    assert "β = 0.8" in text


def test_the_map_covers_the_paper():
    mapped = " ".join(
        re.findall(r"^\|(.*?)\|", (ROOT / "book/paper_map.md").read_text("utf-8"), re.M)
    )
    items = [f"({number})" for number in range(1, 28)] + [
        f"Figure {n}" for n in (1, "2a", "2b", 3, 4)
    ]
    items += ["Table I,", "Table II", "Definition 1", "Theorem 1", "Proposition 1", "Proposition 2"]
    assert [item for item in items if item not in mapped] == []
