"""Small markets, solutions claimed for them, and made-up days of masked bids."""

import json
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import tariff
from tests.support.bid_files import genbids
from tests.support.cases import unit
from tests.support.common import NEW_YORK, stamps, write

SERVICES = ("energy", "regulation", "spinning", "ten_minute", "thirty_minute")
NO_RESERVE = dict.fromkeys(("spinning_mw", "ten_minute_mw", "thirty_minute_mw", "regulation_mw"), 0)
DYNAMIC = {"edition": "draft-dynamic", "contingencies_mw": [0, 0]}
DAY = "2019-12-01"


def energy_only(name, mw, price, **more):
    """A quick unit that needs no Availability Bid and holds no reserve."""
    return unit(name, mw, price, **{"response_rate": 1000, "disqualified": True} | more)


BIG = energy_only("BIG", 1000, 50)


def market(*resources, load=500, **more):
    given = {"format": 1, "edition": "2021-07", "market": "real_time", "load_mw": {"A": load}}
    return given | {"resources": list(resources)} | more


def over_time(run, *resources, loads=(500,), **more):
    kind = "day_ahead" if run == "scuc" else "real_time"
    intervals = [{"load_mw": {"A": mw}} for mw in loads]
    return market(*resources, run=run, market=kind, intervals=intervals) | more


def schedule(energy=0, **others):
    amounts = {"energy": energy} | others
    return {f"{service}_mw": amounts.get(service, 0) for service in SERVICES}


def claim(schedules, price=50, shadow=None, **more):
    """One interval of a solution. A bare number is a schedule of energy alone."""
    full = {name: mw if isinstance(mw, dict) else schedule(mw) for name, mw in schedules.items()}
    return {"schedules": full, "reference_price": price, "shadow_prices": shadow or {}} | more


def with_big(schedules, price=50, shadow=None, **more):
    """The same, with BIG making up the energy to 500 MW."""
    given = claim(schedules)["schedules"]
    rest = 500 - sum(Fraction(str(each["energy_mw"])) for each in given.values())
    return claim(given | {"BIG": rest}, price, shadow, **more)


def objections(case, solution, check=None, about="", tolerance="0.1", **options):
    """Those of one check that mention `about`. A list is a solution for each interval."""
    if isinstance(solution, list):
        solution = {"intervals": solution}
    found = tariff.verify(case, solution, tolerance=tolerance, **options).findings
    return [each for each in found if check in (None, each.check) and about in each.message]


def sole(found, section, *parts):
    """The one objection, which must cite this section and have these parts, in order."""
    assert [each.section for each in found] == [section], found
    rest = f" {found[0].message}"
    for part in parts:
        assert f" {part}" in rest, found[0].message
        rest = rest.partition(f" {part}")[2]
    return found[0]


def hours_of(day=DAY):
    return [hour for hour in stamps(f"{day} 00:00", 25, 60) if f"{hour:%F}" == day]


def bid_rows(name, bid, hours=range(24), day=DAY):
    """One generator's bid in each of these hours of the day, stamped in UTC as NYISO does."""
    start = datetime.fromisoformat(day).replace(tzinfo=NEW_YORK).astimezone(UTC)
    times = (f"{start + timedelta(hours=hour):%d%b%Y:%H:%M:%S}".upper() for hour in hours)
    return [bid | {"Masked Gen ID": name, "Date Time": time} for time in times]


def load_file(folder, by_zone, day=DAY, name="load.csv"):
    """The same load in every hour: MW by zone, or one number for the state."""
    if isinstance(by_zone, dict):
        header, cells = "zone,load_mw", [f"{zone},{mw}" for zone, mw in by_zone.items()]
    else:
        header, cells = "load_mw", [by_zone]
    lines = [f"{hour.isoformat()},{cell}" for hour in hours_of(day) for cell in cells]
    return write(folder, name, "\n".join([f"hour_beginning,{header}", *lines, ""]))


def replayed(folder, rows, load=50, ucdata=(), day=DAY, assume=NO_RESERVE, **options):
    """`ucdata` has rows of generator, run hours, down hours and start-up bid."""
    files = [write(folder, "genbids.csv", genbids(*rows))]
    if ucdata:
        header = "Masked Gen ID,Min Run Time,Min Down Time,Start Up bid Cost 1"
        lines = [",".join(map(str, row)) for row in ucdata]
        files.append(write(folder, "ucdata.csv", "\n".join([header, *lines, ""])))
    return tariff.replay(files, day, load_file(folder, load, day), assume=assume, **options)


def written_case(result, folder):
    """The case that a replay cleared, with its amounts as floats."""

    def as_number(name, value):
        is_amount = isinstance(value, str) and value.lstrip("-").replace(".", "").isdigit()
        return float(value) if is_amount and name != "name" else value

    result.write_case(folder / "case.json")
    return json.loads(
        (folder / "case.json").read_text(),
        object_hook=lambda table: {name: as_number(name, value) for name, value in table.items()},
    )


def offers_by_hour(result, folder):
    intervals = written_case(result, folder)["intervals"]
    return [{offer["name"]: offer for offer in each["resources"]} for each in intervals]
