"""Recognising a pinned file."""

from hashlib import sha256


def as_pinned(content: bytes, checksum: str) -> bytes | None:
    """The bytes with this SHA-256 checksum, if `content` differs from them in line ends at most.

    Git on Windows changes the line ends of a text file when it checks it out.
    """
    if sha256(content).hexdigest() == checksum:
        return content
    if b"\0" in content:  # It is no text, so such a change would have damaged it.
        return None
    unix = content.replace(b"\r\n", b"\n")
    forms = (unix, unix.replace(b"\n", b"\r\n"))
    return next((form for form in forms if sha256(form).hexdigest() == checksum), None)
