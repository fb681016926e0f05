"""The package's structure, and the promises that it makes."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import vppbook

ROOT = Path(__file__).parents[1]


def imports(path):
    """(module, name) for each import from the package."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "vppbook":
            yield from ((node.module, alias.name) for alias in node.names)


def test_the_book_imports_only_public_names():
    used = {pair for path in ROOT.glob("notebooks/[0-9r]*.py") for pair in imports(path)}
    assert used
    for module, name in used:
        assert "._" not in module
        assert name in importlib.import_module(module).__all__


def loaded_by(code):
    """The top-level modules that are loaded once `code` has run in a new interpreter."""
    script = f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); {code}"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Traceback" not in run.stderr
    return set(run.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["fit", "--help"], ["fit"]])
def test_help_and_usage_errors_load_no_numerical_library(arguments):
    loaded = loaded_by(f"from vppbook.cli import main; main({arguments})")
    assert "vppbook.cli" in loaded
    assert not loaded & {"numpy", "pandas"}


def test_inspect_loads_no_scikit_learn(example):
    loaded = loaded_by("from vppbook.cli import main; main(['inspect', 'data.csv'])")
    assert "vppbook.own_data.reading" in loaded
    assert not loaded & {"sklearn", "matplotlib"}


def test_the_papers_study_is_light_and_reproduces_with_the_wing_blocked(tmp_path):
    command = ["reproduce", "--data", "synthetic", "--out", str(tmp_path)]
    loaded = loaded_by(
        "sys.modules['vppbook.own_data'] = None; import vppbook.study; "
        "assert not sys.modules.keys() & {'cvxpy', 'matplotlib'}; "
        f"from vppbook.cli import main; assert not main({command})"
    )
    assert "vppbook.training" in loaded
    assert (tmp_path / "results.csv").exists()


def test_the_lock_pins_every_dependency_and_names_no_index():
    lock = (ROOT / "requirements.lock").read_text()
    pins = re.findall(r"^([\w-]+)==(\S+)", lock, re.MULTILINE)
    assert len(pins) == len(lock.splitlines())
    assert "://" not in lock
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [text for extra in project["optional-dependencies"].values() for text in extra]
    for wanted in map(Requirement, project["dependencies"] + extras):
        versions = [version for name, version in pins if name == wanted.name]
        assert versions, wanted
        assert all(version in wanted.specifier for version in versions), wanted


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == vppbook.__version__
    assert f"\n## {vppbook.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_the_readme_gives_the_packages_true_size():
    def lines(*parts):
        paths = [path for part in parts for path in (ROOT / "vppbook").glob(part)]
        return sum(len(path.read_text("utf-8").splitlines()) for path in paths)

    method = lines("operation/*.py", "risk.py", "training/**/*.py")
    rest = lines("own_data/**/*.py", "cli/*.py", "reading.py", "workflow.py", "__main__.py")
    text = " ".join((ROOT / "README.md").read_text("utf-8").split())
    stated = re.search(r"import ([\d,]+) lines .* is ([\d,]+)\. The other ([\d,]+) lines", text)
    sizes = [int(number.replace(",", "")) for number in stated.groups()]
    assert sizes == pytest.approx([lines("**/*.py") - rest, method, rest], abs=100)
