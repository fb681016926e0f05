"""Turning a folder of pages and executed notebooks into HTML."""

import os
import re
import shutil
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

import yaml
from jupyter_book.sphinx import build_sphinx

from tools.chapters import ROOT
from tools.publication import Publication


def contents() -> dict[str, Any]:
    return yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))


def pages() -> list[str]:
    """Every page in reading order, such as "notebooks/06_risk"."""
    toc = contents()
    return [toc["root"], *(page["file"] for part in toc["parts"] for page in part["chapters"])]


def lay_out(source: Path, config: Mapping[str, Any], toc: Mapping[str, Any]) -> None:
    """Fill a source folder with everything but the notebooks."""
    shutil.copytree(ROOT / "book", source / "book", dirs_exist_ok=True)
    citation = source / "book" / "cite.md"
    entry = Publication.from_settings(os.environ).bibtex
    citation.write_text(re.sub("(?m)^% .*", lambda _: entry, citation.read_text("utf-8")), "utf-8")
    (source / "notebooks").mkdir(exist_ok=True)
    (source / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    (source / "_toc.yml").write_text(yaml.safe_dump(toc), "utf-8")


def render(source: Path, html: Path, only: Iterable[Path] = ()) -> bool:
    """Whether the pages built without a warning. Warnings go to the standard error stream."""
    # A call, because where the `jupyter-book` program lies depends on the system and the installer.
    with redirect_stdout(StringIO()):
        status = build_sphinx(
            source,
            html,
            noconfig=True,
            path_config=str(source / "_config.yml"),
            confoverrides={
                "external_toc_path": (source / "_toc.yml").as_posix(),
                "latex_individualpages": False,
            },
            filenames=[str(path) for path in only],
            quiet=True,
            warningiserror=True,
            keep_going=True,
        )
    return status == 0
