"""What fleet files and model files have in common: small documents with known keys."""

import difflib
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

from vppbook._files import PathLike
from vppbook.own_data.reading import check_kind, marked_encoding

_MAX_BYTES = 5_000_000
# Beyond any price or coefficient, and yet the square of a product of a few cannot overflow.
_LARGEST = 1e30
T = TypeVar("T")


def read_document(path: PathLike, parse: Callable[[str], T]) -> T:
    """Parse a file's text, with the file's name on any error."""
    check_kind("path", path, str | os.PathLike, "a file's name")
    path = Path(path)
    try:
        if not path.is_file():
            raise ValueError("there is no such file")
        if path.stat().st_size > _MAX_BYTES:
            raise ValueError(f"too large: the limit is {_MAX_BYTES / 1e6:.0f} MB")
        content = path.read_bytes()
        # Guessing a code page from a few names would garble them without a word.
        text = content.decode(marked_encoding(content) or "utf-8").lstrip("\ufeff")
        return parse(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{path.name}: save it as UTF-8; byte {error.start} is not valid"
        ) from None
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path.name}: {error}") from None
    except RecursionError:
        raise ValueError(f"{path.name}: nested too deeply") from None


def check_keys(
    table: Any, where: str, required: Collection[str], optional: Collection[str] = ()
) -> None:
    allowed = [*required, *optional]
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table with the keys {', '.join(allowed)}")
    for key in table:
        if key not in allowed:
            close = difflib.get_close_matches(key.lower(), allowed, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"use {', '.join(allowed)}"
            raise ValueError(f"unknown key {key!r} in {where}; {hint}")
    for key in required:
        if key not in table:
            raise ValueError(f"{where} has no {key!r}")


def check_version(version: Any, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise ValueError(f"format_version must be a whole number from 1, got {version!r}")
    if version > newest:
        raise ValueError(
            f"format version {version} is newer than this vppbook reads (up to {newest}); "
            "upgrade vppbook"
        )


def number(value: Any, what: str) -> float:
    if type(value) not in (int, float) or value != value:
        raise ValueError(f"{what} must be a number, got {value!r}")
    return float(value)


def finite_number(value: Any, what: str, lowest: float = -_LARGEST) -> float:
    if not lowest <= number(value, what) <= _LARGEST:
        raise ValueError(f"{what} must be finite, from {lowest:g} to {_LARGEST:g}, got {value:g}")
    return float(value)
