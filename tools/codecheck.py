"""The chapters' figures and tables as files, and the list of them in codecheck.yml.

Run this module to rewrite that list from the committed notebooks.
"""

import base64
import re
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import nbformat
import yaml

from tools.chapters import ROOT, all_chapters
from vppbook._files import write_atomically

CONFIGURATION = ROOT / "codecheck.yml"
FOLDER = Path("_build/results/chapters")
_REPRODUCED = {
    "_build/results/results.csv": "The costs and RMSEs of the paper's Tables I and II, unrounded",
    "_build/results/figure4.png": "The paper's Figure 4",
    "_build/results/data.txt": "Whether those two used the authors' data or a synthetic year",
    "_build/results/provenance.json": "The commit, data checksums and libraries behind those",
    "_build/results/chapters/provenance.json": "The same for the chapters' figures and tables",
}
_TABLE_STARTS = ("|", '<details class="aside">')  # The second is a folded table.
_NOTE = "# `make` writes every file listed here. `make refresh` rewrites the list.\n"


class Result(NamedTuple):
    path: Path
    comment: str
    content: bytes


def results_of(notebook: Path) -> Iterator[Result]:
    """Each figure and table that an executed notebook displays, named by its place."""
    section, counts = "", Counter()
    for cell in nbformat.read(notebook, as_version=4).cells:
        if cell.cell_type == "markdown":
            section = [section, *re.findall(r"(?m)^#+ (.+)", cell.source)][-1]
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                kind, suffix, content = "figure", "png", base64.b64decode(data["image/png"])
            elif (text := data.get("text/markdown", "")).startswith(_TABLE_STARTS):
                kind, suffix = "table", "md"
                rows = "\n".join(line for line in text.splitlines() if line.startswith("|"))
                content = (rows.replace(r"<span>\$</span>", "$") + "\n").encode()
            else:
                continue
            counts[kind] += 1
            path = FOLDER / notebook.stem / f"{kind}{counts[kind]}.{suffix}"
            yield Result(path, f'A {kind} under "{section}"', content)


def write_results(notebooks: Iterable[Path], root: Path) -> None:
    """Replace any earlier build's files, so that all that are there come from these notebooks."""
    shutil.rmtree(root / FOLDER, ignore_errors=True)
    for notebook in notebooks:
        for result in results_of(notebook):
            (root / result.path).parent.mkdir(parents=True, exist_ok=True)
            (root / result.path).write_bytes(result.content)


def manifest(notebooks: Iterable[Path]) -> list[dict[str, str]]:
    results = (result for notebook in sorted(notebooks) for result in results_of(notebook))
    comments = _REPRODUCED | {result.path.as_posix(): result.comment for result in results}
    return [{"file": file, "comment": comment} for file, comment in comments.items()]


def main() -> None:
    configuration = yaml.safe_load(CONFIGURATION.read_text("utf-8"))
    configuration["manifest"] = manifest(chapter.committed for chapter in all_chapters())
    text = yaml.safe_dump(configuration, sort_keys=False, allow_unicode=True, width=100)
    write_atomically({CONFIGURATION: f"---\n{_NOTE}{text}"})
    print(f"{CONFIGURATION.name} lists {len(configuration['manifest'])} files")


if __name__ == "__main__":
    main()
