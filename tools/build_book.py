"""`make book`: execute the chapters into _build/source, then build _build/html from there."""

import argparse
import os
import shutil
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any

import nbformat
import yaml
from joblib import cpu_count

from tools import datasets, headline, provenance
from tools.chapters import ROOT, Chapter, all_chapters
from tools.codecheck import FOLDER, write_results
from tools.colab import portable
from tools.publication import Publication
from tools.site import contents, lay_out, render
from tools.status import Run, describe, status_page
from vppbook import Fleet
from vppbook.data import download_batch

# Each kernel holds its own copy of the libraries and the data.
_MOST_KERNELS = 4
_KINDS = ("day_ahead", "up", "down")
_UNCHANGED = "the book was not built. Any earlier _build/html is unchanged."


def configuration(environment: Mapping[str, str], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """_config.yml, with the buttons that need the repository's address if that is known."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    publication = Publication.from_settings(environment)
    if publication.github:
        config["repository"] = {"url": publication.github, "branch": publication.branch}
        config["html"]["use_repository_button"] = True
        config["launch_buttons"] = {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
        }
    if parameters:
        config["html"]["announcement"] = (
            f"Built with {describe(parameters)}. The numbers are this run's and not the paper's; "
            "the prose describes the default run."
        )
    return config


def stage(
    chapter: Chapter, lacking: str | None, folder: Path, parameters: Mapping[str, Any]
) -> Run:
    """Execute a chapter into `folder`, without the few cases that `lacking` names."""
    start = perf_counter()
    nbformat.write(chapter.execute(parameters), folder / chapter.committed.name)
    seconds = perf_counter() - start
    without = f", without {lacking}" if lacking else ""
    print(f"{chapter.name}: executed in {seconds:.0f} s{without}", flush=True)
    return Run(chapter.name, seconds, lacking)


def stage_committed(chapter: Chapter, folder: Path, parameters: Mapping[str, Any]) -> Run:
    """Copy a chapter's committed outputs into `folder`, under a notice that says why."""
    notebook = nbformat.read(chapter.committed, as_version=4)
    notice = (
        "> **Committed outputs.** This build shows the results stored with the source. "
        f"{chapter.why_missing(parameters)} See the [build status](../book/status.md)."
    )
    notebook.cells.insert(1, nbformat.v4.new_markdown_cell(notice))
    nbformat.write(notebook, folder / chapter.committed.name)
    lacking = chapter.missing_data(parameters)
    print(f"{chapter.name}: NOT executed, for lack of {lacking}; showing the committed outputs")
    return Run(chapter.name, None, lacking)


def stage_all(folder: Path, parameters: Mapping[str, Any]) -> list[Run]:
    """Execute the chapters side by side, one to a core. The first failure stops the rest."""
    # The one page and the later chapters are the slow ones, so they start first.
    one_page, *others = all_chapters()
    chapters = [one_page, *reversed(others)]
    # Any download happens here, once.
    with download_batch():
        ready = [chapter for chapter in chapters if chapter.can_run(parameters)]
    os.environ["VPPBOOK_OFFLINE"] = "1"
    runs = [stage_committed(one, folder, parameters) for one in chapters if one not in ready]
    with ProcessPoolExecutor(min(cpu_count(), _MOST_KERNELS), get_context("spawn")) as pool:
        futures = {
            pool.submit(stage, one, one.missing_data(parameters), folder, parameters): one
            for one in ready
        }
        for future in as_completed(futures):
            if error := future.exception():
                pool.shutdown(cancel_futures=True)
                raise SystemExit(f"{error}\n{futures[future].name} failed, so {_UNCHANGED}")
    return runs + [future.result() for future in futures]


def write_portable(source: Path, folders: list[Path], publication: Publication) -> None:
    for path in source.glob("notebooks/*.ipynb"):
        notebook = portable(nbformat.read(path, as_version=4), publication)
        for folder in folders:
            (folder / "notebooks").mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, folder / "notebooks" / path.name)


def parse_parameters(arguments: Sequence[str] | None = None) -> dict[str, Any]:
    """The notebook parameters that the command line sets. A faulty fleet ends the run at once."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dataset", choices=("auto", "synthetic"))
    parser.add_argument("--beta", type=float)
    parser.add_argument("--seed", type=int)
    for kind in _KINDS:
        flag, example = f"--{kind.replace('_', '-')}", "'[[25, 70], [30, inf]]'"
        parser.add_argument(flag, type=yaml.safe_load, help=f"[price, capacity] pairs: {example}")
    given = vars(parser.parse_args(arguments))
    parameters = {name: value for name, value in given.items() if value is not None}
    try:
        Fleet(**{kind: parameters.get(kind, getattr(Fleet.paper(), kind)) for kind in _KINDS})
    except ValueError as error:
        parser.error(str(error))
    return parameters


def main() -> None:
    parameters = parse_parameters()
    build, publication = ROOT / "_build", Publication.from_settings(os.environ)
    source = build / "source"
    shutil.rmtree(source, ignore_errors=True)
    lay_out(source, configuration(os.environ, parameters), contents())
    runs = stage_all(source / "notebooks", parameters)
    (source / headline.FILE).write_bytes(headline.key_figure(source / "notebooks"))
    (source / "book" / "status.md").write_text(status_page(runs, parameters, publication), "utf-8")

    html = source / "_build" / "html"
    if not render(source, html):
        raise SystemExit(f"The pages have the faults above, so {_UNCHANGED}")
    for name in ("html", "colab"):
        shutil.rmtree(build / name, ignore_errors=True)
    write_portable(source, [html / "_sources", build / "colab"], publication)
    shutil.move(html, build / "html")
    executed = [source / "notebooks" / f"{run.name}.ipynb" for run in runs if not run.lacking]
    # Neither committed outputs nor a run with other parameters may pass for regenerated results.
    write_results([] if parameters else executed, ROOT)
    if not parameters:
        used = [one.needs() for one in all_chapters() if one.can_run()]
        absent = datasets.missing(names := {name for needs in used for name in needs})
        not_run = sorted(run.name for run in runs if run.lacking)
        provenance.write(ROOT / FOLDER, names - absent.keys(), not_recomputed=not_run)
    print(f"Executed {len(executed)} of {len(runs)} notebooks. Open _build/html/index.html")


if __name__ == "__main__":
    main()
