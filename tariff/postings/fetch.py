"""`tariff fetch` as a function."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from functools import partial
from itertools import groupby
from pathlib import Path

from attrs import Factory, define
from platformdirs import user_cache_path

from tariff.ground.clock import NEW_YORK
from tariff.ground.errors import TariffError, shown, unknown
from tariff.postings.cache import Cache, days_in
from tariff.postings.download import CONNECTIONS, Downloader, Failed, base_of
from tariff.postings.fetched import Fetched, Missing
from tariff.postings.hosts import REPORTS, Report, days_of

_FEW = 3  # so few days are asked for one by one, before their month is


def fetch(
    period: str,
    *,
    reports: Iterable[str] | None = None,
    to: str | os.PathLike[str] | None = None,
    base_url: str | None = None,
    refresh: bool = False,
    timeout: float = 15,
) -> Fetched:
    """Download whatever of a period's prices and logs is not yet held.

    period: 2024, 2024-07, 2024-07-16 or FIRST..LAST.
    reports: among rtasp, damasp, realtime_zone, damlbmp_zone, RealTimeEvents and OperMessages.
    to: the folder; by default your user cache.
    base_url: a mirror, which stands in for both of NYISO's hosts.
    refresh: download again, and keep the earlier copy of whatever has changed.
    timeout: the seconds for which a host may stay silent.
    """
    names, base = {name.lower(): report for name, report in REPORTS.items()}, base_of(base_url)
    asked = [
        name.strip().lower()
        for name in ([reports] if isinstance(reports, str) else reports or names)
    ]
    if stray := set(asked) - names.keys():
        raise unknown("report", min(stray), REPORTS)
    if not (days := [day for day in days_of(period) if day <= datetime.now(NEW_YORK).date()]):
        raise TariffError(f"{shown(period)} has not begun")
    if not 0 < timeout < 1e6:
        raise TariffError("timeout: must be a number of seconds above zero")
    folder = Path(to) if to else user_cache_path("nyiso-tariff", appauthor=False)
    with Downloader.client_for(base, timeout) as client:
        downloader, log = Downloader(timeout, client), logging.getLogger("tariff")
        months = [
            _Month(names[name], list(own), Cache(folder / names[name].name), base, downloader.get)
            for name in dict.fromkeys(asked)
            for _, own in groupby(days, lambda day: day.month + 12 * day.year)
        ]
        pool = ThreadPoolExecutor(CONNECTIONS)
        try:
            for done, month in enumerate(pool.map(lambda m: m.fill(refresh), months), 1):
                log.info("Fetching %s", month.report.name, extra={"bar": (done, len(months))})
        finally:
            downloader.stopped.set()
            pool.shutdown(wait=False, cancel_futures=True)
    held = [(month.cache, name) for month in months for name in month.files()]
    lacking: dict[tuple[str, str], list[date]] = {}
    for month in months:
        for day, cause in month.missing():
            lacking.setdefault((month.report.name, cause), []).append(day)
    return Fetched(
        str(folder),
        days[0],
        days[-1],
        tuple(str(cache.folder / name) for cache, name in held),
        sum(len(month.downloaded) for month in months),
        tuple(str(m.cache.folder / n) for m in months for n, new in m.downloaded.items() if new),
        tuple(Missing(name, tuple(own), cause) for (name, cause), own in lacking.items()),
        tuple(
            str(path)
            for m in months
            if m.report.last_stamp
            for name in m.files()
            for path in m.cache.earlier(name)
        ),
    )


def _name(url: str) -> str:
    return url.rpartition("/")[2]


@define
class _Month:
    """The wanted days of one report in one month. Each day is taken from one file alone."""

    report: Report
    days: Sequence[date]
    cache: Cache
    base: str | None
    get: Callable[[str, Callable[[bytes], bool]], bytes | None]
    downloaded: dict[str, bool] = Factory(dict)  # and whether it replaced another version
    _failed: dict[str, str] = Factory(dict)  # by URL
    _stale: bool = False  # what was held before this run does not count

    @property
    def _archive(self) -> str:
        return self.report.monthly(self.days[0], self.base)

    def _daily(self, day: date) -> str:
        return self.report.daily(day, self.base)

    def _held(self, url: str) -> dict[date, bool]:
        return (
            {} if self._stale and _name(url) not in self.downloaded else self.cache.days(_name(url))
        )

    def _lacking(self) -> list[date]:
        archived = self._held(self._archive)
        return [d for d in self.days if not (archived.get(d) or self._held(self._daily(d)).get(d))]

    def fill(self, refresh: bool) -> "_Month":
        archived, self._stale = self.cache.days(_name(self._archive)), refresh
        early = (
            [d for d in self._lacking() if not archived.get(d)]
            if len(self._lacking()) <= _FEW
            else []
        )
        for day in early:
            self._download(self._daily(day))
        if self._lacking():
            self._download(self._archive)
        for day in (day for day in self._lacking() if day not in early):
            self._download(self._daily(day))
        for day, final in self.cache.days(_name(self._archive)).items():
            if final and self.cache.days(name := _name(self._daily(day))):
                self.cache.retire(name, _name(self._archive))
        return self

    def _download(self, url: str) -> None:
        try:
            if (data := self.get(url, partial(self._is_whole, _name(url)))) is not None:
                self.downloaded[_name(url)] = self.cache.keep(url, data, self.report)
        except Failed as cause:
            self._failed[url] = str(cause)

    def _is_whole(self, name: str, data: bytes) -> bool:
        return all(days_in(data, name, self.report).values()) or name.endswith(".zip")

    def files(self) -> list[str]:
        names = map(_name, (self._archive, *map(self._daily, self.days)))
        return [name for name in names if self.cache.days(name).keys() & self.days]

    def missing(self) -> Iterator[tuple[date, str]]:
        archived = self.cache.days(_name(self._archive))
        for day in self._lacking():
            held = archived.get(day, self.cache.days(_name(self._daily(day))).get(day))
            failure = self._failed.get(self._daily(day)) or self._failed.get(self._archive)
            cause = failure or ("only part is posted" if held is False else "it is not posted")
            yield day, f"{cause}; the earlier copy is kept" if held else cause
