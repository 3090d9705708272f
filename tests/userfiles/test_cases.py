"""Small invented copies of files that publishers and their users really have."""

import pytest

from fuelcast.userfiles.reading import read_user_file
from support.usertables import EXPECTED, case, says


@pytest.mark.parametrize("row", list(EXPECTED.itertuples()), ids=list(EXPECTED["file"]))
def test_last_values(row):
    table = case(row.file.partition("_")[0], row.flags)
    named = [table.values[id_].dropna() for id_, name in table.names.items() if row.series in name]
    ends = [(f"{series.index[-1]:%Y-%m-%d}", series.iloc[-1]) for series in named]
    assert (row.last_period, pytest.approx(row.last_value)) in ends
    assert not table.warnings


@pytest.mark.parametrize(
    ("number", "ids", "words"),
    [
        ("04", ["value"], ["Left out", "Mean use 2018-2021", "Temperature 2023"]),
        ("05", ["litres"], ["unfinished month", "2024-10"]),
        ("07", ["column 2"], ["summary", "columns 4 to 6"]),
        ("12", ["gas_use"], ["local midnight"]),
        ("13", ["North"], ["quarterly", "'South'"]),
        ("15", ["therms"], ["nearest month start"]),
        ("19", ["TotalSupply_1"], ["quarterly and annual"]),
    ],
)
def test_what_is_left_out_or_moved_is_said(number, ids, words):
    table = case(number)
    assert list(table.values) == ids and table.values.notna().all(axis=None)
    assert says(table.notes, *words)


def test_warnings_name_the_flag():
    assert says(case("17").warnings, "2025-09", "--missing 0")
    ignored = case("06", "--frequency monthly --duplicates sum")
    assert says(ignored.warnings, "--duplicates has no effect", "--aggregate sum")


@pytest.mark.parametrize(
    ("number", "id_", "name"),
    [("11a", "v9011", "Southtown / Diesel"), ("11b", "1", "Imports / TJ_GCV")],
)
def test_a_series_is_found_by_its_id_or_its_name(number, id_, name):
    for given in (id_, name):
        assert case(number, f"--series '{given}'").names == {id_: name}


def test_winters_side_by_side_are_joined_or_chosen():
    first, second = (case("18", f"--date-column 'column {at}'").values for at in (1, 4))
    joined = case("18", "--date-column Date").values["Price"].dropna()
    assert first.shape == second.shape == (24, 1)
    assert joined.tolist() == [*first.iloc[:, 0], *second.iloc[:, 0]]
    assert joined.index.equals(first.index.append(second.index))


def test_the_oil_bulletin(real_data):
    table = read_user_file(next((real_data / "agency_extra/ec").glob("*.xlsx")))
    diesel = "AT_price_with_tax_diesel"
    assert table.values[diesel]["2025-04-07"] == 1528
    assert (table.names[diesel], table.units[diesel]) == ("AT diesel", "1000 l")
