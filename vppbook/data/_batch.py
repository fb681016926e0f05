"""What a run of many downloads has learnt about the hosts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass
class Batch:
    is_online: bool = False
    """Whether any host has answered. Until one has, a time-out means that there is no network."""
    troubled: set[str] = field(default_factory=set)
    """The hosts that are asked last, since they were slow, unreachable or limiting downloads."""
    given_up: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each host that is not asked again, the cause and when to try again."""


_open: list[Batch] = []


@contextmanager
def download_batch() -> Iterator[Batch]:
    """Within this, a host that stays unreachable or limits downloads is not asked again.

    Otherwise each of many data sets would wait for the same refusal, and prolong the limit. A batch
    within another is part of it.
    """
    _open.append(_open[0] if _open else Batch())
    try:
        yield _open[0]
    finally:
        _open.pop()
