"""Each reading that claims real data as its evidence has a test of its name here."""

from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise

import polars as pl

import tariff
from tests.support import nyiso_files
from tests.support.common import REAL, real_data

SPIN, TEN, THIRTY = (
    "10 Min Spinning Reserve",
    "10 Min Non-Synchronous Reserve",
    "30 Min Operating Reserve",
)
CALLED = [
    (datetime(2022, 7, 19, 16), datetime(2022, 7, 19, 22)),
    (datetime(2022, 7, 20, 15), datetime(2022, 7, 20, 22)),
]
TYPE, DAY_AHEAD = pl.col("Bid SCHD Type Id"), pl.col("Market") == "DAM"
RESERVE_BID = pl.any_horizontal(pl.col("^.0 Min .* Cost$").is_not_null())
BIDS_TEN, BIDS_THIRTY = (pl.col(f"{n} Min Non-Synch Cost").is_not_null() for n in (10, 30))


def test_every_claim_of_real_data_is_tested():
    readings = tariff.rulebook_index()["readings"]
    claimed = {name for name, reading in readings.items() if reading["evidence"] == "data"}
    assert {f"test_{name.replace('-', '_')}" for name in claimed} <= globals().keys()
    assert all(r["shown_by"] for r in readings.values() if r["evidence"] != "text")


@cache
def zone(name, *paths):
    return nyiso_files.posted(*(paths or nyiso_files.YEAR)).filter(Name=name)


def month(name):
    return REAL / "rebuilt" / f"{name}01rtasp_csv.zip"


def sp6(*paths):
    east, west = zone("CAPITL", *paths), zone("WEST", *paths)
    return east[SPIN] - east[TEN] - west[SPIN] + west[TEN]


def within(spans, closed="both"):
    return pl.any_horizontal(pl.col("time").is_between(a, b, closed) for a, b in spans)


@real_data
def test_run_together_numbers():
    assert abs(sp6(month("202106")).max() - 2500) <= 1 and abs(sp6().max() - 4000) <= 1
    steps = {40, 100, 175, 225, 300, 375, 500, 625, 750}
    assert {100 * step for step in steps} <= set(zone("WEST")[THIRTY])


@real_data
def test_step_edges():
    alerts = within(nyiso_files.logged("now operating in thunder", "no longer operating"), "none")
    southeast, east = (zone(name, nyiso_files.JULY).filter(alerts) for name in ("HUD VL", "CAPITL"))
    assert len(east) > 300 and (southeast[THIRTY] <= east[THIRTY] + 1).all()


@real_data
def test_shadow_price_numbers():
    city, southeast = (zone(name, month("201906")) for name in ("N.Y.C.", "HUD VL"))
    apart = city["time"].filter((city[SPIN] - southeast[SPIN]).abs() > 1)
    assert str(apart[0].date()) == "2019-06-26"
    for name in ("CAPITL", "HUD VL", "N.Y.C."):
        assert all((zone(name)[p] >= zone("WEST")[p] - 1).all() for p in (SPIN, TEN, THIRTY))


@real_data
def test_scarcity_curves():
    sp1 = zone("WEST", nyiso_files.JULY).filter(within(CALLED))[THIRTY].to_list()
    assert sp1.count(50000) == 21 and not {4000, 10000, 17500, 22500, 30000, 37500} & set(sp1)


@real_data
def test_schedule_cap():
    assert zone("WEST")[THIRTY].min() == 0


@real_data
def test_time_factor():
    header = (REAL / "as-posted" / "20190529rtasp.csv").read_text().splitlines()[0]
    assert header.count("($/MWHr)") == 4 and "Movement ($/MW)" in header


@real_data
def test_cent_rounding():
    assert sp6().min() == -1


@real_data
def test_inferred_scarcity():
    times = [
        finding.time.replace(tzinfo=None) for finding in tariff.audit(nyiso_files.YEAR).findings
    ]
    assert len(times) == 24 and all(any(a <= time <= b for a, b in CALLED) for time in times)


@real_data
def test_regulation_in_clearing():
    capacity, movement = (
        zone("WEST")[f"NYCA Regulation {part}"] for part in ("Capacity", "Movement")
    )
    assert ((capacity + 8 * movement == 52500).sum(), (capacity == 52500).sum()) == (236, 0)


def lbmp():
    return nyiso_files.posted(REAL / "as-posted" / "20220701realtime_zone_csv.zip")


@real_data
def test_zonal_congestion():
    assert (lbmp()["Marginal Cost Congestion"] != lbmp()["Marginal Cost Losses"]).mean() > 0.9


@real_data
def test_posted_congestion():
    def spread(sign):
        reference = (
            pl.col("LBMP")
            - pl.col("Marginal Cost Losses")
            + sign * pl.col("Marginal Cost Congestion")
        )
        return lbmp().group_by("time").agg(gap=reference.max() - reference.min())["gap"].max()

    assert spread(1) <= 2 and spread(-1) > 10000


@real_data
def test_fixed_modes():
    fixed = nyiso_files.bids().filter(TYPE >= 5)
    assert len(fixed) > 60000
    assert fixed.filter(RESERVE_BID | pl.col("Regulation MW").is_not_null()).is_empty()


@real_data
def test_availability_bids():
    bids = nyiso_files.bids().filter(DAY_AHEAD)
    assert (len(bids.filter(BIDS_TEN & ~BIDS_THIRTY)), len(bids.filter(BIDS_TEN))) == (15468, 15660)
    like_wind = (TYPE == 3) & (pl.col("Fixed Min Gen MW") == 0) & (pl.col("Dispatch $/MW1") < 0)
    assert bids.filter(like_wind & ~RESERVE_BID)["Masked Gen ID"].n_unique() >= 7


@real_data
def test_one_non_synchronized_product():
    generators = pl.col("Masked Gen ID").n_unique()
    assert nyiso_files.bids().filter(BIDS_TEN & BIDS_THIRTY).select(generators).item() == 2
    assert nyiso_files.bids().select(generators).item() == 321


@real_data
def test_real_time_bid_increases():
    both = (
        nyiso_files.bids()
        .filter(DAY_AHEAD)
        .join(nyiso_files.bids().filter(~DAY_AHEAD), ["Masked Gen ID", "Date Time"])
    )
    raised = pl.col("Dispatch $/MW1_right") > pl.col("Dispatch $/MW1")
    fixed, flexible = (
        both.filter(n == TYPE, pl.col("Bid SCHD Type Id_right") == n) for n in (5, 3)
    )
    assert (len(fixed), len(fixed.filter(raised))) == (7703, 0)
    assert len(flexible.filter(raised)) > len(flexible) * 0.3


@real_data
def test_bid_form():
    bids = nyiso_files.bids()
    steps = [pl.col(f"Dispatch $/MW{i}") for i in range(1, 13)]
    assert (len(bids), bids.select(steps[11].count()).item()) == (195107, 0)
    assert bids.filter(pl.any_horizontal(a > b for a, b in pairwise(steps))).is_empty()


@real_data
def test_bid_below_minimum():
    bids = nyiso_files.bids().filter(DAY_AHEAD)
    low = bids.filter(pl.col("Dispatch MW1") <= pl.col("Fixed Min Gen MW"))
    assert round(100 * len(low) / len(bids)) == 32


@real_data
def test_rising_bids_never_repeat_a_price():
    steps = [pl.col(f"Dispatch $/MW{i}") for i in range(1, 12)]
    assert nyiso_files.bids()["Dispatch $/MW2"].count() == 106623
    assert (
        nyiso_files.bids()
        .filter(pl.any_horizontal(steps[i] >= steps[i + 1] for i in range(10)))
        .is_empty()
    )


@real_data
def test_bid_type_codes():
    bids, code = nyiso_files.bids(), pl.col("Bid SCHD Type Id")

    def codes(rows):
        return set(bids.filter(rows).select(code).to_series())

    offers = pl.any_horizontal(pl.col("^(.*Min.*Synch|.*Spin|Regulation) Cost$").is_not_null())
    assert codes(offers) == {3, 4}
    assert codes(pl.col("Self Commit MW1").is_not_null()) == {4, 5}
    assert codes(pl.col("Market") == "HAM") == {3, 4, 5}


@real_data
def test_logged_events():
    spans = nyiso_files.logged("initiated", "terminated")
    west = zone("WEST", nyiso_files.JULY)
    inside = pl.concat(west.filter(pl.col("time").is_between(*span, "right")) for span in spans)
    assert len(inside) == 11
    assert not inside.select(pl.col("^NYCA Regulation.*$")).sum_horizontal().sum()
    ends = [end for _, end in nyiso_files.logged("now operating in thunder", "no longer operating")]
    city, east = (
        zone(n, nyiso_files.JULY).filter(pl.col("time").is_in(ends)) for n in ("N.Y.C.", "CAPITL")
    )
    assert (city[THIRTY] > east[THIRTY] + 1).sum() == 4


def regulation_offers(market):
    """Each offer's hour in New York, and its two bids in cents."""
    hour = pl.col("Date Time").str.to_datetime("%d%b%Y:%H:%M:%S") - pl.duration(hours=5)
    offers = nyiso_files.bids().filter(pl.col("Regulation MW") > 0, Market=market)
    cents = (pl.col("Regulation Cost", "Regulation Movement Cost") * 100).round().cast(int)
    return offers.select(hour, cents).rows()


@real_data
def test_bids_of_an_interval():
    by_hour = {}
    for hour, capacity, movement in regulation_offers("HAM"):
        by_hour.setdefault(hour, []).append((capacity, movement))

    def fits(time, price, movement):
        bids = by_hour[time.replace(minute=0, second=0)]
        return any(bid == movement and capacity <= price for capacity, bid in bids)

    posted = zone("WEST", REAL / "bids" / "20191201rtasp_csv.zip")
    rows = posted.select("time", "^NYCA.*$").rows()[:-1]  # the last ends the bids' last hour
    priced = [row for row in rows if any(row[1:])]
    assert all(fits(*row) for row in priced)
    assert sum(not fits(time - timedelta(seconds=1), *rest) for time, *rest in priced) == 13
    hours = nyiso_files.bids().group_by("Market", "Date Time")
    least = hours.agg(pl.len(), pl.sum("Upper Oper Limit", "Regulation MW")).min().row(0)[2:]
    assert least[0] == 239 and least[1] > 20_000 and least[2] > 230


@real_data
def test_day_ahead_regulation_shortage():
    prices = pl.read_csv(REAL / "bids" / "20191201-20191208damasp.csv").filter(Name="WEST")
    at_price = prices.filter(pl.col("NYCA Regulation Capacity ($/MWHr)") == 21.75)["Time Stamp"]
    offers = regulation_offers("DAM")
    assert len(at_price)
    for time in at_price.str.to_datetime("%m/%d/%Y %H:%M"):
        bids = [(capacity, movement) for hour, capacity, movement in offers if hour == time]
        assert all(capacity != 2175 for capacity, _ in bids)
        assert any(2175 + 13 * movement == 2500 for _, movement in bids)


@real_data
def test_proxy_quarter_hour():
    prices = nyiso_files.posted(*sorted((REAL / "as-posted").glob("*realtime_zone*")))
    congestion = pl.col("Marginal Cost Congestion")
    is_external = pl.col("PTID").cast(int) > 61762
    uncongested = ((congestion == 0) | is_external).all().over("time")
    quarter = (pl.col("time") - pl.duration(seconds=1)).dt.truncate("15m")
    quarters = prices.filter(is_external, uncongested, pl.col("LBMP") != 0).group_by(
        "Name", quarter
    )
    counted = quarters.agg(pl.len(), values=congestion.n_unique(), any=(congestion != 0).any())
    congested = counted.filter("any", pl.col("len") > 1)
    assert (len(congested), (congested["values"] == 1).sum()) == (181, 180)
