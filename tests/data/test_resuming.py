"""`make`'s data step, against a loopback server that limits downloads part of the way through."""

import hashlib
import re
import sys
from dataclasses import replace

import pytest

from tests.data.replies import Reply
from tools import datasets
from vppbook.data import SITES, _sites, load_cases

BUILDINGS = [name for name in SITES if name.startswith("cambridge")]
METER = b"datetime,equipment load [kWh]\n2018-01-01 00:00:00,10.8\n"
FILES_EACH = 2


@pytest.fixture
def make_data(server, monkeypatch, capsys):
    """Runs the step afresh on eight sites of two files each. It gives the status and the notice."""

    def sources_of(name, collection):
        paths = [f"{name}/{year}.csv" for year in range(FILES_EACH)]
        checksums = dict.fromkeys(paths, hashlib.sha256(METER).hexdigest())
        return [replace(server.source, checksums=checksums, keeps_paths=True)]

    def run(*arguments):
        datasets.failure.cache_clear()
        server.requests.clear()
        status = datasets.main(arguments)
        return status, " ".join(capsys.readouterr().err.split())

    # With this module loaded, a progress bar would join the notice.
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(_sites, "sources_of", sources_of)
    monkeypatch.setattr(datasets, "NAMES", BUILDINGS)
    monkeypatch.setitem(datasets._LOADERS, "paper", lambda _: None)
    yield run
    datasets.failure.cache_clear()


def test_a_second_run_fetches_only_what_the_first_lacks(make_data, server, cache):
    server.replies = [Reply(body=METER)] * 7 + [Reply(429)]
    status, notice = make_data()
    assert status == 0
    assert re.search(r"get 5 sites, because .* HTTP 429 .* try again after \d\d:\d\d", notice)
    # One file used up its attempts, and the sites after it were not asked for.
    assert (len(server.requests), server.waits) == (7 + 5, [1, 2, 4, 8])
    kept = {f"/a/b/c0/{path.parent.name}/{path.name}" for path in cache.glob("set/*/*")}
    assert len(kept) == 7

    server.replies = [Reply(body=METER)]
    assert make_data("--strict") == (0, "")
    assert len(server.requests) == FILES_EACH * len(BUILDINGS) - 7
    assert kept.isdisjoint(server.requests)
    assert (make_data(), server.requests) == ((0, ""), [])


def test_a_chapter_that_may_not_download_still_learns_the_reason(make_data, server, monkeypatch):
    server.replies = [Reply(body=METER)] * 12 + [Reply(429, headers={"Retry-After": 900})]
    status, notice = make_data("--strict")
    assert status == 1

    monkeypatch.setenv("VPPBOOK_OFFLINE", "1")
    cases = load_cases(BUILDINGS)
    assert (list(cases), list(cases.missing)) == (BUILDINGS[:6], BUILDINGS[6:])
    when = re.search(r"try again after .*?\.", notice)[0]
    assert re.fullmatch(
        f"This run lacks cambridge_b16, cambridge_b19, because .*HTTP 429.*{when}", cases.notice
    )


def test_a_vanished_file_costs_only_its_own_case(make_data, server):
    server.replies = [Reply(body=METER), Reply(404), Reply(body=METER)]
    assert "get cambridge_b00, because" in make_data()[1]
    assert list(datasets.missing(BUILDINGS)) == BUILDINGS[:1]


def test_a_file_that_is_gone_is_not_waited_for_and_leaves_the_committed_outputs(
    make_data, server, monkeypatch
):
    server.replies = [Reply(body=METER), Reply(404), Reply(body=METER)]
    status, notice = make_data("--strict")
    assert (status, server.waits) == (0, [])
    assert "a file is gone from its repository" in notice

    monkeypatch.setenv("VPPBOOK_OFFLINE", "1")
    datasets.failure.cache_clear()
    assert not datasets.are_enough(BUILDINGS)
    assert datasets.are_enough(BUILDINGS[1:])
