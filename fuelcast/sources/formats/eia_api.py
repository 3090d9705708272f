"""A reply of EIA's API v2, or several pages of one joined."""

import json
from collections import defaultdict
from dataclasses import replace
from typing import Any

from fuelcast.common.durable import sha256
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.sources.formats.dates import parse_dates
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import Format, blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile

PAGE_ROWS = 5000


def is_api_reply(document: dict[str, Any], _: Catalogue) -> bool:
    response = document.get("response")
    return isinstance(response, dict) and isinstance(response.get("data"), list)


def read_api_reply(document: dict[str, Any], catalogue: Catalogue) -> list[Table]:
    response = document["response"]
    if not response["data"]:
        raise UnreadableFile("EIA's reply holds no rows")
    frequency, parts = response.get("frequency"), []
    for series, rows in _by_series(response["data"]).items():
        dataset = catalogue.by_series.get(series)
        # The API does not say which edition of the Outlook it serves.
        if not dataset or dataset.editions or dataset.frequency != frequency:
            continue
        with blaming(dataset.id):
            if len(response["data"]) == PAGE_ROWS < int(response.get("total", 0)):
                raise UnreadableFile(f"it is cut off at {PAGE_ROWS} of {response['total']} rows")
            if not all("period" in row and "value" in row for row in rows):
                raise UnreadableFile(f"rows of {series} lack the column period or value")
            periods = parse_dates(row["period"] for row in rows)
            values = parse_numbers(row["value"] for row in rows)
        units = [str(row.get("units") or row.get("unit") or "") for row in rows]
        parts.append(series_rows(series, periods, values, units))
    tables = tables_of(catalogue, parts, f"an EIA API reply of {frequency} data", _layout(document))
    total, sent = str(response.get("total")), len(response["data"])
    if total.isdecimal() and sent < int(total):
        short = f"It holds {sent:,} of the {int(total):,} rows that it states."
        return [replace(table, warnings=(short,)) for table in tables]
    return tables


def _by_series(rows: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    grouped = defaultdict(list)
    for row in rows:
        if row.get("stateId", "US") == "US":
            grouped[str(row.get("series") or row.get("msn") or row.get("seriesId"))].append(row)
    return grouped


def _layout(document: dict[str, Any]) -> str:
    """Name the layout by the query that a saved reply echoes: it may be for part of a dataset."""
    if "request" not in document:
        return "api"
    query = document["request"].get("params") or {}
    scope = json.dumps([query.get(key) for key in ("facets", "start", "end")], sort_keys=True)
    return f"api-query-{sha256(scope.encode())[:8]}"


FORMATS = [Format("json", is_api_reply, read_api_reply)]
