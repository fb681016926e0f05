"""Print the BibTeX of this commit, or record beside some results what produced them."""

import argparse
import json
import os
import platform
from collections.abc import Collection, Sequence
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from tools.publication import Publication
from vppbook import __version__
from vppbook._files import write_atomically
from vppbook.data import published_files

FILE = "provenance.json"


def record(datasets: Collection[str], **further: Any) -> dict[str, Any]:
    """The edition, the checksums of these data sets' files, and every library's version."""
    publication = Publication.from_settings(os.environ)
    files = published_files()
    used = files[files["dataset"].isin(datasets)].drop_duplicates(["repository", "path"])
    return {
        "version": __version__,
        "edition": publication.edition,
        "commit": publication.commit or None,
        "date": publication.date or None,
        "modified": publication.modified,
        **further,
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": dict(sorted((one.name.lower(), one.version) for one in distributions())),
        "data": used[["repository", "commit", "path", "sha256"]].to_dict("records"),
    }


def write(folder: Path, datasets: Collection[str], **further: Any) -> None:
    write_atomically({folder / FILE: json.dumps(record(datasets, **further), indent=1) + "\n"})


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, help=f"the folder in which to write {FILE}")
    parser.add_argument("--data", default="paper", help="the data set behind those results")
    options = parser.parse_args(arguments)
    if options.results:
        write(options.results, [options.data], dataset=options.data)
    else:
        print(Publication.from_settings(os.environ).bibtex)


if __name__ == "__main__":
    main()
