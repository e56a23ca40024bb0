"""Getting one file over HTTP, whole or not at all. Nothing else in the package uses the network."""

import time
from collections import Counter
from collections.abc import Callable
from threading import Event
from typing import NamedTuple

import httpx
from attrs import Factory, define

from tariff.ground.errors import TariffError, shown

ATTEMPTS = 5
BACKOFF = 0.25  # seconds before the second attempt; it doubles each time
CONNECTIONS = 4
GIVE_UP = 4  # files in a row that a host may fail before it is left alone
MAX_BYTES = 1 << 28
_PATIENCE = 15  # a whole reply may take this many timeouts


class Failed(Exception):
    """A file could not be had. The message says why."""


class Reply(NamedTuple):
    data: bytes
    framed: bool  # the server said where it ends, so a cut would have shown


def base_of(url: str | None) -> str | None:
    try:
        if url is None or (httpx.URL(url).scheme in ("http", "https") and httpx.URL(url).host):
            return url and url.rstrip("/")
    except httpx.InvalidURL:
        pass
    raise TariffError(f"base URL {shown(url)} must begin with http:// or https://")


@define
class Downloader:
    timeout: float
    client: httpx.Client
    stopped: Event = Factory(Event)
    _failures: Counter[str] = Factory(Counter)

    @staticmethod
    def client_for(base: str | None, timeout: float) -> httpx.Client:
        local = base is not None and httpx.URL(base).host in ("localhost", "127.0.0.1", "::1")
        return httpx.Client(
            timeout=timeout,
            limits=httpx.Limits(max_connections=CONNECTIONS),
            headers={"User-Agent": "nyiso-tariff"},
            mounts={"all://localhost": None, "all://127.0.0.1": None} if local else None,
        )

    def get(self, url: str, is_whole: Callable[[bytes], bool]) -> bytes | None:
        """The file, or None if the host has none. `is_whole` raises Failed for a bad one.

        A reply that only may be cut is believed when it comes twice.
        """
        host, earlier = f"{httpx.URL(url).host} {httpx.URL(url).path.startswith('/public/')}", None
        cause = "it has failed too often"
        for attempt in range(ATTEMPTS):
            pause = BACKOFF * 2 ** (attempt - 1) if attempt else 0
            if self._failures[host] >= GIVE_UP or self.stopped.wait(pause):
                break
            try:
                reply = self._once(url)
                whole = reply is None or is_whole(reply.data)
                if (
                    reply is None
                    or (whole and reply.framed)
                    or (reply.data == earlier and (whole or reply.framed))
                ):
                    self._failures[host] = 0
                    return reply and reply.data
                earlier, cause = reply.data, "the reply was cut short"
            except (Failed, httpx.HTTPError, httpx.InvalidURL) as error:
                cause = str(error) or type(error).__name__
        self._failures[host] += 1
        raise Failed(f"{httpx.URL(url).host}: {cause}")

    def _once(self, url: str, redirects: int = 3) -> Reply | None:
        deadline, data = time.monotonic() + _PATIENCE * self.timeout, bytearray()
        with self.client.stream("GET", url) as response:
            if (onward := response.next_request) is None:
                if response.status_code in (404, 410):
                    return None
                if response.status_code != 200:
                    raise Failed(f"the host answered {response.status_code}")
                for chunk in response.iter_bytes():
                    data += chunk
                    if (
                        len(data) > MAX_BYTES
                        or time.monotonic() > deadline
                        or self.stopped.is_set()
                    ):
                        raise Failed("the reply was too long or too slow")
                framing = {"content-length", "transfer-encoding"} & response.headers.keys()
                return Reply(bytes(data), bool(framing))
        safe = onward.url.host == response.url.host and onward.url.scheme in (
            "https",
            response.url.scheme,
        )
        if not redirects or not safe:
            raise Failed(f"it was redirected to {onward.url}, which is not followed")
        return self._once(str(onward.url), redirects - 1)
