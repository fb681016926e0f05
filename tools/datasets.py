"""`make data`: get the published data, and say once what could not be had.

It prints the value for `vppbook reproduce --data`.
"""

import argparse
import logging
import sys
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from textwrap import fill

from vppbook.data import (
    GONE,
    MARKETS,
    PLANTS,
    SITES,
    DataUnavailableError,
    by_reason,
    download_batch,
    load_cases,
    load_paper_data,
    load_rts_gmlc,
)

# In the order of download. The sites' few files come first, in case the host sets a limit.
NAMES = ("paper", "rts_gmlc", *SITES, *PLANTS, *MARKETS)
_LOADERS = {"paper": load_paper_data, "rts_gmlc": load_rts_gmlc}
_TITLES = {"paper": "the authors' data", "rts_gmlc": "RTS-GMLC"}
_GROUPS = {"sites": SITES, "plants": PLANTS, "market cases": MARKETS}
_MOST_LEFT_OUT = Fraction(1, 3)
_MOST_NAMED = 3
_WIDTH = 100


@cache
def failure(name: str) -> str | None:
    """Why a data set cannot be had, after trying to download it; None if it is here."""
    try:
        _LOADERS.get(name, load_cases)(name)
    except DataUnavailableError as error:
        return error._reason
    return None


def is_gone(name: str) -> bool:
    """Whether a data set is missing because its repository no longer has one of its files."""
    return (failure(name) or "").startswith(GONE)


@download_batch()
def missing(names: Iterable[str]) -> dict[str, str]:
    """The reason for each of these data sets that cannot be had."""
    return {name: reason for name in names if (reason := failure(name))}


def are_enough(names: Sequence[str]) -> bool:
    """Whether all of these data sets are here, but for at most a third of each group of cases.

    A case that is gone for good may not be left out, or the book's figures would change for good.
    """
    lost = missing(names).keys()
    return (
        not any(map(is_gone, lost))
        and lost.isdisjoint(_LOADERS)
        and all(
            len(lost & set(members)) <= _MOST_LEFT_OUT * len(set(names) & set(members))
            for members in _GROUPS.values()
        )
    )


def describe(names: Sequence[str]) -> str:
    """The data sets in a few words. Many of one group are counted, and not named."""
    for group, members in _GROUPS.items():
        if (count := sum(name in members for name in names)) > _MOST_NAMED:
            names = [*(name for name in names if name not in members), f"{count} {group}"]
    return ", ".join(_TITLES.get(name, name) for name in names)


def explain(names: Iterable[str]) -> list[str]:
    """A sentence for each reason why some of these data sets cannot be had."""
    groups = by_reason(missing(names))
    return [f"Could not get {describe(lost)}, because {why}." for why, lost in groups.items()]


def notice() -> str:
    """A few lines on all that is missing, with the causes and the remedy."""
    if not (sentences := explain(NAMES)):
        return ""
    remedy = (
        "The build goes on, and marks each result that it could not recompute. The files that "
        "arrived are kept, so the next make fetches only the rest. Or set VPPBOOK_DATA to a folder "
        "of copies; book/rerun.md lists them."
    )
    return "\n".join(
        fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
        for text in (*sentences, remedy)
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Fetch every data set, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--strict", action="store_true", help="fail if waiting could bring more data"
    )
    options = parser.parse_args(arguments)
    if text := notice():
        print(text, file=sys.stderr)
    print("synthetic" if failure("paper") else "paper")
    return 1 if options.strict and not all(map(is_gone, missing(NAMES))) else 0


if __name__ == "__main__":
    # Each retry of each file would otherwise print a line.
    logging.getLogger("vppbook").setLevel(logging.ERROR)
    sys.exit(main())
