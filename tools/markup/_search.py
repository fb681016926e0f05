"""Lets the search find the paper's numbers, such as (20) or Figure 3, where the map puts them."""

import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_ROW = re.compile(
    r"(?m)^\| (?P<names>[^|]+) \| [^|]*?\(\.\./(?P<page>[\w/]+)\.ipynb#(?P<slug>.+?)\)"
)
_ARABIC = {"I": "1", "II": "2", "V": "5", "VI": "6", "VII": "7"}


def spellings(name: str) -> Iterator[str]:
    """What a reader who holds the paper might type for one name in the map."""
    if number := re.fullmatch(r"\((\w+)\)", name):
        for word in ("", "equation ", "eq ", "eq. "):
            yield from (word + name, word + number[1])
        return
    kind, label = name.split()
    for word in (kind, *(["Fig", "Fig."] if kind == "Figure" else [])):
        yield from {f"{word} {label}", f"{word} {_ARABIC.get(label, label)}"}


def offer_places(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Add a page's places as main index entries, which Sphinx's search ranks above all else."""
    known = app.env.metadata[page]
    for row in _ROW.finditer(Path(app.srcdir, "book/paper_map.md").read_text("utf-8")):
        if row["page"] != page or row["slug"] not in known["myst_slugs"]:
            continue  # MyST itself reports a link to a heading that is not there.
        _, anchor, _ = known["myst_slugs"][row["slug"]]
        names = row["names"].split(", ")
        parts = (f"({one.removeprefix('eq-')})" for one in known["numbered"])
        names += [part for part in parts if re.sub("[a-z]", "", part) in names]
        typed = {one for name in names for one in spellings(name)}
        doctree += addnodes.index(entries=[("single", one, anchor, "main", None) for one in typed])
