"""Finding published files: in VPPBOOK_DATA, then in the cache, then by download."""

import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from threading import Event
from time import time
from urllib.parse import quote

from vppbook._files import write_atomically
from vppbook.data._batch import download_batch
from vppbook.data._checksums import as_pinned

# In a notebook, importing pooch warns about progress-bar widgets, which we do not use.
with warnings.catch_warnings(action="ignore"):
    import pooch

_DOWNLOADS_AT_ONCE = 6
# A run that may not download, such as a chapter's in `make`, quotes a failure up to this old.
_RECENT_SECONDS = 60 * 60
# jsDelivr stands twice, because it sometimes refuses a file that it has.
_JSDELIVR = "https://cdn.jsdelivr.net/gh/{repository}@{commit}/{path}"
_HERITAGE = "https://archive.softwareheritage.org/api/1/content/sha256:{checksum}/raw/"
_STORES = (_JSDELIVR, _HERITAGE, _JSDELIVR)
GONE = "a file is gone from its repository"
"""How the reason begins for a failure that the origin says is for good."""


class DataUnavailableError(ValueError):
    """A published file is not on this machine and could not be downloaded."""

    _reason = ""
    """The cause and when to try again, as a clause that can follow "because"."""


@dataclass(frozen=True)
class Source:
    """Files at a pinned commit of a GitHub repository."""

    folder: str
    repository: str
    commit: str
    checksums: dict[str, str]
    """SHA-256 by path within the repository."""
    host: str = "https://raw.githubusercontent.com"
    keeps_paths: bool = False
    """Whether copies lie at those paths within `folder`, or directly in it."""
    stores: tuple[str, ...] = _STORES
    """Further places to ask. None needs to be trusted, since the checksum decides."""

    def fetch(self) -> dict[str, Path]:
        """Verified local copies, by file name."""
        return {PurePosixPath(path).name: copy for path, copy in fetch_all([self]).items()}

    def find(self, path: str) -> Path | None:
        """A verified copy on this machine, or None if the file must be downloaded."""
        checksum, cached = self.checksums[path], self._cached(path)
        offline = _is_offline()
        if folder := os.environ.get("VPPBOOK_DATA"):
            root = Path(folder).expanduser()
            for copy in (root / self.place(path), root / self._name(path)):
                if copy.is_file():
                    return _verified(copy, checksum)
        with self._using_cache(path):
            if cached.is_file() and (offline or as_pinned(cached.read_bytes(), checksum)):
                return _verified(cached, checksum)
        if offline:
            reason = self._recent_failure() or "VPPBOOK_OFFLINE forbids the download"
            raise self._unavailable(path, reason)
        return None

    def addresses(self, path: str) -> list[str]:
        """Where to ask for a file, in order: its origin, the public stores, and VPPBOOK_MIRROR."""
        parts = {"repository": self.repository, "commit": self.commit, "path": quote(path, "/=")}
        templates = (f"{self.host}/{{repository}}/{{commit}}/{{path}}", *self.stores)
        addresses = [one.format(checksum=self.checksums[path], **parts) for one in templates]
        if mirror := os.environ.get("VPPBOOK_MIRROR", "").rstrip("/"):
            if not mirror.startswith(("http://", "https://")):
                raise ValueError(
                    f"VPPBOOK_MIRROR must start with http:// or https://, but is {mirror!r}; "
                    "name a folder in VPPBOOK_DATA"
                )
            addresses.append(f"{mirror}/{quote(self.place(path))}")
        return addresses

    def download(self, path: str) -> Path:
        """A verified copy, newly downloaded into the cache."""
        # Imported only now, since most runs find their files and need not wait for requests.
        from vppbook.data._http import DownloadError, get

        addresses, checksum, target = self.addresses(path), self.checksums[path], self._cached(path)
        try:
            with self._using_cache(path), download_batch() as batch:
                # Made first, so that an unusable cache costs no download.
                target.parent.mkdir(parents=True, exist_ok=True)
                # pooch moves the draft into the cache only when it is whole.
                pooch.get_logger().setLevel("WARNING")
                pooch.retrieve(
                    addresses[0],
                    known_hash=f"sha256:{checksum}",
                    fname=target.name,
                    path=target.parent,
                    downloader=lambda _, draft, __: Path(draft).write_bytes(
                        get(addresses, checksum, batch)
                    ),
                )
        except DownloadError as error:
            lead = GONE if error.is_gone else "the download failed"
            raise self._failed(path, f"{lead}: {error}; {error.advice}") from error
        return target

    def place(self, path: str) -> str:
        """Where a file's copy lies within VPPBOOK_DATA, the cache or a mirror."""
        return f"{self.folder}/{self._name(path)}"

    def _failed(self, path: str, reason: str) -> DataUnavailableError:
        """The error for a failed download, after noting its reason for `_recent_failure`."""
        with suppress(OSError):
            write_atomically({self._note(): reason})
        return self._unavailable(path, reason)

    def _recent_failure(self) -> str | None:
        """Why a download from this source lately failed, in this process or another."""
        with suppress(OSError, ValueError):
            if time() - self._note().stat().st_mtime < _RECENT_SECONDS:
                return self._note().read_text("utf-8")
        return None

    def _note(self) -> Path:
        return cache_folder() / "failures" / f"{self.folder}.txt"

    def _name(self, path: str) -> str:
        """Where a file's copy lies within `folder`."""
        return path if self.keeps_paths else PurePosixPath(path).name

    def _cached(self, path: str) -> Path:
        return cache_folder() / self.place(path)

    @contextmanager
    def _using_cache(self, path: str) -> Iterator[None]:
        """Turn a fault of the cache folder into a `DataUnavailableError` that names it."""
        try:
            yield
        except OSError as error:
            cause = error.strerror or "Permission denied"
            reason = f"the cache folder {self._cached(path).parent} cannot be used ({cause})"
            raise self._unavailable(path, reason) from error

    def _unavailable(self, path: str, reason: str) -> DataUnavailableError:
        """An error that says where the file was sought, why it is absent, and how to supply it."""
        folder = os.environ.get("VPPBOOK_DATA")
        places = f"in VPPBOOK_DATA ({folder}) or the cache" if folder else "on this machine"
        origin = f"https://github.com/{self.repository} (commit {self.commit[:7]})"
        remedy = (
            f"put a copy of {origin} at FOLDER/{self.folder} and set VPPBOOK_DATA to FOLDER"
            if self.keeps_paths
            else f"put {', '.join(map(self._name, self.checksums))} from {origin} in a folder and "
            "set VPPBOOK_DATA to it"
        )
        error = DataUnavailableError(
            f"{self._name(path)} is not {places}, and {reason}. To supply it yourself, {remedy}"
        )
        error._reason = reason
        return error


def _is_offline() -> bool:
    return os.environ.get("VPPBOOK_OFFLINE", "").lower() not in ("", "0", "false", "no")


def cache_folder() -> Path:
    """The user's cache for this package. It is laid out as VPPBOOK_DATA is."""
    return Path(pooch.os_cache("vppbook"))


def fetch_all(sources: Sequence[Source]) -> dict[str, Path]:
    """Verified local copies, by path within the repository."""
    homes = {path: source for source in sources for path in source.checksums}
    found = {path: copy for path, source in homes.items() if (copy := source.find(path))}
    if missing := {path: source for path, source in homes.items() if path not in found}:
        found |= _download_all(missing)
    return {path: found[path] for path in homes}


def _download_all(homes: Mapping[str, Source]) -> dict[str, Path]:
    """New copies, by path. The first failure stops the rest, and those that arrived are kept."""
    from tqdm import tqdm

    copies, failed = {}, Event()

    def download(path: str) -> None:
        if not failed.is_set():
            copies[path] = homes[path].download(path)

    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    bar = tqdm(desc="Downloading", total=len(homes), unit="file", leave=False, disable=not watched)
    with bar, download_batch(), ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool:
        try:
            for future in as_completed([pool.submit(download, path) for path in homes]):
                future.result()
                bar.update()
        finally:
            failed.set()
    return copies


def _verified(path: Path, checksum: str) -> Path:
    """`path`, if the file has this checksum, whatever its line ends."""
    if as_pinned(path.read_bytes(), checksum) is None:
        raise ValueError(
            f"{path} is corrupt or incomplete: its SHA-256 checksum is not {checksum}. "
            "Delete it or replace it"
        )
    return path
