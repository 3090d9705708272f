"""A user's `url`: what is read from it, and that no part but its host is kept or shown."""

import io
import logging
import traceback
import zipfile
from base64 import b64encode
from urllib.parse import quote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.fetching import fetch
from fuelcast.sources.formats.own_table import read_own_file
from fuelcast.sources.types import Download, SourceError, UnreadableFile
from fuelcast.sources.url_keys import without_url
from support.agency_replies import Reply
from support.agency_server import KEY, AgencyServer, body, cut_off, hang, html_page, send

WEEKS = pd.date_range("2024-01-01", periods=12, freq="7D", name="week")
PRICES = pd.DataFrame({"North_Depot7": [3 + n / 8 for n in range(12)]}, WEEKS)
CSV = PRICES.to_csv()
PLACES = {
    "password": f"http://me:{KEY}@HOST/export",
    "user": f"http://{KEY}:@HOST/export",
    "path": f"http://HOST/{KEY}/export",
    "file name": f"http://HOST/{KEY}.csv",
    "query": f"http://HOST/export?x={KEY}",
    "variable": "http://HOST/export${DEPOT_KEY}s",
}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with AgencyServer(tmp_path_factory.mktemp("nothing")) as server:
        yield server


@pytest.fixture
def server(running, monkeypatch, caplog):
    monkeypatch.setenv("DEPOT_KEY", KEY)
    caplog.set_level(logging.DEBUG)
    running.restore()
    running.requests.clear()
    yield running
    assert KEY not in "".join(record.getMessage() for record in caplog.get_records("call"))


def defined(url):
    return OwnDataset(id="depot", url=url, frequency="weekly")


def fetched(server, url, **changes):
    dataset = defined(url.replace("http://HOST", server.url).replace("HOST", server.url[7:]))
    download = fetch(dataset, Session(server.settings(retries=0, **changes)))
    assert KEY not in repr(download)
    assert (download.name, download.address) == ("depot", f"{server.url}/...")
    return download, dataset


def values(download, dataset):
    rows = read_own_file(download, dataset).rows
    return set(rows["series"]), list(rows["value"])


EXPECTED = ({"North_Depot7"}, list(PRICES["North_Depot7"]))


def test_csv_and_workbooks_need_no_file_extension(server):
    workbook = io.BytesIO()
    PRICES.to_excel(workbook, engine="xlsxwriter")
    for content in (CSV.encode(), workbook.getvalue()):
        server.override("/", body(content))
        download, dataset = fetched(server, PLACES["password"] + "?all=1")
        assert download.content == content
        assert values(download, dataset) == EXPECTED
    request = server.requests[0]
    assert (request.path, request.query) == ("/export", {"all": ["1"]})
    assert request.headers["Authorization"] == f"Basic {b64encode(b'me:' + KEY.encode()).decode()}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("place", PLACES)
def test_a_table_that_quotes_its_key_is_read_without_it(server, place, encoding):
    server.override("/", body(f"Made for {KEY}\n\n{CSV}".encode(encoding)))
    download, dataset = fetched(server, PLACES[place])
    assert download.content.decode(encoding) == f"Made for REMOVED\n\n{CSV}"
    assert values(download, dataset) == EXPECTED


def test_a_workbook_or_parquet_file_that_quotes_its_key_is_read_without_it(server):
    with pd.ExcelWriter(workbook := io.BytesIO(), engine="xlsxwriter") as writer:
        PRICES.to_excel(writer, startrow=2)
        writer.sheets["Sheet1"].write(0, 0, f"Made for {KEY}")
    server.override("/", body(workbook.getvalue()))
    download, dataset = fetched(server, PLACES["path"] + "?series=North_Depot7")
    assert values(download, dataset) == EXPECTED
    with zipfile.ZipFile(io.BytesIO(download.content)) as book:
        assert b"Made for REMOVED<" in book.read("xl/sharedStrings.xml")

    table = pa.Table.from_pandas(PRICES.reset_index()).replace_schema_metadata({"for": KEY})
    pq.write_table(table, parquet := io.BytesIO(), store_schema=True)
    assert KEY.encode() in parquet.getvalue()
    server.override("/", body(parquet.getvalue()))
    assert values(*fetched(server, PLACES["path"])) == EXPECTED


def test_a_series_or_a_date_in_the_address_stays_in_the_table(server):
    server.override("/", body(f"Made for {KEY}\n\n{CSV}"))
    url = f"http://HOST/{KEY}/2024?series=North_Depot7&from=2024-01-01"
    assert fetched(server, url)[0].content.decode() == f"Made for REMOVED\n\n{CSV}"


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("reply", "called"),
    [
        (html_page(f"No key {KEY}"), "an HTML page"),
        (body({"error": f"No key {KEY}"}), "JSON"),
        (body(f"<Error><Key>{KEY}</Key></Error>"), "XML"),
        (body(f"The key that you gave was {KEY}"), "a file that cannot be read"),
    ],
)
def test_what_is_no_table_is_handed_on_for_quarantine_without_the_key(server, place, reply, called):
    server.override("/", reply)
    download, dataset = fetched(server, PLACES[place])
    assert KEY[:8].encode() not in download.content
    with pytest.raises(UnreadableFile, match=f"In place of a table, depot is {called}"):
        read_own_file(download, dataset)


def redirect(to):
    return body(b"", 302, {"Location": to})


def test_a_redirect_is_followed_and_not_recorded(server):
    server.override("/export", redirect(f"/signed/{KEY}"))
    server.override("/signed/", body(CSV))
    assert values(*fetched(server, PLACES["query"])) == EXPECTED


FAILURES = {
    "HTTP 401": body({"error": f"No key {KEY}"}, 401),
    "HTTP 404": html_page(KEY, 404),
    "HTTP 503": html_page(KEY, 503),
    "TooManyRedirects": redirect(f"/{KEY}"),
    "InvalidSchema": redirect(f"nowhere://127.0.0.1/{KEY}"),
    "the connection failed": redirect(f"http://127.0.0.1:9/{KEY}"),
    "cut off": cut_off(),
    "timed out": hang(),
    "HTTP 400": lambda handler, due: send(handler, Reply(b"", 400, {f"Bad header {KEY}": ""})),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_failure_names_the_host_and_the_definition_only(server, cause):
    server.override("/", FAILURES[cause])
    with pytest.raises(SourceError, match=rf"127.0.0.1:\d+/\.\.\.: .*{cause}.*`url`") as caught:
        url = f"http://me:{KEY}@HOST/{KEY}?x={KEY}"
        fetched(server, url, timeout_seconds=0.3 if cause == "timed out" else 60)
    assert KEY not in "".join(traceback.format_exception(caught.value))


@settings(max_examples=20)
@given(
    key=st.text("abcXYZ0189-_+/=.~", min_size=10, max_size=30).map("k{}y".format),
    place=st.sampled_from(["me:{}@127.0.0.1/a", "127.0.0.1/{}/a", "127.0.0.1/a?b=1&c={}"]),
    encoded=st.booleans(),
)
def test_a_key_of_any_spelling_leaves_the_table_whole(key, place, encoded):
    url, echo = "http://" + place.format(quote(key, safe="")), quote(key, "") if encoded else key
    download = Download(f"Made for {echo}\n\n{CSV}".encode(), "depot", "")
    assert without_url(download, url, defined(url)).decode() == f"Made for REMOVED\n\n{CSV}"
