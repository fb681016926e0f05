"""Typesetting: each rule on a site of a few small pages, then the length of the real book."""

from io import BytesIO

import numpy as np
import pytest
import typst
from PIL import Image

import vppbook.notebook
from tools.chapters import ROOT, all_chapters
from tools.pdf import add_pdf, proofs, with_number_column
from tools.pdf._pages import read_article
from tools.pdf._typeset import _body, _front_matter
from vppbook.plots import new_figure

PAGE = """<nav><!--pdf <a href="../vppbook.pdf">PDF</a> pdf--></nav>
<article class="bd-article"><section id="title"><h1>Title</h1><p>Costs $3 and #4.</p>{}</section>
</article>"""
FORMULA = r'<div class="math" id="eq-1">\[ a \le b \tag{1} \]</div>'
CHAPTERS = ["notebooks/first", "book/api", "book/cite", "book/status"]
CONTENTS = {
    "root": "book/intro",
    "parts": [{"caption": "Part", "chapters": [{"file": name} for name in CHAPTERS]}],
}
MOST_PAGES = 125
# The share of a page's height that each of its margins takes.
MARGIN = 26 / 297


@pytest.mark.parametrize(
    ("latex", "rows"),
    [
        (r"a = b \tag{6}", r"&a = b & \text{TAG6}"),
        (r"\begin{align*}a&b\tag{1a}\\[2pt]&c\end{align*}", r"a&b& \text{TAG1a} \\ &c"),
        (r"\begin{aligned}a&b\\c&d\end{aligned}\tag{K1}", r"a&b \\ c&d& \text{TAGK1}"),
        (r"\begin{align*}a&b&&:d\\&c\tag{2}\end{align*}", r"a&b&\quad &:d \\ &c&&& \text{TAG2}"),
        (r"\begin{cases}a&b\\c&d\end{cases}", r"&\begin{cases}a&b\\c&d\end{cases}"),
        (
            r"x \left. \begin{aligned}&a\\&b\end{aligned} \ \right\}\tag{8c}",
            r"&x \text{BRACED}\begin{cases}&a\\&b\end{cases}& \text{TAG8c}",
        ),
    ],
)
def test_tags_move_to_a_column_of_their_own(latex, rows):
    assert with_number_column(latex) == rf"\begin{{aligned}}{rows}\end{{aligned}}"


@pytest.fixture
def small_site(tmp_path, monkeypatch):
    """A function that gives every page in `tmp_path` this body, and returns the home page."""
    for module in ("tools.site", "tools.pdf._typeset"):
        monkeypatch.setattr(f"{module}.contents", lambda: CONTENTS)

    def write(body):
        for page in (CONTENTS["root"], *CHAPTERS):
            (tmp_path / page).parent.mkdir(exist_ok=True)
            (tmp_path / f"{page}.html").write_text(PAGE.format(body), "utf-8")
        return tmp_path / "book" / "intro.html"

    return write


def inked(image):
    """Whether each pixel of a page is dark, without the header and the footer."""
    pixels = np.asarray(Image.open(BytesIO(image)).convert("L"))
    margin = round(MARGIN * len(pixels))
    return pixels[margin:-margin] < 230


def filled(image):
    """How far down a page its text reaches, from 0 to 1."""
    rows = inked(image).any(axis=1)
    return np.flatnonzero(rows).max(initial=0) / len(rows)


def test_the_link_is_turned_on_once_there_is_a_pdf(small_site, tmp_path):
    page = small_site(FORMULA + '<a href="../book/intro.html#eq-1">(1)</a>')
    assert add_pdf(tmp_path).read_bytes().startswith(b"%PDF")
    assert '<nav><a href="../vppbook.pdf">' in page.read_text("utf-8")


def test_a_slider_becomes_two_pictures_and_no_control(small_site, tmp_path, monkeypatch):
    shown = {}
    monkeypatch.setattr(vppbook.notebook, "display", lambda data, raw: shown.update(data))
    frames = dict.fromkeys(["low", "middle", "high", "top"], new_figure(height=1)[0])
    vppbook.notebook.slider(frames, label="Drag me", alt="Empty axes", start=1)
    small_site(shown["text/html"])
    slides = read_article(tmp_path, "book/intro").select_one(".slider")
    assert slides.get_text(" ").split() == ["middle", "top"]


def test_a_table_cell_never_becomes_a_list(small_site, tmp_path):
    cells = "".join(f"<td><p>{text}</p></td>" for text in ("+ shape", "- a", "2. b", "= c"))
    small_site(f"<table><tr>{cells}</tr></table>")
    stubs = "#let part(_) = none\n#let new-chapter(_) = none\n"
    (source := tmp_path / "book.typ").write_text(stubs + _body(tmp_path, tmp_path), "utf-8")
    assert [typst.query(str(source), kind) for kind in ("enum", "list")] == ["[]", "[]"]


@pytest.mark.parametrize(
    ("body", "kept_together"),
    [
        ("<p>Run:</p><pre>make</pre>", True),
        ("<p><strong>Table I</strong>, in kW.</p><table><tr><td>1</td></tr></table>", True),
        ("<p>That is all.</p><pre>make</pre>", False),
    ],
)
def test_a_lead_in_stays_on_the_page_of_what_it_introduces(
    small_site, tmp_path, body, kept_together
):
    small_site(body)
    assert ("#with-next[" in _body(tmp_path, tmp_path)) == kept_together


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (FORMULA.replace(r"\le", r"\unheardof"), "unheardof"),
        ('<a href="#nowhere">link</a>', "nowhere"),
    ],
)
def test_a_fault_is_named_and_leaves_no_pdf_or_link(small_site, tmp_path, body, cause):
    page = small_site(body)
    with pytest.raises(SystemExit, match=cause):
        add_pdf(tmp_path)
    assert "<!--pdf" in page.read_text("utf-8")
    assert not (tmp_path / "vppbook.pdf").exists()


def test_the_cover_names_the_paper(small_site, tmp_path):
    small_site("")
    arguments = _front_matter(tmp_path, "").partition("#show: book.with")[2]
    assert 'paper: "Risk-Aware Value-Oriented Net Demand Forecasting for Virtual' in arguments
    assert 'paper-authors: "Yufan Zhang, Jiajun Han and Yuanyuan Shi"' in arguments


@pytest.mark.parametrize("address", ["", "https://example.org/book"])
def test_links_to_the_api_reference_make_sense_without_it(small_site, tmp_path, address):
    small_site('<p><a href="api.html">Reference</a>, <a href="api.html#f"><code>f</code></a></p>')
    paragraph = read_article(tmp_path, "book/intro", address).select("p")[-1]
    assert paragraph.get_text() == "Reference (in the web edition), f"
    published = [f"{address}/book/api.html", f"{address}/book/api.html#f"]
    assert [link["href"] for link in paragraph.select("a")] == (published if address else [])


def test_short_chapters_share_a_page_and_the_api_reference_is_left_out(small_site, tmp_path):
    small_site("")
    images, lengths = proofs(tmp_path, pixels_per_inch=10)
    assert list(lengths) == ["book/intro", "notebooks/first", "book/cite"]
    assert len(images) == 3, "the cover, the contents and one page"


def test_a_flag_that_does_not_fit_moves_whole_to_the_next_line(small_site, tmp_path):
    def first_page(flag):
        small_site(f"<pre>{'word ' * 15}{flag}</pre>")
        return inked(proofs(tmp_path, pixels_per_inch=30).images[2])

    flag = "--a-long-flag-that-could-be-broken"
    assert np.array_equal(first_page(flag), first_page(f"\n{flag}"))


@pytest.mark.site
def test_the_book_is_short_and_has_no_nearly_empty_page(need):
    if not (ROOT / "_build/html/index.html").exists():
        need("browser", "the book is not built; run make first")
    # Notices of missing data move the page breaks, and that must not hold back the site.
    if lacking := [one.name for one in all_chapters() if one.missing_data()]:
        need("data", f"the build lacked the data of {lacking[0]}")
    images, lengths = proofs(ROOT / "_build/html", pixels_per_inch=20)
    assert len(images) <= MOST_PAGES, {name: round(pages, 1) for name, pages in lengths.items()}
    # The cover is meant to be bare, and the last page ends where the book does.
    inner = enumerate(images[1:-1], start=2)
    assert [number for number, image in inner if filled(image) < 1 / 3] == []
