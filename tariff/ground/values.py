"""Between plain data (JSON, TOML, a caller's arguments) and typed, exact values."""

import json
from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, cast, get_args, get_origin

import attrs
import cattrs
from cattrs.cols import list_structure_factory
from cattrs.gen import make_dict_structure_fn

from tariff.ground.clock import NEW_YORK
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.numbers import Unit, decimal, exact, native

FORMAT = 1  # of every JSON document that a command prints
T = TypeVar("T")
Hook = Callable[[Any, Any], Any]

_converter = cattrs.Converter(forbid_extra_keys=True)
_LISTS = (list, tuple, set, frozenset)


def _expect(value: Any, kinds: type | tuple[type, ...], what: str) -> Any:
    if not isinstance(value, kinds) and not isinstance(value := native(value), kinds):
        raise TariffError(f"expected {what}, got {shown(value)}")
    return value


def _annotated(kind: Any) -> Hook:
    base, note = get_args(kind)
    if isinstance(note, Unit):
        return _number(note)
    inner = _converter.get_structure_hook(base)

    def not_empty(value: Any, _: Any) -> Any:
        if not (items := inner(value, base)):
            raise TariffError(f"expected {note}")
        return items

    return not_empty


def _number(unit: Unit) -> Hook:
    low = unit.low
    high = unit.high

    def read(value: Any, _: Any) -> Any:
        number = value if type(value) is Fraction else exact(value)
        if low is not None and type(number) is Fraction:
            top, bottom = number.as_integer_ratio()
            if top < low * bottom:
                raise TariffError(f"{decimal(number)} is below {low}")
            if high is not None and top > high * bottom:
                raise TariffError(f"{decimal(number)} is above {high}")
        return number

    return read


def _literal(kind: Any) -> Hook:
    options = get_args(kind)

    def read(value: Any, _: Any) -> Any:
        if isinstance(value := native(value), bool) or value not in options:
            raise unknown("value", value, options)
        return options[options.index(value)]

    return read


def _collection(kind: Any) -> Hook:
    container = get_origin(kind)
    item = get_args(kind)[0]
    inner = list_structure_factory(list[item], _converter)  # type: ignore[valid-type]
    return lambda value, _: container(inner(_expect(value, _LISTS, "a list"), None))


def _mapping(kind: Any) -> Hook:
    inner = _converter.gen_structure_mapping(kind)
    return lambda value, _: inner(_expect(value, Mapping, "an object"), kind)


def _record(kind: Any) -> Hook:
    inner = make_dict_structure_fn(kind, _converter)

    def read(value: Any, _: Any) -> Any:
        if isinstance(value, kind):
            value = attrs.asdict(value, recurse=False)
        return inner(_expect(value, Mapping, "an object"), kind)

    return read


def _moment(value: Any, _: Any) -> datetime:
    try:
        at = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise TariffError(f"expected a time like 2022-07-19T17:00, got {shown(value)}") from None
    if not 1990 <= at.year <= 2200:
        raise TariffError(f"{at.isoformat()} is not between 1990 and 2200")
    if at.tzinfo is None:
        at = at.replace(tzinfo=NEW_YORK)
        if at.utcoffset() != at.replace(fold=1).utcoffset():
            raise TariffError(f"{shown(value)} falls in a clock change; add its UTC offset")
    return at.astimezone(NEW_YORK)


def _day(value: Any, _: Any) -> date:
    if type(value) is not date:
        raise TariffError(f"expected a date like 2021-07-13, without quotes, got {shown(value)}")
    return value


def _built_on(*origins: object) -> Callable[[Any], bool]:
    return lambda kind: cast(object, get_origin(kind)) in origins


_converter.register_structure_hook(Fraction, lambda value, _: exact(value))
_converter.register_structure_hook(bool, lambda value, _: _expect(value, bool, "true or false"))
_converter.register_structure_hook(str, lambda value, _: _expect(value, str, "text"))
_converter.register_structure_hook(int, lambda value, _: _expect(value, int, "a whole number"))
_converter.register_structure_hook(date, _day)
_converter.register_structure_hook(datetime, _moment)
_converter.register_structure_hook_factory(attrs.has, _record)
_converter.register_structure_hook_factory(_built_on(Literal), _literal)
_converter.register_structure_hook_factory(_built_on(Mapping), _mapping)
_converter.register_structure_hook_factory(_built_on(*_LISTS), _collection)
_converter.register_structure_hook_factory(_built_on(Annotated), _annotated)


def _cause(error: BaseException, _: Any) -> str:
    if isinstance(error, KeyError):
        return "is missing"
    if isinstance(error, cattrs.ForbiddenExtraKeysError):
        first = min(error.extra_fields, key=str)
        return str(unknown("field", first, attrs.fields_dict(error.cl)))
    return str(error)


@cache
def reader(kind: Any, name: str) -> Callable[[Any], Any]:
    """Build the function that checks and converts one named value of a type."""
    hook = _converter.get_structure_hook(kind)

    def convert(value: Any) -> Any:
        try:
            return hook(value, kind)
        except (TariffError, cattrs.BaseValidationError) as error:
            cause, _, path = cattrs.transform_error(error, name, _cause)[0].rpartition(" @ ")
            raise TariffError(f"{path.lstrip('.')}: {cause}".removeprefix(": ")) from None

    return convert


def structure(value: object, kind: type[T], name: str = "") -> T:
    """Check plain data against a type and convert it. An error names the path to the fault."""
    return cast(T, reader(cast(Any, kind), name)(value))


def plain(value: Any) -> Any:
    """Turn a value into JSON's types: amounts as decimal strings, times as ISO 8601."""
    if type(value) is Fraction:  # first and by type, since asking an abstract class is slow
        return decimal(value)
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, (dict, Mapping)):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, _LISTS):
        items = sorted(value) if isinstance(value, set | frozenset) else value
        return [plain(item) for item in items]
    if attrs.has(type(value)):
        return {name: plain(item) for name, item in _public(value).items()}
    return decimal(exact(value))


def document(result: Any, **first: Any) -> dict[str, Any]:
    """A result's public fields as a versioned JSON document."""
    return dict(plain({"format": FORMAT, **first, **_public(result)}))


def _public(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in attrs.fields(type(record)) if f.name[0] != "_"}


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, item in pairs:
        if key in found:
            raise ValueError(f"{shown(key)} is given twice")
        found[key] = item
    return found


_DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_unique)


def parse_json(text: str | bytes) -> Any:
    """Read JSON with its numbers exact, refusing a key that is given twice."""

    try:
        if not isinstance(text, str):
            text = text.decode(json.detect_encoding(text), "surrogatepass")
        return _DECODER.decode(text.removeprefix("\ufeff"))
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise TariffError(f"not valid JSON: {error}") from None
