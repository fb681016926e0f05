"""Writing files so that a failed run never damages an earlier output."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path

PathLike = str | os.PathLike[str]


def write_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file in full beside its target, and only then move them all into place."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise ValueError(f"cannot write {path}: it is a folder")
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
            with drafts[path].open("xb") as draft:
                draft.write(content.encode() if isinstance(content, str) else content)
                draft.flush()
                os.fsync(draft.fileno())
        for path, finished in drafts.items():
            finished.replace(path)
    finally:
        for leftover in drafts.values():
            leftover.unlink(missing_ok=True)
