"""An audit's prices, from the whole period down to one interval and its demand curves."""

from collections.abc import Iterable
from functools import lru_cache

from flask import Blueprint, Response, abort, request

from tariff.auditing.explanation import IN_AN_ACTIVATION, ExplainedInterval, PostedPrice
from tariff.auditing.result import Audit
from tariff.desk.check_pages.start import checked_at, render, span_asked
from tariff.desk.work.checked import Checked
from tariff.desk.work.rows import row_of_episode, row_of_finding
from tariff.findings.finding import episodes, moment_of
from tariff.findings.spans import Span
from tariff.ground.clock import local
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONE_NAMES, Market
from tariff.ground.numbers import N, decimal
from tariff.ground.steps import CurveStep
from tariff.reports.charts import Picture
from tariff.reports.curve_charts import small_curve
from tariff.reports.of_audit import price_picture

pages = Blueprint("prices", __name__, url_prefix="/checks/<key>/<any(real_time,day_ahead):market>")
_INTERVAL = "/interval/<int(max=32503680000):time>"  # up to the year 3000
_FINDINGS_SHOWN = 20


@pages.get("")
def show(key: str, market: Market) -> str:
    check, checked = checked_at(key)
    audit = _audit(checked)
    overview = checked.prices.get(market) or abort(404)
    span = span_asked(overview.extent)
    lists_intervals = span.length == "hour" or (span.length == "day" and market == "day_ahead")
    grouped = episodes(overview.findings(span.moments))
    return render(
        "prices.html",
        check,
        market=market,
        span=span,
        kinds=overview.kinds_of_price,
        parts=[] if lists_intervals else [*overview.parts(span)],
        intervals=[*overview.intervals(span)] if lists_intervals else [],
        picture=_picture(audit, market, span),
        rows=[row_of_episode(episode, audit) for episode in grouped[:_FINDINGS_SHOWN]],
        more=max(0, len(grouped) - _FINDINGS_SHOWN),
    )


@pages.get("/chart.png")
def chart(key: str, market: Market) -> Response:
    _, checked = checked_at(key)
    overview = checked.prices.get(market) or abort(404)
    span = span_asked(overview.extent)
    picture = _picture(_audit(checked), market, span) or abort(404)
    return Response(picture.image, mimetype="image/png")


@pages.get(_INTERVAL)
def interval(key: str, market: Market, time: int) -> str:
    check, checked = checked_at(key)
    audit = _audit(checked)
    moment = moment_of(time, market)
    overview = checked.prices.get(market) or audit._overview(market)
    findings = overview.findings(range(moment, moment + 1))
    explained = _explained(audit, market, time)
    prices = explained.prices if explained else ()
    asked = (request.args.get("zone"), request.args.get("product"))
    chosen = next((price for price in prices if (price.zone, price.product) == asked), None)
    return render(
        "interval.html",
        check,
        market=market,
        time=time,
        hour=Span.holding(moment, "hour"),
        explained=explained,
        by_zone=_by_zone(prices),
        chosen=chosen,
        in_an_activation=IN_AN_ACTIVATION,
        zone_names=ZONE_NAMES,
        rule_inputs=_inputs_of_rule(chosen, explained) if chosen and explained else {},
        rows=[row_of_finding(each, audit) for each in findings],
    )


@pages.get(f"{_INTERVAL}/<name>.png")
def curve(key: str, market: Market, time: int, name: str) -> Response:
    _, checked = checked_at(key)
    explained = _explained(_audit(checked), market, time) or abort(404)
    shadow_price = {each.name: each for each in explained.shadow_prices}.get(name) or abort(404)
    return Response(_marked(shadow_price.steps, shadow_price.price), mimetype="image/png")


def _audit(checked: Checked) -> Audit:
    return checked.result if isinstance(checked.result, Audit) else abort(404)


def _picture(audit: Audit, market: Market, span: Span) -> Picture | None:
    return price_picture(audit, market, span) if span.length != "hour" else None


def _explained(audit: Audit, market: Market, time: int) -> ExplainedInterval | None:
    try:
        return next((each for each in audit.explain(local(time)) if each.market == market), None)
    except TariffError:  # a finding may be about a gap, an energy price or a bid
        return None


def _by_zone(prices: Iterable[PostedPrice]) -> dict[str, dict[str, PostedPrice]]:
    by_zone: dict[str, dict[str, PostedPrice]] = {}
    for price in prices:
        by_zone.setdefault(price.zone, {})[price.product] = price
    return by_zone


def _inputs_of_rule(price: PostedPrice, explained: ExplainedInterval) -> dict[str, object]:
    """What `settlement_price` is given to make this price again."""
    terms = [each for each in explained.shadow_prices if each.name in price.terms]
    shadow_prices = {each.name: decimal(each.price) for each in terms}
    return {"zone": price.zone, "product": price.product, "shadow_prices": shadow_prices}


@lru_cache(256)
def _marked(steps: tuple[CurveStep, ...], price: N) -> bytes:
    return small_curve(steps, marked=price)
