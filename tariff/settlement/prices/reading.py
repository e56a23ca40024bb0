"""Reading all the prices that a settlement pays."""

from collections.abc import Iterable, Iterator

from attrs import frozen

from tariff.findings.finding import Finding
from tariff.findings.timeline import EditionSpan
from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.postings.bids import is_masked
from tariff.postings.generators import GeneratorPrices
from tariff.postings.logs import which_log
from tariff.postings.prices import Prices, read_prices
from tariff.settlement.prices.long_island import with_mainland_price
from tariff.settlement.prices.lookup import PriceLookup
from tariff.tables.files.reader import Reader, Source


@frozen
class SettlementPrices:
    """Each market's prices for reserves and regulation, and the real-time LBMPs for Energy."""

    day_ahead: PriceLookup
    real_time: PriceLookup
    zonal_lbmp: Prices
    generator_lbmp: GeneratorPrices
    long_island_findings: list[Finding]  # for each interval in which LONGIL's price stood apart


def is_only_for_audit(first_block: bytes, name: str) -> bool:
    """Whether a file is a log, bids, or the list of activations that `clear --out` writes."""
    is_activations = first_block.startswith(b"zones,start,end")
    return bool(which_log(first_block, name)) or is_masked(first_block) or is_activations


def read_settlement_prices(
    sources: Source | Iterable[Source],
    market: Market | None,
    timeline: list[EditionSpan],
    hold_seconds: int | None,
    reader: Reader,
) -> SettlementPrices:
    """Read the price files. `market` is for those that do not show their own.

    If real-time rows are held, each real-time interval is cut to lie within one held period.
    """

    def pass_over_audit_files(name: str, first_block: bytes, _: Iterator[bytes]) -> bool:
        is_one = name in reader.account.members and is_only_for_audit(first_block, name)
        if is_one:
            reader.notes.add(f"{name} was passed over: it has no bearing on payments.")
        return is_one

    posted = read_prices(
        sources, reader, market=market, generators=True, aside=pass_over_audit_files
    )
    if reader.declined and not posted.reports:
        raise TariffError(reader.declined[0])
    hourly = PriceLookup.of(posted.report("ancillary", "day_ahead"))
    day_ahead = with_mainland_price(hourly, timeline)
    by_interval = PriceLookup.of(posted.report("ancillary", "real_time"))
    real_time = with_mainland_price(by_interval, timeline)
    return SettlementPrices(
        day_ahead=day_ahead.lookup,
        real_time=real_time.lookup.split(hold_seconds) if hold_seconds else real_time.lookup,
        zonal_lbmp=posted.report("lbmp", "real_time"),
        generator_lbmp=posted.generators,
        long_island_findings=day_ahead.findings + real_time.findings,
    )
