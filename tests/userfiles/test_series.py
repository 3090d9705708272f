"""What names a series, which columns are none, and what each measures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.userfiles.units import unit_in
from support.usertables import (
    FEW_EXAMPLES,
    MONTHS,
    as_csv,
    as_long,
    assert_same,
    known_tables,
    read_text,
    sample,
    says,
)

FRAME = sample(MONTHS)


@FEW_EXAMPLES
@given(known_tables(), st.permutations(["date", "fuel", "carburant", "North", "South"]))
def test_ids_down_with_several_value_columns(frame, order):
    fuels = {"Petrol": frame, "Diesel": frame + 1000}
    long = pd.concat(part.assign(fuel=fuel, carburant=f"le {fuel}") for fuel, part in fuels.items())
    text = long.reset_index(names="date")[order].to_csv(index=False)
    table = read_text(text, id_column="fuel")
    assert read_text(text).values.to_numpy().tolist() == table.values.to_numpy().tolist()
    for fuel, part in fuels.items():
        for town in part:
            assert table.values[f"{fuel} / {town}"].equals(part[town])


def test_choosing_among_ids_and_columns():
    text = as_csv(
        pd.concat(
            FRAME.assign(fuel=fuel, Bern=FRAME["Zürich"] + 1, spot=FRAME["Zürich"] + len(fuel))
            for fuel in ("LPG", "Diesel")
        )
    )
    both = read_text(text, value_column=("Bern", "Zürich"), drivers="spot")
    assert list(both.values) == ["LPG / Bern", "LPG / Zürich", "Diesel / Bern", "Diesel / Zürich"]
    assert both.series_drivers["spot"].iloc[0].tolist() == pytest.approx(
        [6.017, 6.017, 9.017, 9.017]
    )
    assert list(read_text(text, value_column="Bern").values) == ["LPG", "Diesel"]
    assert list(read_text(text, series="Bern").values) == ["LPG / Bern", "Diesel / Bern"]
    assert read_text(text, series="LPG").values.shape[1] == 4


@pytest.mark.parametrize("column", ["Unit", "Basis"])
def test_a_column_that_tells_only_a_few_rows_apart(column):
    frame = pd.DataFrame({f"Item {at}": np.arange(30) + at + 0.5 for at in range(20)}, MONTHS)
    other = as_long(frame[["Item 0"]] * 2).assign(**{column: "NZD"})
    table = read_text(
        pd.concat([as_long(frame).assign(**{column: "USD"}), other]).to_csv(index=False)
    )
    assert table.values["Item 0 / NZD"].equals(2 * table.values["Item 0 / USD"])
    assert table.values["Item 1"].equals(frame["Item 1"])


@pytest.mark.parametrize(
    "codes", [["v735046", "v735047"], [35, 36], ["ZH", "SP"], ["EMM_1", "EMM_2"]]
)
def test_names_come_from_the_words_beside_a_code(codes):
    long = as_long(FRAME).rename(columns={"unique_id": "place"})
    long.insert(0, "id", long["place"].map(dict(zip(FRAME, codes, strict=True))))
    table = read_text(long.assign(fuel="Diesel", status="final").to_csv(index=False))
    assert table.names == dict(zip(map(str, codes), FRAME, strict=True))


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        (
            "Weekly {} Regular Retail Gasoline Prices (Dollars per Gallon)",
            ["New York", "New Jersey"],
        ),
        ("Weekly {} Regular Retail Gasoline Prices", ["Midwest (PADD 2)", "Gulf Coast (PADD 3)"]),
        ("consumer_price_with_tax_{}", ["petrol", "diesel"]),
    ],
)
def test_long_headers_lose_the_words_that_they_share(pattern, names):
    ids = [pattern.format(name) for name in names]
    text = as_csv(FRAME.set_axis(ids, axis=1))
    assert read_text(text).names == dict(zip(ids, names, strict=True))
    assert list(read_text(text, series=names[1]).values) == ids[1:]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Diesel, euros per litre", "euros per litre"),
        ("Prices (Dollars per Gallon Including Taxes)", "Dollars per Gallon Including Taxes"),
        ("Pump price in pence/litre (ULSP)", "pence/litre"),
        ("Consumption in 1,000 t by month", "1,000 t"),
        ("usd_per_litre", "usd per litre"),
        ("Preise [ct/l]", "ct/l"),
        ("Price per litre", ""),
        ("Euro-super 95 (I)", ""),
        ("Diesel (Euro area)", ""),
        ("Region L", ""),
        ("Midwest (PADD 2)", ""),
    ],
)
def test_units_in_text(text, unit):
    assert unit_in(text) == unit


@pytest.mark.parametrize("title", ["Diesel, cents per litre", "Unit:,cents per litre"])
def test_a_titles_unit_serves_the_series_without_their_own(title):
    text = f"{title}\n\n" + as_csv(FRAME.set_axis(["North", "Sales (m³)"], axis=1))
    assert read_text(text).units == {"North": "cents per litre", "Sales (m³)": "m³"}


def test_a_unit_column_between_usage_and_cost_and_units_sold():
    bills = FRAME.set_axis(["usage", "cost"], axis=1)
    bills.insert(1, "units", "therms")
    assert read_text(as_csv(bills)).units == {"usage": "therms"}
    sold = FRAME[["São Paulo"]].set_axis(["units"], axis=1)
    assert_same(read_text(as_csv(sold)), sold)


@pytest.mark.parametrize(
    ("name", "values", "is_helper"),
    [
        ("VAT rate", 20, True),
        ("Duty rate in pence/litre", [57.95] * 20 + [52.95] * 10, True),
        ("estimated", [0, 0, 1] * 10, True),
        ("account", 70123, True),
        ("ron95", 205, False),
        ("Bern", 3.05, False),
        ("Diesel incl. VAT", 215, False),
        ("tax", np.arange(30) + 0.5, False),
    ],
)
def test_helper_columns(name, values, is_helper):
    text = as_csv(FRAME.assign(**{name: values}))
    table = read_text(text)
    assert (name not in table.values) == says(table.notes, "Left out", name) == is_helper
    assert list(read_text(text, series=name).values) == [name]


def test_ids_that_are_spelled_almost_alike():
    text = as_long(FRAME).to_csv(index=False)
    assert says(read_text(text.replace("Zürich", "ZÜRICH", 1)).warnings, "'ZÜRICH', 'Zürich'")
    assert not read_text(text.replace("São Paulo", "ZÜRICH")).warnings
