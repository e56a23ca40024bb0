"""One small made-up hour to settle."""

from tests.support.common import price_text, stamps, write

ENDS = stamps("2022-03-01 10:05", 12)
MW = "spinning_mw,ten_minute_mw,thirty_minute_mw"
DAY_AHEAD = f"resource,zone,hour_beginning,{MW}\nU,F,2022-03-01 10:00,10,0,0\n"
REAL_TIME = f"resource,zone,interval_end,{MW}\n" + "".join(
    f"U,F,{t:%Y-%m-%d %H:%M},12,0,0\n" for t in ENDS
)
EARLY = price_text(stamps("2022-03-01 10:00", 1), day_ahead=True)
LATE = price_text(ENDS, lambda time, zone: (30, 4, 1, 12, 0.25))


def one_hour(tmp_path, day_ahead=DAY_AHEAD, real_time=REAL_TIME, early=EARLY, late=LATE, **others):
    """10 MW sold at $6, and 12 MW held at $30. Returns the command's words."""
    files = [
        ("day-ahead", day_ahead),
        ("real-time", real_time),
        ("prices", early),
        ("prices", late),
        *others.items(),
    ]
    paths = [
        (f"--{name}", write(tmp_path, f"{name}{i}.csv", text))
        for i, (name, text) in enumerate(files)
        if text
    ]
    return ["settle", *(word for pair in paths for word in pair)]


def with_columns(text, **cells):
    head, *rows = text.splitlines()
    tail = ",".join(map(str, cells.values()))
    return "\n".join([",".join([head, *cells]), *(f"{row},{tail}" for row in rows), ""])
