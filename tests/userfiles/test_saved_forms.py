"""However a table was saved, it reads as the clean one does."""

import contextlib
import io

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fuelcast.common.errors import UsageError
from fuelcast.common.periods import Frequency
from fuelcast.userfiles.reading import read_user_file, read_user_frame
from support.usertables import MONTHS, as_csv, as_long, assert_same, sample, says

WIDE = as_csv(sample())
LONG = as_long(sample()).to_csv(index=False, lineterminator="\n")

RESAVINGS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "lines in one cell": lambda text: "".join(f'"{line}"\n' for line in text.splitlines()),
    "spaces": lambda text: text.replace(",", " , "),
    "blank columns": lambda text: "," + text.replace(",", ",,").replace("\n", ",\n,"),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "titles": lambda text: "Fuel prices, weekly\nExported,2024-05-06\n2024-05-06\n\n" + text,
    "footnotes": lambda text: text + "\nSource: our survey, 2024\n1) provisional\n",
    "total": lambda text: text + "Total,,99\n",
    "repeated header": lambda text: text + text.splitlines()[0],
    "remarks": lambda text: text.replace("\n", ",checked\n"),
    "decomposed accents": lambda text: text.replace("ü", "u\u0308"),
}


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize("resave", RESAVINGS.values(), ids=RESAVINGS)
def test_resaved_text(read, text, resave):
    assert_same(read(resave(text)), sample())


def test_newest_first(read):
    assert_same(read(as_csv(sample()[::-1])), sample())


def test_notes_say_how_the_file_was_read(read):
    text = "Prices\n" + as_csv(sample(), sep=";", decimal=",", date_format="%d.%m.%Y") + "End\n"
    notes = "\n".join(read(text.encode("cp1252")).notes)
    for fact in (
        *("cp1252", "semicolons", "line 2, below 1 title row", "Dates: 'date'", "day-first"),
        *("wide", "decimal comma", "weekly on Mondays", "'Zürich', 'São Paulo'"),
        *("1 value missing, the first in 2022-02-21", "Skipped 1 row (no date), from line 33"),
    ):
        assert fact in notes


def test_encoding_flag(read, refusal):
    content = WIDE.replace("Zürich", "Łódź").replace("ã", "a").encode("cp1250")
    assert read(content, encoding="cp1250").values.columns[0] == "Łódź"
    assert "line 1" in refusal(content, encoding="utf-8")
    assert "unknown" in refusal(content, encoding="base64")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    ("names", "cell"),
    [
        (["Price £", "Temp °C"], "{:.2f}"),
        (["SÃO PAULO", "KÖLN"], "{:.2f}"),
        (["Öl", "Gas"], "£{:.2f}"),
        (["Prix (€)", "Qté (m³)"], "{:.2f} €"),
    ],
)
def test_a_few_accents_or_many_currency_signs_need_no_flag(read, names, cell, encoding):
    frame = sample().set_axis(names, axis=1).round(2)
    assert_same(read(as_csv(frame, float_format=cell.format).encode(encoding)), frame)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Розничная цена бензина в Москве", "Объем продаж дизельного топлива"], "cp1251"),
        (["سعر البنزين في عمان", "استهلاك الديزل الشهري"], "cp1256"),
        (["北京汽油零售价格", "上海柴油批发销售量"], "gbk"),
        (["レギュラーガソリンの価格", "軽油の販売量"], "cp932"),
    ],
)
def test_another_script_needs_no_flag_where_there_is_enough_of_it(read, names, encoding):
    table = read(as_csv(sample().set_axis(names, axis=1)).encode(encoding))
    assert list(table.values) == names and says(table.notes, "a guess", "--encoding")


def test_too_few_letters_to_tell_the_script_by_need_the_flag(read, refusal):
    content = as_csv(sample().set_axis(names := ["汽油", "柴油"], axis=1)).encode("gbk")
    assert all(word in refusal(content) for word in ("--encoding", "gbk"))
    assert list(read(content, encoding="gbk").values) == names


def test_a_stray_byte_in_utf_8_is_not_read_in_silence(read, refusal):
    content = LONG.encode().replace("ü".encode(), b"\xfc", 1)
    assert "--encoding" in refusal(content)
    assert "line 2" in refusal(content, encoding="utf-8")


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, startrow=2, startcol=1)
    return content.getvalue()


def test_workbook_skips_its_cover_sheet(read, refusal):
    cover = pd.DataFrame({"about": ["Released", "2024-05-06"]})
    content = workbook(Cover=cover, Weekly=sample(), Monthly=sample(MONTHS))
    table = read(content)
    assert_same(table, sample())
    assert "'Monthly'" in table.notes[0]
    assert_same(read(content, sheet="monthly"), sample(MONTHS))
    assert_same(read(content, sheet="3"), sample(MONTHS))
    assert "'Weekly'" in refusal(content, sheet="Daily")


@pytest.mark.parametrize("frame", [sample(), as_long(sample())], ids=["wide", "long"])
def test_parquet(read, frame):
    assert_same(read(frame.to_parquet()), sample())


@pytest.mark.parametrize(
    "frame",
    [
        sample(MONTHS),
        sample(MONTHS).to_period("M"),
        sample(MONTHS).tz_localize("Asia/Amman"),
        sample(MONTHS).astype("Float64").reset_index(),
        sample(MONTHS).T,
        as_long(sample(MONTHS)).astype({"unique_id": "category"}).set_index(["unique_id", "ds"]),
        as_long(sample(MONTHS)).set_axis(range(7, 67)),
    ],
)
def test_frames(frame):
    assert_same(read_user_frame(frame), sample(MONTHS))


def test_series_with_weekly_periods():
    series = sample()["Zürich"].rename(None).to_period("W-MON")
    assert_same(read_user_frame(series), sample()["Zürich"].to_frame("value"))


@pytest.mark.parametrize(
    ("name", "count", "first", "last", "value"),
    [
        ("user_files/eia_chart_export.csv", 1, "1945-01", "2024-10", 9068),
        ("user_files/mer_table_9_4.csv", 8, "1973-10", "2022-07", 5.486),
        ("user_files/vehicle_sales_us_dates.csv", 1, "1976-01", "2024-07", 1316.225),
        ("studies/jordan_octane90.csv", 1, "2015-12", "2025-03", 1.25),
    ],
)
def test_real_files(real_data, name, count, first, last, value):
    table = read_user_file(real_data / name)
    assert table.frequency is Frequency.MONTHLY
    assert table.values.shape[1] == count
    assert table.values.index[[0, -1]].strftime("%Y-%m").tolist() == [first, last]
    assert table.values.iloc[-1, -1] == value


def test_real_xls(real_data):
    path = real_data / "agency/eia/PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xls"
    assert read_user_file(path).values.loc["2025-10-20"].tolist() == [3.019]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([WIDE, LONG]), st.integers(0, 900), st.text('\n",;.-19 xé', max_size=5))
def test_damage_is_read_or_refused_but_never_crashes(read, text, at, insertion):
    with contextlib.suppress(UsageError):
        values = read(text[:at] + insertion + text[at + 3 :]).values
        assert values.index.is_monotonic_increasing and values.notna().any().all()
