"""Writing prices in the layout of NYISO's daily files."""

from collections.abc import Iterable, Mapping

from tariff.ground.clock import local
from tariff.ground.market import ZONE_NAMES, ZONE_PTIDS, Market, Zone
from tariff.ground.numbers import N, decimal, rounded
from tariff.postings.price_layouts import FIELDS, POSTED


def posted_csv(
    report: str, market: Market, rows: Iterable[tuple[int, Zone, Mapping[str, N]]]
) -> bytes:
    """Each row is a stamp, a zone and its prices, which are rounded to the cent one by one."""
    fields = [*FIELDS[report].needed, *FIELDS[report].optional]
    stamp_and_zone = "%m/%d/%Y %H:%M:%S,%Z"
    if market == "day_ahead":
        fields = [field for field in fields if field != "movement"]
        stamp_and_zone = "%m/%d/%Y %H:%M,%Z"
    lines = [",".join(POSTED[column] for column in ("stamp", "time_zone", "zone", "ptid", *fields))]
    for time, zone, prices in rows:
        stamp = local(time).strftime(stamp_and_zone)
        amounts = [decimal(rounded(prices[field]), 2) for field in fields]
        lines.append(",".join([stamp, ZONE_NAMES[zone], str(ZONE_PTIDS[zone]), *amounts]))
    return "\r\n".join([*lines, ""]).encode()


def generator_csv(rows: Iterable[tuple[int, str, int, Mapping[str, N]]]) -> bytes:
    """Real-time LBMPs at buses. Each row is a stamp, a bus's name, its PTID and its prices."""
    fields = FIELDS["lbmp"].needed
    lines = [",".join(POSTED[column] for column in ("stamp", "time_zone", "zone", "ptid", *fields))]
    for time, name, ptid, prices in rows:
        stamp = local(time).strftime("%m/%d/%Y %H:%M:%S,%Z")
        amounts = [decimal(rounded(prices[field]), 2) for field in fields]
        lines.append(",".join([stamp, name, str(ptid), *amounts]))
    return "\r\n".join([*lines, ""]).encode()
