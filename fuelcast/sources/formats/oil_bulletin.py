"""The price history of the European Commission's Weekly Oil Bulletin.

Two sheets hold each state's prices with and without taxes, and a third its rates of VAT. The sheets
of duties are in national currencies, some long gone, so the duty is taken from the prices:

    price with taxes = (price without taxes + duty) * (1 + VAT)
"""

import re

import numpy as np
import pandas as pd

from fuelcast.definitions.catalogue import Catalogue
from fuelcast.parsing.workbook import Rows, Sheets
from fuelcast.sources import units
from fuelcast.sources.formats.dates import parse_dates
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import Format, blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile

_DATASET = "ec-oil-bulletin-weekly"
_KEY = re.compile(r"([A-Z]{2})_price_(with|wo)_tax_(euro95|diesel)")
_FUELS = {"euro95": "petrol", "diesel": "diesel"}
_VAT_HEADINGS = {"petrol": "Euro-super 95", "diesel": "Gas oil automobile"}
_UNION = "EU27_2020"
_EUROSTAT_CODES = {"GR": "EL", "EU": _UNION}
_UNIT_ROW, _FIRST_WEEK_ROW = 2, 3
_LITRES = 1000

# By "with" or "wo" taxes, fuel and state: its weekly values, and the unit that they are in.
_Prices = dict[tuple[str, str, str], tuple[pd.Series, str]]


def is_bulletin(book: Sheets, _: Catalogue) -> bool:
    return any(_keys(rows) for rows in book.values())


def read_bulletin(book: Sheets, catalogue: Catalogue) -> list[Table]:
    with blaming(_DATASET):
        prices: _Prices = {}
        for rows in book.values():
            prices |= _prices(rows)
        if not any(taxes == "with" for taxes, _, _ in prices):
            raise UnreadableFile("it lacks the sheet of prices with taxes")
        vat_sheet = next((rows for name, rows in book.items() if name.upper() == "VAT"), [])
        parts = [
            part
            for fuel in _FUELS.values()
            for part in _series_of(fuel, prices, _vat_rates(vat_sheet, fuel), catalogue)
        ]
        return tables_of(catalogue, parts, "an Oil Bulletin", "price-history")


def _series_of(
    fuel: str, prices: _Prices, rates: dict[str, pd.Series], catalogue: Catalogue
) -> list[pd.DataFrame]:
    """The price of each state that is collected and, where the workbook gives them, its taxes."""
    states = [
        state
        for taxes, of, state in prices
        if (taxes, of) == ("with", fuel) and f"{fuel}.{state}" in catalogue.by_series
    ]
    parts = []
    for state in states:
        price, unit = prices["with", fuel, state]
        parts.append(series_rows(f"{fuel}.{state}", price.index, price, unit))
        # The Union has no rate of its own, and the mean of its states' stands in.
        taxed = [rates[one] for one in (states if state == _UNION else [state]) if one in rates]
        if not taxed or ("wo", fuel, state) not in prices:
            continue
        net, net_unit = prices["wo", fuel, state]
        vat = pd.concat([one.asof(price.index) for one in taxed], axis=1).mean(axis=1).round(3)
        net = net[~net.index.duplicated()].reindex(price.index)
        duty = (price / (1 + vat / 100) - net).round(5).where(np.isfinite(price + net))
        parts.append(series_rows(f"{fuel}_duty.{state}", price.index, duty, net_unit))
        parts.append(
            series_rows(f"{fuel}_vat.{state}", price.index, vat.where(duty.notna()), units.PERCENT)
        )
    return parts


def _keys(rows: Rows) -> dict[int, re.Match[str]]:
    """By column, the keys of petrol and diesel prices in a sheet's first row."""
    found = (_KEY.fullmatch(str(cell).strip()) for cell in (rows[0] if rows else ()))
    return {column: key for column, key in enumerate(found) if key}


def _prices(rows: Rows) -> _Prices:
    if not (keys := _keys(rows)):
        return {}
    # The notes at the foot have no price beside them.
    weeks = [row for row in rows[_FIRST_WEEK_ROW:] if any(type(row[at]) is float for at in keys)]
    if not weeks:
        raise UnreadableFile("a sheet of prices has no week under its header")
    mondays, prices = parse_dates(row[0] for row in weeks), {}
    for column, key in keys.items():
        state, taxes, fuel = key.groups()
        values = pd.Series(parse_numbers(row[column] for row in weeks), mondays)
        per = str(rows[_UNIT_ROW][column]).strip()
        unit = f"EUR per {per or 'no stated measure'}"
        if re.fullmatch(r"1[ ,.]?000 ?l(itres?)?", per, re.IGNORECASE):
            values, unit = (values / _LITRES).round(9), units.EUR_PER_LITRE
        prices[taxes, _FUELS[fuel], _code(state)] = values.where(values != 0), unit
    return prices


def _vat_rates(rows: Rows, fuel: str) -> dict[str, pd.Series]:
    """By state, each rate in percent from the day on which it began.

    A state is named on its first row only, and a blank means that the rate did not change.
    """
    headings = (enumerate(row) for row in rows[: _FIRST_WEEK_ROW + 1])
    columns = (at for row in headings for at, cell in row if _VAT_HEADINGS[fuel] in str(cell))
    if (column := next(columns, None)) is None:
        return {}
    states = pd.Series([str(row[0]).strip(" _") or None for row in rows]).ffill()
    stated = [number for number, row in enumerate(rows) if type(row[column]) is float]
    rates = pd.Series([rows[n][column] for n in stated], parse_dates(rows[n][1] for n in stated))
    return {
        _code(str(state)): own[~own.index.duplicated()].sort_index()
        for state, own in rates.groupby(states[stated].to_numpy())
    }


def _code(state: str) -> str:
    return _EUROSTAT_CODES.get(state, state)


FORMATS = [Format("workbook", is_bulletin, read_bulletin, sheets="(?i:prices .*|vat)")]
