"""How the one page, which imports no loader, gets the authors' files."""

from hashlib import sha256

import pytest

from tests.book.test_one_page import CELLS, run
from tests.data.replies import CONTENT, Reply
from vppbook.data._catalogue import AUTHORS

CHECKSUM = sha256(CONTENT).hexdigest()


@pytest.fixture
def page(server, monkeypatch, tmp_path):
    """The page's names once `fetch` is defined, with no copy of the data in reach."""
    monkeypatch.setenv("VPPBOOK_DATA", str(tmp_path))
    names, _ = run(CELLS[:2], monkeypatch)
    assert names["origin"] == f"{AUTHORS.host}/{AUTHORS.repository}/{AUTHORS.commit}"
    assert AUTHORS.checksums == {"demand.txt": names["demand_sum"], "wind.npy": names["wind_sum"]}
    names.update(origin=server.source.host, user_cache_path=lambda _: tmp_path / "cache")
    return names


@pytest.mark.parametrize("folder", [".", "paper", "cache/paper"])
def test_a_copy_is_used_and_an_altered_one_is_named(page, server, tmp_path, folder):
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    (tmp_path / folder / "wind.npy").write_bytes(CONTENT)
    assert page["fetch"]("wind.npy", CHECKSUM).read() == CONTENT
    with pytest.raises(ValueError, match=r"wind\.npy differs from the authors' file\.$"):
        page["fetch"]("wind.npy", page["wind_sum"])
    assert server.requests == []


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_the_text_file_may_have_either_line_end(page, tmp_path, line_end):
    pinned = CONTENT.replace(b"\n", b"\r\n")
    (tmp_path / "demand.txt").write_bytes(CONTENT.replace(b"\n", line_end))
    assert page["fetch"]("demand.txt", sha256(pinned).hexdigest()).read() == pinned


def test_it_downloads_unless_that_is_forbidden(page, server, monkeypatch):
    server.replies = [Reply(), Reply(404)]
    assert page["fetch"]("wind.npy", CHECKSUM).read() == CONTENT
    for offline in ("0", "1"):
        monkeypatch.setenv("VPPBOOK_OFFLINE", offline)
        with pytest.raises(OSError, match=r"demand\.txt is missing: save http"):
            page["fetch"]("demand.txt", CHECKSUM)
    assert server.requests == ["/wind.npy", "/demand.txt"]
