"""Small tables for the tests of users' files, and a way to read text as a file."""

import shlex
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st

from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.reading import read_user_bytes, read_user_file

FEW_EXAMPLES = settings(max_examples=8)

CASES = Path(__file__).parents[1] / "userfiles" / "cases"
EXPECTED = pd.read_csv(CASES / "expected.tsv", sep="\t", keep_default_na=False)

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


def options_of(flags):
    """Command-line flags as the fields of ReadOptions, split as a shell would split them."""
    words, options = shlex.split(flags), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name = flag.removeprefix("--").replace("-", "_")
        repeats = name in ("series", "missing", "id_column", "value_column")
        options[name] = (*options.get(name, ()), value) if repeats else value
    return options


def case_path(number):
    return next(CASES.glob(f"{number}_*"))


@cache
def case(number, flags=""):
    return read_user_file(case_path(number), ReadOptions(**options_of(flags)))


@st.composite
def known_tables(draw, step="MS", fewest=26):
    """Two series of any length and start, with two decimals and no value twice."""
    start = draw(st.dates(pd.Timestamp("1990").date(), pd.Timestamp("2020").date()))
    index = pd.date_range(
        start, periods=draw(st.integers(fewest, 2 * fewest)), freq=step, unit="ns"
    )
    chance = np.random.default_rng(draw(st.integers(0, 999)))
    cents = chance.choice(np.arange(10_001, 90_000, 2), (len(index), 2), replace=False)
    return pd.DataFrame(cents / 100, index, ["North", "South"])


def read_text(text, **options):
    return read_user_bytes(text.encode(), "table", ReadOptions(**options))


def says(texts, *words):
    """Whether one of the notes or warnings has all the words."""
    return any(all(word in text for word in words) for text in texts)
