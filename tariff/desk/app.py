"""The Flask application: its pages, its templates' helpers, and what a failed request is told."""

import os
from importlib.metadata import version

import jinja2
from flask import Flask, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from tariff.catalog.index import about, evidence, listed_section
from tariff.desk.check_pages import findings, layout, outcome, payments, prices, start
from tariff.desk.guard import Guard
from tariff.desk.rule_pages import api, curves, manual, rulebook
from tariff.desk.work.uploads import MOST_IN_AN_UPLOAD, TOO_LARGE
from tariff.desk.work.workroom import Workroom
from tariff.findings.unchecked import count
from tariff.ground.clock import stamp
from tariff.ground.errors import TariffError, message_of
from tariff.ground.market import zone_list
from tariff.ground.names import as_label, in_prose, sentence
from tariff.ground.numbers import decimal, dollars, rounded
from tariff.ground.rulebook import edition_names, readings
from tariff.ground.values import plain
from tariff.reports.content import DISCLAIMER
from tariff.reports.listing import is_cited, is_number, text_of

_PAGES = (start, outcome, findings, prices, payments, layout, rulebook, curves, manual, api)
_FILTERS = (
    about,
    as_label,
    decimal,
    dollars,
    evidence,
    in_prose,
    listed_section,
    plain,
    rounded,
    sentence,
    stamp,
    zone_list,
)
_OWN_WORDS = {
    404: "There is no such page. A check is forgotten when `tariff web` stops.",
    413: TOO_LARGE,
}


def create_app(guard: Guard, workroom: Workroom) -> Flask:
    app = Flask(__package__)
    app.config.update(
        MAX_CONTENT_LENGTH=MOST_IN_AN_UPLOAD, MAX_FORM_MEMORY_SIZE=2 << 20, MAX_FORM_PARTS=2000
    )
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.extensions["workroom"] = workroom
    app.before_request(guard.admit)
    app.after_request(guard.seal)
    app.register_error_handler(Exception, _refusal)
    for module in _PAGES:
        app.register_blueprint(module.pages)
    _furnish(app.jinja_env)
    return app


def _furnish(templates: jinja2.Environment) -> None:
    templates.trim_blocks = True
    templates.lstrip_blocks = True
    templates.undefined = jinja2.StrictUndefined
    templates.filters |= {function.__name__: function for function in _FILTERS}
    templates.filters |= {"counted": count, "text": text_of}
    templates.tests |= {"numeric": is_number, "cited": is_cited}
    templates.globals |= {
        "DISCLAIMER": DISCLAIMER,
        "EDITIONS": edition_names(),
        "MOST_IN_AN_UPLOAD": MOST_IN_AN_UPLOAD,
        "READINGS": readings(),
        "TOO_LARGE": TOO_LARGE,
        "VERSION": version("nyiso-tariff"),
    }


def _refusal(error: Exception) -> ResponseReturnValue:
    """A page, or JSON for a program, that says what went wrong. The server carries on."""
    if isinstance(error, HTTPException):
        status = error.code or 500
        is_stock = error.description == type(error).description
        message = (is_stock and _OWN_WORDS.get(status)) or str(error.description)
    else:
        status = 400 if isinstance(error, TariffError) else 500
        if status == 500 and os.environ.get("TARIFF_DEBUG"):
            raise error
        message = start.workroom().without_paths(message_of(error))
    if request.path.startswith("/api/"):
        return {"error": message}, status
    return render_template("refusal.html", message=message, status=status), status
