"""Printing that the commands share."""

import shutil
import sys
import textwrap
from collections.abc import Iterable
from contextlib import suppress

import pandas as pd

_WIDEST = 100


def progress(step: str) -> None:
    with suppress(BrokenPipeError):  # The files are still wanted when no one reads on.
        print(f"... {step}", file=sys.stderr, flush=True)


def print_table(title: str, table: pd.DataFrame) -> None:
    text = table.to_string(float_format="{:.2f}".format, na_rep="-", index_names=False)
    print("", title, *(line.rstrip() for line in text.splitlines()), sep="\n")


def print_lines(lines: list[str] | tuple[str, ...]) -> None:
    for line in lines:
        print(line)


def print_blocks(blocks: Iterable[str]) -> None:
    """Print paragraphs. Lines are wrapped only on a terminal, and only if they are not indented."""
    width = min(shutil.get_terminal_size().columns - 1, _WIDEST)
    for block in blocks:
        for line in block.splitlines():
            if sys.stdout.isatty() and not line.startswith(" "):
                print(textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False))
            else:
                print(line)
        print()
