"""Targets by region and fuel, as their definitions state them."""

from collections.abc import Iterable
from typing import TypeVar

from fuelcast.releases.parts import Summary

Item = TypeVar("Item")

UNPLACED = "Other targets"


def grouped(items: Iterable[tuple[Summary, Item]]) -> dict[str, dict[str, list[Item]]]:
    """Sort each target's item by region, then by fuel, whose names match in any case.

    A group stands where its first target does. Targets with no region are `UNPLACED` or, if none
    has one, under an empty name.
    """
    groups: dict[str, dict[str, list[Item]]] = {}
    spellings: dict[str, str] = {}
    for summary, item in items:
        region, fuel = (
            spellings.setdefault(name.strip().casefold(), name.strip())
            for name in (summary.region, summary.fuel)
        )
        groups.setdefault(region or UNPLACED, {}).setdefault(fuel, []).append(item)
    return {"": groups[UNPLACED]} if list(groups) == [UNPLACED] else groups


def members(fuels: dict[str, list[Item]]) -> list[Item]:
    return [item for items in fuels.values() for item in items]
