"""The desk: local pages over the public functions. Its libraries are an extra."""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING

from tariff.ground.errors import missing_extra

if TYPE_CHECKING:
    from tariff.desk.server import Desk

_LIBRARIES = ("flask", "waitress", "markdown_it", "pygments", "matplotlib", "xlsxwriter")


def web(
    port: int | None = None,
    *,
    base_url: str | None = None,
    to: str | os.PathLike[str] | None = None,
) -> "Desk":
    """Start serving the pages to this computer. Open the result's `url`, and `close` it when done.

    port: by default 8765, or any free one if that is taken. 0 picks a free one.
    base_url, to: as for `fetch`, for the checks that download prices.
    """
    if not all(map(find_spec, _LIBRARIES)):
        raise missing_extra("tariff web", "web")
    from tariff.desk.server import Desk

    return Desk(port, {"base_url": base_url, "to": to})
