"""Small made-up files for an audit, and short ways to read its result."""

from datetime import datetime

import tariff
from tests.support.common import NEW_YORK, ZONES, price_text, write

EVERY, EAST, SENY = "ABCDEFGHIJK", "FGHIJK", "GHIJK"
USUAL = (6, 4, 1, 8, 0)  # spinning, 10-minute, 30-minute, regulation capacity and movement
PICKUP = ("NYISO has initiated reserve pick-up.", "NYISO has terminated reserve pick-up.")
ALERT = tuple(
    f"**System {word} operating in thunderstorm alert.**" for word in ("now", "no longer")
)


def at(when):
    """A New York time. One with no date is on 19 July 2022."""
    text = when if "-" in when else f"2022-07-19 {when}"
    return datetime.fromisoformat(text).replace(tzinfo=NEW_YORK)


def clock(time):
    return f"{time:%H:%M:%S}".removesuffix(":00")


def lifted(zones, amount):
    """An interval in which all three reserve prices of some zones are above the usual ones."""
    return dict.fromkeys(zones, (6 + amount, 4 + amount, 1 + amount, 8, 0))


def regulation(capacity, movement=0, zones=EVERY):
    """An interval with these regulation prices in some zones."""
    return dict.fromkeys(zones, (6, 4, 1, capacity, movement))


def _prices(intervals, day_ahead):
    if not isinstance(intervals, dict):
        intervals = {when: {} for when in intervals}
    by_time = {at(when): zones for when, zones in intervals.items()}

    def prices(time, zone):
        given = by_time[time].get(zone, USUAL)
        return given and (*given, *USUAL[len(given) :])

    return price_text(by_time, prices, day_ahead)


def real_time(intervals):
    """From a list of stamps, or each stamp's unusual zones. A zone that is None has no row."""
    return {"rtasp.csv": _prices(intervals, day_ahead=False)}


def day_ahead(hours):
    return {"damasp.csv": _prices(hours, day_ahead=True)}


def without_last_columns(files, number):
    """The same prices, less the movement price and then the capacity price."""
    return {
        name: "\n".join(line.rsplit(",", number)[0] for line in text.splitlines())
        for name, text in files.items()
    }


def lbmps(intervals, zones=EVERY):
    """Real-time LBMP, losses and posted congestion: $30, $0 and $0 in a zone that is not given."""
    costs = "Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
    lines = [f"Time Stamp,Time Zone,Name,LBMP ($/MWHr),{costs}"]
    for when, given in intervals.items():
        for zone in zones:
            if parts := given.get(zone, (30, 0, 0)):
                amounts = ",".join(f"{part:.2f}" for part in parts)
                lines.append(f"{at(when):%m/%d/%Y %H:%M:%S,%Z},{ZONES[zone]},{amounts}")
    return {"realtime_zone.csv": "\n".join(lines)}


def events(texts, *spans):
    """A log with the first and last line of each span. A time of None is a lost line."""
    lines = ['"Timestamp","Message"']
    for span in spans:
        for when, text in zip(span, texts, strict=True):
            if when:
                lines.append(f'"{at(when):%m/%d/%Y} {when.split()[-1]}","{text}"')
    return {"RealTimeEvents.csv": "\n".join(lines)}


def messages(by_day):
    """The operator's messages, one on each of these days."""
    rows = (f'"{at(day):%d-%b-%Y} 10:36",""{text}""' for day, text in by_day.items())
    return {"OperMessages.csv": "\n".join(["Insert Time, Message", *rows])}


def calls(folder, *rows):
    """A list of activations, each as its zones, start and end."""
    lines = (f"{zones},{at(start):%F %T},{at(end):%F %T}" for zones, start, end in rows)
    return write(folder, "calls.csv", "\n".join(["zones,start,end", *lines, ""]))


def own_edition(folder, text):
    """An edition that differs from that of July 2021 as the text says."""
    head = 'format = 1\nextends = "2021-07"\ndescription = "Made up"\n'
    return write(folder, "mine.toml", head + text)


def saved(folder, files):
    return [write(folder, name, text) for name, text in files.items()]


def audit(folder, files, **options):
    return tariff.audit(saved(folder, files), **options)


def found(result, check):
    return [finding for finding in result.findings if finding.check == check]


def says(lines, words):
    return any(words in line for line in lines)
