"""`tariff fetch` as a function."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from attrs import Factory, define
from platformdirs import user_cache_path

from tariff.ground.errors import TariffError, unknown
from tariff.postings.cache import Cache
from tariff.postings.connection import CONNECTIONS, base_of, client_for
from tariff.postings.download import Downloader, Failed
from tariff.postings.fetched import Fetched, Missing
from tariff.postings.hosts import REPORTS, Report, days_of, today
from tariff.postings.replies import days_in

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

    period: 2024, 2024-07, 2024-07-16, yesterday, last-month or FIRST..LAST.
    reports: among rtasp, damasp, realtime_zone, damlbmp_zone, RealTimeEvents and OperMessages,
        which are the default, and realtime_gen and genbids.
    to: the folder; by default your user cache.
    base_url: a mirror, which stands in for both of NYISO's hosts.
    refresh: download again, and keep the earlier copy of whatever has changed.
    timeout: the seconds for which a host may stay silent.
    """
    return fetch_days(
        days_of(period), reports, to=to, base_url=base_url, refresh=refresh, timeout=timeout
    )


def fetch_days(
    asked: Sequence[date],
    reports: Iterable[str] | None,
    *,
    to: str | os.PathLike[str] | None = None,
    base_url: str | None = None,
    refresh: bool = False,
    timeout: float = 15,
) -> Fetched:
    """The same for any days, in order."""
    base = base_of(base_url)
    wanted = _reports_named(reports)
    last_day = today()
    days = [day for day in asked if day <= last_day]
    if not days:
        raise TariffError(f"{asked[0]} has not begun")
    if not 0 < timeout < 1e6:
        raise TariffError("timeout: must be a number of seconds above zero")
    folder = Path(to) if to else user_cache_path("nyiso-tariff", appauthor=False)
    with client_for(base, timeout) as client:
        downloader = Downloader(timeout, client)
        months = [
            _Month(report, list(days_of_month), Cache(folder / report.name), base, downloader)
            for report in wanted
            for _, days_of_month in groupby(days, lambda day: (day.year, day.month))
        ]
        filled = _fill_all(months, downloader, refresh)
    return Fetched(
        folder=str(folder),
        first=days[0],
        last=days[-1],
        files=tuple(str(path) for month in filled for path in month.files),
        downloaded=sum(len(month.downloaded) for month in months),
        replaced=tuple(str(path) for month in months for path in month.replaced()),
        missing=_missing(filled),
        earlier=tuple(str(path) for month in filled for path in month.earlier_prices),
    )


class _Filled(NamedTuple):
    """What the cache held of one month of one report, before any other fetch had its turn."""

    report: str
    files: list[Path]
    earlier_prices: list[Path]
    missing: list[tuple[date, str]]


def _reports_named(names: Iterable[str] | None) -> list[Report]:
    """The reports with these names, in any letter case. No names means the usual ones."""
    if isinstance(names, str):
        names = [names]
    known = {name.lower(): report for name, report in REPORTS.items()}
    usual = [name for name, report in known.items() if not report.by_generator]
    asked = dict.fromkeys(name.strip().lower() for name in names or usual)
    if stray := asked.keys() - known.keys():
        raise unknown("report", min(stray), REPORTS)
    return [known[name] for name in asked]


def _fill_all(months: list["_Month"], downloader: Downloader, refresh: bool) -> list[_Filled]:
    """Fill several months at a time. An error or an interrupt stops them all."""
    log = logging.getLogger("tariff")
    pool = ThreadPoolExecutor(CONNECTIONS)
    filled = []
    try:
        for month in pool.map(lambda month: month.fill(refresh), months):
            filled.append(month)
            log.info("Fetching %s", month.report, extra={"bar": (len(filled), len(months))})
    finally:
        downloader.stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
    return filled


def _missing(months: list[_Filled]) -> tuple[Missing, ...]:
    """The days that are still lacking, gathered by report and cause."""
    lacking: dict[tuple[str, str], list[date]] = {}
    for month in months:
        for day, cause in month.missing:
            lacking.setdefault((month.report, cause), []).append(day)
    return tuple(Missing(report, tuple(days), cause) for (report, cause), days in lacking.items())


def _name(url: str) -> str:
    return url.rpartition("/")[2]


@define
class _Month:
    """The wanted days of one report in one month. Each day is taken from one file alone."""

    report: Report
    days: Sequence[date]
    cache: Cache
    base: str | None
    downloader: Downloader
    downloaded: dict[str, bool] = Factory(dict)  # and whether it replaced another version
    _failed: dict[str, str] = Factory(dict)  # by URL
    _stale: bool = False  # what was held before this run does not count

    @property
    def _archive(self) -> str:
        return self.report.monthly(self.days[0], self.base)

    def _daily(self, day: date) -> str:
        return self.report.daily(day, self.base)

    def _held(self, url: str) -> dict[date, bool]:
        """The days that the copy of this file has, if it counts, and whether each is final."""
        name = _name(url)
        if self._stale and name not in self.downloaded:
            return {}
        return self.cache.days(name)

    def _lacking(self) -> list[date]:
        """The wanted days that are final neither in the month's archive nor in their own files."""
        archived = self._held(self._archive)
        return [
            day
            for day in self.days
            if not archived.get(day) and not self._held(self._daily(day)).get(day)
        ]

    def fill(self, refresh: bool) -> _Filled:
        """Download what is lacking, and say what is then held."""
        self._stale = refresh
        with self.cache.in_turn(self.days[0], self.downloader.stopped):
            if not self.report.is_bids:
                self._download_lacking()
            elif self._lacking():
                self._download(self._archive)
            files = self._files()
            return _Filled(self.report.name, files, self._earlier(files), list(self._missing()))

    def _download_lacking(self) -> None:
        """A few days by themselves, else the archive, and then the rest."""
        archived = self.cache.days(_name(self._archive))
        lacking = self._lacking()
        asked_first = []
        if len(lacking) <= _FEW:
            asked_first = [day for day in lacking if not archived.get(day)]
        for day in asked_first:
            self._download(self._daily(day))
        if self._lacking():
            self._download(self._archive)
        for day in self._lacking():
            if day not in asked_first:
                self._download(self._daily(day))
        self._retire_archived_days()

    def _retire_archived_days(self) -> None:
        """Put away each day's own file once the archive has that day in full."""
        archive = _name(self._archive)
        for day, final in self.cache.days(archive).items():
            daily = _name(self._daily(day))
            if final and self.cache.days(daily):
                self.cache.retire(daily, archive)

    def _download(self, url: str) -> None:
        try:
            data = self.downloader.get(url, partial(self._is_whole, _name(url)))
            if data is not None:
                self.downloaded[_name(url)] = self.cache.keep(url, data, self.report)
        except Failed as cause:
            self._failed[url] = str(cause)

    def _is_whole(self, name: str, data: bytes) -> bool:
        return all(days_in(data, name, self.report).values()) or name.endswith(".zip")

    def _files(self) -> list[Path]:
        """The files that are held and have any of the wanted days."""
        names = map(_name, (self._archive, *map(self._daily, self.days)))
        return [
            self.cache.folder / name for name in names if self.cache.days(name).keys() & self.days
        ]

    def replaced(self) -> list[Path]:
        """The files of which this run found a new version."""
        return [self.cache.folder / name for name, is_new in self.downloaded.items() if is_new]

    def _earlier(self, files: list[Path]) -> list[Path]:
        """The price files that those now held have replaced, in this run or before."""
        if self.report.is_log or self.report.is_bids:
            return []
        return [path for file in files for path in self.cache.earlier(file.name)]

    def _missing(self) -> Iterator[tuple[date, str]]:
        """Each day that is still lacking, and why."""
        archived = self.cache.days(_name(self._archive))
        for day in self._lacking():
            daily = self.cache.days(_name(self._daily(day)))
            final = archived.get(day, daily.get(day))  # None if no file has any of the day
            failure = self._failed.get(self._daily(day)) or self._failed.get(self._archive)
            if failure:
                cause = failure
            elif final is False:
                cause = "only part is posted"
            elif self.report.is_bids:
                cause = "it is not posted; NYISO posts bids after about three months"
            else:
                cause = "it is not posted"
            if final:
                cause += "; the earlier copy is kept"
            yield day, cause
