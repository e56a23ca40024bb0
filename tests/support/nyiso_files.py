"""NYISO's own files, read without the project's reader, for what tests expect of them."""

import csv
import io
import zipfile
from datetime import datetime
from functools import cache

import polars as pl

from tests.support.common import REAL

YEAR = sorted((REAL / "rebuilt").glob("2022*"))
JULY = REAL / "rebuilt" / "20220701rtasp_csv.zip"
EVENTS = REAL / "logs" / "20220701RealTimeEvents_csv.zip"
BIDS = REAL / "bids" / "20191201biddata_genbids_csv.zip"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name) for name in sorted(archive.namelist())]


@cache
def posted(*paths):
    """Price files with their amounts in whole cents."""
    frame = pl.concat(
        pl.read_csv(data, infer_schema=False) for path in paths for data in members(path)
    )
    cents = (pl.col("^.*[$].*$").cast(pl.Float64) * 100).round().cast(pl.Int64)
    frame = frame.with_columns(
        cents, time=pl.col("Time Stamp").str.to_datetime("%m/%d/%Y %H:%M:%S")
    )
    return frame.rename(lambda heading: heading.split(" (")[0])


@cache
def bids():
    frame = pl.read_csv(members(BIDS)[0], infer_schema=False).select(pl.all().str.strip_chars())
    texts = ("Masked Gen ID", "Date Time", "Market")
    return frame.with_columns(pl.exclude(texts).cast(pl.Float64, strict=False))


def logged(start, end):
    """The spans of July 2022 between a message that has `start` and the next that has `end`."""
    spans, since = [], None
    for data in members(EVENTS):
        for stamp, message in list(csv.reader(io.StringIO(data.decode())))[1:]:
            time = datetime.strptime(stamp, "%m/%d/%Y %H:%M:%S")
            if start in message:
                since = time
            elif end in message and since:
                spans.append((since, time))
                since = None
    return spans
