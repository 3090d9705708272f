"""One bad cell costs its own period, with a warning, and never the file."""

import json

import pandas as pd
import pytest

from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.reading import read_eurostat_table
from fuelcast.sources.types import UnreadableFile
from support import agency_samples as samples
from support.agency_samples import US, read
from support.built_in import validate

YEARS = range(2008, 2020)
MONDAYS = list(pd.date_range("2023-01-02", periods=12, freq="7D"))
MONTHS = [f"2020-{month:02}" for month in range(1, 13)]


def lines(header, pattern, periods, cells):
    return header + "\n" + "".join(map((pattern + "\n").format, periods, cells))


def gas(cells):
    row = "ESTAT:NRG_CB_GASM(1.0),,M,IC_OBS,G3000,TJ_GCV,AT,{},{},"
    return lines(samples.GAS.splitlines()[0], row, MONTHS, cells)


def eia_api(cells):
    rows = [
        {"period": month, "series": "MGFUPUS2", "value": cell}
        for month, cell in zip(MONTHS, cells, strict=True)
    ]
    return json.dumps({"response": {"frequency": "monthly", "data": rows}})


def fred_vintages(cells):
    life = {"realtime_start": "2021-06-01", "realtime_end": "9999-12-31"}
    rows = [{"date": f"{m}-01", "value": c, **life} for m, c in zip(MONTHS, cells, strict=True)]
    return json.dumps({"series_id": "DSPI", "observations": rows, **life})


# By format: a good value, and a file of twelve cells.
FORMATS = {
    "workbook": (
        3.0,
        lambda cells: samples.petroleum({US: cells}, MONDAYS),
    ),
    "eia api": (9000, eia_api),
    "review": (3, lambda c: lines("MSN,YYYYMM,Value,Unit", "RUUCUUS,{}13,{},", YEARS, c)),
    "seds": (3e5, lambda c: f"State,MSN,{str([*YEARS])[1:-1]}\nUS,TPOPP,{','.join(map(str, c))}\n"),
    "eurostat": (4000, gas),
    "fred": (900, lambda cells: lines("observation_date,DSPI", "{}-01,{}", MONTHS, cells)),
    "fred vintages": (900, fred_vintages),
    "roads": (4_000_000, lambda cells: lines("year,roadmiles", "{},{}", YEARS, cells)),
    "vehicles": (5000, lambda c: lines("year,state,auto,bus,truck", "{},Ohio,{},0,0", YEARS, c)),
    "drivers": (50_000, lambda c: lines("year,cohort,sex,drivers", "{},25-29,Male,{}", YEARS, c)),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_stray_text_in_the_newest_period_is_a_blank_and_a_warning(name):
    good, write = FORMATS[name]
    table = read(write([good] * 11 + ["t.b.c."]))
    assert list(table.rows["value"].dropna()) == [good] * 11
    (finding,) = validate(table, None)
    newest = f"{table.rows['period'].max():%Y-%m-%d}"
    assert (finding.check, finding.severity, finding.period) == ("bad_cell", "warning", newest)


@pytest.mark.parametrize(("numbers", "texts"), [(9, 1), (19, 2), (1000, 4)])
def test_more_text_than_a_slip_is_refused(numbers, texts):
    with pytest.raises(UnreadableFile, match="'x' where a number belongs"):
        parse_numbers(["1"] * numbers + ["x"] * texts)


def test_a_stray_text_has_no_say_in_the_decimal_mark():
    assert list(parse_numbers(["1.234"] * 10 + ["no, sorry"])[:10]) == [1.234] * 10


def test_a_study_reads_a_stray_text_as_a_blank():
    values = read_eurostat_table(gas(["?"] + [1] * 11).encode())["value"]
    assert list(values.isna()) == [True] + [False] * 11


@pytest.mark.parametrize("cell", ["", "-", "-30"])
@pytest.mark.parametrize(
    ("sample", "row", "left"),
    [
        (samples.VEHICLES, "2020,Ohio (2),300,{},3,7", 333),
        (samples.DRIVERS, "1994,75-79,Female,{}", 2066),
    ],
    ids=["vehicles", "drivers"],
)
def test_a_bad_part_of_fhwas_newest_year_costs_that_year_only(sample, row, left, cell):
    (good,) = (line for line in sample.splitlines() if line.startswith(row.split("{")[0]))
    table = read(sample.replace(good, row.format(cell)))
    assert list(table.rows["value"].dropna()) == [left]
    assert list(table.rows["flag"]) == ["", "incomplete"]


def test_a_cohorts_own_row_stands_in_for_a_blank_part():
    table = read(samples.DRIVERS.replace("1994,21,Male,2", "1994,21,Male,"))
    assert list(table.rows["value"]) == [2066, 2086]


@pytest.mark.parametrize(
    ("name", "cell", "year"), [("dl220.csv", '"585"', "2024"), ("mv1.csv", "637107", "2020")]
)
def test_the_real_fhwa_tables_survive_a_blank_but_not_a_cut(real_data, name, cell, year):
    text = (real_data / "agency/fhwa" / name).read_text()
    whole, blanked = read(text), read("".join(text.rsplit(cell, 1)))
    assert blanked.rows[:-1].equals(whole.rows[:-1])
    findings = {one.check: one for one in validate(blanked, whole)}
    assert {one.severity for one in findings.values()} == {"warning"}
    assert findings["bad_cell"].found.endswith(f"{year} is incomplete")
    with pytest.raises(UnreadableFile, match=f"cut off: {year} has no row"):
        read("".join(text.splitlines(True)[:-1]))
