"""Resolve a target's `totals` and `weighted_means` to its locations."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from fuelcast.definitions.dataset import Dataset
from fuelcast.definitions.faults import suggestion
from fuelcast.definitions.references import series_chosen, series_named
from fuelcast.definitions.section import WrongKey
from fuelcast.definitions.target import TargetDefinition

_KEYS = ("totals", "weighted_means")


def totals_among(
    target: TargetDefinition, dataset: Dataset, codes: Mapping[str, str]
) -> dict[str, dict[str, tuple[str, ...]]]:
    """For each of the two keys, each total's parts, as location codes. Raises WrongKey.

    `codes` has the target's locations by series id; none while a user's file is unread.
    """
    found: dict[str, dict[str, tuple[str, ...]]] = {key: {} for key in _KEYS}
    graph: dict[str, tuple[str, ...]] = {}
    for key in _KEYS if codes else ():
        for total, parts in _resolved(key, getattr(target, key), dataset, codes):
            if total in graph:
                raise WrongKey(key, f"'{total}' is given twice. Remove one")
            if not parts:
                raise WrongKey(key, f"'{total}' has no parts. List the series that make it")
            found[key][total] = graph[total] = parts
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            problem = f"'{error.args[1][0]}' is a part of itself. Remove it there"
            raise WrongKey(key, problem) from None
    return found


def _resolved(
    key: str, totals: Mapping[str, Sequence[str]], dataset: Dataset, codes: Mapping[str, str]
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each total's code with its parts'. A pattern matches no total."""

    def named(name: str) -> str:
        series = series_named(name, dataset)
        if series is None or series not in codes:
            remedy = "Add it to `series`" if series else suggestion(name, codes.values())
            raise WrongKey(key, f"'{name}' is not a series of this target. {remedy}")
        return series

    ids = [named(total) for total in totals]
    for total, names in zip(ids, totals.values(), strict=True):
        parts: list[str] = []
        for name in names:
            fitting = series_chosen([name], dataset) if "*" in name else []
            parts += [one for one in fitting if one in codes and one not in ids] or [named(name)]
        yield codes[total], tuple(codes[part] for part in dict.fromkeys(parts))
