"""Retail prices side by side with each area's wholesale price, crude oil and neighbours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fuelcast.models.arrays import change, everywhere, known_mean
from fuelcast.models.contract import Parameters, Selection
from fuelcast.models.history import Driver, History, Role
from fuelcast.models.prices.markets import quotes, recent_days, value_on

NEIGHBOURS = 3
LARGEST_SHARE = 0.75
# Wholesale prices are read at a period's end and these shares of a period before. In a week that
# ends on Monday they are Monday, Friday, Thursday and Wednesday.
READINGS = np.array([0, 3, 4, 5]) / 7


@dataclass(frozen=True)
class PricePanel:
    """Retail prices with their wholesale prices, crude oil and neighbours.

    Arrays are periods by locations; wholesale and crude prices are in the retail unit.
    """

    days: np.ndarray
    retail: np.ndarray
    neighbours: np.ndarray  # locations by NEIGHBOURS, as columns of `retail`
    closeness: np.ndarray  # their weights
    wholesale: np.ndarray | None = None  # READINGS by periods by locations
    crude: np.ndarray | None = None
    # The last day of each period's wholesale prices.
    market_days: np.ndarray | None = None

    @cached_property
    def growth(self) -> np.ndarray:
        return self.share(change(self.retail, 1))

    @cached_property
    def common_growth(self) -> np.ndarray:
        return everywhere(self.growth)

    def share(self, amount: np.ndarray) -> np.ndarray:
        """The amount over the retail price, capped lest one misprinted series swamp the others."""
        return (amount / self.retail).clip(-LARGEST_SHARE, LARGEST_SHARE)

    def of_neighbours(self, values: np.ndarray) -> np.ndarray:
        return known_mean(values[:, self.neighbours], axis=2, weights=self.closeness)


def choose_neighbours(history: History, periods: int) -> dict[str, dict[str, float]]:
    """The areas whose changes are most like each area's own, weighted by closeness."""
    moves = change(np.log(history.matrix()[-periods:]), 2)
    moves = np.nan_to_num(moves - known_mean(moves, axis=0))
    moves /= np.maximum(np.linalg.norm(moves, axis=0), 1e-12)
    choices = {}
    for column, location in enumerate(history.locations):
        correlation = moves[:, column] @ moves
        correlation[column] = 0
        nearest = [n for n in np.argsort(-correlation)[:NEIGHBOURS] if correlation[n] > 0]
        # The inverse of the variance that a neighbour leaves unexplained.
        closeness = 1 / np.maximum(1 - correlation[nearest] ** 2, 1e-3)
        shares = (closeness / closeness.sum()).round(4).tolist()
        choices[location] = {history.locations[n]: w for n, w in zip(nearest, shares, strict=True)}
    return choices


def links_of(locations: tuple[str, ...], selection: Selection) -> Parameters:
    """The selection as arrays, in the order of `locations`."""
    choices = [selection[location] for location in locations]
    links = mixes_of(choices, "markets") | mixes_of(choices, "crude")
    column = {location: number for number, location in enumerate(locations)}
    links["neighbours"] = np.zeros((len(locations), NEIGHBOURS), dtype=int)
    links["closeness"] = np.zeros((len(locations), NEIGHBOURS))
    for row, choice in enumerate(choices):
        fitted = [name for name in choice["neighbours"] if name in column]
        links["neighbours"][row, : len(fitted)] = [column[name] for name in fitted]
        links["closeness"][row, : len(fitted)] = [choice["neighbours"][name] for name in fitted]
    return links


def mixes_of(choices: Sequence[Mapping[str, Any]], role: str) -> Parameters:
    """The names that the locations' choices give in a role, and their weights by locations."""
    names = sorted({name for choice in choices for name in choice[role]})
    mix = [[choice[role].get(name, 0.0) for choice in choices] for name in names]
    return {role: np.array(names, dtype=str), f"{role}_mix": np.array(mix)}


def linked_drivers(history: History, links: Parameters, role: str) -> list[Driver]:
    published = {d.name: d for d in history.drivers_in(Role.SPOT, Role.CRUDE, Role.OTHER)}
    return [published[name] for name in links[role] if name in published]


def panel_of(
    history: History, locations: tuple[str, ...], links: Parameters, periods: int, delay: int | None
) -> PricePanel:
    """The last `periods`, with markets as they stood `delay` periods before, or without them."""
    position = {name: column for column, name in enumerate(history.values.columns.tolist())}
    columns = np.array([position.get(location, -1) for location in locations])
    retail = history.values.to_numpy()[-periods:, columns]
    retail = np.where((retail > 0) & (columns >= 0), retail, np.nan)
    days = recent_days(history, periods)
    alone = PricePanel(days, retail, links["neighbours"], links["closeness"])
    if delay is None:
        return alone
    period_days = 365 // history.frequency.per_year
    market_days = np.r_[days[0] - period_days * np.arange(delay, 0, -1), days][: len(days)]
    reading_days = market_days - np.round(READINGS * period_days).astype(int)[:, None]
    quoted = quotes(linked_drivers(history, links, "markets"), reading_days)
    crudes = [value_on(driver, market_days) for driver in linked_drivers(history, links, "crude")]
    crude = np.column_stack(crudes) @ links["crude_mix"] if crudes else None
    wholesale = quoted @ links["markets_mix"]
    return replace(alone, wholesale=wholesale, crude=crude, market_days=market_days)
