"""Sorting the files of an audit into prices, logs and bids."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

from attrs import frozen

from tariff.auditing.bids import BidChecker
from tariff.findings.timeline import UNCOVERED, EditionSpan, Stretch, stretches
from tariff.ground.clock import midnight
from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.postings.bids import FIELDS as BID_FIELDS
from tariff.postings.bids import Bids, bid_tables, is_genbids, is_masked
from tariff.postings.fetched import Fetched
from tariff.postings.logs import FIELDS as LOG_FIELDS
from tariff.postings.logs import Logs, log_header
from tariff.postings.price_reader import read_prices
from tariff.postings.prices import Prices
from tariff.tables.files.batches import Aside
from tariff.tables.files.reader import Reader, Source


@frozen
class AuditInputs:
    """What the files held. Bids are too many to keep, so were checked as they were read."""

    reports: list[Prices]
    stretches: list[Stretch]  # the parts of the reports that some edition covers
    logs: Logs
    bids: BidChecker


def read_inputs(
    sources: Source | Iterable[Source],
    market: Market | None,
    timeline: list[EditionSpan],
    reader: Reader,
) -> AuditInputs:
    """Read files, or what `fetch` gave, and refuse them if they hold nothing to audit."""
    logs = Logs()
    bids = BidChecker(timeline, _period(sources) if isinstance(sources, Fetched) else None)
    log_headings = reader.account.layout.own_headings("log", LOG_FIELDS)
    bid_headings = reader.account.layout.own_headings("bids", BID_FIELDS)

    def take_logs_and_bids(name: str, first_block: bytes, later_blocks: Iterator[bytes]) -> bool:
        """Returns whether the file was one of these, and so is not to be read as prices."""
        if header := log_header(first_block, name, log_headings):
            logs.add(header, b"".join([first_block, *later_blocks]), name)
            return True
        if is_genbids(first_block, bid_headings):
            for table in bid_tables(name, first_block, later_blocks, bid_headings):
                bids.add(Bids.of(table))
            return True
        if is_masked(first_block) and name in reader.account.members:
            reader.notes.add(f"{name} was passed over: only `tariff replay` reads it.")
            return True
        return False

    if isinstance(sources, Fetched):
        reports = _fetched_reports(sources, reader, take_logs_and_bids)
        if not reports and not len(bids.times):
            missing = map(str, sources.missing[:2])
            raise TariffError(" ".join(["no prices could be fetched.", *missing]))
    else:
        reports = read_prices(sources, reader, market=market, aside=take_logs_and_bids).reports
    covered = [stretch for report in reports for stretch in stretches(report, timeline)]
    inputs = AuditInputs(reports, covered, logs, bids)
    if not covered and not len(bids.times):
        raise TariffError(_why_nothing_to_audit(inputs, reader))
    if covered and not any(_has_rules(stretch) for stretch in covered):
        raise TariffError(f"edition {covered[0].edition.name} has no LBMP rules to audit these by")
    return inputs


def _fetched_reports(fetched: Fetched, reader: Reader, aside: Aside) -> list[Prices]:
    """The prices of the period that was asked for. A monthly archive may hold more days."""
    reader.caveats.update(dict.fromkeys(map(str, fetched.missing)))
    period = _period(fetched)
    whole = read_prices(list(fetched.files), reader, aside=aside).reports
    trimmed = [report.between(period.start, period.stop) for report in whole]
    return [report for report in trimmed if len(report.times)]


def _period(fetched: Fetched) -> range:
    """The instants of the days that were asked for."""
    return range(midnight(fetched.first), midnight(fetched.last + timedelta(1)))


def _why_nothing_to_audit(inputs: AuditInputs, reader: Reader) -> str:
    if inputs.reports:
        return f"no edition covers these prices; {UNCOVERED}"
    if inputs.bids.uncovered:
        return f"no edition covers these bids; {UNCOVERED}"
    if reader.declined:
        return reader.declined[0]
    if inputs.logs.days:
        return "give prices beside the logs"
    return "the files have a header but no rows"


def _has_rules(stretch: Stretch) -> bool:
    """Every edition has rules for reserve prices, but not every one for LBMPs."""
    return stretch.prices.report == "ancillary" or stretch.edition.has("energy")
