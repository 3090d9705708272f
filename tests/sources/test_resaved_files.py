"""An agency's CSV gives the same values after a trip through a spreadsheet."""

import csv
import gzip
import io
import re
from datetime import date
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.parsing.text import decode
from fuelcast.sources.formats.numbers import parse_numbers
from support import agency_samples as samples
from support.agency_samples import FRED, GAS, read


def cells(text):
    return list(csv.reader(io.StringIO(text), delimiter="\t" if "\t" in text else ","))


def rewritten(text, delimiter, marks):
    """With thousands separators in every number but a year; `marks` are group and decimal."""

    def respelled(cell):
        if re.fullmatch(r"(19|20)\d\d", cell) or not (
            found := re.fullmatch(r"([\d,]*)(\.\d+)?( \w*)?", cell)
        ):
            return cell
        whole = f"{int(found[1].replace(',', '')):,}" if found[1] else ""
        return (whole + (found[2] or "")).translate(str.maketrans(",.", marks)) + (found[3] or "")

    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(map(respelled, row) for row in cells(text))
    return out.getvalue()


RESAVES = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cp1252 title": lambda text: f"Données téléchargées\n\n{text}".encode("cp1252"),
    "crlf and blank rows": lambda text: text.replace("\n", "\r\n\r\n"),
    "footnote": lambda text: text + "\nSource: the agency\n",
    "thousands": lambda text: rewritten(text, ",", ",."),
    "german": lambda text: "sep=;\n" + rewritten(text, ";", ".,"),
    "french": lambda text: rewritten(text, "\t", "\xa0,"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "workbook": lambda text: samples.workbook({"Sheet1": cells(text)}),
}
read_once = cache(read)
SAMPLES = ["FRED", "GAS", "DEGREE_DAYS", "REVIEW", "SEDS", "DRIVERS", "VEHICLES", "ROADS"]


@pytest.mark.parametrize("resave", RESAVES)
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_same_values(sample, resave):
    text = getattr(samples, sample)
    original, again = read_once(text), read(RESAVES[resave](text))
    assert again.rows.equals(original.rows)
    assert (again.layout, again.stamp) == (original.layout, original.stamp)


@pytest.mark.parametrize(
    "spelling", ["%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%b-%y", "%B %d %Y", "%Y/%m/%d 00:00"]
)
@pytest.mark.parametrize("text", [FRED, GAS], ids=["fred", "gas"])
def test_respelled_dates(text, spelling):
    def respelled(found):
        return date(int(found[1]), int(found[2]), 1).strftime(spelling)

    assert read(re.sub(r"(\d{4})-(\d\d)(-01)?", respelled, text)).rows.equals(read_once(text).rows)


@pytest.mark.parametrize("stamp", ["4/13/2024 23:00", "13.04.2024 23:00", "2024-04-13T23:00:00"])
def test_a_respelled_stamp(stamp):
    assert read(GAS.replace("03/04/24 23:00:00", stamp)).stamp.date() == date(2024, 4, 13)


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1), st.sampled_from([",.", ".,", " ,", "'."])
)
def test_numbers_survive_any_convention(cents, marks):
    texts = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents]
    assert list(parse_numbers(texts, ";")) == [cent / 100 for cent in cents]


def test_three_digits_after_the_mark_are_decimals_or_thousands_by_the_series():
    assert read("DATE;CPIAUCSL\n2020-01-01;251,125\n").rows["value"][0] == 251.125
    assert read("DATE;POPTHM\n2020-01-01;251,125\n").rows["value"][0] == 251_125


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Zürich;3,5 €", "cp1252"),
        ("Дата;Цена бензина в рублях за литр;Потребление топлива по месяцам", "cp1251"),
        ("東京,1", "utf-32"),
    ],
)
def test_decoding(text, encoding):
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("header", ["日期,价格", "日期,汽油价格", "月份,销量,价格"])
def test_a_short_foreign_header_does_not_garble_the_numbers(header):
    assert decode(f"{header}\n2024-01,3.5\n".encode("gbk")).endswith("\n2024-01,3.5\n")
