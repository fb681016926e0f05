"""The site's pages, reduced to what belongs on paper and to HTML that Pandoc understands."""

import posixpath
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, Tag

from tools.pdf._formulas import with_number_column, with_plain_spacing

# Pages for looking things up or for trying them out, which paper would serve badly.
WEB_ONLY = frozenset(
    f"book/{name}"
    for name in ("api", "commands", "explorer", "files", "install", "rerun", "status")
)
# Of the walk through the commands, paper gets only the opening.
_MANUAL = "notebooks/13_own_data"
_SCREEN_ONLY = (
    ".headerlink, .toctree-wrapper, .parameters-note, details.hide, script, noscript, "
    "details.solution, link, .backrefs, colgroup, .slider label, .slider [hidden], "
    # Of a slider's frames, paper gets the one that the page opens with, and the last.
    "[data-slide][style*=none]:not(:last-child)"
)
# The function of style.typ that sets each kind of element.
_CALLS = {
    "div[class*=highlight-]": "code",
    "div.output[class*=highlight-]": "printed",
    "figure, [data-slide]": "picture",
    "figcaption": "caption",
    "div.admonition": 'boxed("note")',
    "details": 'boxed("solution")',
    ".admonition-title, summary, .rubric, dt": "lead",
    "dd": "indented",
}


def read_article(site: Path, page: str, address: str = "") -> Tag:
    """One page's text, ready for Pandoc. `address` is where the site is published, if known."""
    soup = BeautifulSoup((site / f"{page}.html").read_text("utf-8"), "html.parser")
    article = soup.select_one("article.bd-article")
    for element in article.select(_SCREEN_ONLY):
        element.extract()
    if page == _MANUAL:
        for section in article.select("section section"):
            section.extract()
        article.section.append(soup.new_tag("p", string="The walk itself is in the web edition."))
    for aside in article.select("details.aside:has(table)"):
        aside.name, aside.string = "p", f"The web edition has a table here. {aside.summary.text}."
    for image in article.select("img"):
        width = "70%" if image["src"].endswith(".svg") else "85%"
        image.attrs = {"src": _image(site, page, image["src"]), "alt": image["alt"], "width": width}
    _name_anchors(article, page)
    for link in article.select("a[href]"):
        _redirect(link, page, address)
    _mark_formulas(article)
    _mark_blocks(article)
    return article


def _image(site: Path, page: str, address: str) -> str:
    if address.startswith("data:"):
        return address
    return (site / page).parent.joinpath(unquote(address)).resolve().as_posix()


def _name_anchors(article: Tag, page: str) -> None:
    """All pages become one document, so every anchor takes its page's name."""

    def anchor(name: str) -> Tag:
        return Tag(name="span", attrs={"data-anchor": f"{Path(page).name}:{name}"})

    for element in article.select("[id]"):
        mark = anchor(element.attrs.pop("id"))
        if element.name == "section":
            element.find(["h1", "h2", "h3", "h4", "h5"]).insert_after(mark)
        elif element.name in ("dt", "div"):
            element.insert(0, mark)
        else:
            element.insert_before(mark)
    article.h1.insert_after(anchor("top"))


def _redirect(link: Tag, page: str, address: str) -> None:
    """Point a link at its place in the PDF, or at the site for a page that is not printed."""
    target = urlsplit(link["href"])
    if target.scheme:
        return
    path = posixpath.join(posixpath.dirname(page), target.path) if target.path else f"{page}.html"
    name, suffix = posixpath.splitext(posixpath.normpath(path))
    if suffix != ".html":
        link.unwrap()
    elif name not in WEB_ONLY:
        link.attrs = {"href": f"#{Path(name).name}:{unquote(target.fragment) or 'top'}"}
    else:
        # A function's name makes sense without its link, but "the API reference" does not.
        if link.code is None:
            link.insert_after(" (in the web edition)")
        if address:
            link.attrs = {"href": target._replace(path=f"{address}/{name}.html").geturl()}
        else:
            link.unwrap()


def _mark_formulas(article: Tag) -> None:
    for formula in article.select(".math"):
        latex = with_plain_spacing(formula.get_text().strip()[2:-2])
        displayed = formula.name == "div"
        script = Tag(name="script", attrs={"type": "math/tex" + "; mode=display" * displayed})
        script.string = with_number_column(latex) if displayed else latex
        anchors = [mark.extract() for mark in formula.select("[data-anchor]")]
        formula.clear()
        formula.extend([*anchors, script])


def _introduces(paragraph: Tag) -> bool:
    """Whether it makes no sense at the foot of a page, as "Run:" or a table's bold title."""
    if paragraph.get("class") or paragraph.find_parent(["li", "table"]):
        return False
    following = paragraph.find_next(["p", "pre", "table"])
    titles_a_table = paragraph.strong and following and following.name == "table"
    return bool(titles_a_table) or paragraph.get_text().rstrip().endswith(":")


def _mark_blocks(article: Tag) -> None:
    for block in article.select("pre"):
        python = block.find_parent(class_=["highlight-ipython3", "highlight-python"])
        block.string, block.attrs = block.get_text(), {"class": ["python"] if python else []}
    for words in article.select("code"):
        words.string, words.attrs = words.get_text().strip(), {}
    for cell in article.select("td, th"):
        cell["align"] = "right" if "text-right" in cell.get("class", []) else "left"
    for label in article.select(".citation > .label"):
        label.parent.p.insert(0, f"{label.get_text()} ")
        label.extract()
    for number in article.select(".caption-number"):
        number.name = "strong"
    calls = [(element, call) for kind, call in _CALLS.items() for element in article.select(kind)]
    for box in article.select(".box"):
        kind = next(name[4:] for name in box["class"] if name.startswith("box-"))
        calls.append((box, f'boxed("{kind}")'))
    calls += [(words, "with-next") for words in article.select("p") if _introduces(words)]
    for element, call in calls:
        element.name, element.attrs = "div", {"data-call": call}
    for wrapper in article.select("section, dl"):
        wrapper.unwrap()
    # The first level is for the book's parts.
    for heading in article.select("h1, h2, h3, h4, h5"):
        heading.name = f"h{int(heading.name[1]) + 1}"
