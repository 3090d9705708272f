"""Real agency files, from disk and over HTTP, and every recorded reply."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from fuelcast.sources.connectors.session import Session
from fuelcast.sources.fetching import fetch
from fuelcast.sources.reading import read_download, read_eurostat_table
from fuelcast.sources.types import Download, SourceError, UnreadableFile, UnrecognisedFile
from support.agency_server import KEY, AgencyServer, body
from support.built_in import DATASETS
from support.real_files import SHARES_REAL_FILES, agency_files, tables_of

pytestmark = SHARES_REAL_FILES

BULLETIN = "Weekly_Oil_Bulletin_Prices_History_maticni_4web.xlsx"


@pytest.fixture(scope="module")
def folder(real_data, tmp_path_factory):
    """A file of every dataset."""
    folder = tmp_path_factory.mktemp("real")
    for source in ("agency", "agency_extra"):
        shutil.copytree(real_data / source, folder / source)
    return folder


@pytest.fixture(scope="module")
def on_disk(real_data):
    return {file.name: tables_of(file.content)[0] for file in agency_files(real_data)}


def read(path):
    return read_download(Download(path.read_bytes(), path.name, path.name))


def value(table, series, period):
    return table.rows.set_index(["series", "period"])["value"][series, pd.Timestamp(period)]


def test_the_files_hold_every_catalogued_series_in_its_unit(on_disk):
    found = set()
    for table in on_disk.values():
        for series, unit in table.rows[["series", "unit"]].drop_duplicates().to_numpy():
            assert unit in ("", DATASETS[table.dataset].unit_of(series))
            found.add(series)
        assert not table.rows.duplicated(["series", "period"]).any()
    assert found == {series for dataset in DATASETS.values() for series in dataset.series}


@pytest.mark.parametrize(
    ("name", "series", "period", "expected"),
    [
        ("PET_PRI_SPT_S1_D.xls", "RWTC", "2020-04-20", -36.98),
        ("PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xls", "EMM_EPMR_PTE_NUS_DPG", "2025-10-20", 3.019),
        ("MGFUPUS2m.xlsx", "MGFUPUS2", "2025-10-01", 9010),
        ("jan08_base.xls", "MGRARUS", "2004-01-01", 1.57175),
        ("dec22_base.xlsx", "MGTCPUSX", "2018-01-01", 8787.592),
        ("dec22_base.xlsx", "DSRTUUS", "2022-06-01", 5.7535),
        ("eurofxref-hist.zip", "euro.USD", "1999-01-04", 1.1789),
        (BULLETIN, "petrol.AT", "2025-04-07", 1.52),
        (BULLETIN, "diesel.EU27_2020", "2025-04-07", 1.555100278),
        # The rates in the Bulletin's own sheet of duties, which the reader does not use.
        (BULLETIN, "petrol_duty.DE", "2022-05-30", 0.6545),
        (BULLETIN, "petrol_duty.DE", "2022-06-06", 0.359),
        (BULLETIN, "diesel_vat.PL", "2022-02-07", 8),
        (BULLETIN, "petrol_vat.EL", "2016-06-06", 24),
        ("mv1.csv", "registered_vehicles", "2020", 267_607_079),
        (
            "monthly-average-surface-temperatures-by-year.csv",
            "temperature.DEU",
            "2018-02",
            -1.769904,
        ),
    ],
)
def test_known_values(on_disk, name, series, period, expected):
    assert value(on_disk[name], series, period) == pytest.approx(expected)


def test_each_outlook_is_stamped_in_its_own_month(on_disk):
    editions = {name: table for name, table in on_disk.items() if "_base" in name}
    assert len(editions) == 48
    for name, table in editions.items():
        assert table.stamp.strftime("%b%y").lower() == name[:5]
        assert set(table.rows["series"]) == set(DATASETS["eia-outlook"].series)


@pytest.mark.parametrize("keyed", [False, True])
def test_the_same_values_come_over_http_as_from_disk(folder, on_disk, keyed):
    def values(table):
        return table.rows.dropna()[["series", "period", "value"]].reset_index(drop=True)

    with AgencyServer(folder) as server:
        for dataset in DATASETS.values():
            same_dataset = [table for table in on_disk.values() if table.dataset == dataset.id]
            current = fetch(dataset, Session(server.settings(keyed)))
            (table,) = tables_of(current.content)
            assert table.dataset == current.dataset == dataset.id
            newest = max(same_dataset, key=lambda t: t.stamp or 0)
            pd.testing.assert_frame_equal(values(table), values(newest))
            assert set(table.rows["unit"]) <= {"", *map(dataset.unit_of, dataset.series)}
            assert KEY not in repr(current)


READABLE = {
    "PET_PRI_GND_DCUS_NUS_W.xls": ("EMM_EPMR_PTE_NUS_DPG", "2022-12-05", 3.39),
    "jun24_base.xlsx": ("MGRARUS", "2020-01-01", 2.54775),
    "mar26_base.xlsx": ("MGRARUS", "2022-01-01", 3.3146),
    "dl220_2023_edition.csv": ("licensed_drivers", "2023", 237_658),
    "DSPI_2024-12-18.csv": ("DSPI", "2024-10-01", 21888),
}
ERRORS = {
    "api_403_invalid_key.json": (403, "API_KEY_INVALID"),
    "error_200_no_results.json": (200, "NO_RESULTS"),
    "error_400_dimension.json": (400, "INVALID_QUERY_DIMENSION"),
    "error_404_dataset.json": (404, "not available for dissemination"),
    "error_413_extraction_too_big.json": (413, "EXTRACTION_TOO_BIG"),
    "fault_413.xml": (413, "EXTRACTION_TOO_BIG"),
    "fault_not_found.xml": (404, "not available for dissemination"),
    "socrata_404.json": (404, "dataset.missing"),
    "fred_400_key_not_registered.json": (400, "api_key is not registered"),
    "fred_400_unknown_series.json": (400, "series does not exist"),
    "fred_429.json": (429, "Exceeded Rate Limit"),
}
FIRST_DATASET = {dataset.publisher: dataset for dataset in reversed(DATASETS.values())}


def test_the_outlooks_diesel_price_is_the_same_in_cents_and_in_dollars(real_data):
    for name in ("jun24_base.xlsx", "mar26_base.xlsx"):
        (edition,) = read(real_data / "wire/eia" / name)
        assert value(edition, "DSRTUUS", "2022-06-01") == pytest.approx(5.7535)


def test_every_recorded_reply_is_read_or_explained(real_data):
    paths = sorted((real_data / "wire").glob("*/*"))
    assert {*READABLE, *ERRORS} < {path.name for path in paths}
    for path in paths:
        if path.name in READABLE:
            series, period, expected = READABLE[path.name]
            (table,) = (one for one in read(path) if series in DATASETS[one.dataset].series)
            assert value(table, series, period) == pytest.approx(expected)
        elif path.name in ERRORS or "ticket" in path.name:
            with pytest.raises(UnreadableFile, match=ERRORS.get(path.name, (0, "queue"))[1]):
                read(path)
        else:
            with pytest.raises(UnrecognisedFile, match=r"EIA API|Eurostat|FRED|JSON that"):
                read(path)


@pytest.mark.parametrize("name", ERRORS)
def test_a_recorded_error_over_http_names_its_cause(real_data, tmp_path, name):
    (path,), (code, cause) = real_data.glob(f"wire/*/{name}"), ERRORS[name]
    with AgencyServer(tmp_path) as server, pytest.raises(SourceError, match=cause):
        server.override("/", body(path.read_bytes(), code))
        fetch(FIRST_DATASET[path.parent.name], Session(server.settings(keyed=True)))


def test_the_recorded_queue_ticket_is_followed(real_data):
    ticket = (real_data / "wire/eurostat/async_queue_ticket.xml").read_bytes()
    with AgencyServer(real_data / "agency") as server:
        server.override("/sdmx/", body(ticket))
        server.override("/async/status/f9044d49", body("<status>AVAILABLE</status>"))
        server.override("/async/data/f9044d49", body("the data"))
        download = fetch(DATASETS["eurostat-gas-monthly"], Session(server.settings()))
    assert download.content == b"the data"


@pytest.mark.parametrize(
    ("name", "theirs", "ours"),
    [
        ("petroleum_pri_gnd_one_row.json", "EMM_EPMRU_PTE_NUS_DPG", "EMM_EPMR_PTE_NUS_DPG"),
        ("petroleum-move-pipe_MD0MP_R10-R20_1_monthly_series.json", "MD0MP_R10-R20_1", "MGFUPUS2"),
    ],
)
def test_recorded_eia_replies_read_once_they_name_a_catalogued_series(
    real_data, name, theirs, ours
):
    text = (real_data / "wire/eia" / name).read_text().replace(theirs, ours)
    rows = json.loads(text)["response"]["data"]
    (table,) = read_download(Download(text.encode(), name, name))
    assert len(table.rows) == len(rows)
    assert value(table, ours, rows[0]["period"]) == float(rows[0]["value"])


def test_recorded_fred_vintages_give_the_value_in_print_on_any_day(real_data):
    document = json.loads((real_data / "wire/fred/observations_GDP_all_vintages.json").read_text())
    # The recording is quarterly; one more month makes it pass for a monthly series.
    lives = document["observations"]
    lives.append(lives[0] | {"date": "1946-02-01"})
    download = Download(json.dumps(document | {"series_id": "DSPI"}).encode(), "reply", "reply")
    rows = read_download(download)[0].rows
    for day in ("1995-01-01", "1997-05-06", "2020-06-30"):
        in_print = {
            pd.Timestamp(life["date"]): float(life["value"])
            for life in lives
            if life["realtime_start"] <= day <= life["realtime_end"] and life["value"] != "."
        }
        known = rows[rows["vintage"] <= day].drop_duplicates("period", keep="last").dropna()
        assert dict(zip(known["period"], known["value"], strict=True)) == in_print


def test_any_eurostat_table_can_be_read_with_its_dimensions(real_data):
    def table(path):
        return read_eurostat_table(Path(real_data, path).read_bytes())

    flags = table("wire/eurostat/tsv_flags_and_missing.tsv")
    assert list(flags["flag"][:5]) == ["", "p", "p", "p", "e"]
    assert flags["value"].isna().sum() == 3
    assert table("wire/eurostat/sdmxcsv1_2023_sdg_08_10_linear.csv")["value"][0] == 1700
    assert table("wire/eurostat/estat_nrg_ti_gasm_filtered.tsv")["value"][0] == 2518
    germany = table("studies/germany_gas_nrg_cb_gasm.csv")
    assert germany.groupby("unit").size().to_dict() == {"MIO_M3": 150, "TJ_GCV": 7}
    with pytest.raises(UnrecognisedFile):
        read(real_data / "studies/germany_gas_nrg_cb_gasm.csv")


def test_the_us_only_workbook_has_a_layout_of_its_own(real_data, on_disk):
    diesel, us_only = read(real_data / "wire/eia/PET_PRI_GND_DCUS_NUS_W.xls")
    assert diesel.layout != on_disk["psw18vwall.xls"].layout
    assert us_only.layout != on_disk["PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xls"].layout
