"""A made-up book of hourly MW, and the ways in which people lay one out."""

import csv
import io
from collections import defaultdict
from datetime import datetime, timedelta
from fractions import Fraction

import xlsxwriter

from tests.blind.settlement_by_hand import PRODUCTS, cents
from tests.support.common import NEW_YORK, ZONES

HEADINGS = {
    "plain": [f"{product}_mw" for product in PRODUCTS],
    "usual": ["Spin (MW)", "10 Min Non-Spin MW", "30-Minute Reserve [MW]"],
}


def local(at):
    return datetime.fromtimestamp(at, NEW_YORK)


def _counted(at):
    midnight = local(at).replace(hour=0, fold=0)
    return int(at - midnight.timestamp()) // 3600


TIMES = {
    "stamp": lambda at: {"hour_beginning": f"{local(at):%Y-%m-%d %H:%M}"},
    "offset": lambda at: {"Interval Start": local(at).isoformat()},
    "end": lambda at: {"Interval End": local(at + 3600).isoformat()},
    "ending": lambda at: {"Date": f"{local(at):%m/%d/%Y}", "Hour Ending": local(at).hour + 1},
    "beginning": lambda at: {"Trade Date": local(at).date(), "HB": local(at).hour},
    "counted": lambda at: {"Date": local(at).date(), "HE": _counted(at) + 1},
    "marked": lambda at: {
        "Date": local(at).date(),
        "HE": f"{local(at).hour + 1}{'X' * local(at).fold}",
    },
    "apart": lambda at: {
        "Date": local(at).date(),
        "Start Time": f"{local(at):%H:%M}",
        "TZ": f"{local(at):%Z}",
    },
}
ORDERS = {
    "by resource": lambda item: item[0],
    "by time": lambda item: item[0][::-1],
    "newest first": lambda item: (-item[0][2], item[0]),
    "newest first on the clock": lambda item: (-local(item[0][2]).hour, item[0]),
    "by size": lambda item: (item[1], item[0]),
}


def laid_out(
    schedule, times="stamp", order="by resource", headings="plain", long=False, total=False
):
    """Rows as dicts, from MW by resource, zone and hour."""
    rows = []
    for (name, zone, at), mw in sorted(schedule.items(), key=ORDERS[order]):
        who = {"PTID" if name.isdigit() else "Unit": name, "Zone": zone, **TIMES[times](at)}
        amounts = dict(zip(HEADINGS[headings], mw, strict=False))
        if long:
            rows += [who | {"Product": heading, "MW": each} for heading, each in amounts.items()]
        else:
            rows.append(who | amounts)
    if long and order == "by resource":
        rows.sort(key=lambda row: row["Product"])
    if total:
        sums = {h: sum(row[h] for row in rows) for h in rows[0] if "mw" in h.lower()}
        rows.append({next(iter(rows[0])): "Grand Total", **sums})
    return rows


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def workbook(path, hidden=(), **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "m/d/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, headings := list(rows[0]))
            for index, row in enumerate(rows, 1):
                sheet.write_row(index, 0, [row.get(heading) for heading in headings])
            if name in hidden:
                sheet.hide()
    return path


def paid(day_ahead, real_time, hourly, by_interval, held=3600):
    """The total in fractions, each hour and product rounded once. `held` is a real-time row's."""
    lines, start = defaultdict(Fraction), None
    for (name, zone, at), mw in day_ahead.items():
        for product, amount in enumerate(mw):
            lines[name, at, product, "sold"] = (
                Fraction(str(amount)) * hourly[at, ZONES[zone]][product]
            )
    resources = {key[:2] for key in real_time}
    for end in sorted({at for at, _ in by_interval}):
        hour = (end - 1) // 3600 * 3600
        start = max(start or hour, hour)
        while start < end:
            period = start // held * held
            seconds = min(end, period + held) - start
            for name, zone in resources:
                pairs = zip(real_time[name, zone, period], day_ahead[name, zone, hour], strict=True)
                for product, (now, sold) in enumerate(pairs):
                    price = by_interval[end, ZONES[zone]][product]
                    more = Fraction(str(now)) - Fraction(str(sold))
                    lines[name, hour, product, "held"] += more * price * seconds / 3600
            start += seconds
    return sum(map(cents, lines.values()))


def irregular(ends):
    """With one stamp a little late, so that an interval straddles two periods, and one extra."""
    late, extra = ends[4] + timedelta(seconds=77), ends[7] + timedelta(seconds=13)
    return [*ends[:4], late, *ends[5:8], extra, *ends[8:]]
