"""The one error that the package raises for input it cannot use."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class TariffError(ValueError):
    """The input cannot be used. The message says why and, where it can, what to do."""


@contextmanager
def named(label: object) -> Iterator[None]:
    """Say where any error within arose."""
    try:
        yield
    except TariffError as error:
        raise TariffError(f"{label}: {error}") from None


def unknown(what: str, given: object, known: Iterable[object]) -> TariffError:
    """Build the error for a name that is not one of those known."""
    names = [str(name) for name in known]
    close = get_close_matches(str(given), names, n=1)
    if close and len(names) > 15:
        return TariffError(f"unknown {what} {shown(given)}; did you mean {close[0]}?")
    listed = ", ".join(names[:15]) + (", ..." if len(names) > 15 else "")
    return TariffError(f"unknown {what} {shown(given)}; expected one of {listed}")


def shown(value: object) -> str:
    """Quote a user's value in a message, escaped and cut short."""
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def missing_extra(job: str, extra: str) -> TariffError:
    """Build the error for an optional library that is not installed."""
    return TariffError(f"{job} needs the `{extra}` extra: in a clone, pip install '.[{extra}]'")


def message_of(error: Exception) -> str:
    """What a user is told of any error, whether of the input or of this program."""
    if isinstance(error, TariffError | OSError):
        return str(error)
    return f"a fault in tariff itself ({error!r}); TARIFF_DEBUG=1 shows where"
