import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pooch
import pytest

from vppbook.data import DataUnavailableError, load_paper_data
from vppbook.data._download import Source

CONTENT = b"1 2 3\n" * 1000


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
    monkeypatch.delenv("VPPBOOK_DATA", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def server(cache, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests.append(self.path)
            self.send_response(self.server.status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(self.server.body)

        def log_message(self, *_):
            pass

    monkeypatch.setenv("VPPBOOK_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.requests, http.status, http.body = [], 200, CONTENT
        checksums = {"in/file.txt": hashlib.sha256(CONTENT).hexdigest()}
        http.source = Source("set", "a/b", "c0", checksums, f"http://127.0.0.1:{http.server_port}")
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield http
        http.shutdown()


def test_downloads_the_pinned_commit_once(server):
    for _ in range(2):
        assert server.source.fetch()["file.txt"].read_bytes() == CONTENT
    assert server.requests == ["/a/b/c0/in/file.txt"]


@pytest.mark.parametrize(
    "body", [CONTENT[:100], CONTENT.replace(b"3", b"4")], ids=["half", "corrupt"]
)
def test_a_bad_download_never_enters_the_cache(server, cache, body):
    server.body = body
    with pytest.raises(ValueError, match=r"file\.txt is corrupt or incomplete"):
        server.source.fetch()
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_a_damaged_cache_is_repaired_online_and_reported_offline(server, monkeypatch):
    path = server.source.fetch()["file.txt"]
    path.write_text("damaged")
    assert server.source.fetch()["file.txt"].read_bytes() == CONTENT
    path.write_text("damaged")
    monkeypatch.setenv("VPPBOOK_OFFLINE", "1")
    with pytest.raises(ValueError, match="corrupt"):
        server.source.fetch()


def test_a_failed_download_says_how_to_get_the_file(server):
    server.status = 503
    with pytest.raises(DataUnavailableError, match=r"download failed.*VPPBOOK_DATA"):
        server.source.fetch()


def test_offline_sends_nothing(server, monkeypatch):
    monkeypatch.setenv("VPPBOOK_OFFLINE", "1")
    with pytest.raises(DataUnavailableError, match="VPPBOOK_OFFLINE forbids"):
        server.source.fetch()
    assert not server.requests


@pytest.mark.parametrize("place", ["set/file.txt", "file.txt"])
def test_a_local_copy_comes_first(server, tmp_path, monkeypatch, place):
    (tmp_path / "set").mkdir()
    (tmp_path / place).write_bytes(CONTENT)
    monkeypatch.setenv("VPPBOOK_DATA", str(tmp_path))
    assert server.source.fetch() == {"file.txt": tmp_path / place}
    assert not server.requests


def test_without_the_files_auto_is_synthetic_and_paper_fails(cache):
    data = load_paper_data("auto")
    assert data.is_synthetic
    assert data.description.startswith("SYNTHETIC")
    assert "VPPBOOK_DATA" in data.description
    with pytest.raises(DataUnavailableError):
        load_paper_data("paper")


def test_a_corrupt_copy_is_not_papered_over_with_synthetic_data(cache, tmp_path, monkeypatch):
    (tmp_path / "demand.txt").write_text("1 2 3")
    monkeypatch.setenv("VPPBOOK_DATA", str(tmp_path))
    with pytest.raises(ValueError, match=r"demand\.txt is corrupt"):
        load_paper_data("auto")
