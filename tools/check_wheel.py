"""`make test-wheel`: install from a wheel and from Git, and use the command in another folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from tools.chapters import ROOT, Chapter
from vppbook.cli import EXAMPLE_FLAGS, MARKET_FLAGS

PREDICT = "predict data.csv --model model.json"
OWN_DATA_OUTPUTS = ("backtest.html", "model.json", "schedule.csv")
# What a user types in an empty folder, and the files that must then be there.
USES = {
    "reproduction": (["reproduce --out ."], ("results.csv", "figure4.png")),
    "example": (
        ["example", f"backtest {EXAMPLE_FLAGS}", f"fit {EXAMPLE_FLAGS}", PREDICT],
        OWN_DATA_OUTPUTS,
    ),
    "market": (
        [
            "example --market",
            f"backtest {MARKET_FLAGS} --forecast our_forecast --folds 2",
            f"fit {MARKET_FLAGS} --holidays DE",
            PREDICT,
        ],
        OWN_DATA_OUTPUTS,
    ),
}


def run(*command: str | Path, folder: Path) -> None:
    environment = os.environ | {"VPPBOOK_OFFLINE": "1"}
    # Through this the checkout could supply a file that the installation lacks.
    environment.pop("PYTHONPATH", None)
    if data := environment.get("VPPBOOK_DATA"):
        environment["VPPBOOK_DATA"] = str(Path(data).expanduser().resolve())
    subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)


def use(scripts: Path, parent: Path) -> None:
    for name, (commands, outputs) in USES.items():
        folder = parent / name
        folder.mkdir(parents=True)
        for arguments in commands:
            run(scripts / "vppbook", *shlex.split(arguments), folder=folder)
        for output in outputs:
            if not (folder / output).stat().st_size:
                raise SystemExit(f"the {name} left {output} empty")


def bring_a_method(python: Path, folder: Path) -> None:
    """Run the five lines that the book offers to a researcher with a method of their own."""
    opening = Chapter(ROOT / "notebooks/your_method.py").read().cells[0].source
    (lines,) = re.findall(r"(?s)```python\n(.*?)```", opening)
    lines = lines.replace('"paper"', '"auto"') + 'assert "Mine" in outcome.costs[0.5]'
    run(python, "-c", lines, folder=folder)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # The wheel is built from the source archive, so a file missing from either is noticed.
        run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT, folder=folder)
        sources = {"wheel": str(next(folder.glob("*.whl")))}
        if (ROOT / ".git").exists():
            sources["last commit"] = f"git+{ROOT.as_uri()}"
        else:
            print("Installing from Git was NOT checked: this copy has no Git history.")

        venv.create(folder / "env", with_pip=True)
        scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = (scripts / "python", "-m", "pip")
        shutil.copy(ROOT / "requirements.lock", folder)
        for route, source in sources.items():
            run(*pip, "install", "-c", "requirements.lock", source, folder=folder)
            use(scripts, folder / route)
            bring_a_method(scripts / "python", folder / route)
            run(*pip, "uninstall", "--yes", "vppbook", folder=folder)
            print(f"The {route} installs and works, with only the core dependencies.", flush=True)


if __name__ == "__main__":
    main()
