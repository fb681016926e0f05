"""The rules for a chapter's source, which CONTRIBUTING.md explains. Nothing is executed."""

import ast
import re
import symtable
from itertools import pairwise

import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbformat.v4 import new_code_cell, new_markdown_cell

from tools.chapters import FOLDED, ROOT, all_chapters
from tools.markup import LEAD

# A protocol's text is fixed once its cases have been scored.
EDITABLE_PAGES = sorted(set(ROOT.glob("book/*.md")) - set(ROOT.glob("book/protocol*.md")))
HYPHEN_AS_MINUS = re.compile(r"[\s(\[|]-\d\S*")


@pytest.fixture(scope="module", params=all_chapters(), ids=lambda chapter: chapter.name)
def chapter(request):
    return request.param


@pytest.fixture(scope="module")
def cells(chapter):
    return chapter.read().cells


def tags(cell):
    return set(cell.metadata.get("tags", []))


def of_type(cells, kind):
    return [cell for cell in cells if cell.cell_type == kind]


def prose(cells):
    """The Markdown, without its code and its mathematics."""
    text = "\n\n".join(cell.source for cell in of_type(cells, "markdown"))
    text = re.sub(r"(?s)(`+).+?\1", "`code`", text)
    formula = r"(?s)\\begin\{(\w+\*?)\}.*?\\end\{\1\}|\$\$.*?\$\$|(?<!\\)\$.*?(?<!\\)\$"
    return re.sub(formula, "formula", text)


def python(cell):
    """The cell's code, with IPython's own syntax turned into Python."""
    return TransformerManager().transform_cell(cell.source)


class AsGenerators(ast.NodeTransformer):
    """From Python 3.12 on, `symtable` gives a generator a scope, but no other comprehension."""

    def visit_ListComp(self, node):
        return self.generic_visit(ast.GeneratorExp(node.elt, node.generators))

    visit_SetComp = visit_ListComp

    def visit_DictComp(self, node):
        pair = ast.Tuple([node.key, node.value], ast.Load())
        return self.generic_visit(ast.GeneratorExp(pair, node.generators))


def names(cell):
    """The global names that a cell sets, and those that it reads before it sets them."""

    def reads(scope):
        own = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        return own.union(*map(reads, scope.get_children()))

    written, read = set(), set()
    for statement in AsGenerators().visit(ast.parse(python(cell))).body:
        scope = symtable.symtable(ast.unparse(statement), "cell", "exec")
        new = {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
        # A loop or a function may read what it has just set; an assignment cannot.
        own = set() if isinstance(statement, ast.Assign) else new
        read |= reads(scope) - written - own
        if isinstance(statement, ast.AugAssign):
            read |= new - written
        written |= new
    return written, read


def unseen_names(cells):
    """The names that a visible cell reads, although a folded cell was the last to set them."""
    hidden, unseen = set(), set()
    for cell in of_type(cells, "code"):
        written, read = names(cell)
        if tags(cell) & FOLDED:
            hidden |= written
        else:
            unseen |= read & hidden
            hidden -= written
    return unseen


@pytest.mark.parametrize(
    ("visible", "expected"),
    [
        ("print(x)", {"x"}),
        ("x = x + 1", {"x"}),
        ("x += 1", {"x"}),
        ("def f():\n    return np.pi", {"np"}),
        ("x = 2\nprint(x)", set()),
        ("for x in (1, 2):\n    print(x)", set()),
        ("def f(x):\n    return [np for np in x]", set()),
        ("y = [x for x in (1, 2)]", set()),
        ("y = {x: {np for np in x} for x in ('a', 'b')}", set()),
        ("y = [x for x in x]", {"x"}),
        ("y = {k: np for k in (1, 2)}", {"np"}),
        ("[x for x in (1, 2)]\nprint(x)", {"x"}),
    ],
)
def test_finding_unseen_names(visible, expected):
    folded = new_code_cell("import numpy as np\nx = 1", metadata={"tags": ["hide-input"]})
    assert unseen_names([folded, new_code_cell(visible)]) == expected


def test_visible_code_uses_no_name_from_a_folded_cell(cells):
    assert unseen_names(cells) == set()


def test_a_chapter_ends_with_a_summary_exercises_and_further_reading(chapter, cells):
    ending = re.findall(r"(?m)^## (.*)", prose(cells))[-3:]
    is_numbered = bool(re.match(r"0[1-9]|1\d", chapter.name))
    assert (ending == ["Summary", "Exercises", "Further reading"]) == is_numbered


def test_the_prose_is_plain_markdown(cells):
    text = prose(cells)
    assert re.findall(r"\{[\w:-]+\}`|^:::", text, re.M) == []
    assert re.findall(r".{0,20}\$.{0,20}", text.replace(r"<span>\$</span>", "")) == []
    assert re.findall(r"(?i)\bchapter \d+|\bdear(?:er|est)?\b", text) == []
    assert HYPHEN_AS_MINUS.findall(text) == []


def test_a_box_has_a_cell_to_itself(cells):
    for cell in of_type(cells, "markdown"):
        later = [lead[0] for lead in LEAD.finditer(cell.source) if lead.start()]
        assert later == []
        assert not (LEAD.match(cell.source) and re.search(r"(?m)^#+ ", cell.source))


def test_a_diagram_has_a_description_and_a_caption(cells):
    for alt, path, after in re.findall(r"!\[([^]]*)\]\((.*?)\)(\s*.?)", prose(cells)):
        assert " " in alt
        assert (ROOT / "notebooks" / path).is_file()
        assert after == "\n\n*", f"{path} has no caption"


def test_parameters_are_explained(cells):
    for cell in cells:
        if "parameters" in tags(cell):
            first, *values = cell.source.splitlines()
            assert first == "# Parameters: change a value, then run all cells."
            assert [line for line in values if "#" not in line] == []


def test_solutions_explain_in_prose_and_stay_folded(cells):
    for before, cell in pairwise(cells):
        if before.source.startswith("**Exercise"):
            assert "solution" in tags(cell) or cell.cell_type == "code", before.source
        if "solution" not in tags(cell):
            continue
        assert tags(cell) <= {"solution", "nbval-ignore-output"}
        if cell.cell_type == "markdown":
            assert cell.source.startswith("<details><summary>Solution</summary>\n\n")
            assert cell.source.endswith("\n\n</details>")
        else:
            assert "solution" in tags(before), "the prose comes first"
            assert cell.source.startswith("# Solution, in code\n")
            assert not names(cell)[1] & {"print", "say", "show", "table", "interval_table"}


def test_every_work_in_the_bibliography_is_cited():
    sources = [*ROOT.glob("book/*.md"), *ROOT.glob("notebooks/*.py")]
    text = "".join(path.read_text("utf-8") for path in sources)
    listed = re.findall(r"(?m)^@\w+\{(\w+),", (ROOT / "book/references.bib").read_text("utf-8"))
    assert set(listed) == set(re.findall(r"references\.md#(\w+)", text)) - {"data"}


def test_a_chapter_imports_nothing_that_colab_lacks(cells):
    code = "\n".join(cell.source for cell in of_type(cells, "code"))
    assert re.findall(r"(?m)^(?:from|import) (myst_nb|tools|benchmarks)\b", code) == []


@pytest.mark.parametrize("path", EDITABLE_PAGES, ids=lambda path: path.stem)
def test_a_page_writes_real_minus_signs(path):
    page = new_markdown_cell(path.read_text("utf-8"))
    assert HYPHEN_AS_MINUS.findall(prose([page])) == []
