"""A target's drivers, and the models that used each, in words."""

from collections.abc import Mapping
from typing import Any

from fuelcast.releases.parts import Summary


def labelled(driver: Mapping[str, Any]) -> str:
    """Such as "tax (per location, known ahead)"; a role that the name repeats is left out."""
    role = driver["role"].replace("_", " ")
    traits = [role] * (role != "other" and role not in driver["name"].replace("_", " ").lower())
    traits += ["per location"] * driver["per_location"] + ["known ahead"] * driver["known_ahead"]
    return driver["name"] + (f" ({', '.join(traits)})" if traits else "")


def users_of(driver: Mapping[str, Any]) -> str:
    if not driver["available"]:
        return "missing or overdue"
    return ", ".join(driver["used_by"]) or "no model"


def use_of_drivers(summary: Summary) -> list[str]:
    """A line for each set of models, with the drivers that just those used."""
    by_users: dict[str, list[str]] = {}
    for driver in (driver for driver in summary.drivers if driver["used_by"]):
        by_users.setdefault(users_of(driver), []).append(labelled(driver))
    return [f"{', '.join(names)}: used by {users}." for users, names in by_users.items()]
