"""Finding a published file: in VPPBOOK_DATA, then in the cache, then by download."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

# In a notebook, importing pooch warns about progress-bar widgets, which we do not use.
with warnings.catch_warnings(action="ignore"):
    import pooch

_TIMEOUT_SECONDS = 5


class DataUnavailableError(ValueError):
    """A published file is not on this machine and could not be downloaded."""


@dataclass(frozen=True)
class Source:
    """Files at a pinned commit of a GitHub repository."""

    folder: str
    repository: str
    commit: str
    checksums: dict[str, str]
    """SHA-256 by path within the repository."""
    host: str = "https://raw.githubusercontent.com"

    def fetch(self) -> dict[str, Path]:
        """Verified local copies, by file name."""
        return {PurePosixPath(path).name: self._fetch(path) for path in self.checksums}

    def _fetch(self, path: str) -> Path:
        name, checksum = PurePosixPath(path).name, self.checksums[path]
        offline = os.environ.get("VPPBOOK_OFFLINE", "").lower() not in ("", "0", "false", "no")
        if folder := os.environ.get("VPPBOOK_DATA"):
            root = Path(folder).expanduser()
            for copy in (root / self.folder / name, root / name):
                if copy.is_file():
                    return _verified(copy, checksum)

        cached = Path(pooch.os_cache("vppbook")) / self.folder / name
        if cached.is_file() and (offline or pooch.file_hash(str(cached)) == checksum):
            return _verified(cached, checksum)
        if offline:
            raise self._unavailable(path, "VPPBOOK_OFFLINE forbids the download")
        return self._download(path, cached)

    def _download(self, path: str, target: Path) -> Path:
        from requests.exceptions import ChunkedEncodingError

        pooch.get_logger().setLevel("WARNING")
        try:
            # pooch downloads to a temporary file, and keeps it only if the checksum matches.
            pooch.retrieve(
                f"{self.host}/{self.repository}/{self.commit}/{path}",
                known_hash=f"sha256:{self.checksums[path]}",
                fname=target.name,
                path=target.parent,
                downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
            )
        except (OSError, ValueError) as error:
            if isinstance(error, OSError) and not isinstance(error, ChunkedEncodingError):
                reason = f"the download failed ({type(error).__name__})"
                raise self._unavailable(path, reason) from error
            raise ValueError(
                f"the download of {target.name} is corrupt or incomplete: its SHA-256 checksum is "
                "not the expected one. It was discarded; try again"
            ) from error
        return target

    def _unavailable(self, path: str, reason: str) -> DataUnavailableError:
        names = ", ".join(PurePosixPath(other).name for other in self.checksums)
        return DataUnavailableError(
            f"{PurePosixPath(path).name} is not on this machine, and {reason}. Run again with a "
            f"network and without VPPBOOK_OFFLINE, or put {names} from "
            f"https://github.com/{self.repository} (commit {self.commit[:7]}) in a folder and set "
            "VPPBOOK_DATA to it"
        )


def _verified(path: Path, checksum: str) -> Path:
    if pooch.file_hash(str(path)) != checksum:
        raise ValueError(
            f"{path} is corrupt or incomplete: its SHA-256 checksum is not {checksum}. "
            "Delete it or replace it"
        )
    return path
