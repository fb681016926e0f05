"""An image that is followed by a paragraph in italics becomes a figure, numbered in a chapter."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms import SphinxTransform

from tools.markup._contents import is_chapter


class CaptionFigures(SphinxTransform):
    # Before Sphinx gives each figure the id that its number hangs on.
    default_priority = 200

    def apply(self, **_: Any) -> None:
        for bundle in list(self.document.findall(_is_bundle)):
            # IPython adds plain text to each figure and caption, which the book never shows.
            bundle[:] = [one for one in bundle if one["mime_type"] != "text/plain"] or bundle[:]
        for image in list(self.document.findall(nodes.image)):
            block = image
            while _is_wrapper(block.parent):
                block = block.parent
            following = block.next_node(descend=False, siblings=True)
            if block is image or (caption := _italics(following)) is None:
                continue
            following.parent.remove(following)
            figure = nodes.figure("", image.deepcopy(), nodes.caption("", "", *caption.children))
            figure["classes"] = ["diagram" if image["uri"].endswith(".svg") else "plot"]
            figure.source, figure.line = block.source, block.line
            block.parent.replace(block, figure)


def number_only_in_chapters(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """No page to write again. Elsewhere Sphinx would count "Figure 3", which means the paper's."""
    for page, numbers in env.toc_fignumbers.items():
        if not is_chapter(app.config, page):
            numbers.pop("figure", None)
    return []


def _is_bundle(node: nodes.Node) -> bool:
    """Whether this is MyST-NB's container for the formats of one output."""
    return isinstance(node, nodes.container) and node.get("nb_element") == "mime_bundle"


def _is_wrapper(node: nodes.Node | None) -> bool:
    """Whether this is a paragraph, or one of MyST-NB's containers, around a single thing."""
    if isinstance(node, nodes.container):
        return len(node) == 1 and ("mime_type" in node or _is_bundle(node))
    return isinstance(node, nodes.paragraph) and len(node) == 1


def _italics(node: nodes.Node | None) -> nodes.emphasis | None:
    while _is_wrapper(node):
        node = node[0]
    return node if isinstance(node, nodes.emphasis) else None
