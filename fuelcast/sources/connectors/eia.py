"""EIA: its public files, or API v2 when a key is set. The Outlook always comes as workbooks."""

from collections.abc import Collection, Iterator
from datetime import date
from pathlib import PurePath
from typing import Any

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.parsing.text import decode
from fuelcast.settings import Settings
from fuelcast.sources.connectors.client import Client, Refused, Service, joined
from fuelcast.sources.formats.complaints import is_web_page
from fuelcast.sources.formats.eia_api import PAGE_ROWS
from fuelcast.sources.types import Download, SourceError

SITE = Service("EIA", "eia_url")
API = Service("EIA's API", "eia_api_url", "eia_api_key", spacing_seconds=0.21)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FIRST_EDITION_YEAR = 2008
_LAST_XLS_EDITION = (2013, 6)
_FAILURES_BEFORE_GIVING_UP = 3


def fetch_eia(dataset: PublishedDataset, settings: Settings) -> Download:
    if settings.eia_api_key and dataset.address.api_route:
        return _from_api(Client(API, settings, dataset.id), dataset)
    return Client(SITE, settings, dataset.id).download(
        str(dataset.address.path), dataset.address.saved_as[0]
    )


def fetch_past_editions(
    dataset: PublishedDataset, settings: Settings, archived_names: Collection[str]
) -> Iterator[Download]:
    """One failing edition does not cost the others; the failure is raised at the end."""
    client = Client(SITE, settings, dataset.id)
    held = {PurePath(name).stem.lower() for name in archived_names}
    failures: list[SourceError] = []
    for name in edition_names(date.today()):
        if PurePath(name).stem in held or len(failures) == _FAILURES_BEFORE_GIVING_UP:
            continue
        try:
            edition = client.download(f"{dataset.address.editions_path}{name}", name)
        except SourceError as error:
            if not (isinstance(error, Refused) and error.status in (404, 410)):
                failures.append(error)
            continue
        # A page in its place counts as missing: once archived, the name is never asked for again.
        if not is_web_page(decode(edition.content[:5000])):
            yield edition
    if failures:
        raise failures[0]


def edition_names(today: date) -> list[str]:
    return [
        f"{name}{year % 100:02}_base.{'xls' if (year, month) <= _LAST_XLS_EDITION else 'xlsx'}"
        for year in range(_FIRST_EDITION_YEAR, today.year + 1)
        for month, name in enumerate(_MONTHS, 1)
        if (year, month) <= (today.year, today.month)
    ]


def _from_api(client: Client, dataset: PublishedDataset) -> Download:
    path, name = f"/v2/{dataset.address.api_route}/data/", f"{dataset.id}.json"
    pages: list[Download] = []
    rows: list[Any] = []
    while True:
        query = _query(dataset, offset=len(rows))
        page, response = client.json_page(path, name, query, "response", "data")
        pages.append(page)
        client.check_pages(path, pages)
        rows += response["data"]
        # The total can exceed the rows that exist, so an empty page also ends the paging.
        total = str(response.get("total"))
        if not response["data"] or (total.isdecimal() and len(rows) >= int(total)):
            frequency = response.get("frequency", dataset.frequency)
            return joined(pages[0], {"response": {"frequency": frequency, "data": rows}})


def _query(dataset: PublishedDataset, offset: int) -> dict[str, Any]:
    address = dataset.address
    return {
        "frequency": dataset.frequency.value,
        "data[0]": "value",
        f"facets[{address.api_facet}][]": list(dataset.series),
        **{f"facets[{facet}][]": code for facet, code in address.api_filters.items()},
        # Without a total order, pages repeat some rows and skip others.
        "sort[0][column]": "period",
        "sort[0][direction]": "asc",
        "sort[1][column]": address.api_facet,
        "sort[1][direction]": "asc",
        "offset": offset,
        "length": PAGE_ROWS,
    }
