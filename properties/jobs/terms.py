"""Names and numbers copied from the tariff's text, so that no expected value is our code's."""

ZONES = "ABCDEFGHIJK"
PRODUCTS = ("spinning", "ten_minute", "thirty_minute")  # the best first (15.4.4.3)
REGIONS = {"NYCA": ZONES, "EAST": "FGHIJK", "SENY": "GHIJK", "NYC": "J", "LI": "K"}
BID_SELECTION = {"day_ahead": "15.4.2.1", "real_time": "15.4.3.1"}

# SP1 to SP15 of 15.4.5.1 go region by region, and from 30-minute reserve up to spinning.
REQUIREMENTS = [(region, product) for region in REGIONS for product in reversed(PRODUCTS)]
SHADOW_PRICE_NAMES = {each: f"SP{number}" for number, each in enumerate(REQUIREMENTS, 1)}

# The dearest step of each demand curve in 15.4.7, in the same order. 2016 has no city curves.
CURVE_TOPS = {
    "2016-06": [750, 750, 775, 25, 775, 25, 500, 25, 25, 0, 0, 0, 25, 25, 25],
    "2019-06": [750, 750, 775, 25, 775, 25, 500, 25, 25, 25, 25, 25, 25, 25, 25],
    "2021-07": [750, 750, 775, 40, 775, 40, 500, 40, 40, 25, 25, 25, 25, 25, 25],
}
SCARCITY_PRICE = 500


def curve_tops(edition):
    return dict(zip(REQUIREMENTS, CURVE_TOPS[edition], strict=True))


def posted_price(zone, product, shadow_prices):
    """The sum of 15.4.5.1, in which Long Island's own requirements count for nothing (15.4.4.2)."""
    regions = [region for region, zones in REGIONS.items() if zone in zones and region != "LI"]
    met = PRODUCTS[PRODUCTS.index(product) :]
    return sum(shadow_prices[region, each] for region in regions for each in met)
