"""A check's first page: its progress, and then its outcome or its error. Also its downloads."""

import io
import json
import tempfile
from pathlib import Path
from typing import Any, TypeVar

from flask import Blueprint, Response, abort, send_file

from tariff.desk.check_pages.start import check_at, checked_at, render
from tariff.desk.work.options import options_of
from tariff.reports import write_report

pages = Blueprint("outcome", __name__, url_prefix="/checks/<key>")
_PAUSE = 0.3  # seconds for which a request waits, in case the run is about to end
T = TypeVar("T")


@pages.get("")
def show(key: str) -> str:
    check = check_at(key)
    run = check.run
    if not run.ended.wait(_PAUSE):
        return render("progress.html", check)
    if run.error:
        return render("error.html", check, options=options_of(run.job or "audit"))
    return render("outcome.html", check)


@pages.get("/progress")
def progress(key: str) -> dict[str, Any]:
    run = check_at(key).run
    return {"ended": run.ended.wait(_PAUSE), "doing": run.doing, "bar": run.bar}


@pages.get("/tables/<int:number>")
def table(key: str, number: int) -> str:
    check, checked = checked_at(key)
    return render("table.html", check, table=_numbered(checked.tables, number))


@pages.get("/pictures/<int:number>.png")
def picture(key: str, number: int) -> Response:
    _, checked = checked_at(key)
    image = _numbered([*checked.content.pictures], number).image
    return Response(image, mimetype="image/png")


@pages.get("/report.<any(html,xlsx):suffix>")
def report(key: str, suffix: str) -> Response:
    check, checked = checked_at(key)
    with check.lock, tempfile.TemporaryDirectory(dir=check.files.folder) as scratch:
        path = Path(scratch) / f"{check.run.job}-report.{suffix}"
        write_report(checked.result, path)
        return download(path.read_bytes(), path.name)


@pages.get("/result.json")
def as_json(key: str) -> Response:
    check, checked = checked_at(key)
    text = json.dumps(checked.result.to_json(), indent=2)
    return download(text.encode(), f"{check.run.job}-result.json")


@pages.get("/files.zip")
def files(key: str) -> Response:
    check = check_at(key)
    archive = io.BytesIO()
    with check.lock:
        check.files.zip_into(archive)
    return download(archive.getvalue(), "checked-files.zip")


def download(data: bytes, name: str) -> Response:
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)


def _numbered(items: list[T], number: int) -> T:
    return items[number] if number < len(items) else abort(404)
