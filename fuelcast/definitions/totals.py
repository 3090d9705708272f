"""Resolve a target's `totals` to its series."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from fuelcast.definitions.dataset import Dataset
from fuelcast.definitions.faults import suggestion
from fuelcast.definitions.references import series_chosen, series_named
from fuelcast.definitions.section import WrongKey


def totals_among(
    totals: Mapping[str, Sequence[str]], dataset: Dataset, series: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    """The ids of each total's parts, by its own id. All must be among the target's `series`.

    A pattern takes in the series that fit it, but for totals. Raises WrongKey.
    """

    def named(name: str) -> str:
        key = series_named(name, dataset)
        if key in series:
            return str(key)
        choices = [dataset.location_of(one) for one in series]
        remedy = "Add it to `series`" if key else suggestion(name, choices)
        raise WrongKey("totals", f"'{name}' is not a series of this target. {remedy}")

    found: dict[str, tuple[str, ...]] = {}
    keys = [named(total) for total in totals]
    for key, (total, names) in zip(keys, totals.items(), strict=True):
        parts: list[str] = []
        for name in names:
            is_pattern = "*" in name and series_named(name, dataset) is None
            fitting = {*series_chosen([name], dataset)} - {*keys} if is_pattern else set()
            parts += [one for one in series if one in fitting] or [named(name)]
        if key in found:
            raise WrongKey("totals", f"'{total}' is given twice. Remove one")
        if not parts:
            raise WrongKey("totals", f"'{total}' has no parts. List the series that it sums")
        found[key] = tuple(dict.fromkeys(parts))
    try:
        TopologicalSorter(found).prepare()
    except CycleError as error:
        name = dataset.location_of(error.args[1][0])
        raise WrongKey("totals", f"'{name}' is a part of itself. Remove it there") from None
    return found
