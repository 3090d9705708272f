"""The connectors against the loopback agencies, in good weather and bad."""

import gzip
import logging
import traceback
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pandas as pd
import pytest
import requests

from fuelcast.sources.connectors import client, fred
from fuelcast.sources.connectors.editions import edition_names, fetch_editions, not_among
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.fetching import fetch
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import SourceError, TemporaryError, UnreadableFile
from support import agency_samples as samples
from support.agency_samples import EAST, US, read
from support.agency_server import (
    KEY,
    AgencyServer,
    body,
    cut_off,
    drip,
    hang,
    html_page,
    send,
    status,
)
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
    monkeypatch.setattr(client, "time", clock)
    return pauses


@pytest.fixture
def server(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    with AgencyServer(tmp_path) as running:
        yield running


def fetched(server, dataset, **settings):
    return fetch(SIMULATED[dataset], Session(server.settings(**settings)))


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("dataset", ONE_PER_AGENCY)
def test_pages_join_into_the_values_on_disk_with_stable_bytes(server, dataset, keyed):
    server.agencies.page_rows = {"eia": 4, "fred": 3, "socrata": 7}
    download = fetched(server, dataset, keyed=keyed)
    expected = read(FILES[ONE_PER_AGENCY[dataset]]).rows
    pd.testing.assert_frame_equal(read_download(download)[0].rows[expected.columns], expected)
    assert fetched(server, dataset, keyed=keyed) == download
    agent = f"python-requests/{requests.__version__} fuelcast/"
    assert all(request.headers["User-Agent"].startswith(agent) for request in server.requests)


@pytest.mark.parametrize("last_total", ["50", "0"])
def test_a_reply_short_of_its_stated_total_is_kept_with_a_warning(server, last_total):
    session = Session(server.settings(keyed=True))
    fetch(SIMULATED[RETAIL], session)
    assert not session.warnings
    row = {"period": "2024-01-01", "series": US, "value": "3.1"}
    for offset, (rows, total) in enumerate([([row], "50"), ([], last_total)]):
        reply = {"response": {"total": total, "frequency": "weekly", "data": rows}}
        server.override(f"offset={offset}&", body(reply))
    assert list(read_download(fetch(SIMULATED[RETAIL], session))[0].rows["value"]) == [3.1]
    (warning,) = session.warnings
    assert warning.startswith(f"{RETAIL}: EIA's API stated 50 rows and sent 1")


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


def test_a_missing_or_failing_edition_costs_no_other(server):
    def editions():
        names = ["jan08_base.xls", "feb08_base.xls", "mar08_base.xls", "jul13_base.xlsx"]
        return fetch_editions(SIMULATED["eia-outlook"], Session(server.settings(True)), names)

    server.override("mar08", html_page())
    server.override("feb08", status(500), times=3)
    assert [download.name for download in editions()] == ["feb08_base.xls", "jul13_base.xlsx"]
    server.override("feb08", status(500))
    arrived = []
    with pytest.raises(SourceError, match=r"feb08_base.xls: HTTP 500"):
        for download in editions():
            arrived.append(download.name)
    assert arrived == ["jul13_base.xlsx"]


def test_edition_names_change_extension_in_july_2013():
    names = edition_names(date(2013, 7, 20))
    assert [*names[:2], names[-1]] == ["jul13_base.xlsx", "jun13_base.xls", "jan08_base.xls"]
    assert not_among(names[:2], ["Jun13_base.xlsx"]) == ["jul13_base.xlsx"]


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
def test_a_passing_fault_is_retried_and_the_key_stays_hidden(server, cause, caplog):
    caplog.set_level(logging.DEBUG)
    expected = fetched(server, INCOME, keyed=True)
    options = {"keyed": True, "retries": 1, "timeout_seconds": 0.5 if "timed out" in cause else 60}
    server.override("/", FAULTS[cause], times=3)
    server.requests.clear()
    with pytest.raises(SourceError, match=cause) as caught:
        fetched(server, INCOME, **options)
    assert [request.query["api_key"] for request in server.requests] == [[KEY]] * 2
    assert fetched(server, INCOME, **options) == expected
    assert KEY not in caplog.text + "".join(traceback.format_exception(caught.value))


def test_a_refusal_is_not_retried(server):
    server.override("/", status(400))
    with pytest.raises(SourceError, match="HTTP 400"):
        fetched(server, INCOME)
    assert len(server.requests) == 1


def test_later_pages_are_retried_in_place_since_starting_again_would_never_end(server, sleeps):
    def every_other(handler, due):
        (send if len(server.requests) % 2 else status(429))(handler, due)

    server.agencies.page_rows["socrata"] = 7
    whole = fetched(server, DRIVERS)
    server.requests.clear()
    server.override("/", every_other)
    assert fetched(server, DRIVERS, retries=1) == whole
    server.override("offset=7&", status(500))
    server.requests.clear()
    sleeps.clear()
    with pytest.raises(SourceError, match="HTTP 500"):
        fetched(server, DRIVERS, backoff_seconds=2)
    assert [request.query["$offset"] for request in server.requests] == [["0"], *[["7"]] * 4]
    assert [pause for pause in sleeps if pause] == [2, 4, 8]


def test_only_a_host_that_stays_silent_is_given_up_on(server):
    session = Session(server.settings(retries=1, timeout_seconds=0.5))
    server.override("fredgraph", hang(), times=1)
    fetch(SIMULATED[INCOME], session)
    server.override("fredgraph", hang())
    with pytest.raises(SourceError, match=r"FUELCAST_FRED_API_KEY.*FUELCAST_USE_FRED=false"):
        fetch(SIMULATED[INCOME], session)
    with pytest.raises(SourceError, match="not asked for, as FRED gave no answer for fred-dspi"):
        fetch(SIMULATED["fred-popthm"], session)
    assert len(server.requests) == 4
    assert fetch(SIMULATED[GAS], session).content == FILES["nrg_cb_gasm.csv"]


def test_a_closed_session_asks_for_nothing(server):
    session = Session(server.settings())
    session.close()
    with pytest.raises(SourceError, match="the run has ended"):
        fetch(SIMULATED[GAS], session)
    assert server.requests == []


def is_keyed(request):
    return "api_key" in request.query or "X-App-Token" in request.headers


@pytest.mark.parametrize(
    ("dataset", "setting"),
    [(RETAIL, "eia_api_key"), (INCOME, "fred_api_key"), (DRIVERS, "socrata_app_token")],
)
def test_a_refused_key_is_tried_once_more_and_then_done_without(server, dataset, setting):
    expected = fetched(server, dataset)
    server.override("/resource/", body({"error": "Invalid app_token a-mistyped-key"}, 403), times=2)
    session = Session(server.settings(**{setting: "a-mistyped-key"}))
    assert [fetch(SIMULATED[dataset], session) for _ in range(2)] == [expected] * 2
    assert sum(map(is_keyed, server.requests)) == 2
    (warning,) = session.warnings
    assert f"refused FUELCAST_{setting.upper()}" in warning and "mistyped" not in warning


def test_a_key_that_is_refused_only_once_is_kept(server):
    server.override("/", status(403), times=1)
    session = Session(server.settings(keyed=True))
    assert fetch(SIMULATED[RETAIL], session).name.endswith(".json")
    assert not session.warnings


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


def test_backoff_doubles_up_to_five_minutes(server, sleeps):
    server.override("/", status(503))
    with pytest.raises(SourceError, match="HTTP 503"):
        fetched(server, INCOME, retries=4, backoff_seconds=50)
    assert [pause for pause in sleeps if pause] == [50, 100, 200, 300]


@pytest.mark.parametrize(("retry_after", "pause"), [(40, 40), (1, 2), ("soon", 2)])
def test_a_retry_waits_for_the_longer_of_retry_after_and_the_backoff(
    server, sleeps, retry_after, pause
):
    server.override("/", status(429, retry_after=retry_after), times=1)
    assert fetched(server, INCOME, backoff_seconds=2).content == FILES["DSPI.csv"]
    assert sum(sleeps) == pause


def test_retry_after_holds_for_whatever_is_next_asked_of_that_agency(server, sleeps):
    session = Session(server.settings(retries=0))
    server.override("/", status(429, retry_after=40), times=1)
    with pytest.raises(TemporaryError):
        fetch(SIMULATED[RETAIL], session)
    fetch(SIMULATED[INCOME], session)
    assert sum(sleeps) == 0
    fetch(SIMULATED["eia-price-annual"], session)
    assert sum(sleeps) == 40


def test_a_very_long_retry_after_is_reported_and_not_sat_out(server, sleeps):
    tomorrow = format_datetime(datetime.now(UTC) + timedelta(days=1), usegmt=True)
    server.override("/", status(503, retry_after=tomorrow))
    with pytest.raises(SourceError, match="a wait of over 300 s"):
        fetched(server, INCOME)
    assert sum(sleeps) == 0


def test_the_rate_limit_holds_across_datasets(server, sleeps):
    server.agencies.fred_vintages["POPTHM"] = [("2020-01-01", "2020-02-28", "9999-12-31", "1")]
    session = Session(server.settings(keyed=True))
    for dataset in (INCOME, "fred-popthm", INCOME):
        fetch(SIMULATED[dataset], session)
    assert sum(sleeps) >= (len(server.requests) - 1) / 2 == 1
