"""Beginning, changing and deleting a check, and what all its pages need."""

from typing import Any, cast

from flask import Blueprint, abort, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from tariff.desk.work.checked import Checked
from tariff.desk.work.options import Job, options_of, read_options
from tariff.desk.work.samples import SAMPLES
from tariff.desk.work.uploads import Upload
from tariff.desk.work.workroom import Check, Workroom
from tariff.findings.spans import Span
from tariff.ground.errors import unknown
from tariff.ground.numbers import require
from tariff.ground.values import reader

pages = Blueprint("start", __name__)


def workroom() -> Workroom:
    return cast(Workroom, current_app.extensions["workroom"])


def check_at(key: str) -> Check:
    return workroom().checks.get(key) or abort(404)


def checked_at(key: str) -> tuple[Check, Checked]:
    """A check that has a result. One that has none leads to its first page, which says why."""
    check = check_at(key)
    return check, check.run.checked or abort(cast(Any, to_outcome(check)))


def to_outcome(check: Check) -> ResponseReturnValue:
    return redirect(url_for("outcome.show", key=check.key), 303)


def span_asked(extent: range) -> Span:
    """The span in the address, or else the shortest that holds all of a result's time."""
    key = request.args.get("span")
    return Span.around(extent) if key is None else Span.named(key)


def render(template: str, check: Check, **values: Any) -> str:
    run = check.run
    page = render_template(
        f"checks/{template}", check=check, run=run, checked=run.checked, **values
    )
    return workroom().without_paths(page)


@pages.get("/")
def home() -> str:
    checks = [*reversed(workroom().checks.values())]
    return render_template("checks/start.html", samples=SAMPLES, checks=checks)


@pages.post("/checks")
def begin() -> ResponseReturnValue:
    if name := request.form.get("example"):
        if name not in SAMPLES:
            raise unknown("example", name, SAMPLES)
        sample = SAMPLES[name]
        return to_outcome(workroom().begin(sample.uploads(), sample.options, sample.title))
    uploads = _uploads()
    options = read_options(request.form)
    require(bool(uploads) or "period" in options, "choose some files, or name a period")
    return to_outcome(workroom().begin(uploads, options))


@pages.get("/checks/<key>/files")
def files(key: str) -> str:
    check = check_at(key)
    return render("files.html", check, options=options_of(check.run.job or "audit"))


@pages.post("/checks/<key>/files")
def change(key: str) -> ResponseReturnValue:
    check = check_at(key)
    activations = request.form.get("activations", "?")
    workroom().run_again(
        check,
        lambda: workroom().add_files(check.files, _uploads(), request.form.getlist("remove")),
        options=read_options(request.form),
        asked_job=reader(Job | None, "job")(request.form.get("job") or None),
        asked_activations=None if activations == "?" else activations,
    )
    return to_outcome(check)


@pages.post("/checks/<key>/delete")
def delete(key: str) -> ResponseReturnValue:
    workroom().delete(check_at(key))
    return redirect(url_for(".home"), 303)


def _uploads() -> list[Upload]:
    given = request.files.getlist("files")
    return [Upload(file.filename, file.stream) for file in given if file.filename]
