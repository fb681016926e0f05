"""A pinned file outlives its repository. Every source here is a loopback server."""

import socket
from dataclasses import replace
from hashlib import sha256
from time import time

import pytest
import requests
from urllib3.exceptions import MaxRetryError

from tests.data.replies import CONTENT, Reply
from tools import check_pins
from vppbook import __version__
from vppbook.data import GONE, DataUnavailableError, _http, as_pinned, download_batch

ROBOTS = Reply(body=b"<html>Are you a robot?</html>", headers={"Content-Type": "text/html"})
FAULTS = {
    "404": Reply(404),
    "429": Reply(429),
    "a time-out": Reply(delay=60),
    "a page for robots": ROBOTS,
    "another file": Reply(body=b"4 5 6"),
}


def fetched(source):
    return source.fetch()["file.txt"].read_bytes()


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("failing", [1, 2, 3])
def test_the_next_source_is_asked_without_a_pause(server, stores, monkeypatch, fault, failing):
    monkeypatch.setattr(_http, "SILENCE_SECONDS", 0.3 if fault == "a time-out" else 30)
    hosts = [server, *stores]
    for host in hosts[:failing]:
        host.replies = [FAULTS[fault]]
    assert fetched(server.source) == CONTENT
    assert [bool(host.requests) for host in hosts] == [place <= failing for place in range(4)]
    assert not server.waits


def test_each_source_is_asked_at_its_own_address(server, stores):
    delivr, heritage, mirror = stores
    server.replies = delivr.replies = heritage.replies = [Reply(404)]
    checksum = server.source.checksums["in/file.txt"]
    replace(server.source, checksums={"Task 1/a=b.txt": checksum}, keeps_paths=True).fetch()
    assert server.requests == ["/a/b/c0/Task%201/a=b.txt"]
    assert delivr.requests == ["/gh/a/b@c0/Task%201/a=b.txt"] * 2
    assert heritage.requests == [f"/api/1/content/sha256:{checksum}/raw/"]
    assert mirror.requests == ["/data/set/Task%201/a%3Db.txt"]
    assert mirror.agent == f"vppbook/{__version__}"


def test_a_spurious_refusal_by_jsdelivr_is_asked_again(server, stores):
    delivr, heritage, mirror = stores
    server.replies = heritage.replies = mirror.replies = [Reply(404)]
    delivr.replies = [Reply(403), Reply()]
    assert fetched(server.source) == CONTENT


def test_software_heritages_limit_is_waited_out(server, stores):
    delivr, heritage, mirror = stores
    server.replies = delivr.replies = mirror.replies = [Reply(404)]
    heritage.replies = [Reply(429, headers={"X-RateLimit-Reset": int(time()) + 90}), Reply()]
    assert fetched(server.source) == CONTENT
    assert server.waits == [pytest.approx(90, abs=30)]
    assert len(server.requests) == 1


@pytest.mark.parametrize(("origin", "is_gone"), [(404, True), (403, False), (429, False)])
def test_only_the_origin_can_say_that_a_file_is_gone(server, stores, origin, is_gone):
    delivr, heritage, mirror = stores
    server.replies, heritage.replies = [Reply(origin)], [ROBOTS]
    delivr.replies = mirror.replies = [Reply(404)]
    with pytest.raises(DataUnavailableError, match="check for robots") as caught:
        fetched(server.source)
    assert (GONE in str(caught.value)) == is_gone
    assert bool(server.waits) == (origin == 429)


def test_a_limiting_origin_is_asked_last_for_the_rest_of_the_batch(server, stores):
    server.replies = [Reply(429)]
    with download_batch():
        for folder in "abc":
            assert fetched(replace(server.source, folder=folder)) == CONTENT
    assert (len(server.requests), len(stores[0].requests)) == (1, 3)


@pytest.fixture
def time_out(monkeypatch):
    """Makes the connections with these numbers time out, counting from one."""
    real, calls = requests.get, []

    def arrange(is_lost):
        def get(address, **options):
            calls.append(address)
            if is_lost(len(calls)):
                raise requests.ConnectTimeout(MaxRetryError(None, address))
            return real(address, **options)

        monkeypatch.setattr(requests, "get", get)
        return calls

    return arrange


def test_one_connection_that_times_out_does_not_end_the_batch(server, time_out):
    time_out(lambda number: number == 2)
    with download_batch():
        for folder in "abc":
            assert fetched(replace(server.source, folder=folder)) == CONTENT
    assert server.waits == [1]


@pytest.mark.usefixtures("stores")
def test_a_network_that_swallows_everything_is_given_up_after_one_round(server, time_out):
    calls = time_out(lambda _: True)
    with download_batch():
        for folder in "abc":
            with pytest.raises(DataUnavailableError, match="cannot be reached"):
                fetched(replace(server.source, folder=folder))
    assert (len(calls), server.waits) == (4, [])


def test_a_mirror_serves_where_nothing_else_can_be_reached(server, stores):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        host = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert fetched(replace(server.source, host=host, stores=())) == CONTENT
    assert len(stores[2].requests) == 1


def test_a_folder_given_as_the_mirror_is_refused(server, monkeypatch):
    monkeypatch.setenv("VPPBOOK_MIRROR", "/srv/data")
    with pytest.raises(ValueError, match="name a folder in VPPBOOK_DATA"):
        fetched(server.source)


def test_windows_line_ends_are_no_damage(server, tmp_path, monkeypatch):
    windows = CONTENT.replace(b"\n", b"\r\n")
    server.replies = [Reply(body=windows)]
    assert fetched(server.source) == CONTENT
    monkeypatch.setenv("VPPBOOK_DATA", str(tmp_path))
    (tmp_path / "file.txt").write_bytes(windows)
    assert server.source.fetch() == {"file.txt": tmp_path / "file.txt"}
    (tmp_path / "file.txt").write_bytes(windows.replace(b"3", b"4"))
    with pytest.raises(ValueError, match="corrupt"):
        server.source.fetch()


def test_a_binary_file_with_changed_line_ends_is_damaged():
    binary = b"\0" + CONTENT
    checksum = sha256(binary).hexdigest()
    assert as_pinned(binary, checksum) == binary
    assert as_pinned(binary.replace(b"\n", b"\r\n"), checksum) is None


def test_the_monthly_check_notices_a_lost_origin_that_a_store_hides(server, stores, capsys):
    assert check_pins.check([(server.source, "in/file.txt")]) == 0
    server.replies = [Reply(404)]
    assert check_pins.check([(server.source, "in/file.txt")]) == 1
    assert "a/b: LOST" in capsys.readouterr().out
    assert stores[1].requests
