"""What the project declares is what it needs, on each route of installing it."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tools import check_lock

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CORE = {wanted.name: wanted for wanted in map(Requirement, PROJECT["dependencies"])}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_the_package_and_the_chapters_import_only_what_colab_will_have():
    paths = [*ROOT.glob("vppbook/**/*.py"), *ROOT.glob("notebooks/[!c]*.py")]
    modules = {module for path in paths for module in imported_by(path)}
    # Colab comes with the last three, which the book's extra brings elsewhere.
    modules -= {*sys.stdlib_module_names, "vppbook", "IPython", "platformdirs", "sympy"}
    providers = packages_distributions()
    assert "numpy" in modules
    for module in modules:
        names = set(map(canonicalize_name, providers.get(module, [])))
        assert names & CORE.keys() - {"ecos"}, f"{module} is not a dependency on every platform"


def test_whatever_the_lowest_versions_test_installs_has_a_lower_bound():
    extras = PROJECT["optional-dependencies"]
    for wanted in [*CORE.values(), *map(Requirement, extras["book"] + extras["pdf"])]:
        assert ">=" in str(wanted.specifier), wanted


@pytest.mark.parametrize(
    ("machine", "python", "has_wheel"),
    [
        ("x86_64", "3.11", True),
        ("AMD64", "3.12", True),
        ("x86_64", "3.13", False),
        ("arm64", "3.11", False),
        ("aarch64", "3.12", False),
    ],
)
def test_ecos_is_asked_for_wherever_it_has_a_wheel(machine, python, has_wheel):
    platform = {"platform_machine": machine, "python_version": python}
    assert CORE["ecos"].marker.evaluate(platform) == has_wheel


def test_binder_pins_only_the_packages_own_dependencies():
    script = (ROOT / "binder/postBuild").read_text("utf-8")
    assert {"numpy"} < set(re.search(r"\^\((.+)\)==", script)[1].split("|")) <= CORE.keys()


def test_the_check_of_the_lock_fails_where_a_wheel_is_missing(tmp_path, monkeypatch, capsys):
    with ZipFile(tmp_path / "solver-1-py3-none-win_amd64.whl", "w") as wheel:
        metadata = "Metadata-Version: 2.1\nName: solver\nVersion: 1\n"
        wheel.writestr("solver-1.dist-info/METADATA", metadata)
    lock = tmp_path / "lock.txt"
    lock.write_text(f"--no-index\n--find-links {tmp_path.as_uri()}\nsolver==1\n", "utf-8")
    monkeypatch.setattr(check_lock, "PYTHONS", ["3.13"])
    monkeypatch.setattr(sys, "argv", ["check_lock", str(lock)])
    with pytest.raises(SystemExit) as caught:
        check_lock.main()
    assert caught.value.code
    output = capsys.readouterr()
    assert "1 of 4" in output.out
    assert "apple-darwin" in output.err
    assert "on x86_64-pc-windows" not in output.err


def test_an_installed_namesake_does_not_shadow_our_folders(tmp_path):
    """pyarrow 17, for one, installs a package called `benchmarks`."""
    folders = ["benchmarks", "tests", "tools"]
    for name in folders:
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise ImportError('the namesake')", "utf-8")
    code = f"import sys; sys.path.append({str(tmp_path)!r}); import {', '.join(folders)}"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
