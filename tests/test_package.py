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
MAY_IMPORT = {
    "operation": set(),
    "risk": set(),
    "data": set(),
    "plots": set(),
    "training": {"operation", "risk"},
    "study": {"operation", "risk", "training", "data"},
    "workflow": {"operation", "risk", "training", "data", "study", "plots"},
    "notebook": {"study", "plots"},
    "cli": {"data", "study", "workflow", "plots", "__version__"},
}


def imports(path):
    """(module, name) for each import from the package."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "vppbook":
            yield from ((node.module, alias.name) for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    paths = [*ROOT.glob(f"vppbook/{layer}.py"), *ROOT.glob(f"vppbook/{layer}/**/*.py")]
    used = {f"{module}.{name}".split(".")[1] for path in paths for module, name in imports(path)}
    assert paths
    assert used - {layer, "_checks", "_files"} <= MAY_IMPORT[layer]


def test_the_book_imports_only_public_names():
    used = {pair for path in ROOT.glob("notebooks/[0-9r]*.py") for pair in imports(path)}
    assert used
    for module, name in used:
        assert "._" not in module
        assert name in importlib.import_module(module).__all__


def test_importing_loads_neither_cvxpy_nor_matplotlib():
    code = "import sys, vppbook.cli; sys.exit(bool({'cvxpy', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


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
    assert f"Version {vppbook.__version__}" in (ROOT / "book/cite.md").read_text()
