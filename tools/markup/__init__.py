"""A Sphinx extension that gives the chapters' plain Markdown its boxes, figures and links.

The notebooks hold no MyST, because JupyterLab and Colab would show it raw.
"""

from sphinx.application import Sphinx

from tools.markup._cells import LEAD as LEAD
from tools.markup._cells import rewrite_notebook
from tools.markup._figures import CaptionFigures, number_only_in_chapters
from tools.markup._links import LinkNumbers, mark_targets, offer_citations
from tools.markup._search import offer_places


def setup(app: Sphinx) -> None:
    app.connect("source-read", rewrite_notebook)
    app.add_transform(CaptionFigures)
    # After Sphinx has numbered the figures.
    app.connect("env-get-updated", number_only_in_chapters, priority=900)
    app.connect("doctree-read", mark_targets)
    # After the bibliography has listed its entries.
    app.connect("env-updated", offer_citations, priority=900)
    app.add_post_transform(LinkNumbers)
    app.connect("doctree-resolved", offer_places)
