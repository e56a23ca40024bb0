"""Getting one file over HTTP, whole or not at all. Nothing else in the package uses the network."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from threading import Event
from typing import NamedTuple

import httpx
from attrs import Factory, define

from tariff.postings.connection import cause_of

ATTEMPTS = 5
BACKOFF = 0.25  # seconds before the second attempt; it doubles each time
LONGEST_WAIT = 60  # seconds that a host may ask for with Retry-After
GIVE_UP = 4  # files in a row that a host may fail before it is left alone
MAX_BYTES = 1 << 28
_PATIENCE = 15  # a whole reply may take this many timeouts


class Failed(Exception):
    """A file could not be had. The message says why."""


class Reply(NamedTuple):
    data: bytes
    framed: bool  # the server said where it ends, so a cut would have shown


class _Host(NamedTuple):
    """What failures are counted against. One mirror stands in for both of NYISO's hosts."""

    name: str
    monthly: bool


@define
class Downloader:
    """Gets files for several threads, tries again after a failure, and gives up on a dead host."""

    timeout: float
    client: httpx.Client
    stopped: Event = Factory(Event)
    _failures: Counter[_Host] = Factory(Counter)
    _closed_until: dict[str, float] = Factory(dict)  # by host, as it asked with Retry-After

    def get(self, url: str, is_whole: Callable[[bytes], bool]) -> bytes | None:
        """The file, or None if the host has none. `is_whole` raises Failed for a bad one.

        A reply that only may be cut is believed when it comes twice.
        """
        address = httpx.URL(url)
        host = _Host(address.host, monthly=address.path.startswith("/public/"))
        earlier = None
        cause = "it has failed too often"
        for attempt in range(ATTEMPTS):
            pause = BACKOFF * 2 ** (attempt - 1) if attempt else 0
            if self._failures[host] >= GIVE_UP or self.stopped.wait(pause):
                break
            self._wait_as_asked(host.name)
            try:
                reply = self._once(url)
                if reply is None or _is_believed(reply, is_whole(reply.data), earlier):
                    self._failures[host] = 0
                    return reply.data if reply else None
                earlier = reply.data
                cause = "the reply was cut short"
            except (Failed, httpx.HTTPError, httpx.InvalidURL) as error:
                cause = cause_of(error, address)
        self._failures[host] += 1
        raise Failed(f"{host.name}: {cause}")

    def _wait_as_asked(self, host: str) -> None:
        """Every thread waits. Raises Failed if that would take too long."""
        while (seconds := self._closed_until.get(host, 0) - time.monotonic()) > 0:
            if seconds > LONGEST_WAIT:
                raise Failed(
                    f"{host}: it asks for a longer wait than the limit of {LONGEST_WAIT} seconds; "
                    "try again later"
                )
            if self.stopped.wait(seconds):
                raise Failed("the fetch was stopped")

    def _once(self, url: str, redirects: int = 3) -> Reply | None:
        """One attempt, which follows a few redirects if they are safe."""
        deadline = time.monotonic() + _PATIENCE * self.timeout
        with self.client.stream("GET", url) as response:
            onward = response.next_request
            if onward is None:
                return self._read(response, deadline)
        same_host = onward.url.host == response.url.host
        no_less_secure = onward.url.scheme in ("https", response.url.scheme)
        if not (redirects and same_host and no_less_secure):
            raise Failed(f"it was redirected to {onward.url}, which is not followed")
        return self._once(str(onward.url), redirects - 1)

    def _read(self, response: httpx.Response, deadline: float) -> Reply | None:
        """The body of a response, or None if the host says that it has no such file."""
        if response.status_code in (404, 410):
            return None
        if response.status_code != 200:
            host = response.url.host
            opens = time.monotonic() + _seconds_asked(response.headers.get("retry-after", ""))
            self._closed_until[host] = max(opens, self._closed_until.get(host, 0))
            raise Failed(f"the host answered {response.status_code}")
        data = bytearray()
        for chunk in response.iter_bytes():
            data += chunk
            if len(data) > MAX_BYTES or time.monotonic() > deadline or self.stopped.is_set():
                raise Failed("the reply was too long or too slow")
        framing = {"content-length", "transfer-encoding"} & response.headers.keys()
        return Reply(bytes(data), bool(framing))


def _seconds_asked(retry_after: str) -> float:
    """The header gives seconds or a date. One that cannot be read asks for nothing."""
    if retry_after.isascii() and retry_after.strip().isdigit():
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        when = parsedate_to_datetime(retry_after)
        return (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    return 0


def _is_believed(reply: Reply, looks_whole: bool, earlier: bytes | None) -> bool:
    """A reply must both look whole and be framed, or be one of those and have come before."""
    if reply.data == earlier:
        return looks_whole or reply.framed
    return looks_whole and reply.framed
