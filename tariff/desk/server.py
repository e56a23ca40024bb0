"""The server, which listens on loopback only, and the private folder that lives as long as it."""

import atexit
import logging
import os
import socket
import threading
from collections.abc import Mapping
from typing import Any, Self

from waitress import wasyncore
from waitress.server import create_server

from tariff.desk.app import create_app
from tariff.desk.guard import LOOPBACK, Guard
from tariff.desk.work.uploads import MOST_IN_AN_UPLOAD
from tariff.desk.work.workroom import Workroom
from tariff.ground.errors import TariffError
from tariff.ground.values import FORMAT

USUAL_PORT = 8765
_THREADS = 8
_TURN = 0.1  # seconds between looks at whether to stop

logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns when requests must wait


class Desk:
    """A running server. `url` holds the token, without which no user's file can be reached."""

    def __init__(self, port: int | None, fetching: Mapping[str, Any]) -> None:
        listener = _listen(port)
        self.port: int = listener.getsockname()[1]
        guard = Guard(self.port)
        self.url = f"http://{LOOPBACK}:{self.port}/?token={guard.token}"
        self._launch_url = f"http://{LOOPBACK}:{self.port}/?token={guard.launch_token}"
        self._workroom = Workroom(fetching)
        self._app = create_app(guard, self._workroom)
        self._connections: dict[int, Any] = {}
        self._server = create_server(
            self._app,
            self._connections,
            sockets=[listener],
            threads=_THREADS,
            ident="tariff",
            max_request_body_size=2 * MOST_IN_AN_UPLOAD,  # below this, the page gives the refusal
        )
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def close(self) -> None:
        """Stop serving, and delete every file that was uploaded."""
        atexit.unregister(self.close)
        self._stopping.set()
        self._thread.join()
        self._workroom.close()

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, "url": self.url, "port": self.port}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _serve(self) -> None:
        while not self._stopping.is_set():
            wasyncore.loop(_TURN, map=self._connections, count=1)
        self._server.task_dispatcher.shutdown(timeout=2)
        wasyncore.close_all(self._connections)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OverflowError:
        raise TariffError("port: must be from 0 to 65535") from None
    except OSError as error:
        if port is None:
            return _listen(0)
        cause = os.strerror(error.errno or 0)
        raise TariffError(f"port {port}: {cause}; choose another, or 0 for any") from None
