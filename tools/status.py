"""The build status page."""

import datetime as dt
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, NamedTuple

from vppbook.data import published_files

_PACKAGES = (
    *("vppbook", "numpy", "scipy", "pandas", "scikit-learn", "cvxpy", "ecos", "clarabel"),
    *("highspy", "matplotlib", "jupyter-book", "papermill"),
)


class Run(NamedTuple):
    name: str
    seconds: float | None
    lacking: str | None


def status_page(runs: list[Run], parameters: Mapping[str, Any]) -> str:
    files = published_files()
    sources = files.drop_duplicates("repository")
    lines = [
        "# Build status\n",
        f"Built on {dt.datetime.now(dt.UTC):%Y-%m-%d} with Python {platform.python_version()} on "
        f"{platform.system()}, with {describe(parameters) or 'the default parameters'}. The "
        f"notebooks ran for {sum(run.seconds or 0 for run in runs):.0f} seconds in all.\n",
        "## Notebooks\n\n| page | outputs | seconds |\n|:--|:--|--:|",
        *(
            f"| [](../notebooks/{run.name}.ipynb) | "
            + (
                f"committed; this build lacked {run.lacking} | – |"
                if run.lacking
                else f"executed | {run.seconds:.1f} |"
            )
            for run in runs
        ),
        "\n## Versions\n\n| package | version |\n|:--|:--|",
        *(f"| {name} | {version(name)} |" for name in _PACKAGES),
        "\n## Data\n\nA file is used only if it has the checksum below.\n",
        *(
            f"- `{row.dataset}`: <https://github.com/{row.repository}>, commit `{row.commit}`"
            for row in sources.itertuples()
        ),
        "\n| file | SHA-256 |\n|:--|:--|",
        *(f"| `{row.dataset}/{row.Index}` | `{row.sha256}` |" for row in files.itertuples()),
    ]
    return "\n".join(lines) + "\n"


def describe(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in parameters.items())
