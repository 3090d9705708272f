"""Each format on invented files: what is read, what is passed through, and what is refused."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from fuelcast.parsing.dates import DateOrder, is_date, parse_date
from fuelcast.sources.formats.dates import parse_dates
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.types import UnreadableFile, UnrecognisedFile
from support import agency_samples as samples
from support.agency_samples import EAST, GAS, US, outlook, petroleum, read


def listed(table, *columns):
    rows = table.rows.assign(period=table.rows["period"].dt.strftime("%Y-%m-%d"))
    rows = rows.astype(object).where(rows.notna(), None)
    return [tuple(row) for row in rows[list(columns or ("period", "value"))].to_numpy()]


def test_a_workbook_gives_catalogued_series_without_their_outer_blanks():
    table = read(petroleum({EAST: ["", 3.5, ""], "OTHER": [1, 2, 3], US: [3.1, "NA", 3.3]}))
    assert (table.dataset, table.stamp) == ("eia-retail-weekly", pd.Timestamp("2024-02-06"))
    assert listed(table, "series", "period", "value") == [
        (US, "2024-01-01", 3.1),
        (US, "2024-01-08", None),
        (US, "2024-01-15", 3.3),
        (EAST, "2024-01-08", 3.5),
    ]
    assert set(table.rows["unit"]) == {"USD per gallon"}
    assert table.rows["period"].dtype == np.dtype("datetime64[ns]")


def test_faults_that_a_contract_must_see_are_passed_through():
    tuesday = date(2024, 1, 2)
    table = read(petroleum({US: [310, 320]}, [tuesday, tuesday], unit="Cents per Gallon"))
    assert listed(table) == [("2024-01-02", 310), ("2024-01-02", 320)]
    assert set(table.rows["unit"]) == {"Cents per Gallon"}


def test_a_layout_outlives_a_lost_area():
    whole, short = read(petroleum({US: [3], EAST: [3]})), read(petroleum({US: [3]}))
    assert whole.layout == short.layout != read(petroleum({US: [3]}, title="US only")).layout


def test_monthly_rows_move_to_the_first():
    table = read(petroleum({"MGFUPUS2": [9000]}, [date(2024, 1, 15)], "Monthly"))
    assert listed(table) == [("2024-01-01", 9000)]


@pytest.mark.parametrize(("series", "frequency"), [("RWTC", "Monthly"), ("WGFUPUS2", "4-Week")])
def test_averages_under_the_same_id_are_not_the_series(series, frequency):
    with pytest.raises(UnrecognisedFile):
        read(petroleum({series: [70]}, frequency=frequency))


@pytest.mark.parametrize("price", [("MGRARUS", "cents", 250), ("MGRARUS_$", "dollars", 2.5)])
def test_an_outlook_is_in_dollars_and_thousand_barrels(price):
    table = read(outlook("March 2020", *price), name="jan99_base.xlsx")
    assert table.stamp == pd.Timestamp("2020-03-10")
    assert set(listed(table, "series", "value", "unit")) == {
        ("MGRARUS", 2.5, "USD per gallon"),
        ("MGTCPUSX", 9250, "thousand barrels a day"),
    }
    assert list(table.rows["period"][:24]) == list(pd.date_range("2020", periods=24, freq="MS"))


@pytest.mark.parametrize(
    ("edition", "closed", "released"),
    [
        ("August 2024", "Thursday August 1, 2024", "2024-08-06"),
        ("August 2024", "Thursday, Augutst 8, 2024", "2024-08-13"),
        ("August 2024", "2024-08-08", "2024-08-13"),
        ("August 2024", "August 8, 2042", "2024-08-06"),
        ("November 2025", "November 6, 2025", "2025-11-12"),  # Veterans Day
    ],
)
def test_an_outlook_is_not_out_before_the_tuesday_after_its_forecast_date(
    edition, closed, released
):
    assert read(outlook(edition, closed=closed)).stamp == pd.Timestamp(released)


@pytest.mark.parametrize(
    ("content", "dataset", "expected"),
    [
        (samples.REVIEW, "eia-price-annual", [0.65, 0.68]),
        (samples.SEDS, "eia-seds-annual", [3000100, 3100200, 330100, 331200]),
        (samples.FRED, "fred-dspi", [999.5, None, 1234.5, 1240.1]),
        (samples.DRIVERS, "fhwa-drivers-annual", [2066, 2086]),
        (samples.VEHICLES, "fhwa-vehicles-annual", [333, 777]),
        (samples.ROADS, "fhwa-roads-annual", [4100000, 4200000]),
        (GAS, "eurostat-gas-monthly", [4100.5, 3900, 2000.25]),
        (samples.DEGREE_DAYS, "eurostat-degree-days-monthly", [610.5, None, 400.25, 380.75, 300]),
    ],
    ids=lambda argument: str(argument)[:20],
)
def test_text_formats(content, dataset, expected):
    table = read(content)
    assert table.dataset == dataset
    assert [value for (value,) in listed(table, "value")] == expected


def test_eurostat_keeps_flags_and_reads_its_stamp_day_first():
    assert read(GAS).stamp == pd.Timestamp("2024-04-03")
    assert list(read(GAS).rows["flag"]) == ["", "p", ""]
    assert list(read(samples.DEGREE_DAYS).rows["flag"]) == ["bep", "c", "", "", "e"]


def test_eurostat_leaves_out_other_units_and_balances_but_shows_a_changed_unit():
    rows = GAS.partition("\n")[2]
    mixed = GAS + rows.replace("TJ_GCV", "MIO_M3") + rows.replace("IC_OBS", "IC_CAL_MG")
    assert read(mixed).rows.equals(read(GAS).rows)
    assert set(read(GAS.replace("TJ_GCV", "MIO_M3")).rows["unit"]) == {"MIO_M3"}


def test_a_year_that_lacks_a_part_has_no_total():
    no_oldest = "".join(line for line in samples.DRIVERS.splitlines(True) if "70+" not in line)
    assert listed(read(no_oldest)) == [("1994-01-01", 2086)]
    assert read(no_oldest).layout != read(samples.DRIVERS).layout


def test_eias_api_gives_numbers_as_text_or_not_at_all():
    rows = [
        {"period": year, "seriesId": "TPOPP", "stateId": state, "value": value, "unit": "Thousand"}
        for year, state, value in [(2022, "US", 7), (2021, "US", "NA"), (2020, "US", "5.5")]
    ]
    rows.append(rows[0] | {"stateId": "AK"})
    table = read(json.dumps({"response": {"total": "9", "frequency": "annual", "data": rows}}))
    assert listed(table) == [("2020-01-01", 5.5), ("2021-01-01", None), ("2022-01-01", 7)]


def test_a_fred_value_that_ends_without_a_successor_is_withdrawn():
    lives = [
        ("2020-01-01", "2020-02-10", "2020-03-09", "1"),
        ("2020-02-01", "2020-03-10", "9999-12-31", "2"),
    ]
    names = ("date", "realtime_start", "realtime_end", "value")
    document = {"realtime_start": "1776-07-04", "realtime_end": "9999-12-31"}
    document["observations"] = [dict(zip(names, life, strict=True)) for life in lives]
    table = read(json.dumps(document | {"series_id": "DSPI"}))
    assert listed(table) == [("2020-01-01", 1), ("2020-01-01", None), ("2020-02-01", 2)]
    assert list(table.rows["vintage"].dt.month) == [2, 3, 3]


@pytest.mark.parametrize(("text", "year"), [("Jan 35", 2035), ("Jan-47", 1947), ("1/1/99", 1999)])
def test_two_digit_years_are_the_same_for_agencies_and_people(text, year):
    assert parse_dates([text])[0].year == parse_date(text, DateOrder.DAY_FIRST).day.year == year


@pytest.mark.parametrize("text", ["2020-Q1", "2020-W05", "2019-20", "2020M13", "202001", "FY2020"])
def test_an_agency_may_not_write_every_date_that_people_may(text):
    assert is_date(text)
    with pytest.raises(UnreadableFile, match="where a date belongs"):
        parse_dates([text])


@pytest.mark.parametrize("text", ["$3.10", "(3.1)", "3.1 p", "4%", "#REF!", "1e999"])
def test_an_agency_may_not_annotate_its_numbers(text):
    with pytest.raises(UnreadableFile, match="where a number belongs"):
        parse_numbers([text])
