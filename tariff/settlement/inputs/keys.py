"""A key is one integer that stands for one resource in one hour.

Millions of rows are sorted, joined and added up by resource and hour, which is quickest on a single
column. Keys sort by resource and then by hour. Each function takes one key or a column of them.

A resource is its number in the `ResourceIndex`, and an hour is counted from the start of 1970, UTC.
"""

from typing import TypeVar

import polars as pl

from tariff.ground.clock import HOUR

_Integers = TypeVar("_Integers", int, pl.Series, pl.Expr)
_HOURS_PER_RESOURCE = 1 << 21  # enough to reach the year 2209

MAX_INTERVALS = 64  # in one hour, so that one integer can record which have been seen
NO_HOUR = 0  # in the key of an amount that is for no particular time


def pack_key(resource_number: _Integers, hour: _Integers | int) -> _Integers:
    """The key of a resource in an hour. A column of resource numbers must have 64 bits."""
    return resource_number * _HOURS_PER_RESOURCE + hour


def resource_of(key: _Integers) -> _Integers:
    """The number of the key's resource."""
    return key // _HOURS_PER_RESOURCE


def hour_of(key: _Integers) -> _Integers:
    """The key's hour, in hours since 1970."""
    return key % _HOURS_PER_RESOURCE


def start_of(key: _Integers) -> _Integers:
    """The instant at which the key's hour begins, in seconds since 1970."""
    return hour_of(key) * HOUR


def shifted(key: _Integers, hours: _Integers | int) -> _Integers:
    """The key of the same resource, so many hours later."""
    return key + hours


def pack_interval(key: pl.Series, position_in_hour: pl.Series) -> pl.Series:
    """A finer key, for one resource in one interval of the key's hour."""
    return key * MAX_INTERVALS + position_in_hour


def key_of_interval(finer_key: pl.Series) -> pl.Series:
    """The key that `pack_interval` was given."""
    return finer_key // MAX_INTERVALS
