"""The public surface as a set of facts, one to a line. A later release may only add to them."""

import inspect
import json
import sys
import tempfile
from collections.abc import Mapping
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import attrs
import click

import tariff
from tariff.cli import main
from tests.release import made_up
from tests.support.common import run

MODULES = ("", ".reserves", ".regulation", ".energy", ".strategies", ".testing")
OF_AN_EDITION = ("name", "description", "in_force_from")
KEYED_BY_NAME = (
    *("schedules", "prices", "readings", "totals", "values", "lbmp"),
    *("online", "base_points"),
)
WRONG = [sys.executable, "-c", "import sys\nfor n, _ in enumerate(sys.stdin, 1):\n"
         " print('{\"id\": %d, \"result\": 1}' % n, flush=True)"]  # fmt: skip
SETTLE = (
    "settle --day-ahead samples/made-up-day-ahead.csv --real-time samples/made-up-real-time.csv "
    "--prices samples/made-up-damasp.csv --prices samples/made-up-rtasp.csv"
)
CASE = "samples/made-up-ordinary.json"
DAY = "samples/made-up-day.json"
BLOCK = "samples/made-up-block.json"
IN_DOUBT = ("--resources", "doubtful.csv")  # so that a settlement has a caveat
COMMANDS = {
    "examples": ["examples", "samples"],
    "audit": ["audit", "--example", "faulty"],
    "settle": ["settle", "--example", "faulty", "--by", "resource,hour,product,settlement",
               *IN_DOUBT],
    "explain": ["settle", "--example", "--explain", "UNIT 1", "2024-07-16 17:00", *IN_DOUBT],
    "clear": ["clear", CASE, "--compare", "2016-06"],
    "verify": ["clear", CASE, "--verify", "wrong.json"],
    "eval": ["eval", "scarcity_mapping", "--input", '{"zones": ["F"]}', "--explain"],
    "curve": ["curve"],
    "rules": ["rules", "balancing_payment"],
    "sections": ["rules", "15.4.8"],
    "diff": ["diff", "2019-06", "2021-06"],
    "prove": ["prove", "--edition", "draft-2003"],
    "conform": ["conform", "--rule", "day_ahead_payment", "--examples", "1", "--", *WRONG],
    "vectors": ["vectors", "--rule", "day_ahead_payment", "--edition", "2021-07"],
    "bids": ["audit", "genbids.csv"],
    "scuc": ["clear", DAY],
    "rtd": ["clear", BLOCK],
    "replay": ["replay", "genbids.csv", "--day", "2019-12-01", "--load", "load.csv",
               "--prices", "damlbmp_zone.csv"],
}  # fmt: skip


def _arguments(name, function):
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({p.name})"
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.VAR_POSITIONAL):
            yield f"{name}({p.name}) is argument {place}"
        if p.default is not p.empty:
            yield f"{name}({p.name}) defaults to {p.default}"
        elif p.kind is not p.VAR_POSITIONAL and p.name != "edition":
            yield f"! {name}({p.name}) is required"


def names():
    for module in (import_module(f"tariff{suffix}") for suffix in MODULES):
        for name in module.__all__:
            yield (path := f"{module.__name__}.{name}")
            if not inspect.isclass(value := getattr(module, name)):
                yield from _arguments(path, value)
    for rule in tariff.rulebook_index()["rules"]:
        yield from (f"{rule['name']} is in {edition}" for edition in rule["editions"])


def flags():
    for name in main.list_commands(None):
        for p in main.get_command(None, name).params:
            for word in p.opts if isinstance(p, click.Option) else [f"argument {p.nargs}"]:
                yield f"tariff {name} {word}"
                yield from (f"tariff {name} {word} {c}" for c in getattr(p.type, "choices", ()))
                yield from [f"tariff {name} {word} repeats"] * p.multiple
                yield from [f"! tariff {name} {word} is required"] * p.required


def _members(path, value):
    """The fields and methods of a result, and of everything inside it."""
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _members(f"{path}[]", item)
    elif attrs.has(type(value)):
        public = [name for name in dir(value) if name[0] != "_"]
        for name in OF_AN_EDITION if isinstance(value, tariff.Edition) else public:
            yield f"{path}.{name}"
            member = getattr(value, name)
            yield from (_arguments if callable(member) else _members)(f"{path}.{name}", member)


def results(url):
    prices = ["samples/made-up-damasp.csv", "samples/made-up-rtasp.csv"]
    schedules = "samples/made-up-day-ahead.csv", "samples/made-up-real-time.csv"
    settled = tariff.settle(*schedules, prices, statement="samples/made-up-faulty-statement.csv")
    resource = {"kind": "generator", "bid_mode": "iso_committed_fixed", "online": True}
    found = {
        "audit": tariff.audit(prices),
        "settle": settled,
        "explain": settled.explain("UNIT 1", "2024-07-16 17:00"),
        "clear": tariff.clear(CASE),
        "verify": tariff.verify(CASE, "wrong.json"),
        "conform": tariff.conform(WRONG, rules=["day_ahead_payment"], examples=1),
        "prove": tariff.prove("draft-2003"),
        "curve": tariff.curve(),
        "diff": tariff.diff("2019-06", "2021-06"),
        "edition": tariff.edition(),
        "evaluate": tariff.evaluate("scarcity_mapping", {"zones": ["F"]}),
        "reserve_eligibility": tariff.reserves.reserve_eligibility(resource, "spinning"),
        "bids": tariff.audit("genbids.csv"),
        "scuc": tariff.clear(DAY),
        "rtd": tariff.clear(BLOCK),
        "replay": tariff.replay("genbids.csv", "2019-12-01", "load.csv", prices="damlbmp_zone.csv"),
        "fetch": tariff.fetch("2024-07-15..2024-07-16", reports="damasp", to="held", base_url=url),
    }
    for name, value in found.items():
        yield from _members(f"{name}()", value)
    for name, frame in (
        ("shadow_prices", found["audit"].shadow_prices()),
        ("lines", settled.lines()),
    ):
        yield from (f"{name}() has {column} as {kind}" for column, kind in frame.schema.items())


def _fields(path, value):
    if isinstance(value, dict):
        named = path.endswith(KEYED_BY_NAME)
        for key, item in value.items():
            yield from _fields(f"{path}.{'*' if named else key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _fields(f"{path}[]", item)
    elif value is not None:
        yield f"{path} is {type(value).__name__}"


def documents(url):
    fetch = ["fetch", "2024-07-15..2024-07-16", "--reports", "damasp", "--to", "held"]
    for name, (command, *words) in (COMMANDS | {"fetch": [*fetch, "--base-url", url]}).items():
        if name == "audit":
            header, *rows = Path("samples/made-up-resources.csv").read_text().splitlines()
            Path("doubtful.csv").write_text(f"{header},Status\n" + ",Retired\n".join([*rows, ""]))
        if name == "verify":
            wrong = tariff.clear(CASE).to_json() | {"reference_price": "1"}
            Path("wrong.json").write_text(json.dumps(wrong))
        yield from _fields(
            f"json {name}", json.loads(run(command, "--format", "json", *words).stdout)
        )


def facts():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        made_up.write_bids_for_a_day(Path(folder))
        with made_up.host(made_up.daily_prices(16)) as url:
            return {*names(), *flags(), *documents(url), *results(url)}
