"""The copies that Colab opens. Their first cell is run against a local repository."""

import subprocess
import sys
import venv

import nbformat
import pytest

from tools.build_book import configuration
from tools.chapters import ROOT
from tools.colab import portable
from tools.publication import Publication

# A package whose build needs nothing from the network.
PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = r"""
import zipfile

def build_wheel(folder, *_, **__):
    name, info = "vppbook-0-py3-none-any.whl", "vppbook-0.dist-info"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.write("edition.txt", "vppbook.py")
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: vppbook\nVersion: 0\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""


@pytest.fixture(scope="module")
def notebook():
    return nbformat.read(ROOT / "notebooks/07_training.ipynb", as_version=4)


def published(repository, commit="", site=""):
    return Publication(repository, "main", site, commit, modified=False)


def test_buttons_need_an_address_on_github():
    for settings in ({}, {"VPPBOOK_REPOSITORY": "file:///srv/vppbook.git"}):
        assert not any(configuration(settings, {})["launch_buttons"].values())
    known = configuration({"VPPBOOK_REPOSITORY": "https://github.com/a/b.git"}, {})
    assert known["repository"]["url"] == "https://github.com/a/b"
    assert known["launch_buttons"]["colab_url"]


def test_without_an_address_a_copy_says_what_to_install(notebook):
    note = portable(notebook, published("")).cells[1]
    assert (note.cell_type, "pip install" in note.source) == ("markdown", True)


def test_a_copy_refers_to_no_file_beside_it(notebook):
    copy = portable(notebook, published("https://github.com/a/b", site="https://example.org/b"))
    nbformat.validate(copy)
    text = "".join(cell.source for cell in copy.cells if cell.cell_type == "markdown")
    assert "](data:image/png;base64,iVBOR" in text
    assert "svg+xml" not in text
    assert "](https://example.org/b/book/references.html#" in text
    assert text.count("](") == text.count("](data:") + text.count("](https:") + text.count("](#")


@pytest.mark.site
def test_the_first_cell_installs_the_commit_that_was_built(notebook, tmp_path, monkeypatch):
    repository = tmp_path / "repository"
    (repository / "notebooks").mkdir(parents=True)
    for name, text in {"pyproject.toml": PROJECT, "backend.py": BACKEND, "notebooks/a": ""}.items():
        (repository / name).write_text(text, "utf-8")
    git = ["git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init"], check=True)
    for edition in ("built", "later"):
        (repository / "edition.txt").write_text(f"edition = {edition!r}", "utf-8")
        subprocess.run([*git, "add", "."], check=True)
        subprocess.run([*git, "commit", "-m", edition], check=True)
    built = subprocess.check_output([*git, "rev-parse", "HEAD~"], text=True).strip()

    venv.create(tmp_path / "env", with_pip=True, symlinks=sys.platform != "win32")
    python = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def run(address):
        cell = portable(notebook, published(address, built)).cells[1].source
        code = f"{cell}\nimport vppbook\nprint(vppbook.edition, os.listdir())"
        return subprocess.run([python, "-c", code], cwd=tmp_path, capture_output=True, text=True)

    assert "absent" in run((tmp_path / "absent").as_uri()).stderr.partition("failed:")[2]
    # The second run is a restarted runtime, where the package is already there.
    for _ in range(2):
        result = run(repository.as_uri())
        assert result.stdout == "built ['a']\n", result.stderr
