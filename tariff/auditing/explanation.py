"""One interval in detail: each posted price as a sum of shadow prices, each on its curve."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from attrs import frozen

from tariff.auditing.bands import Band, usual_steps
from tariff.auditing.reserves import Recovered
from tariff.auditing.shortages import REGULATION, BandedCurve, banded_curves, range_in_words
from tariff.catalog.curve import EXAMPLE_REGULATION_MW
from tariff.catalog.price_terms import price_terms
from tariff.findings.finding import Finding, moment_of
from tariff.findings.timeline import Stretch
from tariff.ground.clock import local, stamp
from tariff.ground.errors import TariffError
from tariff.ground.market import FORMULA, LONG_ISLAND, PRODUCTS, ZONES, Market
from tariff.ground.numbers import N, dollars, total
from tariff.ground.steps import CurveStep, visible
from tariff.postings.events import Activation
from tariff.postings.values import PostedValues
from tariff.regulation.offers import regulation_steps

IN_AN_ACTIVATION = (
    "That adds to the 30-minute requirements, and raises some steps of their curves (15.4.7). The "
    "curves and the MW short here leave that out, so the shortage may have been larger."
)


@frozen
class ShadowPrice:
    """What one more MW of a requirement was worth, as the posted prices imply."""

    name: str  # SP1, say
    requirement: str
    price: N
    section: str  # of its demand curve
    meaning: str  # where it lies on that curve, for people
    steps: tuple[CurveStep, ...]  # the curve at the usual target, outside an activation


@frozen
class PostedPrice:
    """One reserve price in one zone, and the shadow prices that the tariff adds up for it."""

    zone: str
    product: str
    price: N
    section: str
    terms: tuple[str, ...]  # empty where the shadow prices could not be recovered
    remainder: N | None  # the price less their sum: scarcity priced by zone, or else a fault

    @property
    def working(self) -> str:
        """Such as "SP1 + SP4 + $500.00"."""
        terms = " + ".join(self.terms)
        if not self.remainder:
            return terms
        return f"{terms} {'+' if self.remainder > 0 else '-'} {dollars(abs(self.remainder))}"


@frozen
class ExplainedInterval:
    """The reserve prices of one real-time interval or Day-Ahead hour."""

    time: datetime
    market: Market
    edition: str
    prices: tuple[PostedPrice, ...]
    shadow_prices: tuple[ShadowPrice, ...]
    findings: tuple[Finding, ...]
    activations: tuple[tuple[str, ...], ...]  # the zones of each that was listed or logged for it


def explain(
    time: int,
    all_recovered: Iterable[Recovered],
    values: PostedValues,
    findings: Sequence[Finding],
    activations: Sequence[Activation],
) -> tuple[ExplainedInterval, ...]:
    """Explain each market's interval that NYISO stamps with this instant."""
    explained = []
    for whole in all_recovered:
        market = whole.stretch.market
        moment = moment_of(time, market)
        recovered = whole.within(range(moment, moment + 1))
        if not recovered.stretch.count:
            continue
        shadow_prices = tuple(_shadow_prices(recovered, values))
        in_market = (finding for finding in findings if finding.market == market)
        called = (each.zones for each in activations if each.prices(moment, time))
        interval = ExplainedInterval(
            time=local(time),
            market=market,
            edition=recovered.stretch.edition.name,
            prices=tuple(_posted_prices(recovered.stretch, shadow_prices)),
            shadow_prices=shadow_prices,
            findings=tuple(finding for finding in in_market if finding.time.timestamp() == time),
            activations=tuple(
                dict.fromkeys(tuple(sorted(zones)) for zones in called if market == "real_time")
            ),
        )
        explained.append(interval)
    if not explained:
        raise TariffError(f"no reserve prices that were audited are stamped {stamp(time)}")
    return tuple(explained)


def _posted_prices(stretch: Stretch, shadow_prices: Sequence[ShadowPrice]) -> Iterator[PostedPrice]:
    edition = stretch.edition
    known = {shadow_price.name: shadow_price.price for shadow_price in shadow_prices}
    for zone in ZONES:
        section = edition.cite("15.4.4.2" if zone == LONG_ISLAND else FORMULA[stretch.market])
        for product in PRODUCTS:
            price = stretch.column(product, zone).at(0)
            if price is None:
                continue
            terms: tuple[str, ...] = ()
            if edition.has("zonal_prices"):
                terms = price_terms(zone, product, edition, paid=True)
            if terms and known.keys() >= set(terms):
                remainder = price - total(known[name] for name in terms)
                yield PostedPrice(zone, product, price, section, terms, remainder)
            else:
                yield PostedPrice(zone, product, price, section, (), None)


def _shadow_prices(recovered: Recovered, values: PostedValues) -> Iterator[ShadowPrice]:
    edition = recovered.stretch.edition
    day = recovered.stretch.days[0]
    requirements = {each.shadow_price: each for each in edition.requirements}
    for curve in banded_curves(recovered, values):
        price = recovered.shadow_prices[curve.shadow_price].at(0)
        if price is None:
            continue
        if curve.shadow_price == REGULATION:
            section = "15.3.7"
            steps = regulation_steps(EXAMPLE_REGULATION_MW, edition)
        else:
            requirement = requirements[curve.shadow_price]
            section = edition.curve(requirement.region, requirement.product).section
            targets_mw = values.target(requirement.region, requirement.product, day, day)
            steps = usual_steps(requirement, edition, max(targets_mw), min(targets_mw))
        meaning = _meaning(price, curve)
        yield ShadowPrice(
            curve.shadow_price, curve.requirement, price, section, meaning, visible(steps)
        )


def _meaning(price: N, curve: BandedCurve) -> str:
    """Where a shadow price lies on its curve, allowing for prices that were rounded to the cent."""
    slack = curve.rounding_error
    if not price:
        return "It is zero, so this requirement added nothing to any price."
    if abs(price) <= slack:
        return "It is zero, but for the rounding of posted prices to the cent."
    if price < 0:
        return "It is below zero, which a shadow price cannot be."
    for band in curve.bands:
        if not band.is_between_steps and abs(price - band.price) <= slack:
            return f"It is on the {dollars(band.price)} step, as in a shortage{_of(band)}."
    for band in curve.bands:
        if band.next_price and band.price < price < band.next_price:
            steps = f"the {dollars(band.price)} and {dollars(band.next_price)} steps"
            return f"It lies between {steps}, as when a bid sets it in a shortage{_of(band)}."
    prices = [band.price for band in curve.bands]
    if prices and price < min(prices):
        cheapest = dollars(min(prices))
        return f"It is below the cheapest step, {cheapest}, so bids set it and not a shortage."
    return "It is above the top of its demand curve."


def _of(band: Band) -> str:
    short = range_in_words(band.least_short_mw, band.most_short_mw, band.target_mw)
    return f" of {short} MW against the usual target" if short else ""
