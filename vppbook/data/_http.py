"""Downloading one file from the first of several sources that has it.

It is patient with a busy server, and quick to give up without a network.

urllib3's own retries would not serve. They end once a reply has begun, so they miss a cut or
corrupt file, and they have no limit on the total wait.
"""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from time import monotonic, sleep, time
from urllib.parse import urlsplit

import requests
from requests.exceptions import ChunkedEncodingError, ConnectTimeout
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError, ReadTimeoutError

from vppbook import __version__
from vppbook.data._batch import Batch
from vppbook.data._checksums import as_pinned

CONNECT_SECONDS = 4
SILENCE_SECONDS = 30
PATIENCE_SECONDS = 120
"""No attempt starts later than this."""
ATTEMPTS = 5
_TOO_MANY_REQUESTS = 429
_BUSY = (408, 500, 502, 503, 504)
_GONE = (404, 410, 451)
# GitHub's limit on downloads without a login is reported to last up to this long.
_USUAL_LIMIT_SECONDS = 30 * 60
# A server that asks for a longer wait is not believed.
_LONGEST_WAIT_SECONDS = 24 * 60 * 60


class DownloadError(Exception):
    """The file did not arrive, for the `cause` given, and `advice` says when to try again.

    `affects_host` is true if the host's other files would fail in the same way, and `is_gone` if
    the source no longer has the file. Another attempt may succeed after `wait` seconds, unless that
    is None.
    """

    def __init__(
        self,
        cause: str,
        advice: str = "try again in a few minutes",
        *,
        affects_host: bool = False,
        is_gone: bool = False,
        wait: float | None = None,
    ) -> None:
        super().__init__(cause)
        self.advice = advice
        self.affects_host = affects_host
        self.is_gone = is_gone
        self.wait = wait


class _NoConnectionError(DownloadError):
    """Connecting timed out, which is a passing fault only if there is a network."""


def get(addresses: Sequence[str], checksum: str, batch: Batch) -> bytes:
    """The content that has this SHA-256 checksum. The first address is the file's origin.

    Every source is asked before any is waited for, and the pause doubles after each such round.
    """
    errors = {
        address: DownloadError(*batch.given_up[_host(address)])
        for address in addresses
        if _host(address) in batch.given_up
    }
    due = [address for address in addresses if address not in errors]
    deadline = monotonic() + PATIENCE_SECONDS
    for attempt in range(1, ATTEMPTS + 1):
        for address in sorted(due, key=lambda one: _host(one) in batch.troubled):
            if attempt == 1 and address in errors and errors[address].affects_host:
                continue  # A source that is listed twice has just failed as a whole.
            try:
                return _content(_request(address, batch), address, checksum)
            except DownloadError as error:
                errors[address] = error
                if attempt > 1:
                    error.args = (f"{error} ({attempt} attempts)",)
                if error.affects_host:
                    batch.troubled.add(_host(address))
        pauses = {
            address: max(wait, 2 ** (attempt - 1))
            for address in due
            if (wait := errors[address].wait) is not None
            and (batch.is_online or not isinstance(errors[address], _NoConnectionError))
        }
        due = [address for address, pause in pauses.items() if monotonic() + pause <= deadline]
        if not due or attempt == ATTEMPTS:
            break
        pause = max(pauses[address] for address in due)
        logging.getLogger("vppbook").warning("%s. Trying again in %.0f s.", errors[due[0]], pause)
        sleep(pause)
    raise _verdict({address: errors[address] for address in addresses}, batch)


def _verdict(errors: dict[str, DownloadError], batch: Batch) -> DownloadError:
    """One error for all of a file's sources. The batch gives up on the hosts that were at fault."""
    for address, error in errors.items():
        if error.affects_host:
            batch.given_up.setdefault(_host(address), (str(error), error.advice))
    (_, origin), *others = errors.items()
    cause = str(origin)
    if others:
        briefly = (str(error).replace(address, _host(address)) for address, error in others)
        cause += f", and no other source helped ({'; '.join(briefly)})"
    hopeful = next((error for error in errors.values() if error.wait is not None), origin)
    return DownloadError(cause, hopeful.advice, is_gone=origin.is_gone)


def _request(address: str, batch: Batch) -> requests.Response:
    """The server's whole reply, whatever its status."""
    headers = {"User-Agent": f"vppbook/{__version__}"}
    try:
        reply = requests.get(address, headers=headers, timeout=(CONNECT_SECONDS, SILENCE_SECONDS))
    except (requests.ConnectionError, requests.Timeout, ChunkedEncodingError) as error:
        fault = error.args[0]
        # This is how urllib3 reports that no connection was made: no network, proxy or certificate.
        if isinstance(fault, MaxRetryError):
            cause = f"{_host(address)} cannot be reached ({_first_cause(error)})"
            advice = "try again once it can"
            if isinstance(error, ConnectTimeout):
                raise _NoConnectionError(cause, advice, affects_host=True, wait=0) from error
            raise DownloadError(cause, advice, affects_host=True) from error
        if isinstance(fault, ReadTimeoutError):
            cause = f"{_host(address)} went silent"
            raise DownloadError(cause, affects_host=True, wait=0) from error
        raise DownloadError(f"the connection to {address} was cut", wait=0) from error
    except OSError as error:
        cause = f"{address} cannot be read ({error})"
        raise DownloadError(cause, "try again on another network") from error
    batch.is_online = True
    return reply


def _content(reply: requests.Response, address: str, checksum: str) -> bytes:
    """The reply's body, if it is the pinned file."""
    if not reply.ok:
        raise _refusal(reply, address)
    if content := as_pinned(reply.content, checksum):
        return content
    if "html" in reply.headers.get("Content-Type", "") or reply.content.lstrip().startswith(b"<"):
        cause = f"{address} gave a web page, perhaps a sign-in page or a check for robots"
        raise DownloadError(cause, "try again once you have signed in")
    raise DownloadError(f"{address} arrived corrupt or incomplete, with the wrong checksum", wait=0)


def _refusal(reply: requests.Response, address: str) -> DownloadError:
    """The error for a reply whose status is a failure."""
    status, wait = f"HTTP {reply.status_code} {reply.reason}".strip(), _asked_wait(reply)
    if wait or reply.status_code == _TOO_MANY_REQUESTS:
        cause = f"{_host(address)} is limiting downloads, with {status}"
        advice = f"try again after {_time_in(wait or _USUAL_LIMIT_SECONDS)}"
        return DownloadError(cause, advice, affects_host=True, wait=wait)
    if reply.status_code in _BUSY:
        return DownloadError(f"{address} answered {status}", wait=0)
    advice = "waiting is unlikely to help, but VPPBOOK_MIRROR can name another source"
    return DownloadError(f"{address} answered {status}", advice, is_gone=reply.status_code in _GONE)


def _asked_wait(reply: requests.Response) -> float:
    """The seconds that the reply's headers ask us to wait; zero if none does so legibly."""
    try:
        asked = Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
        # Software Heritage sends this time with every reply, and not only with a refusal.
        if reply.status_code == _TOO_MANY_REQUESTS:
            asked = max(asked, int(reply.headers.get("X-RateLimit-Reset", "0")) - time())
    except (InvalidHeader, ValueError, OverflowError):
        return 0
    return min(asked, _LONGEST_WAIT_SECONDS)


def _time_in(seconds: float) -> str:
    """The local time that many seconds from now, rounded up to a minute."""
    then = (datetime.now(UTC) + timedelta(seconds=seconds, minutes=1)).astimezone()
    return f"{then:%H:%M %Z} on {then.day} {then:%B}"


def _host(address: str) -> str:
    return urlsplit(address).netloc


def _first_cause(error: BaseException) -> str:
    """The system's own words for a failure, which the libraries wrap in several layers."""
    while isinstance(earlier := error.__cause__ or error.__context__, OSError | HTTPError):
        error = earlier
    return getattr(error, "strerror", None) or str(error)
