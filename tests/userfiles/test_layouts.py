import pandas as pd
import pytest

from support.usertables import MONTHS, as_csv, as_long, assert_same, sample

FRAME = sample(MONTHS)
VOLUME = FRAME[["São Paulo"]]


def with_rows(*rows, frame=FRAME):
    return "\n".join(rows) + "\n" + as_csv(frame, header=False)


def test_no_header(read):
    assert_same(read(as_csv(FRAME, header=False)), FRAME.set_axis(["column 2", "column 3"], axis=1))


def test_units_row(read):
    table = read(with_rows("Month,Zürich,São Paulo", ",(CHF per litre),m³"))
    assert_same(table, FRAME)
    assert table.units == {"Zürich": "CHF per litre", "São Paulo": "m³"}


@pytest.mark.parametrize(
    "rows",
    [
        ("Source,EIA,2024", "", ",Price (USD),Sales (litres)"),
        ("Date,2024-05-06,draft", "Author,us,them", "When,Price (USD),Sales (litres)"),
        ("Okres,Price (USD),Sales (litres)", ",fils,drums"),
        ("When,Price (USD),Sales (litres)", "yyyy-mm-dd,$,l"),
    ],
)
def test_header_among_other_rows(read, rows):
    assert_same(read(with_rows(*rows)), FRAME.set_axis(["Price (USD)", "Sales (litres)"], axis=1))


def test_two_tables_are_not_read_as_one(read, refusal):
    later = VOLUME.shift(30, freq="MS").set_axis(["other"], axis=1)
    assert "second table begins on line 32" in refusal(as_csv(VOLUME) + as_csv(later))
    beside = as_csv(VOLUME.assign(when=later.index, other=1.5))
    assert "--date-column when --series other" in refusal(beside)
    assert read(beside, date_column="when", series=("other",)).values.index.equals(later.index)


def test_short_rows_are_reported(read):
    notes = read(as_csv(FRAME).replace(",1516.5", "")).notes
    assert any("Fewer cells than the header in 1 row, from line 4" in note for note in notes)


def test_groups_tell_equal_names_apart(read):
    text = with_rows(",Diesel,,Petrol", "date,North,South,North", frame=FRAME.assign(more=1.5))
    assert list(read(text).values) == ["Diesel / North", "Diesel / South", "Petrol / North"]


def test_equal_names_without_groups(read):
    assert list(read(with_rows("date,a,a")).values) == ["a (column 2)", "a (column 3)"]


@pytest.mark.parametrize("names", [["<script>", "=1+1"], ["007", "7"], ["NA", "1.50"]])
def test_names_stay_text(read, names):
    frame = FRAME.set_axis(names, axis=1)
    assert_same(read(as_csv(frame)), frame)
    assert_same(read(as_long(frame).to_csv(index=False)), frame)
    assert_same(read(frame.T.to_csv()), frame)


def test_columns_that_are_no_series_are_left_out_and_named(read):
    table = read(FRAME.assign(empty=None, remark="ok").reset_index(names="date").to_csv())
    assert_same(table, FRAME)
    assert {"Left out (no values): 'empty'.", "Left out (text): 'remark'."} <= set(table.notes)


def test_periods_across_with_labels_totals_and_notes(read):
    across = FRAME.T.set_axis(MONTHS.strftime("%b %Y"), axis=1).assign(Total=9.5)
    across.insert(0, "Unit", ["CHF", "m³"])
    table = read("Our prices\n" + across.to_csv(index_label="City") + "Source: us, 2024\n")
    assert_same(table, FRAME)
    assert table.units == {"Zürich": "CHF", "São Paulo": "m³"}


def test_one_series_across(read):
    assert_same(read(VOLUME.T.to_csv()), VOLUME)


def test_years_above_months(read):
    years = ",".join(str(day.year) if day.month == 1 else "" for day in MONTHS)
    text = f",{years}\n" + FRAME.T.set_axis(MONTHS.strftime("%b"), axis=1).to_csv()
    assert_same(read(text), FRAME)


@pytest.mark.parametrize("turned", [False, True])
def test_years_by_months_is_one_series(read, turned):
    series = VOLUME["São Paulo"].set_axis([MONTHS.year, MONTHS.strftime("%b")])
    matrix = series.unstack(sort=False)
    text = matrix.T.to_csv() if turned else matrix.assign(Annual=1.5).to_csv(index_label="Year")
    assert_same(read(text), VOLUME.set_axis(["value"], axis=1))


def test_long_with_other_names_and_a_second_date(read):
    long = as_long(FRAME).set_axis(["Ort", "Monat", "Preis"], axis=1)
    long.insert(0, "updated", "2024-05-06")
    assert_same(read(long.sort_values("Monat", kind="stable").to_csv(index=False)), FRAME)


def test_two_id_columns(read):
    long = pd.concat([as_long(FRAME).assign(fuel=fuel) for fuel in ("diesel", "petrol")])
    text = long.to_csv(index=False)
    assert read(text).values["Zürich / petrol"].equals(FRAME["Zürich"])
    assert "diesel / Zürich" in read(text, id_column=("fuel", "unique_id")).values


def test_flags_settle_an_unclear_long_table(read, refusal):
    long = as_long(FRAME.set_axis([1, 2], axis=1)).assign(tax=0.5)
    text = long.set_axis(["pump", "ds", "price", "tax"], axis=1).to_csv(index=False)
    assert "--id-column" in refusal(text)
    assert list(read(text, id_column="pump").values) == ["1", "2"]
    table = read(text, id_column="pump", value_column="price", date_column="DS")
    assert_same(table, FRAME.set_axis(["1", "2"], axis=1))


def test_value_without_an_id(refusal):
    text = as_long(FRAME).to_csv(index=False).replace("Zürich", "", 1)
    assert "line 2" in refusal(text)


def test_change_of_unit(refusal):
    text = VOLUME.assign(unit=["litres"] * 20 + ["gallons"] * 10).to_csv()
    assert "to 'gallons' on line 22" in refusal(text)


def test_wide_drivers_keep_their_later_values(read):
    frame = FRAME.assign(brent=80.5, cpi=101.5)
    frame.iloc[-2:, 0] = None
    table = read(as_csv(frame), series=("zürich",), drivers=("brent",), deflator="cpi")
    assert_same(table, frame[["Zürich"]][:-2])
    assert table.drivers["brent"].equals(frame["brent"])
    assert table.deflator.equals(frame["cpi"])


def test_long_drivers_are_shared_unless_they_differ_by_id(read, refusal):
    long = as_long(FRAME.assign(brent=80.5)).assign(tax=0.25, degrees=range(1, 91))
    text = long.to_csv(index=False)
    table = read(text, drivers=("tax", "degrees", "brent"))
    assert_same(table, FRAME)
    assert table.drivers.iloc[-1].to_dict() == {"tax": 0.25, "brent": 80.5}
    assert table.series_drivers["degrees"].iloc[-1].to_dict() == {"Zürich": 30, "São Paulo": 60}
    assert read(text, drivers=("brent",), deflator="BRENT").deflator.iloc[-1] == 80.5
    assert "differs between the series" in refusal(text, deflator="degrees")
    assert list(read(text, series=("São Paulo",)).values) == ["São Paulo"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"series": ("Bern",)}, "--series 'Bern' was not found"),
        ({"drivers": ("oil",)}, "--driver 'oil' was not found"),
        ({"drivers": ("remark",)}, "--driver 'remark' has no numbers"),
        ({"deflator": "change"}, "above zero"),
        ({"date_column": "Zürich"}, "names no column of dates"),
        ({"value_column": "date"}, "two roles"),
        ({"series": ("change",), "drivers": ("change",)}, "cannot be both"),
        ({"frequency": "hourly"}, "weekly, monthly, quarterly, annual"),
        ({"sheet": "1"}, "not an Excel workbook"),
    ],
)
def test_wrong_flags(refusal, options, cause):
    assert cause in refusal(as_csv(FRAME.assign(remark="ok", change=-0.5)), **options)


def test_drivers_run_on_past_the_series(read):
    table = read("date,use,plan\n2024-01,1,5\n2024-02,2,6\n2024-03,,7\n2024-04,,\n", drivers="plan")
    assert list(table.values["use"]) == [1, 2]
    assert list(table.drivers["plan"]) == [5, 6, 7]


def test_daily_values_are_kept_when_asked_for(read):
    table = read("date,spot\n2024-01-04,1\n2024-01-05,2\n2024-01-08,3\n", frequency="daily")
    assert table.values["spot"].dropna().index.day.tolist() == [4, 5, 8]
    assert "Gaps: none." in table.notes
