"""Check an unpacked archive against its manifest, and set up its .venv from its own wheels.

This runs before anything is installed, and perhaps on the wrong Python, so it needs only the
standard library of Python 3.7.
"""

from __future__ import annotations

import hashlib
import json
import os
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from typing import Any

MANIFEST = "archive/manifest.json"
WHEELS = "archive/wheels"
_MOST_NAMED = 5


def interpreter() -> str:
    """What a wheel must suit, as in "cpython-3.11-linux-x86_64"."""
    threads = "t" if sysconfig.get_config_var("Py_GIL_DISABLED") else ""
    version = "{}.{}{}".format(*sys.version_info[:2], threads)
    return f"{sys.implementation.name}-{version}-{sys.platform}-{platform.machine().lower()}"


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def read_manifest(root: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((root / MANIFEST).read_text("utf-8"))
        manifest["interpreter"], manifest["files"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        message = f"{MANIFEST} is damaged or missing ({error}). Unpack the archive again."
        raise SystemExit(message) from error
    return manifest


def damaged(root: Path, files: list[dict[str, Any]]) -> list[str]:
    """The paths of those of a manifest's files that are missing or have changed."""
    paths = {one["path"]: one["sha256"] for one in files}
    return [
        path
        for path, expected in paths.items()
        if not (root / path).is_file() or checksum(root / path) != expected
    ]


def verify(root: Path) -> None:
    """End the program with the reason, unless this Python suits the archive and that is whole."""
    manifest = read_manifest(root)
    if manifest["interpreter"] != interpreter():
        version = manifest["interpreter"].split("-")[1]
        raise SystemExit(
            f"This archive's libraries are for {manifest['interpreter']}, but this Python is "
            f"{interpreter()}. On such a machine, run: make PYTHON=python{version}"
        )
    paths = damaged(root, manifest["files"])
    if paths:
        more = f" and {len(paths) - _MOST_NAMED} more" if len(paths) > _MOST_NAMED else ""
        raise SystemExit(
            f"This archive is damaged. These files are missing, or differ from {MANIFEST}: "
            f"{', '.join(paths[:_MOST_NAMED])}{more}. Unpack it again, and make any changes of "
            "your own after the first make."
        )


def install(root: Path) -> None:
    # pip runs from its own wheel, since some systems ship a Python without ensurepip.
    venv.create(root / ".venv", clear=True, symlinks=True)
    (wheel,) = (root / WHEELS).glob("pip-*.whl")
    pip = [str(root / ".venv/bin/python"), str(wheel / "pip"), "install", "--quiet", "--no-index"]
    pip += ["--no-cache-dir", "--disable-pip-version-check", "--find-links", str(root / WHEELS)]
    environment = {name: value for name, value in os.environ.items() if name[:4] != "PIP_"}
    environment["PIP_CONFIG_FILE"] = os.devnull
    for wanted in (["pip", "-r", "requirements.lock"], ["--no-deps", "-e", "."]):
        if subprocess.run([*pip, *wanted], cwd=root, env=environment, check=False).returncode:
            raise SystemExit("The archive's libraries could not be installed; pip says why above.")


if __name__ == "__main__":
    top = Path(__file__).resolve().parents[1]
    verify(top)
    install(top)
