import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.common.periods import Frequency
from fuelcast.parsing.dates import DateOrder, is_date, parse_date
from support.usertables import MONTHS, WEEKS, column_csv

QUARTERS = pd.date_range("2015-01-01", periods=30, freq="QS", unit="ns")
YEARS = pd.date_range("1985-01-01", periods=30, freq="YS", unit="ns")
DAYS = pd.date_range("2024-01-03", "2024-04-10", unit="ns")


def spelled(index, *patterns):
    return [
        pytest.param(
            index,
            [day.strftime(pattern.replace("%q", str(day.quarter))) for day in index],
            id=pattern,
        )
        for pattern in patterns
    ]


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        *spelled(MONTHS, "%Y-%m", "%b %Y", "%Y %B", "%YM%m", "%Y%m", "%b-%y", "%m/%Y", "%m.%Y"),
        *spelled(MONTHS, "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%y-%m-%d", "%Y-%m-15", "%Y年%m月"),
        *spelled(WEEKS, "%G-W%V", "%Y%m%d", "%d-%b-%y", "%A, %B %d, %Y", "%m/%d/%y %I:%M %p"),
        *spelled(WEEKS, "%Y-%m-%dT23:30:00-05:00", "Week of %Y/%m/%d", "%d%b%Y"),
        *spelled(QUARTERS, "%YQ%q", "Q%q %Y", "%Y-Q%q", "%qQ%y", "%Y-%m-%d"),
        *spelled(MONTHS, "%YMM%m", "%B %Y [provisional]", "%Y %B*"),
        *spelled(QUARTERS, "%YKW0%q", "%YK%q", "%Y %qe kwartaal"),
        *spelled(WEEKS, "%GKW%V", "%G-S%V", "%GU%V", "%YM%mD%d", "01/01/2020 - %d/%m/%Y"),
        pytest.param(
            QUARTERS,
            [f"{day:%b} to {day + pd.DateOffset(months=2):%b %Y}" for day in QUARTERS],
            id="ranges of months",
        ),
        *spelled(YEARS, "%YJJ00", "%Y", "%Y.0", "31/12/%Y", "1/7/%y", "FY%Y"),
        pytest.param(MONTHS, MONTHS + pd.offsets.MonthEnd(), id="month ends"),
        pytest.param(QUARTERS, QUARTERS + pd.offsets.QuarterEnd(), id="quarter ends"),
        pytest.param(YEARS, [f"{y}-{(y + 1) % 100:02}" for y in YEARS.year], id="fiscal years"),
        pytest.param(WEEKS, range(44564, 44564 + 210, 7), id="serials"),
    ],
)
def test_spellings(read, index, labels):
    values = read(column_csv(labels)).values
    assert values.index.equals(index)
    assert values["price"].tolist() == [at + 0.5 for at in range(30)]


@given(st.dates(dt.date(1800, 1, 1), dt.date(2199, 12, 31)))
def test_parser_inverts_strftime(day):
    for pattern in ("%d/%m/%Y", "%Y-%m-%d", "%d %B %Y", "%b %d, %Y", "%G-W%V-%u"):
        assert parse_date(day.strftime(pattern), DateOrder.DAY_FIRST).day == day


@pytest.mark.parametrize(("text", "month"), [("März 2024", 3), ("août 2024", 8), ("dic-24", 12)])
def test_months_in_other_languages(text, month):
    assert parse_date(text, DateOrder.DAY_FIRST).day == dt.date(2024, month, 1)


@pytest.mark.parametrize("text", ["3.10", "$3.10", "007", "2024Q5", "2024-02-30", "Jan", "9068"])
def test_not_dates(text):
    assert not is_date(text)


@pytest.mark.parametrize(
    ("index", "header", "pattern"),
    [
        (MONTHS, "Year,Month", "%Y,%m"),
        (MONTHS, "Rok,Okres", "%Y,%b"),
        (MONTHS, "year,period", "%Y,M%m"),
        (MONTHS, "year,period", "%Y,%m"),
        (WEEKS, "year,week", "%G,%V"),
        (WEEKS, "day,month,year", "%d,%m,%Y"),
        (MONTHS, "year,month,date", "%Y,%m,%Y-%m-%d"),
    ],
)
def test_dates_in_several_columns(read, index, header, pattern):
    values = read(f"{header},price\n" + "".join(f"{day:{pattern}},3.5\n" for day in index)).values
    assert values.index.equals(index)
    assert values.columns.tolist() == ["price"]


def test_one_year_of_months_is_ambiguous(read, refusal):
    text = column_csv([f"{month}/1/2024" for month in range(1, 13)])
    message = refusal(text)
    assert "line 3 ('2/1/2024')" in message and "--date-order month-first" in message
    assert read(text, date_order="month-first").frequency is Frequency.MONTHLY
    assert read(text, date_order="day-first").frequency is Frequency.WEEKLY


def test_mixed_orders_are_refused(refusal):
    labels = [*WEEKS[:28].strftime("%d/%m/%Y"), *WEEKS[28:].strftime("%m/%d/%Y")]
    assert "line 30 ('07/18/2022')" in refusal(column_csv(labels))


@pytest.mark.parametrize("row", [0, 12, 29])
@pytest.mark.parametrize("label", ["2022-13-45", "2O22-01-03", "", "2042-01-06", "0022-01-03"])
def test_a_faulty_date_is_never_skipped(refusal, row, label):
    labels = WEEKS.strftime("%Y-%m-%d").tolist()
    labels[row] = label
    assert f"line {row + 2}" in refusal(column_csv(labels))


def test_holiday_weeks_move_and_missing_weeks_stay_open(read):
    days = WEEKS + pd.to_timedelta([1, 0, 0, -3, *[0] * 26], unit="D")
    table = read(column_csv(days.delete(9)))
    assert table.values.index.equals(WEEKS)
    assert table.values["price"].isna().tolist() == [at == 9 for at in range(30)]
    assert any("Moved 2 dates to the nearest Monday" in note for note in table.notes)


def test_months_do_not_pass_for_moved_weeks(refusal):
    assert "some are monthly" in refusal(column_csv([*MONTHS[:20], *WEEKS]))


def test_a_smooth_series_does_not_pass_for_serial_dates(refusal):
    output = 20_000 + np.cumsum(np.resize(np.arange(24, 39), 60))
    assert "No column or row of dates" in refusal("".join(f"{value},3.5\n" for value in output))


def test_yearly_totals_among_months_are_skipped(read):
    labels = MONTHS.strftime("%Y%m").tolist()
    table = read(column_csv([*labels[:12], "201913", *labels[12:]], [1] * 12 + [12] + [1] * 18))
    assert table.values["price"].tolist() == [1] * 30


@pytest.mark.parametrize(("rule", "value"), [("first", 1), ("last", 4), ("mean", 2.5), ("sum", 5)])
def test_duplicates(read, refusal, rule, value):
    text = column_csv([*MONTHS, MONTHS[2]], [1] * 30 + [4])
    message = refusal(text)
    assert "line 4" in message and "line 32" in message and "--duplicates" in message
    assert read(text, duplicates=rule).values["price"].iloc[2] == value


@pytest.mark.parametrize(
    ("days", "frequency", "rule", "first", "last"),
    [
        (DAYS, "monthly", "MS", "2024-02-01", "2024-03-01"),
        (DAYS, "weekly", "W-SUN", "2024-01-14", "2024-04-07"),
        (DAYS[DAYS.day_of_week < 5], "weekly", "W-FRI", "2024-01-12", "2024-04-05"),
        (WEEKS[1:-1], "monthly", "MS", "2022-02-01", "2022-06-01"),
        (MONTHS, "annual", "YS", "2019-01-01", "2020-01-01"),
    ],
)
def test_averages_cover_complete_periods(read, days, frequency, rule, first, last):
    expected = pd.Series(np.arange(len(days)) + 0.5, days).resample(rule).mean()[first:last]
    assert read(column_csv(days), frequency=frequency).values["price"].to_dict() == dict(expected)


def test_other_spacings(read, refusal):
    assert "too far apart" in refusal(column_csv(MONTHS), frequency="weekly")
    fortnights = column_csv(WEEKS[::2])
    expected = pd.Series(np.arange(15) + 0.5, WEEKS[::2]).resample("MS").mean().tolist()
    assert read(fortnights).values["price"].tolist() == expected
    table = read(fortnights, frequency="monthly", duplicates="mean")
    assert table.values["price"].tolist() == expected
    assert read(fortnights, frequency="weekly").values.index.equals(WEEKS[:-1])
