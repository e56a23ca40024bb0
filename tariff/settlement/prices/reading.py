"""Reading all the prices that a settlement pays."""

from collections.abc import Iterable, Iterator

from attrs import frozen

from tariff.findings.finding import Finding
from tariff.findings.timeline import EditionSpan
from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.postings.bids import is_masked
from tariff.postings.logs import log_header
from tariff.postings.price_reader import PostedReports, read_prices
from tariff.settlement.prices.long_island import with_mainland_price
from tariff.settlement.prices.lookup import PriceLookup
from tariff.tables.files.reader import Reader, Source


@frozen
class SettlementPrices:
    """Each market's prices for reserves and regulation, and the LBMPs."""

    day_ahead: PriceLookup
    real_time: PriceLookup
    reports: PostedReports  # for the LBMPs, whose files matter only if some row needs them
    long_island_findings: list[Finding]  # for each interval in which LONGIL's price stood apart


def is_only_for_audit(first_block: bytes, name: str) -> bool:
    """Whether a file is a log, bids, or the list of activations that `clear --out` writes."""
    is_activations = first_block.startswith(b"zones,start,end")
    return bool(log_header(first_block, name)) or is_masked(first_block) or is_activations


def read_settlement_prices(
    sources: Source | Iterable[Source],
    market: Market | None,
    only: Market | None,
    timeline: list[EditionSpan],
    hold_seconds: int | None,
    reader: Reader,
) -> SettlementPrices:
    """Read the price files. `market` is for those that do not show their own, and `only` is
    the one market that is settled, if not both.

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
    if reader.declined and posted.is_empty:
        raise TariffError(reader.declined[0])

    def ancillary(of_market: Market) -> PriceLookup:
        report = posted.report if only in (None, of_market) else posted.report_if_sound
        return PriceLookup.of(report("ancillary", of_market))

    day_ahead = with_mainland_price(ancillary("day_ahead"), timeline)
    real_time = with_mainland_price(ancillary("real_time"), timeline)
    return SettlementPrices(
        day_ahead=day_ahead.lookup,
        real_time=real_time.lookup.split(hold_seconds) if hold_seconds else real_time.lookup,
        reports=posted,
        long_island_findings=day_ahead.findings + real_time.findings,
    )
