"""FRED: the latest values as CSV, or every past vintage from its API when a key is set."""

from datetime import date, timedelta
from typing import Any

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.sources.connectors.client import Client, Refused, joined
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.formats.fred import STILL_CURRENT
from fuelcast.sources.types import Download

MAX_VINTAGES = 2000
_EARLIEST = "1776-07-04"
_ALL_TIME = {"realtime_start": _EARLIEST, "realtime_end": STILL_CURRENT}

Rows = list[dict[str, str]]


def fetch(dataset: PublishedDataset, session: Session) -> Download:
    (series,) = dataset.series
    if dataset.api and session.key(dataset.api):
        try:
            return _all_vintages(Client(dataset.api, session, dataset.id), series)
        except Refused as error:
            # ALFRED is FRED's archive of vintages, which some series are not in.
            if "does not exist in ALFRED" not in str(error):
                raise
    client = Client(dataset.site, session, dataset.id)
    return client.download("/graph/fredgraph.csv", f"{series}.csv", {"id": series})


def _all_vintages(client: Client, series: str) -> Download:
    try:
        first_page, rows = _paged(client, series, "observations", _ALL_TIME)
    except Refused as error:
        if "maximum number of vintage dates" not in str(error):
            raise
        parts = [_paged(client, series, "observations", span) for span in _spans(client, series)]
        first_page, rows = parts[0][0], _rejoined([row for _, part in parts for row in part])
    return joined(first_page, {"series_id": series, **_ALL_TIME, "observations": rows})


def _paged(
    client: Client, series: str, listing: str, span: dict[str, str]
) -> tuple[Download, list[Any]]:
    path = f"/fred/series/{listing.replace('_', '')}"
    pages: list[Download] = []
    items: list[Any] = []
    while True:
        query = {"series_id": series, "file_type": "json", **span, "offset": len(items)}
        page, document = client.json_page(path, f"{series}.json", query, listing)
        pages.append(page)
        client.check_pages(path, pages)
        items += document[listing]
        count = int(document.get("count", 0))
        if len(items) >= count:
            return pages[0], items
        if not document[listing]:
            raise client.failure(path, f"it stopped after {len(items)} of {count} rows")


def _spans(client: Client, series: str) -> list[dict[str, str]]:
    """All time, cut into spans that each hold few enough vintages."""
    _, vintages = _paged(client, series, "vintage_dates", _ALL_TIME)
    step = MAX_VINTAGES - 1
    cuts = vintages[step::step]
    starts, ends = [_EARLIEST, *cuts], [*map(_day_before, cuts), STILL_CURRENT]
    return [{"realtime_start": a, "realtime_end": b} for a, b in zip(starts, ends, strict=True)]


def _rejoined(rows: Rows) -> Rows:
    """Join the rows that FRED cut at the ends of spans, or each cut would be a revision."""
    whole: Rows = []
    for row in sorted(rows, key=lambda row: (row["date"], row["realtime_start"])):
        continued = {**row, "realtime_end": _day_before(row["realtime_start"])}
        if whole and all(whole[-1][k] == continued[k] for k in ("date", "value", "realtime_end")):
            whole[-1]["realtime_end"] = row["realtime_end"]
        else:
            whole.append(row)
    return whole


def _day_before(day: str) -> str:
    return str(date.fromisoformat(day) - timedelta(days=1))
