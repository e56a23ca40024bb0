"""Suppliers' resources and their stepped bids."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, Protocol, TypeAlias, TypeVar

from attrs import field, frozen

from tariff.ground.market import BidMode
from tariff.ground.numbers import Minutes, N, SignedMW, SignedPrice, require

ResourceKind: TypeAlias = Literal["generator", "demand_side", "storage", "btm_aggregate"]
LocalGenerator: TypeAlias = Literal["none", "conventional", "inverter_storage"]


@frozen(kw_only=True)
class Resource:
    """What decides whether a resource may supply reserves, at one moment.

    `storage` is inverter-based. `btm_aggregate` is a Behind-the-Meter resource of several units
    dispatched as one. `start_minutes` is the time to start, synchronize and raise output, or for
    demand to fall; demand that `responds_in_ten_minutes` needs none. `local_generator` says what,
    if anything, a demand-side resource runs. Idle storage is on line.
    """

    kind: ResourceKind
    bid_mode: BidMode
    online: bool
    start_minutes: Minutes | None = None
    local_generator: LocalGenerator = "none"
    in_dispatchable_range: bool = True
    responds_in_ten_minutes: bool = True
    in_nyca: bool = True
    under_iso_control: bool = True
    meets_iso_procedures: bool = True
    disqualified: bool = False

    @property
    def dispatchable(self) -> bool:
        """In its dispatchable range now. Demand need not be on line for that."""
        return self.in_dispatchable_range and (self.online or self.kind == "demand_side")


@frozen
class Eligibility:
    """Whether a resource may supply a product, and the clause that admits or bars it."""

    eligible: bool
    clause: str
    reason: str = field(eq=False)  # for people; other implementations need not match it
    _readings: tuple[str, ...] = field(default=(), eq=False, repr=False)

    @property
    def readings(self) -> tuple[str, ...]:
        """The project's own readings that this answer depends on."""
        return self._readings


@frozen
class BidStep:
    """One step of an Energy Bid: its price holds from the step before up to `up_to_mw`."""

    up_to_mw: SignedMW
    price: SignedPrice


class _Stepped(Protocol):
    @property
    def up_to_mw(self) -> N: ...


S = TypeVar("S", bound=_Stepped)


def spans(steps: Sequence[S], start_mw: N) -> Iterator[tuple[N, S]]:
    """Pair each step of a bid that ends above `start_mw` with the MW at which it starts."""
    for before, step in pairwise(steps):
        require(step.up_to_mw > before.up_to_mw, "bid: each step must end above the one before")
    for step in steps:
        if (step.up_to_mw > start_mw) is not False:  # a proof assumes that it is
            yield start_mw, step
            start_mw = step.up_to_mw
