"""Zones, regions, products and bid modes."""

import re
from collections.abc import Iterable
from typing import Annotated, Literal, TypeAlias, cast, get_args

from attrs import frozen

from tariff.ground.errors import TariffError, shown

Zone: TypeAlias = Literal["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K"]
Zones: TypeAlias = Annotated[frozenset[Zone], "at least one"]
Region: TypeAlias = Literal["NYCA", "EAST", "SENY", "NYC", "LI"]
Product: TypeAlias = Literal["spinning", "ten_minute", "thirty_minute"]
Market: TypeAlias = Literal["day_ahead", "real_time"]
BidMode: TypeAlias = Literal[
    "iso_committed_flexible",
    "self_committed_flexible",
    "iso_committed_fixed",
    "self_committed_fixed",
]

MARKETS: tuple[Market, ...] = get_args(Market)
ZONES: tuple[Zone, ...] = get_args(Zone)
REGIONS: tuple[Region, ...] = get_args(Region)  # outermost first
PRODUCTS: tuple[Product, ...] = get_args(Product)  # best first
FLEXIBLE: tuple[BidMode, ...] = ("iso_committed_flexible", "self_committed_flexible")
ISO_COMMITTED: tuple[BidMode, ...] = ("iso_committed_flexible", "iso_committed_fixed")
LONG_ISLAND: Zone = "K"

REGION_ZONES: dict[Region, frozenset[Zone]] = {
    "NYCA": frozenset(ZONES),
    "EAST": frozenset({"F", "G", "H", "I", "J", "K"}),
    "SENY": frozenset({"G", "H", "I", "J", "K"}),
    "NYC": frozenset({"J"}),
    "LI": frozenset({"K"}),
}
ZONE_NAMES: dict[Zone, str] = {
    "A": "WEST",
    "B": "GENESE",
    "C": "CENTRL",
    "D": "NORTH",
    "E": "MHK VL",
    "F": "CAPITL",
    "G": "HUD VL",
    "H": "MILLWD",
    "I": "DUNWOD",
    "J": "N.Y.C.",
    "K": "LONGIL",
}
ZONE_PTIDS: dict[Zone, int] = {zone: 61752 + i for i, zone in enumerate(ZONES)}
ZONE_ALIASES: dict[str, Zone] = {  # in lower case, without spaces or full stops
    re.sub(r"\W", "", alias).lower(): zone
    for zone in ZONES
    for alias in (zone, f"zone {zone}", ZONE_NAMES[zone], str(ZONE_PTIDS[zone]))
}
PRODUCT_NAMES: dict[Product, str] = {
    "spinning": "spinning",
    "ten_minute": "10-minute",
    "thirty_minute": "30-minute",
}
CAPACITY_NAMES: dict[str, str] = dict([*PRODUCT_NAMES.items(), ("regulation", "regulation")])
# The sections that select suppliers, and that give the price formulas, in each market.
SELECTION: dict[Market, str] = {"day_ahead": "15.4.2.1", "real_time": "15.4.3.1"}
FORMULA: dict[Market, str] = {"day_ahead": "15.4.5.1", "real_time": "15.4.6.1"}


@frozen
class Requirement:
    """One locational reserve requirement, such as EAST 10-minute, and its shadow price's name."""

    region: Region
    product: Product
    shadow_price: str

    def __str__(self) -> str:
        return f"{self.region} {PRODUCT_NAMES[self.product]}"


def zone_list(zones: Iterable[str]) -> str:
    """Write zones for people: F, or J K, or A-K."""
    letters = sorted(zones)
    if len(letters) > 2 and "".join(letters) in "".join(ZONES):
        return f"{letters[0]}-{letters[-1]}"
    return " ".join(letters)


def zone_set(text: str) -> frozenset[Zone]:
    """Read F, or J K, or A-K. Zones may also go by name or PTID, or be a region."""
    if (region := text.strip().upper()) in ("NYCA", "EAST", "SENY", "LI"):
        return REGION_ZONES[cast(Region, region)]
    words = re.sub(r"\bzones?\b|\band\b|\.|\s+(?=vl)", "", text.lower())
    found: set[Zone] = set()
    for part in re.split(r"[\s,;+&/]+", re.sub(r"\s*[-\u2013]\s*", "-", words.strip())):
        first, dash, last = part.partition("-")
        low = ZONE_ALIASES.get(first)
        high = ZONE_ALIASES.get(last if dash else first)
        if low is None or high is None or low > high:
            raise TariffError(f"{shown(text)} is not a set of zones like F, or J K, or A-K")
        found.update(zone for zone in ZONES if low <= zone <= high)
    return frozenset(found)
