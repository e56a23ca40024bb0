"""What a caller may give a rule, in types for a type checker. The generated stubs use them."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol, SupportsFloat, TypeAlias, TypeVar

T_co = TypeVar("T_co", covariant=True)


class Items(Protocol[T_co]):
    """A list, tuple, set or array. Text does not fit, since it can contain only text."""

    def __iter__(self) -> Iterator[T_co]: ...
    def __contains__(self, item: object, /) -> bool: ...


class _NumPyBool(Protocol):
    def item(self) -> bool: ...


Number: TypeAlias = SupportsFloat | str
Flag: TypeAlias = bool | _NumPyBool
Record: TypeAlias = Mapping[Any, Any]
