"""Small tables for the tests of users' files, and a way to read text as a file."""

import numpy as np
import pandas as pd

WEEKS = pd.date_range("2022-01-03", periods=30, freq="7D", unit="ns")
MONTHS = pd.date_range("2019-01-01", periods=30, freq="MS", unit="ns")


def sample(index=WEEKS):
    """A price with three decimals, a volume above a thousand, and one gap."""
    steps = np.arange(len(index))
    frame = pd.DataFrame(
        {"Zürich": (3.017 + 0.013 * np.sin(steps)).round(3), "São Paulo": 1502.5 + 7 * steps},
        index,
    )
    frame.iloc[7, 0] = np.nan
    return frame


def as_csv(frame, **options):
    return frame.to_csv(index_label="date", lineterminator="\n", **options)


def as_long(frame):
    long = frame.rename_axis("ds").melt(var_name="unique_id", value_name="y", ignore_index=False)
    return long.reset_index()[["unique_id", "ds", "y"]]


def column_csv(dates, values=None, separator=","):
    """One series, whose values count from 0.5 unless they are given."""
    values = [at + 0.5 for at in range(len(dates))] if values is None else values
    rows = [("date", "price"), *zip(dates, values, strict=False)]
    return "".join(f'"{date}"{separator}"{value}"\n' for date, value in rows)


def assert_same(table, frame):
    pd.testing.assert_frame_equal(table.values, frame, check_freq=False, check_exact=True)
