"""Notes, summaries and other tables around a known table leave it as it was."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.common.errors import UsageError
from support.usertables import (
    FEW_EXAMPLES,
    MONTHS,
    WEEKS,
    as_csv,
    assert_same,
    known_tables,
    read_text,
    sample,
    says,
)

SUMMARIES = [
    ["Average,412.5"],
    ["Min,101.5", "Max,899.5", "Mean,500.5"],
    ["Year,Average", "2021,400.5", "2022,410.5", "2023,420.5"],
    [",2021,2022", *(f"{month:%b},1.5,2.5" for month in MONTHS[:12])],
    ["Month,Mean", *(f"{month},3{month}.5" for month in range(1, 13))],
    ["Quarter,Mean", "2021-Q1,1.5", "2021-Q2,2.5", "2021-Q3,3.5"],
    ["412.5"],
    ["Min,Max", "101.5,899.5"],
    ["2021,2022", *["1.5,2.5"] * 12],
]
FOOTERS = [
    "Notes:\n,Members\n,2007,27\n2013,28\n",
    "\n,2007,enlargement\n",
    "Source: our survey\n,20,per cent VAT\n",
    "Footnotes\n1,Prices include tax,20\n2,Since,2019\n",
    "\n(1),19,VAT until 2020\n",
    "\nYear,Mean\n2021,400.5\n2022,410.5\n",
]


def beside(left, right, start=0, gap=","):
    """The lines of `right` to the right of those of `left`, from line `start` on."""
    left, right = left.splitlines(), [""] * start + list(right)
    rows = max(len(left), len(right))
    left += ["," * left[0].count(",")] * (rows - len(left))
    width = max(line.count(",") for line in right)
    right = [line + "," * (width - line.count(",")) for line in right + [""] * (rows - len(right))]
    return "".join(f"{one},{gap}{other}\n" for one, other in zip(left, right, strict=True))


@FEW_EXAMPLES
@given(known_tables(), st.sampled_from(SUMMARIES), st.integers(0, 40), st.booleans())
def test_a_summary_beside_the_data(frame, summary, start, has_header):
    start = start if has_header else start + 1
    table = read_text(beside(as_csv(frame, header=has_header), summary, start))
    assert_same(table, frame if has_header else frame.set_axis(["column 2", "column 3"], axis=1))


def test_a_summary_needs_no_empty_column():
    table = read_text(beside(as_csv(sample()), SUMMARIES[2], gap=""))
    assert_same(table, sample())
    assert says(table.notes, "summary", "columns 4 to 5")


def test_a_series_that_starts_late_is_no_summary():
    frame = sample().assign(late=[None] * 25 + [1.5, 2.5, 3.5, 4.5, 5.5])
    remarks = frame.copy()
    remarks.insert(2, "remark", ["strike", "storm", *[None] * 28])
    assert_same(read_text(as_csv(remarks)), frame)
    assert_same(read_text(as_csv(frame).replace(",", ",,")), frame)


@FEW_EXAMPLES
@given(known_tables("7D"), st.sampled_from(FOOTERS), st.booleans())
def test_footnotes_that_hold_numbers(frame, footer, newest_first):
    assert_same(read_text(as_csv(frame[:: -1 if newest_first else 1]) + footer), frame)


def test_footnotes_below_periods_across():
    assert_same(read_text(sample(MONTHS).T.to_csv() + "Notes\nMembers,12,15\n"), sample(MONTHS))


def test_data_below_a_heading_is_not_lost():
    lines = as_csv(sample()).splitlines(True)
    assert_same(read_text("".join([*lines[:22], "Notes\n", *lines[22:]])), sample())


@pytest.mark.parametrize("short", [30, 8])
def test_seasons_side_by_side(short):
    first, second = sample(), sample(WEEKS + pd.Timedelta(weeks=52))[:short]
    for one, other in ((first, second), (second, first)):
        text = beside(as_csv(one), as_csv(other).splitlines())
        with pytest.raises(UsageError, match="side by side"):
            read_text(text)
        joined = read_text(text, date_column="date").values
        assert joined.dropna(how="all").equals(pd.concat([first, second]))
        assert read_text(text, date_column="column 5").values.index.equals(other.index)


def test_a_bills_first_and_last_day_are_one_table():
    bills = sample(MONTHS)
    bills.insert(0, "end", MONTHS + pd.offsets.MonthEnd())
    assert_same(read_text(as_csv(bills)), sample(MONTHS))


def test_decades_side_by_side():
    text = "Year,Use,,Year,Use\n" + "".join(
        f"200{at},{at}.5,,201{at},1{at}.5\n" for at in range(10)
    )
    with pytest.raises(UsageError, match="side by side"):
        read_text(text)
    assert read_text(text, date_column="Year").values["Use"].tolist() == [
        n + 0.5 for n in range(20)
    ]
