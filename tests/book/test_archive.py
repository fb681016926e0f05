"""The archive's packing and its refusals, and the citation. `make test-archive` runs a real one."""

import json
import shutil
import subprocess
import sys
import tarfile

import pytest
import yaml
from pybtex.database import parse_string

from tools import archive, provenance, unpacked
from tools.pins import all_pins
from tools.publication import ROOT, Publication
from vppbook import __version__
from vppbook.data import published_files

MEMBERS = [
    archive.Member("Makefile", b"all:", "commit", "MIT"),
    archive.Member("archive/data/paper/demand.txt", b"1 2 3", "address", "none"),
]
RECORD = {"commit": "a" * 40, "date": "2031-02-03", "modified": False}


@pytest.fixture
def top(tmp_path):
    manifest = RECORD | {"interpreter": unpacked.interpreter()}
    archive.pack(tmp_path / "book.tar.gz", MEMBERS, manifest)
    with tarfile.open(tmp_path / "book.tar.gz") as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(tmp_path / "out")
    (folder,) = (tmp_path / "out").iterdir()
    return folder


def test_the_manifest_describes_every_file(top):
    unpacked.verify(top)
    listed = unpacked.read_manifest(top)["files"]
    present = {path.relative_to(top).as_posix() for path in top.rglob("*") if path.is_file()}
    assert {one["path"] for one in listed} == present - {unpacked.MANIFEST}
    assert (top.name, listed[1]["origin"], listed[1]["terms"]) == ("book", "address", "none")


@pytest.mark.parametrize("path", ["Makefile", "archive/data/paper/demand.txt", unpacked.MANIFEST])
@pytest.mark.parametrize("harm", [lambda path: path.write_text("{}"), lambda path: path.unlink()])
def test_a_damaged_file_is_refused_by_name(top, path, harm):
    harm(top / path)
    with pytest.raises(SystemExit, match=f"{path}.*Unpack"):
        unpacked.verify(top)


def test_the_wrong_python_is_refused(top, monkeypatch):
    monkeypatch.setattr(unpacked, "interpreter", lambda: "cpython-3.99-linux-x86_64")
    with pytest.raises(SystemExit, match=rf"3\.99.*PYTHON=python3\.{sys.version_info.minor}"):
        unpacked.verify(top)


def test_a_failed_run_leaves_the_earlier_archive_and_no_draft(tmp_path):
    def members():
        yield MEMBERS[0]
        raise KeyboardInterrupt

    (target := tmp_path / "book.tar.gz").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        archive.pack(target, members(), {})
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(target, "earlier")]


def test_a_build_of_another_edition_is_not_packed(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "BUILD", tmp_path)
    (tmp_path / "html").mkdir()
    (tmp_path / "html/vppbook.pdf").touch()
    for folder in ("results", "results/chapters"):
        provenance.write(tmp_path / folder, [])
    assert len(list(archive.built(Publication.from_settings({})))) == 3
    with pytest.raises(SystemExit, match="not this edition"):
        list(archive.built(Publication("", "", "", **RECORD)))


def test_only_data_under_a_clear_licence_are_public():
    pins = all_pins()
    assert len(pins) == len(published_files().drop_duplicates(["repository", "path"]))
    assert all(pin.terms for pin in pins)
    assert all(pin.terms.startswith("CC BY 4.0.") for pin in pins if pin.is_public)
    assert not any(pin.is_public for pin in pins if pin.source.folder == "paper")


def test_the_public_archive_lists_what_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr(Publication, "from_settings", lambda _: Publication("", "", "", **RECORD))
    for part in ("source", "built", "wheels"):
        monkeypatch.setattr(archive, part, lambda *_: [])
    monkeypatch.setattr(
        archive, "data", lambda pins: [archive.Member(pin.origin, b"", "", "") for pin in pins]
    )
    with tarfile.open(target := archive.write(tmp_path, public=True)) as packed:
        manifest = json.load(packed.extractfile(packed.getmembers()[-1]))
    assert target.name.startswith(f"vppbook-{__version__}-aaaaaaa-cpython")
    pins = all_pins()
    assert [one["path"] for one in manifest["files"][1:]] == [p.origin for p in pins if p.is_public]
    left_out = [one["sha256"] for one in manifest["left_out"]]
    assert left_out == [pin.checksum for pin in pins if not pin.is_public]


def test_an_unpacked_archive_knows_its_commit_and_notices_an_edit(top):
    found = Publication.from_settings({}, top)
    assert (found.commit, found.modified, "without Git" in found.edition) == ("a" * 40, False, True)
    (top / "Makefile").write_text("edited:")
    edited = Publication.from_settings({}, top)
    assert "uncommitted changes" in edited.bibtex.replace("\n" + " " * 12, " ")
    assert "-modified-" in archive.name_of(edited, public=False)


@pytest.mark.skipif(not shutil.which("git"), reason="not checked: needs Git")
def test_the_citation_names_the_commit_its_date_and_the_address(tmp_path, monkeypatch):
    assert "no Git history" in Publication.from_settings({}, tmp_path).edition
    monkeypatch.setenv("GIT_COMMITTER_DATE", "2031-02-03T12:00:00Z")
    git = ["git", "-C", tmp_path, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "commit", "-q", "--allow-empty", "-m", "First"], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()

    entry = Publication.from_settings({"VPPBOOK_SITE": "https://example.org/b/"}, tmp_path).bibtex
    fields = parse_string(entry, "bibtex").entries["vppbook"].fields
    assert fields["note"] == f"Version {__version__}, commit {commit} of 2031-02-03"
    assert (fields["year"], fields["url"]) == ("2031", "https://example.org/b")
    (tmp_path / "new").touch()
    assert Publication.from_settings({}, tmp_path).modified


def test_results_record_their_data_and_libraries():
    record = provenance.record(["paper"])
    assert [one["sha256"] for one in record["data"]] == [
        pin.checksum for pin in all_pins() if pin.source.folder == "paper"
    ]
    assert record["libraries"]["pytest"] == pytest.__version__
    assert provenance.record(["synthetic"])["data"] == []


def test_the_citation_files_abstract_names_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["references"][0]["title"] in citation["abstract"]
    assert "arXiv:2406.10434" in citation["abstract"]


@pytest.mark.skipif(not shutil.which("make"), reason="not checked: needs make")
@pytest.mark.parametrize("version", [(3, 10), (3, 15)])
def test_make_refuses_a_python_without_wheels(tmp_path, version):
    for name in ("Makefile", "requirements.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "other.py").write_text(
        f"import sys; sys.version_info = {version}; exec(sys.argv[2])"
    )
    command = ["make", "data", f"PYTHON={sys.executable} other.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "needs Python 3.11 to 3.14, and this is {}.{}".format(*version) in run.stderr
    assert not (tmp_path / ".venv").exists()
