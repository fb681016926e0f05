"""Ask every source for one file of each pinned repository, and fail if an origin has lost it.

A commit is there whole or not at all, so one file stands for the rest.
"""

import sys
from collections.abc import Iterable
from urllib.parse import urlsplit

from tools.pins import all_pins
from vppbook.data import Source, download_batch
from vppbook.data._http import DownloadError, get


def check(files: Iterable[tuple[Source, str]]) -> int:
    """The exit status, after a line on each repository. Nothing is cached or read from a cache."""
    status = 0
    with download_batch() as batch:
        for source, path in files:
            addresses, errors = dict.fromkeys(source.addresses(path)), {}
            for address in addresses:
                try:
                    get([address], source.checksums[path], batch)
                except DownloadError as error:
                    errors[address] = error
            origin, *stores = addresses
            verdict = "there"
            if error := errors.get(origin):
                verdict, status = f"{'LOST' if error.is_gone else 'NOT CHECKED'} ({error})", 1
            kept = [urlsplit(store).netloc for store in stores if store not in errors]
            print(f"{source.repository}: {verdict}; kept by {', '.join(kept) or 'no store'}")
    return status


if __name__ == "__main__":
    largest_first = sorted(all_pins(), key=lambda pin: -pin.size)
    smallest = {pin.source.repository: (pin.source, pin.path) for pin in largest_first}
    sys.exit(check(smallest.values()))
