"""Made-up bids in the layout of NYISO's genbids report."""

HEADINGS = [
    *("Masked Gen ID", "Date Time", "Market", "Upper Oper Limit", "Emer Oper Limit", "Spare"),
    *("Spare", "Bid SCHD Type Id", "Fixed Min Gen MW", "Fixed Min Gen Cost"),
    *(f"Dispatch {part}{n}" for part in ("MW", "$/MW") for n in range(1, 13)),
    *(f"Self Commit MW{n}" for n in range(1, 5)),
    *(f"{minutes} Min {kind} Cost" for minutes in (10, 30) for kind in ("Non-Synch", "Spin")),
    *("Regulation MW", "Regulation Cost", "Regulation Movement Cost"),
]
USUAL = {
    "Masked Gen ID": 1,
    "Date Time": "01DEC2019:05:00:00",
    "Market": "DAM",
    "Upper Oper Limit": 100,
    "Emer Oper Limit": 100,
    "Bid SCHD Type Id": 3,
    "Fixed Min Gen MW": 0,
    "Fixed Min Gen Cost": ".00",
    "10 Min Spin Cost": ".00",
}


def curve(*points):
    return {
        f"Dispatch {part}{n}": value
        for n, point in enumerate(points, 1)
        for part, value in zip(("MW", "$/MW"), point, strict=True)
    }


def genbids(*bids):
    rows = (USUAL | curve((100, 30)) | bid for bid in bids)
    lines = (",".join(f" {row.get(heading, '')}" for heading in HEADINGS) for row in rows)
    return "\n".join([",".join(HEADINGS), *lines, ""])
