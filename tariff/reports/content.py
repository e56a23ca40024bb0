"""What a report says, whichever form it takes."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from importlib.metadata import version
from typing import NamedTuple

from attrs import frozen

from tariff.auditing.result import Audit
from tariff.catalog.index import about, evidence, listed_section, section_order
from tariff.findings.finding import STATEMENT_CHECK, Episode, Finding, episodes
from tariff.findings.outcome import Outcome
from tariff.ground import rulebook
from tariff.ground.clock import stamp
from tariff.ground.edition import Edition
from tariff.ground.market import zone_list
from tariff.ground.names import as_label
from tariff.reports.charts import Picture
from tariff.reports.listing import Cited, Listing
from tariff.settlement.result import Settlement
from tariff.tables.files.reader import Input

DISCLAIMER = (
    "This is not NYISO's software, and not legal advice. Where the tariff is unclear, the readings "
    "listed are this project's own."
)
BILLING = "Billing difference"
FINDINGS = "Findings"
READINGS = "Readings"
KINDS_OF_FINDING = (
    "A violation contradicts the tariff, and so does a billing difference. A scarcity finding "
    "marks prices that only a call for demand response explains. A data finding marks a gap or a "
    "conflict in the files."
)


@frozen
class Content:
    """Everything in a report, ready to be written as a page or as a workbook."""

    title: str
    verdict: str
    outcome: Outcome
    facts: dict[str, str]
    unchecked: Sequence[str]
    pictures: Sequence[Picture]
    listings: Sequence[Listing]
    doubts: Sequence[str] = ()
    remarks: Sequence[str] = ()


class JobContent(NamedTuple):
    """The part of a report that only an audit has, or only a settlement."""

    title: str
    facts: dict[str, str]
    pictures: list[Picture]
    listings: list[Listing]
    remarks: Sequence[str] = ()
    sections: Sequence[str] = ()  # that its listings cite


def content_of(result: Audit | Settlement, job: JobContent) -> Content:
    """The findings, then what is particular to the job, and then the inputs and readings."""
    facts = {
        **job.facts,
        "Editions of the tariff": ", ".join(result.editions) or "none",
        "Checked": "; ".join(result.checked) or "nothing beyond the amounts",
        "Made by": f"nyiso-tariff {version('nyiso-tariff')}",
    }
    sections = {*job.sections, *(finding.section for finding in result.findings)}
    listings = [
        _episodes(result),
        _findings(result),
        *job.listings,
        _sections(result, sections),
        _inputs(result.inputs),
        _readings(result.readings),
    ]
    return Content(
        title=job.title,
        verdict=result._headline,
        outcome=result.outcome,
        doubts=result.caveats,
        remarks=job.remarks,
        facts=facts,
        unchecked=result.unchecked[len(result.caveats) :],
        pictures=job.pictures,
        listings=listings,
    )


def cited(section: str, result: Audit | Settlement) -> Cited:
    """A section that a result cites, with what it is about."""
    return _cited(section, result._numbering)


@lru_cache(1024)
def _cited(section: str, numbering: Edition | None) -> Cited:
    return Cited(section, about(section, numbering), listed_section(section, numbering))


def grouped_findings(result: Audit | Settlement) -> Iterator[Episode]:
    """Like findings form one episode. Each billing mistake stands alone, and those come first."""
    yield from (Episode(each, each, 1) for each in result.findings if each.check == STATEMENT_CHECK)
    yield from episodes(each for each in result.findings if each.check != STATEMENT_CHECK)


def _episodes(result: Audit | Settlement) -> Listing:
    rows = (
        (
            kind_found(episode.first),
            cited(episode.first.section, result),
            when_found(episode, result),
            where_found(episode.first),
            f"{what_found(episode)} {episode.first.rests_on}".rstrip(),
        )
        for episode in grouped_findings(result)
    )
    headings = ("Kind", "Section", "When", "Where", "What was found")
    return Listing(FINDINGS, headings, rows, only_in="page", note=KINDS_OF_FINDING)


def kind_found(finding: Finding) -> str:
    """As the verdict counts it."""
    return BILLING if finding.check == STATEMENT_CHECK else as_label(finding.kind)


def what_found(episode: Episode) -> str:
    message = episode.first.message
    return f"In the first: {message}" if episode.count > 1 else message


def when_found(episode: Episode, result: Audit | Settlement) -> str:
    """A statement's line is for an hour, a day or longer, whatever stamp its finding has."""
    if isinstance(result, Settlement) and episode.first.check == STATEMENT_CHECK:
        return result._period_of(episode.first)
    return episode.span


def where_found(finding: Finding) -> str:
    if finding.resource:
        return finding.resource
    if finding.check == STATEMENT_CHECK:
        return "Several resources"
    return f"Zone{'s' if len(finding.zones) > 1 else ''} {zone_list(finding.zones)}"


def _findings(result: Audit | Settlement) -> Listing:
    """A workbook has room for every finding."""
    rows = (
        (
            kind_found(finding),
            finding.section,
            stamp(finding.time),
            as_label(finding.market),
            zone_list(finding.zones),
            finding.resource or "",
            finding.message,
            finding.rests_on,
        )
        for finding in result.findings
    )
    headings = ("Kind", "Section", "Stamp", "Market", "Zones", "Resource", "Message", "Readings")
    return Listing(FINDINGS, headings, rows, only_in="workbook")


def _sections(result: Audit | Settlement, numbers: Iterable[str]) -> Listing:
    """A page says this beside each number. A workbook keeps the numbers bare, for filtering."""
    rows = [(number, cited(number, result).about) for number in sorted(numbers, key=section_order)]
    return Listing("Sections", ("Section", "What it is about"), rows, only_in="workbook")


def _inputs(inputs: Sequence[Input]) -> Listing:
    rows = [(source.name, source.sha256 or "not a file") for source in inputs]
    note = "A SHA-256 is a file's fingerprint. It changes if anything in the file does."
    return Listing("Inputs", ("File", "SHA-256"), rows, note=note)


def _readings(names: Sequence[str]) -> Listing:
    rows = []
    for name in names:
        entry = rulebook.readings()[name]
        rows.append((name, entry.section, entry.unclear, entry.reading, evidence(entry)))
    headings = ("Reading", "Section", "What is unclear", "What is done", "Evidence")
    note = "The tariff is unclear on these points, so the result follows this project's readings."
    return Listing(READINGS, headings, rows, note=note)
