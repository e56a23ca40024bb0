"""Who may ask what. Every request passes here before any page sees it."""

import secrets

from flask import Response, abort, g, request

LOOPBACK = "127.0.0.1"
_OPEN_TO_ALL = ("static", "rulebook", "curves", "manual", "api")  # they touch no user's files
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_NO_TOKEN = (
    "Your own files are reached only through the address that `tariff web` printed, which ends in "
    "a token. Open that address. The rulebook and the manual need no token."
)


class Guard:
    """Holds one server's tokens, and refuses requests that another site could have made."""

    def __init__(self, port: int) -> None:
        self.token = secrets.token_urlsafe(24)
        # Other users can see a browser's command line, so the token given there works only once.
        self.launch_token = secrets.token_urlsafe(24)
        self._is_launched = False
        self._cookie = f"tariff-{port}"
        names = (LOOPBACK, "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    def admit(self) -> None:
        host = request.headers.get("Host", "").lower()
        if host not in self._hosts:
            abort(403, "This server answers only to its own address.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "This request came from another site.")
        g.is_signing_in = self._has_token_in_address()
        if (request.blueprint or request.endpoint or "static") in _OPEN_TO_ALL:
            return
        if _is_made_by_another_site():
            abort(403, "This request came from another site.")
        in_header = request.headers.get("Authorization", "").partition(" ")[2]
        in_cookie = request.cookies.get(self._cookie, "")
        if not (g.is_signing_in or _same(in_header, self.token) or _same(in_cookie, self.token)):
            abort(403, _NO_TOKEN)

    def seal(self, response: Response) -> Response:
        """Add what keeps a browser from sharing, framing or storing an answer."""
        response.headers.update(_HEADERS)
        if request.endpoint != "static":
            response.headers["Cache-Control"] = "no-store"
        if g.get("is_signing_in"):
            response.set_cookie(self._cookie, self.token, httponly=True, samesite="Strict")
        return response

    def _has_token_in_address(self) -> bool:
        given = request.args.get("token", "")
        if not self._is_launched and _same(given, self.launch_token):
            self._is_launched = True
            return True
        return _same(given, self.token)


def _is_made_by_another_site() -> bool:
    """Another local port counts as another site. It may still link to a page."""
    if request.headers.get("Sec-Fetch-Site") not in ("cross-site", "same-site"):
        return False
    return request.method != "GET" or request.headers.get("Sec-Fetch-Dest") != "document"


def _same(given: str, token: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), token.encode())
