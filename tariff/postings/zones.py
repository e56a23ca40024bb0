"""Zones as NYISO's reports name them: by letter, name or PTID."""

from tariff.ground.market import ZONE_ALIASES, ZONES
from tariff.tables.parsing.cells import choice

_EXTERNAL = {"HQ": 61844, "NPX": 61845, "OH": 61846, "PJM": 61847}
PLACES: tuple[str, ...] = (*ZONES, *_EXTERNAL)  # a zone is held as its index here

_ZONE_INDEX = {alias: ZONES.index(zone) for alias, zone in ZONE_ALIASES.items()}
_IN_FULL = {
    "Genesee": "B",
    "Central": "C",
    "Mohawk Valley": "E",
    "Capital": "F",
    "Hudson Valley": "G",
    "Millwood": "H",
    "Dunwoodie": "I",
    "New York City": "J",
    "Long Island": "K",
}
_ZONE_INDEX |= {name: ZONES.index(zone) for name, zone in _IN_FULL.items()}
_EXTERNAL_INDEX = {
    alias: PLACES.index(name) for name, ptid in _EXTERNAL.items() for alias in (name, str(ptid))
}

any_zone = choice(_ZONE_INDEX | _EXTERNAL_INDEX, "a zone's letter, name or PTID")
load_zone = choice(_ZONE_INDEX, "the letter (A to K), name or PTID of a Load Zone")
