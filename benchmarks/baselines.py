"""The same jobs as one would do them without this package."""

import sys
import zipfile

import pandas as pd

PRODUCTS = ["spinning", "ten_minute", "thirty_minute"]


def load(paths):
    """Only read the archives and parse the stamps."""
    frames = [
        pd.read_csv(z.open(name)) for z in map(zipfile.ZipFile, paths) for name in z.namelist()
    ]
    frame = pd.concat(frames, ignore_index=True)
    frame["Time Stamp"] = pd.to_datetime(frame["Time Stamp"], format="%m/%d/%Y %H:%M:%S")
    return frame


def settle(day_ahead, real_time, day_ahead_prices, real_time_prices):
    """The join and the sums in floats, with no checks. The prices come ready to join."""
    awards = day_ahead.merge(day_ahead_prices, on=["zone", "hour_beginning"])
    paid = sum((awards[f"{p}_mw"] * awards[p]).round(2) for p in PRODUCTS)
    rows = real_time.merge(real_time_prices, on=["zone", "interval_end"])
    keys = ["resource", "hour_beginning"]
    rows = rows.merge(day_ahead.drop(columns="zone"), on=keys, suffixes=("", "_sold"))
    for p in PRODUCTS:
        rows[p] = (rows[f"{p}_mw"] - rows[f"{p}_mw_sold"]) * rows[p] * rows["seconds"] / 3600
    balancing = rows.groupby(keys, sort=False)[PRODUCTS].sum().round(2).sum(axis=1)
    return paid.groupby(awards["resource"]).sum() + balancing.groupby("resource").sum()


def balancing_payment(day_ahead_mw, real_time_mw, price, seconds):
    return (real_time_mw - day_ahead_mw) * price * seconds / 3600


if __name__ == "__main__":
    load(sys.argv[1:])
