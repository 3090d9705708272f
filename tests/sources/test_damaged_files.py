"""Damage is named and quarantined, strangers are skipped, and nothing else escapes."""

import gzip
import json
import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.sources.types import UnreadableFile, UnrecognisedFile
from support import agency_samples as samples
from support.agency_samples import FRED, GAS, US, VEHICLES, outlook, petroleum, read, workbook

PAGE = "<!DOCTYPE html><html><head><title>Down for repairs</title></head></html>"
RETAIL = petroleum({US: [3.1, 3.2]})
FIRST_PAGE = {"frequency": "daily", "total": 9000, "data": [{"series": "RWTC"}] * 5000}
DAMAGED = [
    (petroleum({US: [3.1, "soon"]}), "file", "'soon' where a number", "eia-retail-weekly"),
    (RETAIL[:-200], "PET_PRI_SPT_S1_D (1).xls", "cut off or corrupt", "eia-spot-daily"),
    (RETAIL[:-200], "file", "cut off or corrupt", None),
    (outlook(price_id="OTHER"), "file", "no row MGRARUS", "eia-outlook"),
    (outlook(edition="draft"), "file", "which month", "eia-outlook"),
    (PAGE, "psw01.xls", "HTML page titled 'Down for repairs'", "eia-supply-weekly"),
    (PAGE, "mine.csv", "HTML page", None),
    ("", "DSPIC96.csv", "empty", "fred-dspic96"),
    ("\x01\x02\x03", "mv1.csv", "name of an agency's file", "fhwa-vehicles-annual"),
    (FRED[:-5], "file", "cut off in its last number", "fred-dspi"),
    (samples.DEGREE_DAYS[:-7], "file", "its last number", None),
    (FRED[:-12], "file", "cut off in line 5", None),
    (FRED.replace("1959-02-01", "spring"), "file", "'spring' where a date", "fred-dspi"),
    (FRED.replace("999.5", '"999,5"'), "file", "mixes decimal commas and points", "fred-dspi"),
    ("DATE;DSPI\n2020-01-01;900\n2020-02-01;1,234\n", "file", "decimals or thousands", "fred-dspi"),
    ("DATE,DSPI\n02/03/2020,1\n", "file", "day first or month first", "fred-dspi"),
    (GAS.replace("OBS_VALUE", "X"), "nrg_cb_gasm.csv", "column obs_value", "eurostat-gas-monthly"),
    (gzip.compress(GAS.encode())[:-20], "file", "gzip packing is cut off", None),
    (samples.REVIEW.replace("Value", "X"), "file", "column value", "eia-price-annual"),
    (samples.SEDS.split("2021F,US")[0], "file", "none for the US", "eia-seds-annual"),
    (VEHICLES.split("2020,Dis")[0], "file", "2020 has no row for", "fhwa-vehicles-annual"),
    (VEHICLES + "2020,Ohio,1,1,1,1\n", "file", "duplicate rows", "fhwa-vehicles-annual"),
    ('{"response": {"data": [', "file", "JSON is cut off", None),
    (json.dumps({"response": FIRST_PAGE}), "file", "5000 of 9000 rows", "eia-spot-daily"),
    ('{"error": "Invalid frequency"}', "file", "Invalid frequency", None),
]


@pytest.mark.parametrize(
    ("content", "name", "cause", "dataset"), DAMAGED, ids=[case[2] for case in DAMAGED]
)
def test_damage_is_named(content, name, cause, dataset):
    with pytest.raises(UnreadableFile, match=cause) as caught:
        read(content, name)
    assert caught.value.dataset == dataset


STRANGERS = [
    ("Notes on the downloads", "README.md", "text without the columns"),
    (b"\x89PNG\r\n\x1a\n", "chart.png", "a picture"),
    (PAGE, "saved.html", "an HTML page"),
    (b"PK\x03\x04word/document.xml", "memo.docx", "Office document"),
    (workbook({"Budget": [["rent", 5]]}), "budget.xlsx", "no agency's layout"),
    (FRED.replace("DSPI", "GDP"), "DSPI.csv", "FRED download with none of the series"),
    ("DATE,DSPI\n2020-01-01,1\n2021-01-01,2\n2022-01-01,3\n", "a.csv", "annual values"),
]


@pytest.mark.parametrize(("content", "name", "kind"), STRANGERS, ids=[s[2] for s in STRANGERS])
def test_a_stranger_is_skipped_in_a_folder_but_is_a_fault_in_a_fetch(content, name, kind):
    with pytest.raises(UnrecognisedFile, match=kind):
        read(content, name)
    with pytest.raises(UnreadableFile, match=kind) as caught:
        read(content, name, dataset="fred-dspi")
    assert caught.value.dataset == "fred-dspi"


def test_another_dataset_than_the_one_asked_for_is_a_fault():
    with pytest.raises(UnreadableFile, match="a file of fred-dspi"):
        read(FRED, dataset="fred-popthm")


def test_a_workbook_that_would_exhaust_memory_costs_only_itself():
    far_corner = [[1], *[[]] * 1_000_000, [*[None] * 16_000, 1]]
    with pytest.raises(UnreadableFile, match="corrupt"):
        read(workbook({"Sheet": far_corner}))


TEXTS = [FRED, GAS, VEHICLES, samples.DEGREE_DAYS, samples.DRIVERS, samples.REVIEW, samples.SEDS]


@pytest.mark.parametrize("sample", TEXTS, ids=lambda text: text[:12])
@settings(max_examples=20)
@given(start=st.integers(0, 400), length=st.integers(0, 30), noise=st.binary(max_size=6))
def test_mangled_text_is_read_or_refused(sample, start, length, noise):
    content = sample.encode()
    start %= len(content)
    with suppress(UnreadableFile, UnrecognisedFile):
        assert read(content[:start] + noise + content[start + length :]).rows["value"].notna().any()


def test_a_cut_off_or_mangled_old_workbook_is_read_or_refused(real_data):
    content = (real_data / "wire/eia/PET_PRI_GND_DCUS_NUS_W.xls").read_bytes()
    chance = random.Random(0)
    for _ in range(6):
        with pytest.raises(UnreadableFile, match="cut off or corrupt"):
            read(content[: chance.randrange(8, len(content) - 2000)], "prices.xls")
        mangled = bytearray(content)
        for _ in range(40):
            mangled[chance.randrange(len(content))] = chance.randrange(256)
        with suppress(UnreadableFile, UnrecognisedFile):
            assert read(bytes(mangled), "prices.xls").dataset == "eia-retail-weekly"
