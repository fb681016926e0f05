"""What the table of contents says about a page."""

from sphinx.config import Config


def is_chapter(config: Config, page: str) -> bool:
    """Whether the page has a number. Sphinx itself knows only once it has read every page."""
    return any(
        part.numbered and page in part.files()
        for parent in config.external_site_map.values()
        for part in parent.subtrees
    )
