"""`make test-archive`: unpack an archive, and reproduce the paper there with nothing but it."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd

from tools import archive, datasets
from tools.publication import ROOT

_ISOLATORS = (["unshare", "--net"], ["unshare", "--net", "--map-root-user"])


def without_network() -> list[str]:
    """The words that run a command without a network, if this machine allows any."""
    for program, *flags in _ISOLATORS if shutil.which("unshare") else ():
        words = [shutil.which(program), *flags]
        if subprocess.run([*words, "true"], capture_output=True, check=False).returncode == 0:
            return words
    print("The network was NOT cut off: this machine does not allow `unshare --net`.")
    return []


def bare_environment(folder: Path) -> dict[str, str]:
    """An empty home, and a path with only Python, make, and what a recipe's shell needs."""
    programs = {name: shutil.which(name) for name in ("make", "cat", "mkdir", "touch")}
    (folder / "bin").mkdir()
    (folder / "home").mkdir()
    for name, program in (programs | {"python3": Path(sys.executable).resolve()}).items():
        (folder / "bin" / name).symlink_to(program)
    return {"HOME": str(folder / "home"), "PATH": str(folder / "bin"), "VPPBOOK_OFFLINE": "1"}


def main() -> None:
    if not (ROOT / ".git").exists() or datasets.missing(datasets.NAMES):
        print("The archive was NOT checked: it needs a Git clone, and all the data.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(archive.write(folder, public=False)) as packed:
            packed.extraction_filter = getattr(tarfile, "data_filter", None)
            packed.extractall(folder / "unpacked")
        (top,) = (folder / "unpacked").iterdir()
        command = [*without_network(), "make", "reproduce"]
        run = subprocess.run(
            command, cwd=top, env=bare_environment(folder), capture_output=True, text=True
        )
        if run.returncode or "Every cost matches the paper" not in run.stdout:
            raise SystemExit(f"{run.stdout}{run.stderr}\nThe archive did not reproduce the paper.")
        results = (top / part / "results/results.csv" for part in ("archive", "_build"))
        pd.testing.assert_frame_equal(*map(pd.read_csv, results))
    print("The archive reproduces the paper's tables, with no index, cache or Git.")


if __name__ == "__main__":
    main()
