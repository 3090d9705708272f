"""The connectors against the loopback agencies, in good weather and bad."""

import gzip
import logging
import traceback
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pandas as pd
import pytest

from fuelcast.sources.connectors import client, eia, fred, pacing
from fuelcast.sources.fetching import fetch
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import SourceError, UnreadableFile
from support import agency_samples as samples
from support.agency_samples import EAST, US, read
from support.agency_server import KEY, AgencyServer, body, cut_off, drip, hang, html_page, status
from support.built_in import SIMULATED

FILES = {
    "PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xls": samples.petroleum({US: [3, 4, 5], EAST: [6, 7, 8]}),
    "feb08_base.xls": samples.outlook("February 2008"),
    "jul13_base.xlsx": samples.outlook("July 2013"),
    "mar20_base.xlsx": samples.outlook(),
    "MER_T09_04.csv": samples.REVIEW.encode(),
    "DSPI.csv": samples.FRED.encode(),
    "nrg_cb_gasm.csv": samples.GAS.encode(),
    "dl220.csv": samples.DRIVERS.encode(),
}
RETAIL, INCOME = "eia-retail-weekly", "fred-dspi"
GAS, DRIVERS = "eurostat-gas-monthly", "fhwa-drivers-annual"
ONE_PER_AGENCY = {
    RETAIL: "PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xls",
    INCOME: "DSPI.csv",
    GAS: "nrg_cb_gasm.csv",
    DRIVERS: "dl220.csv",
}


@pytest.fixture(autouse=True)
def sleeps(monkeypatch):
    """Every pause between requests, on a clock that only they move."""
    pauses = []
    clock = SimpleNamespace(sleep=pauses.append, monotonic=lambda: sum(pauses))
    for module in (client, pacing):
        monkeypatch.setattr(module, "time", clock)
    yield pauses
    pacing.PACES.clear()


@pytest.fixture
def server(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    with AgencyServer(tmp_path) as running:
        yield running


def fetched(server, dataset, **settings):
    (download,) = fetch(SIMULATED[dataset], server.settings(**settings), ())
    return download


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("dataset", ONE_PER_AGENCY)
def test_pages_join_into_the_values_on_disk_with_stable_bytes(server, dataset, keyed):
    server.agencies.page_rows = {"eia": 4, "fred": 3, "socrata": 7}
    download = fetched(server, dataset, keyed=keyed)
    expected = read(FILES[ONE_PER_AGENCY[dataset]]).rows
    pd.testing.assert_frame_equal(read_download(download)[0].rows[expected.columns], expected)
    assert fetched(server, dataset, keyed=keyed) == download
    assert all(r.headers["User-Agent"].startswith("fuelcast/") for r in server.requests)


def test_eias_total_may_exceed_its_rows(server):
    row = {"period": "2024-01-01", "series": US, "value": "3.1"}
    for offset, rows in enumerate([[row], []]):
        reply = {"response": {"total": "50", "frequency": "weekly", "data": rows}}
        server.override(f"offset={offset}&", body(reply))
    assert list(read_download(fetched(server, RETAIL, keyed=True))[0].rows["value"]) == [3.1]


def test_paging_ends_on_a_server_that_ignores_the_offset(server):
    server.override("/v2/", body({"response": {"total": "50", "data": [{}]}}))
    with pytest.raises(SourceError, match="same page twice"):
        fetched(server, RETAIL, keyed=True)
    server.override("/resource/", body(samples.DRIVERS))
    assert fetched(server, DRIVERS).content == FILES["dl220.csv"]


def test_freds_vintages_are_the_same_beyond_its_limit(server, monkeypatch):
    server.agencies.fred_vintages["DSPI"] = [
        ("2020-01-01", "2020-02-28", "2020-03-26", "10"),
        ("2020-01-01", "2020-03-27", "9999-12-31", "11"),
        ("2020-02-01", "2020-03-27", "2020-05-28", "20"),
        ("2020-02-01", "2020-05-29", "9999-12-31", "21"),
        ("2020-03-01", "2020-04-30", "9999-12-31", "30"),
    ]
    at_once = fetched(server, INCOME, keyed=True)
    rows = read_download(at_once)[0].rows
    assert list(rows[rows["vintage"] <= "2020-04-01"]["value"]) == [10, 11, 20]
    server.agencies.fred_max_vintages = 3
    monkeypatch.setattr(fred, "MAX_VINTAGES", 3)
    assert fetched(server, INCOME, keyed=True).content == at_once.content
    assert any("vintagedates" in request.path for request in server.requests)


def test_a_series_without_vintages_comes_as_csv(server):
    reply = {"error_message": "The series does not exist in ALFRED but may exist in FRED."}
    server.override("/fred/series/", body(reply, 400))
    assert fetched(server, INCOME, keyed=True).content == FILES["DSPI.csv"]


def test_eurostats_queue(server):
    direct = fetched(server, GAS)
    server.agencies.queue_polls = 2
    assert fetched(server, GAS) == direct
    assert sum("/async/status/" in request.path for request in server.requests) == 3
    server.agencies.queue_polls = 10**6
    with pytest.raises(SourceError, match="still queued after 1 s"):
        fetched(server, GAS, queue_timeout_seconds=1)
    server.override("/async/status/", body("<status>EXPIRED</status>"))
    with pytest.raises(SourceError, match="EXPIRED"):
        fetched(server, GAS)


def test_socratas_202_means_ask_again(server):
    server.override("/resource/", status(202), times=2)
    download = fetched(server, DRIVERS, keyed=True, retries=0)
    assert list(read_download(download)[0].rows["value"]) == [2066, 2086]
    assert server.requests[0].headers["X-App-Token"] == KEY


def test_past_editions_are_collected_once_and_a_failing_one_costs_no_other(server):
    def editions(held):
        return fetch(SIMULATED["eia-outlook"], server.settings(keyed=True, retries=0), held)

    held = set(eia.edition_names(date.today())) - {"jan08_base.xls", "mar08_base.xls", *FILES}
    server.override("mar08", html_page())
    names = [download.name for download in editions(held)]
    assert names == ["STEO_m.xlsx", "feb08_base.xls", "jul13_base.xlsx", "mar20_base.xlsx"]
    assert [download.name for download in editions(held | set(names))] == ["STEO_m.xlsx"]
    server.override("feb08", status(500))
    arrived = []
    with pytest.raises(SourceError, match=r"feb08_base.xls: HTTP 500"):
        for download in editions(held):
            arrived.append(download.name)
    assert arrived == [name for name in names if name != "feb08_base.xls"]


def test_edition_names_change_extension_in_july_2013():
    names = eia.edition_names(date(2013, 7, 20))
    assert [names[0], *names[-2:]] == ["jan08_base.xls", "jun13_base.xls", "jul13_base.xlsx"]


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("dataset", ONE_PER_AGENCY)
def test_a_page_sent_with_200_is_handed_on_for_quarantine(server, dataset, keyed):
    server.override("/", html_page())
    download = fetched(server, dataset, keyed=keyed)
    assert KEY not in repr(download)
    with pytest.raises(UnreadableFile, match="HTML page titled 'Scheduled maintenance'") as caught:
        read_download(download)
    assert caught.value.dataset == dataset


FAULTS = {
    "cut off after": cut_off(),
    "too many requests": status(429),
    "HTTP 503 .an HTML page": html_page(code=503),
    "timed out": hang(),
    "timed out after": drip(),
    "it timed out": drip(start=b"HTTP/1.0 200 OK\r\nX-Slow: "),
    "connection failed": lambda handler, due: None,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_retried_then_named_and_the_key_stays_hidden(server, cause, caplog):
    caplog.set_level(logging.DEBUG)
    server.override("/", FAULTS[cause], times=1)
    brief = {"timeout_seconds": 0.5} if "timed out" in cause else {}
    assert read_download(fetched(server, INCOME, keyed=True, **brief))[0].dataset == INCOME
    server.override("/", FAULTS[cause])
    with pytest.raises(SourceError, match=cause) as caught:
        fetched(server, INCOME, keyed=True, retries=0, **brief)
    assert "api_key=REMOVED" in caplog.text
    assert KEY not in caplog.text + "".join(traceback.format_exception(caught.value))


def test_a_wrong_key_is_not_retried_or_repeated(server):
    with pytest.raises(
        SourceError, match=r"API_KEY_INVALID.*Correct FUELCAST_EIA_API_KEY"
    ) as caught:
        fetched(server, RETAIL, eia_api_key="a-mistyped-key")
    assert "mistyped" not in str(caught.value)
    assert len(server.requests) == 1


def test_a_wrong_base_address_is_named_without_its_password(server):
    with pytest.raises(SourceError, match="FUELCAST_FRED_URL") as caught:
        fetched(server, INCOME, fred_url=server.url.replace("//", "//me:hunter2@") + "/wrong")
    assert "hunter2" not in str(caught.value)
    with pytest.raises(SourceError, match="could not be made"):
        fetched(server, INCOME, fred_url="no-scheme")


def test_the_size_cap_counts_unpacked_bytes(server):
    server.override(
        "/", body(gzip.compress(bytes(2_000_000)), headers={"Content-Encoding": "gzip"})
    )
    with pytest.raises(SourceError, match="over 1 MB"):
        fetched(server, INCOME, max_download_megabytes=1)
    assert len(server.requests) == 1


def test_backoff_doubles(server, sleeps):
    server.override("/", status(500), times=3)
    fetched(server, INCOME, backoff_seconds=2)
    assert [pause for pause in sleeps if pause] == [2, 4, 8]


def test_retry_after_holds_for_the_agencys_next_dataset_too(server, sleeps):
    server.override("/", status(429, retry_after=40), times=1)
    with pytest.raises(SourceError):
        fetched(server, RETAIL, retries=0)
    fetched(server, INCOME)
    assert sum(sleeps) == 0
    fetched(server, "eia-price-annual")
    assert sum(sleeps) == 40


def test_a_very_long_retry_after_is_reported_and_not_sat_out(server, sleeps):
    tomorrow = format_datetime(datetime.now(UTC) + timedelta(days=1), usegmt=True)
    server.override("/", status(503, retry_after=tomorrow))
    with pytest.raises(SourceError, match=r"a wait of 86\d{3} s"):
        fetched(server, INCOME)
    assert sum(sleeps) == 0


def test_the_rate_limit_holds_across_datasets(server, sleeps):
    server.agencies.fred_vintages["POPTHM"] = [("2020-01-01", "2020-02-28", "9999-12-31", "1")]
    for dataset in (INCOME, "fred-popthm", INCOME):
        fetched(server, dataset, keyed=True)
    assert sum(sleeps) >= (len(server.requests) - 1) / 2 == 1
