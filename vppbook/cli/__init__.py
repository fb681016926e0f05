"""The ``vppbook`` command: parsing and printing only."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from pkgutil import resolve_name

from vppbook.cli._parser import EXAMPLE_FLAGS as EXAMPLE_FLAGS
from vppbook.cli._parser import MARKET_FLAGS as MARKET_FLAGS
from vppbook.cli._parser import build_parser

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # For names that the console lacks.
    if arguments is None:
        _collect_garbage_rarely()
        # By default, SIGTERM would leave the worker processes and any half-written draft behind.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    words = list(sys.argv[1:] if arguments is None else arguments)
    parsed = build_parser().parse_args(words)
    parsed.words = words
    try:
        # Loaded only now, so that help and usage errors need not wait for pandas.
        status = resolve_name(f"vppbook.cli.{parsed.run}")(parsed) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, RuntimeError, OSError) as error:
        print(f"vppbook: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("vppbook: interrupted", file=sys.stderr)
        return 130


def _collect_garbage_rarely() -> None:
    """Make the garbage collector run rarely. It would spend a second on the libraries' objects."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
