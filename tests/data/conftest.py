import hashlib
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pooch
import pytest

from tests.data.replies import CONTENT, Reply
from vppbook.data import _http
from vppbook.data._download import _STORES, Source


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, so that the files are really read."""
    monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
    return tmp_path / "cache"


@contextmanager
def serving():
    """A loopback server that gives its `replies` in turn, and the last for ever."""
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            http.requests.append(self.path)
            http.agent = self.headers["User-Agent"]
            http.together.wait(30)
            reply = http.replies.pop(0) if len(http.replies) > 1 else http.replies[0]
            if finished.wait(reply.delay) or reply.status is None:
                return
            self.send_response(reply.status)
            for name, value in reply.headers.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(reply.body)
            finished.wait(reply.linger)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.requests, http.replies = [], [Reply()]
        http.together = threading.Barrier(1)
        http.address = f"http://127.0.0.1:{http.server_port}"
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield http
        finished.set()
        http.shutdown()


@pytest.fixture
def server(cache, monkeypatch):
    """The origin of its `source`, which knows no store. Pauses go into `waits`, unspent."""
    with serving() as http:
        http.waits = []
        for setting in ("VPPBOOK_DATA", "VPPBOOK_MIRROR"):
            monkeypatch.delenv(setting, raising=False)
        monkeypatch.setenv("VPPBOOK_OFFLINE", "0")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(_http, "sleep", http.waits.append)
        monkeypatch.setattr(_http, "monotonic", lambda: sum(http.waits))
        checksums = {"in/file.txt": hashlib.sha256(CONTENT).hexdigest()}
        http.source = Source("set", "a/b", "c0", checksums, http.address, stores=())
        yield http


@pytest.fixture
def stores(server, monkeypatch):
    """Loopback stand-ins for jsDelivr, Software Heritage and a mirror, in the server's source."""
    with serving() as delivr, serving() as heritage, serving() as mirror:
        hosts = {"cdn.jsdelivr.net": delivr, "archive.softwareheritage.org": heritage}
        templates = [urlsplit(one) for one in _STORES]
        local = tuple(hosts[one.netloc].address + one.path for one in templates)
        server.source = replace(server.source, stores=local)
        monkeypatch.setenv("VPPBOOK_MIRROR", f"{mirror.address}/data/")
        yield delivr, heritage, mirror
