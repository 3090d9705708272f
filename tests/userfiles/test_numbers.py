import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.parsing.numbers import number_readings
from support.usertables import MONTHS, column_csv


def cells_csv(cells, separator=","):
    return column_csv(MONTHS.strftime("%Y-%m"), cells, separator)


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234.5", "1,234", "12,34,567"], ",", [1234.5, 1234, 1234567]),
        (["1.234,5", "1.234", "1.234.567"], ";", [1234.5, 1234, 1234567]),
        (["1\u202f234,5", "1\xa0234 567", "1'234"], ";", [1234.5, 1234567, 1234]),
        (["$3.10", "3.2 €", "USD 3.3", "-$1"], ",", [3.1, 3.2, 3.3, -1]),
        (["(36.98)", "−2.5", "+1e3", "３.５"], ",", [-36.98, -2.5, 1000, 3.5]),
        (["3.1 p", "3.2*", "3.3 (r)", "4%"], ",", [3.1, 3.2, 3.3, 4]),
        (["3.017", "3.058", "3.075"], ",", [3.017, 3.058, 3.075]),
        (["3,017", "3,058", "3,075"], ";", [3.017, 3.058, 3.075]),
        (["3.017", "0.958", "3.075"], ";", [3.017, 0.958, 3.075]),
        (["987", "1,012", "1,100"], ",", [987, 1012, 1100]),
        (["987", "1.012", "1.100"], "\t", [987, 1012, 1100]),
        (["2,987", "3", "3,012"], "\t", [2.987, 3, 3.012]),
    ],
)
def test_spellings(read, cells, separator, expected):
    assert read(cells_csv(cells, separator)).values["price"].tolist() == expected


@given(st.floats(-1e12, 1e12))
def test_grouped_numbers_read_as_python_wrote_them(number):
    english = f"{number:,.2f}"
    point, comma = number_readings([english, english.translate(str.maketrans(",.", ".,"))])
    assert point[0] == comma[1] == float(f"{number:.2f}")


@pytest.mark.parametrize(
    ("cells", "separator", "point", "comma"),
    [(["1.234", "1.250"], ";", 1.234, 1234), (["1,234", "1,250"], ",", 1234, 1.234)],
)
def test_ambiguous_marks_name_the_flag(read, refusal, cells, separator, point, comma):
    text = cells_csv(cells, separator)
    assert f"'{cells[0]}' on line 2" in refusal(text) and "--decimal" in refusal(text)
    assert read(text, decimal="point").values.iloc[0, 0] == point
    assert read(text, decimal="comma").values.iloc[0, 0] == comma


def test_one_mistyped_mark_does_not_make_thousands_of_the_rest(refusal):
    assert "--decimal" in refusal(cells_csv(["3.017", "3,02", "3.075", "3.081"]))
    assert "one mark" in refusal(cells_csv(["3.1", "3,2", "3.3"]))


def test_neither_dates_nor_one_slip_elsewhere_settle_the_mark(read, refusal):
    assert read("month;price\n01.2024;3,017\n02.2024;3,058\n").values.iloc[0, 0] == 3.017
    assert "--decimal" in refusal('month,price,tax\n2024-01,3.017,"1,5"\n2024-02,3.058,2\n')


def test_another_column_settles_the_mark(read):
    text = "month;price;volume\n2024-01;1,5;1.234\n2024-02;1,6;1.250\n"
    assert read(text).values["volume"].tolist() == [1234, 1250]


@pytest.mark.parametrize(
    "word", ["", "n/a", "-", ":", ".", "#DIV/0!", "Not Available", "k.A.", "inf", "-999"]
)
def test_words_for_missing(read, word):
    values = read(cells_csv(["1.5", word, "2.5"])).values["price"]
    assert values.isna().tolist() == [False, True, False]


@pytest.mark.parametrize("cell", ["about 3.1", "3.1.4", "1.2k", "<0.5", "1e999"])
def test_text_with_digits_is_refused_unless_declared_missing(read, refusal, cell):
    text = cells_csv(["1.5", cell, "2.5"])
    assert f"'{cell}' on line 3" in refusal(text)
    assert read(text, missing=(cell,)).values["price"].count() == 2


def test_zero_is_missing_only_if_declared(read):
    text = cells_csv(["1.5", "0.0", "2.5"])
    assert read(text).values["price"].count() == 3
    assert read(text, missing=("0",)).values["price"].count() == 2


def test_unquoted_commas_are_refused(refusal):
    assert "3 cells on line 2" in refusal("month,price\n2024-01,3,01\n2024-02,3,05\n")


def test_a_column_that_crosses_a_thousand_disputes_the_others_mark(refusal):
    text = "month;use;degrees\n2024-01;950;3,3\n2024-02;1,025;5,3\n2024-03;970;9,2\n"
    assert "'1,025' on line 3" in refusal(text)


def test_a_decimal_comma_after_much_text_is_no_separator(read):
    rows = "".join(f"2024-0{month};North;Diesel;cents;final;15{month},5\n" for month in (1, 2, 3))
    table = read("month;town;fuel;unit;status;value\n" + rows)
    assert table.values.iloc[:, 0].tolist() == [151.5, 152.5, 153.5]
