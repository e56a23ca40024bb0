"""How a host is reached: its address, any proxy, and the certificates that are trusted."""

import os
import ssl
from contextlib import suppress
from urllib.request import getproxies, proxy_bypass

import httpx
import truststore

from tariff.ground.errors import TariffError, shown

CONNECTIONS = 4
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
_NO_PROXY = {"all://localhost": None, "all://127.0.0.1": None, "all://[::1]": None}


def base_of(url: str | None) -> str | None:
    """Check the address of a mirror, and take off any slash at its end."""
    if url is None:
        return None
    with suppress(httpx.InvalidURL):
        parsed = httpx.URL(url)
        if parsed.scheme in ("http", "https") and parsed.host:
            return url.rstrip("/")
    raise TariffError(f"base URL {shown(url)} must begin with http:// or https://")


def client_for(base: str | None, timeout: float) -> httpx.Client:
    """An HTTP client. For a mirror on this machine it goes through no proxy."""
    is_local = base is not None and httpx.URL(base).host in _THIS_MACHINE
    trusted = _trusted_certificates()
    try:
        return httpx.Client(
            verify=trusted,
            timeout=timeout,
            limits=httpx.Limits(max_connections=CONNECTIONS),
            headers={"User-Agent": "nyiso-tariff"},
            mounts=_NO_PROXY if is_local else None,
        )
    except (ImportError, ValueError, httpx.InvalidURL) as error:
        # The setting itself is not shown, as it may hold a password.
        settings = sorted(name for name in os.environ if name.lower().endswith("_proxy"))
        advice = "write a proxy like http://proxy.example:8080, and NO_PROXY as a list of hosts"
        if isinstance(error, ImportError):
            advice = 'a SOCKS proxy needs pip install "httpx[socks]"'
        where = " or ".join(settings) or "your system's settings"
        raise TariffError(f"the proxy setting in {where} cannot be used: {advice}") from None


def _trusted_certificates() -> ssl.SSLContext:
    """The system's trust store, and any private authority that SSL_CERT_FILE names."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if file := os.environ.get("SSL_CERT_FILE"):
        try:
            context.load_verify_locations(file)
        except OSError:
            cause = "is not a file of certificates in PEM form"
            raise TariffError(f"SSL_CERT_FILE names {file}, which {cause}") from None
    return context


def cause_of(error: Exception, url: httpx.URL) -> str:
    """Why a request failed, with what to do if a certificate or a proxy is to blame."""
    cause = str(error) or type(error).__name__
    if not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError):
        return cause
    if "certificate" in cause.lower():
        return (
            f"its certificate is not trusted ({cause}); if a private authority signed it, name "
            "that authority's certificate in SSL_CERT_FILE"
        )
    has_proxy = not getproxies().keys().isdisjoint([url.scheme, "all"])
    if has_proxy and url.host not in _THIS_MACHINE and not proxy_bypass(url.host):
        return f"it could not be reached through your proxy ({cause}); check the proxy setting"
    return cause
