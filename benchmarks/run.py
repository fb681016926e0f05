"""Run the benchmark, or some of its parts. Each finished part replaces its own results only."""

import argparse
import json
import multiprocessing
import os
import platform
from collections.abc import Sequence
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

from benchmarks import contests, growth
from benchmarks.cases import paper_data, wind_data
from benchmarks.measure import in_new_process
from benchmarks.rivals import has_quantreg
from vppbook._files import write_atomically

PARTS = {
    "paper": contests.paper,
    "rehline": contests.rehline,
    "wind": contests.wind,
    "dummies": contests.dummies,
    "scikit-learn": contests.scikit_learn,
    "quantreg": contests.quantreg,
    "scheduling": contests.scheduling,
    "size": growth.size,
    "width": growth.width,
    "risk-weight": growth.risk_weight,
    "margin": growth.margin,
}
PACKAGES = ("numpy", "scipy", "scikit-learn", "cvxpy", "ecos", "clarabel", "highspy", "rehline")
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<14}{part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.run",
        description=__doc__,
        epilog=f"parts:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default, all that can run")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(__file__).with_name("results.json"),
        metavar="FILE",
        help="the file to update; by default benchmarks/results.json, which the book reads",
    )
    return parser


def obstacle(name: str) -> str | None:
    """Why a part cannot run here, if it cannot."""
    if name not in PARTS:
        return f"there is no such part; choose from {', '.join(PARTS)}"
    if name == "rehline" and not find_spec("rehline"):
        return "run `python -m pip install -r benchmarks/requirements.txt`"
    if name == "quantreg" and not has_quantreg():
        return "it needs R and its quantreg package (on Debian, r-cran-quantreg)"
    return None


def run_part(name: str) -> dict[str, Any]:
    start = perf_counter()
    results = PARTS[name]()
    installed = {one.name.lower(): one.version for one in distributions()}
    return results | {
        "data": (wind_data if name in ("wind", "margin") else paper_data)().name,
        "machine": f"{processor()}, {platform.system()}",
        "blas_kernel": os.environ.get("OPENBLAS_CORETYPE", "default"),
        "versions": {"python": platform.python_version()}
        | {package: installed[package] for package in PACKAGES if package in installed},
        "duration_seconds": round(perf_counter() - start),
    }


def processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


def main(arguments: Sequence[str] | None = None) -> None:
    command = parser()
    options = command.parse_args(arguments)
    for name in options.parts:
        if reason := obstacle(name):
            command.error(f"cannot run {name}: {reason}")
    try:
        recorded = dict(json.loads(options.out.read_bytes())) if options.out.exists() else {}
    except (OSError, TypeError, ValueError) as error:
        command.error(f"cannot update {options.out}, which is no file of results: {error}")

    # Parts run in new processes, since libraries read these variables only when they load.
    os.environ.update(ONE_THREAD)
    multiprocessing.set_forkserver_preload(["benchmarks.contests", "benchmarks.growth"])
    for name in options.parts or PARTS:
        print(f"{name}: {PARTS[name].__doc__}", flush=True)
        if reason := obstacle(name):
            print(f"  Skipped, and any earlier results kept: {reason}.")
            continue
        recorded[name] = in_new_process(run_part, name)
        write_atomically({options.out: json.dumps(recorded, indent=2, ensure_ascii=False) + "\n"})
        print(f"  Recorded in {recorded[name]['duration_seconds']} s.", flush=True)


if __name__ == "__main__":
    main()
