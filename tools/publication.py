"""Which edition of the book this is, and where it is published. No address is built in."""

import re
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import TextWrapper
from typing import Any, Self
from urllib.parse import urlsplit

import yaml

from tools import unpacked
from vppbook import __version__

ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Publication:
    repository: str
    branch: str
    site: str
    commit: str
    modified: bool
    date: str = ""
    """The commit's, as YYYY-MM-DD."""
    from_archive: bool = False
    """Whether the commit is that of an archive's manifest, for want of Git."""

    @classmethod
    def from_settings(cls, environment: Mapping[str, str], root: Path = ROOT) -> Self:
        return cls(
            repository=environment.get("VPPBOOK_REPOSITORY", "").rstrip("/"),
            branch=environment.get("VPPBOOK_BRANCH", "main"),
            site=environment.get("VPPBOOK_SITE", "").rstrip("/"),
            **_revision(root),
        )

    @property
    def github(self) -> str:
        """The repository's page, if it is on GitHub: Colab opens notebooks from no other host."""
        on_github = urlsplit(self.repository).hostname == "github.com"
        return self.repository.removesuffix(".git") if on_github else ""

    @property
    def edition(self) -> str:
        """What was built, in words."""
        if not self.commit:
            return "a copy of the source with no Git history"
        return (
            f"commit {self.commit} of {self.date}"
            + " (by its archive's manifest, without Git)" * self.from_archive
            + ", with uncommitted changes" * self.modified
        )

    @property
    def bibtex(self) -> str:
        """The entry that cites this very edition."""
        citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
        fields = {
            "author": " and ".join(map(_name, citation["authors"])),
            "title": re.sub('"(.*)"', r"``\1''", citation["title"]),
            "year": self.date[:4],
            "note": f"Version {__version__}, {self.edition}",
            "doi": citation.get("doi"),
            "url": self.site or self.github,
        }
        wrap = TextWrapper(76, subsequent_indent=" " * 12, break_long_words=False)
        wrap.break_on_hyphens = False
        lines = [wrap.fill(f"  {name:6} = {{{text}}}") for name, text in fields.items() if text]
        return "@misc{vppbook,\n" + ",\n".join(lines) + "\n}"


def _name(author: Mapping[str, str]) -> str:
    """An author of CITATION.cff, who is a group or a person, as BibTeX writes it."""
    if "name" in author:
        return f"{{{author['name']}}}"
    return f"{author['family-names']}, {author['given-names']}"


def _revision(root: Path) -> dict[str, Any]:
    """The commit of the source in `root`, its date, and whether the source has changed since."""
    if commit := git("rev-parse", "HEAD", root=root):
        date = git("log", "-1", "--no-show-signature", "--format=%cs", root=root)
        return {"commit": commit, "date": date, "modified": bool(git("status", "-s", root=root))}
    if (root / unpacked.MANIFEST).exists():
        manifest = unpacked.read_manifest(root)
        source = [one for one in manifest["files"] if not one["path"].startswith("archive/")]
        modified = manifest["modified"] or bool(unpacked.damaged(root, source))
        recorded = {name: manifest[name] for name in ("commit", "date")}
        return recorded | {"modified": modified, "from_archive": True}
    return {"commit": "", "modified": False}


def git(*arguments: str, root: Path = ROOT) -> str:
    """What a Git command prints, or nothing if `root` is no clone or the command fails."""
    # An unpacked archive may lie inside some other repository, whose commit is not ours.
    if not (root / ".git").exists():
        return ""
    try:
        result = subprocess.run(["git", *arguments], cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return result.stdout.decode(errors="replace").strip()
