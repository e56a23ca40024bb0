"""An edition of the tariff: the values and provisions that rules ask for."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any, Generic, TypeVar, cast

from attrs import field, frozen

from tariff.ground import provisions
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS, REGION_ZONES, REGIONS, Product, Region, Requirement, Zone
from tariff.ground.numbers import N

T = TypeVar("T")


class Provision(Generic[T]):
    """A part that an edition may lack. Asking an edition for a part that it lacks is an error."""

    def __init__(self, kind: type[T]) -> None:
        self.kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        PROVISIONS[name] = self.kind

    def __get__(self, edition: "Edition", owner: type) -> T:
        if self.name not in edition.parts:
            raise TariffError(f"edition {edition.name} does not have {self.kind.__doc__}")
        return cast(T, edition.parts[self.name])


PROVISIONS: dict[str, type[Any]] = {}


@frozen
class Setting:
    """One value of an edition, with the section that gives it."""

    value: Any
    section: str


@frozen(eq=False, slots=False)
class Edition:
    """One text of the tariff. Get one from `tariff.edition`; pass it to any rule or command."""

    name: str
    description: str = field(repr=False)
    in_force_from: date | None = field(repr=False)
    in_force_until: date | None = field(repr=False)
    compared_through: date | None = field(repr=False)
    extends: "Edition | None" = field(repr=False)
    settings: Mapping[tuple[str, ...], Setting] = field(repr=False)
    parts: Mapping[str, object] = field(repr=False)
    curves: Mapping[Region, Mapping[Product, provisions.Curve]] = field(repr=False)
    renumbered: Mapping[str, str] = field(repr=False)

    reserves = Provision(provisions.Reserves)
    zonal_prices = Provision(provisions.ZonalPrices)
    spinning_share = Provision(provisions.SpinningShare)
    limits = Provision(provisions.Limits)
    opt_out = Provision(provisions.OptOut)
    storage = Provision(provisions.Storage)
    guarantee = Provision(provisions.Guarantee)
    scarcity = Provision(provisions.Scarcity)
    seny_increment = Provision(provisions.SenyIncrement)
    supplemental = Provision(provisions.Supplemental)
    temporary_changes = Provision(provisions.TemporaryChanges)
    dynamic = Provision(provisions.Dynamic)
    regulation = Provision(provisions.Regulation)
    energy = Provision(provisions.Energy)

    def has(self, provision: str) -> bool:
        return provision in self.parts

    def cite(self, section: str) -> str:
        """This edition's own number for a section."""
        return self.renumbered.get(section, section)

    @cached_property
    def requirements(self) -> tuple[Requirement, ...]:
        """Every locational requirement, in the order that numbers the shadow prices."""
        pairs = [
            (region, product) for region in self.reserves.regions for product in PRODUCTS[::-1]
        ]
        return tuple(Requirement(*pair, f"SP{i}") for i, pair in enumerate(pairs, 1))

    def requirement(self, region: Region, product: Product) -> Requirement:
        if region not in self.reserves.regions:
            raise TariffError(f"edition {self.name} has no {region} reserve region")
        return next(r for r in self.requirements if (r.region, r.product) == (region, product))

    def curve(self, region: Region, product: Product) -> provisions.Curve:
        self.requirement(region, product)
        return self.curves[region][product]

    def enclosing(self, zones: frozenset[Zone]) -> tuple[Region, ...]:
        """The regions that hold all of these zones, outermost first."""
        return tuple(region for region in self.reserves.regions if zones <= REGION_ZONES[region])

    def disorder(self) -> Iterator[str]:
        """Describe each demand curve whose steps overlap or rise with quantity."""
        ladders: dict[str, Any] = {
            f"curves.{r.region}.{r.product}": self.curve(r.region, r.product)
            for r in self.requirements
        }
        if self.has("regulation"):
            ladders["regulation"] = self.regulation
        for name, curve in ladders.items():
            if curve.price is not None:
                if not _falling([step.price for step in curve.steps] + [curve.price]):
                    yield f"{name}: prices must not rise with quantity; list the dearest step first"
                if not _falling([step.short_mw for step in curve.steps]):
                    yield f"{name}: steps overlap; list the largest short_mw first"

    def __attrs_post_init__(self) -> None:
        regions = self.reserves.regions
        if regions[:1] != REGIONS[:1] or list(regions) != [r for r in REGIONS if r in regions]:
            order = ", ".join(REGIONS)
            raise TariffError(f"reserves.regions: start with NYCA and keep the order {order}")
        for r in self.requirements:
            if r.product not in self.curves.get(r.region, {}):
                raise TariffError(f"curves.{r.region}.{r.product}: is missing")
        if self.has("zonal_prices") and self.zonal_prices.long_island_settles_as not in regions:
            raise TariffError("zonal_prices.long_island_settles_as: is not in reserves.regions")
        if self.has("supplemental") and len(self.supplemental.prices) != len(PRODUCTS):
            raise TariffError("supplemental.prices: needs a price for each product")
        if self.has("dynamic") and not self.has("spinning_share"):
            raise TariffError("dynamic: needs spinning_share too")


def _falling(values: list[N]) -> bool:
    return all(a >= b for a, b in pairwise(values))
