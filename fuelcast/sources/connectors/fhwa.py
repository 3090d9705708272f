"""FHWA's tables on Socrata, which cuts a table short without a word unless it is paged."""

import csv
import io
from dataclasses import replace

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.parsing.text import decode
from fuelcast.sources.connectors.client import Client, NotData
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.types import Download

_PAGE_ROWS = 50_000


def fetch(dataset: PublishedDataset, session: Session) -> Download:
    client, address = Client(dataset.site, session, dataset.id), dataset.address
    path = f"/resource/{address.table}.csv"
    pages: list[Download] = []
    rows: list[list[str]] = []
    # A server may cap the page size, so only an empty page shows the end.
    while True:
        query = {"$limit": _PAGE_ROWS, "$offset": max(len(rows) - 1, 0), "$order": ":id"}
        page = client.download(path, address.saved_as[0], query)
        # A plain mirror ignores the query, and has sent the whole table already.
        if len(pages) == 1 and page.content == pages[0].content and len(rows) <= _PAGE_ROWS:
            break
        found = _rows(page)
        if pages and (not found or found == rows[:1]):
            break
        if len(found) < 2 or "year" not in map(str.lower, found[0]):
            raise NotData(page)
        if rows and found[0] != rows[0]:
            raise client.failure(path, "its columns changed between pages")
        pages.append(page)
        client.check_pages(path, pages)
        rows += found[1:] if rows else found
    return pages[0] if len(pages) == 1 else replace(pages[0], content=_as_csv(rows))


def _rows(page: Download) -> list[list[str]]:
    try:
        reader = csv.reader(io.StringIO(decode(page.content), newline=""), strict=True)
        return [row for row in reader if row]
    except csv.Error:
        raise NotData(page) from None


def _as_csv(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
