"""Links from "(25a)" to its equation, from "Proposition 2" to its box, and to cited works."""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

from tools.markup._contents import is_chapter

_EQUATION = re.compile(r"(?<![\w)\]])\((?P<equation>[A-Z]?[1-9]\d?[a-z]?)\)")
_STATEMENT = re.compile(r"\b(?:Definition|Theorem|Proposition)\s\d+\b(?!\.\d)")
_MENTION = re.compile(f"{_EQUATION.pattern}|{_STATEMENT.pattern}")
_VERBATIM = (
    nodes.FixedTextElement,
    nodes.literal,
    nodes.math,
    nodes.raw,
    nodes.reference,
    nodes.title,
    nodes.citation,
)


def mark_targets(app: Sphinx, doctree: nodes.document) -> None:
    """Give an id to each page's first statement of every equation and numbered box."""
    marked = app.env.metadata[app.env.docname]["numbered"] = set()

    def mark(node: nodes.Element, name: str) -> None:
        if name not in marked:
            marked.add(name)
            node["ids"].append(name)

    for formula in doctree.findall(nodes.math_block):
        # Sphinx would otherwise wrap several lines in `split`, which allows no tag.
        formula["classes"] = sorted({*formula["classes"], "amsmath"})
        for tag in re.findall(r"\\tag\{(\w+)\}", formula.astext()):
            mark(formula, f"eq-{tag}")
            mark(formula, f"eq-{re.sub('[a-z]$', '', tag)}")
    for box in doctree.findall(nodes.admonition):
        if statement := _STATEMENT.match(box[0].astext()):
            mark(box, nodes.make_id(statement[0]))


def offer_citations(_: Sphinx, env: BuildEnvironment) -> None:
    """Let `references.md#key` resolve, as a link to a heading does."""
    for entry in env.get_domain("cite").citations:
        slugs = env.metadata[entry.bibliography_key.docname].setdefault("myst_slugs", {})
        slugs[entry.key] = (0, entry.citation_id, entry.key)


class LinkNumbers(SphinxPostTransform):
    # After cell outputs and other links are in place.
    default_priority = 50

    def run(self, **_: Any) -> None:
        homes = self._homes()
        for text in list(self.document.findall(nodes.Text)):
            if _MENTION.search(text) and not _is_verbatim(text):
                text.parent.replace(text, list(self._linked(text, homes)))

    def _homes(self) -> dict[str, str]:
        """The page that each number leads to: the first chapter that states it, if any does.

        A page that is no chapter may repeat the chapters' equations. Only its own links lead there.
        """
        here, order = self.env.docname, list(self._reading_order(self.config.root_doc))
        chapters = [page for page in order if is_chapter(self.config, page)]
        preferred = [*([] if here in chapters else [here]), *chapters, *order]
        return {
            name: page
            for page in reversed(preferred)
            for name in self.env.metadata[page]["numbered"]
        }

    def _reading_order(self, page: str) -> Iterator[str]:
        yield page
        for child in self.env.toctree_includes.get(page, []):
            yield from self._reading_order(child)

    def _linked(self, text: nodes.Text, homes: dict[str, str]) -> Iterator[nodes.Node]:
        done = 0
        for mention in _MENTION.finditer(text):
            number = mention["equation"]
            name = f"eq-{number}" if number else nodes.make_id(mention[0])
            if name in homes:
                yield nodes.Text(text[done : mention.start()])
                label = nodes.Text(mention[0])
                yield make_refnode(self.app.builder, self.env.docname, homes[name], name, label)
                done = mention.end()
            elif number:
                logging.getLogger(__name__).warning(
                    f"no equation has the tag {mention[0]}", location=self.env.docname
                )
        yield nodes.Text(text[done:])


def _is_verbatim(node: nodes.Node) -> bool:
    return isinstance(node, _VERBATIM) or (node.parent is not None and _is_verbatim(node.parent))
