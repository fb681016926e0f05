"""The pinned files, each once, with the terms on which they may be passed on."""

import tomllib
from pathlib import Path
from typing import NamedTuple

from vppbook.data import SITES, Source, published_files, sources_of

_IN_OWN_FOLDER = ("paper", "rts_gmlc", "dk1_solar", "dk2_wind")
_TERMS = tomllib.loads(Path(__file__).with_name("terms.toml").read_text("utf-8"))


class Pin(NamedTuple):
    source: Source
    path: str
    size: int

    @property
    def checksum(self) -> str:
        return self.source.checksums[self.path]

    @property
    def origin(self) -> str:
        return self.source.addresses(self.path)[0]

    @property
    def is_public(self) -> bool:
        """Whether its terms clearly allow anyone to pass the file on."""
        return self.source.repository in _TERMS["public"]

    @property
    def terms(self) -> str:
        return (_TERMS["public"] | _TERMS["withheld"])[self.source.repository]


def all_pins() -> list[Pin]:
    files = published_files()
    sizes = files.set_index(["repository", "path"])["bytes"].to_dict()
    pins = {}
    for name in files["dataset"].unique():
        collection = None if name in _IN_OWN_FOLDER else "sites" if name in SITES else "markets"
        for source in sources_of(name, collection):
            for path in source.checksums:
                pins[source.place(path)] = Pin(source, path, int(sizes[source.repository, path]))
    return list(pins.values())
