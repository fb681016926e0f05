"""`make book`: execute the chapters into _build/source, then build _build/html from there."""

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter
from typing import Any

import nbformat
import yaml

from tools.chapters import ROOT, Chapter, all_chapters
from tools.status import Run, describe, status_page


def configuration(environment: Mapping[str, str], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """_config.yml, with the buttons that need the repository's address if that is known."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    if address := environment.get("VPPBOOK_REPOSITORY", "").rstrip("/").removesuffix(".git"):
        config["repository"] = {"url": address, "branch": environment.get("VPPBOOK_BRANCH", "main")}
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


def stage(chapter: Chapter, folder: Path, parameters: Mapping[str, Any]) -> Run:
    if lacking := chapter.missing_data(parameters):
        print(f"{chapter.name}: NOT executed, for lack of {lacking}; showing the committed outputs")
        notebook = nbformat.read(chapter.committed, as_version=4)
        notice = (
            f"> **Committed outputs.** This build could not get {lacking}, so it shows the results "
            "stored with the source. See the [build status](../book/status.md)."
        )
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(notice))
        seconds = None
    else:
        start = perf_counter()
        notebook = chapter.execute(parameters)
        seconds = perf_counter() - start
        print(f"{chapter.name}: executed in {seconds:.0f} s", flush=True)
    nbformat.write(notebook, folder / chapter.committed.name)
    return Run(chapter.name, seconds, lacking)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dataset", choices=("auto", "synthetic"))
    parser.add_argument("--beta", type=float)
    parser.add_argument("--seed", type=int)
    parameters = {
        name: value for name, value in vars(parser.parse_args()).items() if value is not None
    }

    build = ROOT / "_build"
    source = build / "source"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "book", source / "book")
    shutil.copy(ROOT / "_toc.yml", source)
    (source / "notebooks").mkdir()
    (source / "_config.yml").write_text(
        yaml.safe_dump(configuration(os.environ, parameters)), "utf-8"
    )
    runs = [stage(chapter, source / "notebooks", parameters) for chapter in all_chapters()]
    (source / "book" / "status.md").write_text(status_page(runs, parameters), "utf-8")

    builder = Path(sys.executable).with_name("jupyter-book")
    result = subprocess.run(
        [builder, "build", source, "-W", "--keep-going", "-q"], stdout=subprocess.DEVNULL
    )
    if result.returncode:
        raise SystemExit("The book did not build; any earlier _build/html is unchanged.")
    shutil.rmtree(build / "html", ignore_errors=True)
    shutil.move(source / "_build" / "html", build / "html")
    executed = sum(run.seconds is not None for run in runs)
    print(f"Executed {executed} of {len(runs)} notebooks. Open _build/html/index.html")


if __name__ == "__main__":
    main()
