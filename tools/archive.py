"""`make archive`: pack this edition, with all that it needs to run again, into one file."""

import argparse
import email
import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tools import provenance, unpacked
from tools.pins import Pin, all_pins
from tools.publication import ROOT, Publication, git
from vppbook import __version__
from vppbook.data import DataUnavailableError, as_pinned, published_files

BUILD = ROOT / "_build"
_OURS = "MIT; see LICENSE."
_PRIVATE = (
    "**This archive is for your own keeping. Do not publish it or pass it on.** It holds data "
    "whose owners give no licence, the paper's authors among them. `make archive PUBLIC=1` makes "
    "one that may be published."
)
_PUBLIC = (
    "This archive may be published. It leaves out all data whose terms do not clearly allow that, "
    "the paper's among them. The manifest lists them under `left_out`, with their checksums. "
    "`make` downloads them, or you can put each at its listed path. Until then, `make reproduce` "
    "runs on a synthetic year, and the book shows its committed outputs."
)
_GUIDE = """\
# vppbook {version}, archived

This is {edition}.

{terms}

With `make` and {interpreter}, run these in this folder. The libraries need no network.

    make reproduce   # the paper's tables, into _build/results
    make             # also rebuilds the book, into _build/html

| to find | open |
|:--|:--|
| the book, as it was built | `archive/site/index.html`, or `archive/site/vppbook.pdf` |
| its figures and tables | `archive/results` |
| each file's checksum, origin and terms | `archive/manifest.json` |

Cite this edition as follows.

```bibtex
{bibtex}
```
"""


class Member(NamedTuple):
    path: str
    content: bytes
    origin: str
    terms: str
    is_program: bool = False


def name_of(publication: Publication, *, public: bool) -> str:
    modified = "-modified" * publication.modified
    kind = "public" if public else "private"
    return (
        f"vppbook-{__version__}-{publication.commit[:7]}{modified}-{unpacked.interpreter()}-{kind}"
    )


def source(publication: Publication) -> Iterator[Member]:
    """The files that Git tracks, as they now are. An untracked file may be private."""
    for name in git("ls-files", "-z").strip("\0").split("\0"):
        if (path := ROOT / name).is_file():
            is_program = os.access(path, os.X_OK)
            yield Member(name, path.read_bytes(), publication.edition, _OURS, is_program)


def built(publication: Publication) -> Iterator[Member]:
    """The site and the results, provided that this edition built them with the default values."""
    records = [BUILD / "results" / folder / provenance.FILE for folder in ("", "chapters")]
    if not (BUILD / "html/vppbook.pdf").exists() or not all(
        path.exists() and json.loads(path.read_text("utf-8"))["edition"] == publication.edition
        for path in records
    ):
        raise SystemExit("_build is not this edition's default build. Run `make archive` alone.")
    terms = f"{_OURS} The site's scripts and fonts keep the licences of their own projects."
    for folder, place in (("html", "site"), ("results", "results")):
        for path in sorted(one for one in (BUILD / folder).rglob("*") if one.is_file()):
            name = f"archive/{place}/{path.relative_to(BUILD / folder).as_posix()}"
            yield Member(name, path.read_bytes(), f"built from {publication.edition}", terms)


def data(pins: Iterable[Pin]) -> Iterator[Member]:
    for pin in pins:
        try:
            copy = pin.source.find(pin.path) or pin.source.download(pin.path)
        except DataUnavailableError as error:
            raise SystemExit(
                f"No archive was written, since it would lack data: {error}"
            ) from error
        content = as_pinned(copy.read_bytes(), pin.checksum)
        yield Member(_place(pin), content, pin.origin, pin.terms)


def wheels() -> Iterator[Member]:
    """The locked libraries for this platform and Python, and pip to install them."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"]
        command += ["--no-deps", "--dest", folder, "pip", "-r", "requirements.lock"]
        if subprocess.run(command, cwd=ROOT, check=False).returncode:
            raise SystemExit("No archive was written, since pip could not get the locked wheels.")
        for path in sorted(Path(folder).iterdir()):
            with zipfile.ZipFile(path) as wheel:
                top = (one for one in wheel.namelist() if one.count("/") == 1)
                (name,) = (one for one in top if one.endswith(".dist-info/METADATA"))
                about = email.message_from_string(wheel.read(name).decode())
            origin = f"the wheel of {about['Name']} {about['Version']}, from pip's package index"
            yield Member(f"{unpacked.WHEELS}/{path.name}", path.read_bytes(), origin, _terms(about))


def _terms(about: email.message.Message) -> str:
    """The licence that a wheel's metadata names."""
    classified = [one for one in about.get_all("Classifier", []) if one.startswith("License ::")]
    named = [one.rpartition(":: ")[2] for one in classified] or [about.get("License", "")[:80]]
    licence = about["License-Expression"] or ", ".join(named).partition("\n")[0]
    return f"{licence or 'Not named in its metadata'}; see the notices inside the wheel."


def _place(pin: Pin) -> str:
    return f"archive/data/{pin.source.place(pin.path)}"


def pack(target: Path, members: Iterable[Member], manifest: dict[str, Any]) -> None:
    """Write the members, and the manifest with a line on each. A failure leaves no file."""
    top, files = target.name.removesuffix(".tar.gz"), []

    def add(member: Member) -> None:
        entry = tarfile.TarInfo(f"{top}/{member.path}")
        entry.size, entry.mtime = len(member.content), now
        entry.mode = 0o755 if member.is_program else 0o644
        archive.addfile(entry, io.BytesIO(member.content))

    now = int(time.time())
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".draft-") as folder:
        # Most of the bytes are wheels, which are compressed already.
        with tarfile.open(draft := Path(folder) / "draft", "w:gz", compresslevel=1) as archive:
            for member in members:
                add(member)
                checksum = hashlib.sha256(member.content).hexdigest()
                described = {"origin": member.origin, "terms": member.terms}
                files.append({"path": member.path, "sha256": checksum} | described)
            text = json.dumps(manifest | {"files": files}, indent=1)
            add(Member(unpacked.MANIFEST, text.encode(), "", ""))
        draft.replace(target)


def write(folder: Path, *, public: bool) -> Path:
    """The new archive in `folder`."""
    publication = Publication.from_settings(os.environ)
    if not publication.commit or publication.from_archive:
        raise SystemExit("An archive names its commit, so `make archive` needs a Git clone.")
    pins = all_pins()
    kept = [pin for pin in pins if pin.is_public or not public]
    guide = _GUIDE.format(
        version=__version__,
        edition=publication.edition,
        terms=_PUBLIC if public else _PRIVATE,
        interpreter=unpacked.interpreter(),
        bibtex=publication.bibtex,
    )
    manifest = provenance.record(published_files()["dataset"]) | {
        "interpreter": unpacked.interpreter(),
        "terms": (_PUBLIC if public else _PRIVATE).replace("**", ""),
        "left_out": [
            {"path": _place(pin), "sha256": pin.checksum, "origin": pin.origin, "terms": pin.terms}
            for pin in pins
            if pin not in kept
        ],
    }
    first = [Member("ARCHIVE.md", guide.encode(), "written by `make archive`", _OURS)]
    parts = (first, source(publication), built(publication), data(kept), wheels())
    target = folder / f"{name_of(publication, public=public)}.tar.gz"
    pack(target, (member for part in parts for member in part), manifest)
    return target


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--public", action="store_true", help="leave out unlicensed data")
    public = parser.parse_args(arguments).public
    target = write(BUILD, public=public)
    print(f"Wrote {target.relative_to(ROOT)} ({target.stat().st_size / 1e6:.0f} MB).")
    if "-modified-" in target.name:
        print("It has uncommitted changes, and no untracked file. Commit first, to cite it.")
    print((_PUBLIC if public else _PRIVATE).replace("**", ""))


if __name__ == "__main__":
    main()
