"""Write the commented definition of a user's file, from how it was read."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fuelcast.common.durable import write_atomically
from fuelcast.common.errors import UsageError
from fuelcast.common.home import Home
from fuelcast.common.periods import Frequency
from fuelcast.definitions.catalogue import Catalogue, built_in, load_catalogue
from fuelcast.definitions.faults import DefinitionError
from fuelcast.definitions.files import ID, ID_RULE
from fuelcast.definitions.issue_days import FIRST_THURSDAY, THURSDAY, IssueDays
from fuelcast.definitions.target import HORIZONS, TargetDefinition
from fuelcast.models.history import Kind, Role
from fuelcast.targets.own_table import check_forecastable
from fuelcast.targets.totals import TableTotals
from fuelcast.userfiles.options import Aggregate
from fuelcast.userfiles.table import UserTable

# The first range for prices leaves this factor on either side: room for shocks, none for cents.
_ROOM = 10


@dataclass(frozen=True)
class Draft:
    id: str
    file: Path
    # The reading flags that were given, by key.
    flags: Mapping[str, Any]
    table: UserTable
    kinds: Mapping[Kind, list[str]]
    totals: TableTotals
    horizon: int | None = None
    # A target whose wholesale drivers to use.
    drivers_of: str | None = None

    @property
    def target_ids(self) -> dict[Kind, str]:
        """A table of both prices and volumes gives two targets; the first has the id itself."""
        return {kind: f"{self.id}-{kind}" if n else self.id for n, kind in enumerate(self.kinds)}

    @property
    def offers_wholesale(self) -> bool:
        frequent = self.table.frequency in (Frequency.WEEKLY, Frequency.MONTHLY)
        return Kind.PRICE in self.kinds and frequent and self.drivers_of is None

    def text(self, catalogue: Catalogue) -> str:
        lines = [
            "# Edit at will; `fuelcast targets` checks it, and docs/definitions.md has every key.",
            *(_comment(note) for note in self.table.notes),
            *self._dataset(),
        ]
        for kind in self.kinds:
            lines += self._target(kind)
        first = self.target_ids.get(Kind.PRICE, self.id)
        if self.drivers_of is not None:
            if not (taken := list(_wholesale(first, [catalogue.target(self.drivers_of)], False))):
                raise UsageError(
                    f"{self.drivers_of} has no spot or crude drivers. Name a price target."
                )
            lines += taken
        elif self.offers_wholesale:
            lines += _wholesale(first, list(built_in().targets.values()), commented=True)
        return "\n".join(lines) + "\n"

    def _dataset(self) -> Iterator[str]:
        table, units = self.table, set(self.table.units.values())
        yield from ("", f"[datasets.{self.id}]")
        yield _key("file", str(self.file.absolute()), "read again by every run")
        yield _key("frequency", table.frequency.value)
        if len(units) == 1 and table.units.keys() == set(table.values) and not self._has_drivers:
            yield _key("unit", units.pop())
        elif not units:
            yield '# unit = "USD per gallon"  # shown beside every number'
        yield _key(
            "published_after_days", 1, f"how long after a {table.frequency.noun} you have its value"
        )
        lowest, highest = np.nanmin(table.values), np.nanmax(table.values)
        if list(self.kinds) == [Kind.PRICE] and lowest > 0 and not self._has_drivers:
            yield _key(
                "lowest", _rounded(lowest / _ROOM), "a file with a value outside is quarantined"
            )
            yield _key("highest", _rounded(highest * _ROOM))
        else:
            yield "# lowest = 0  # a file with a value outside is quarantined"
            yield f"# highest = {_rounded(abs(highest) * _ROOM)}"
        if gap := _longest_gap(table):
            yield _key("longest_gap", gap, f"{table.frequency.noun}s that may be missing in a row")
        # Beside a stated frequency the reader averages, even a log that it would have summed.
        if table.aggregate is Aggregate.SUM and "aggregate" not in self.flags:
            yield _key("aggregate", table.aggregate, '"mean", "sum" or "last"')
        yield from (_key(key, value) for key, value in self.flags.items() if key != "frequency")

    @property
    def _has_drivers(self) -> bool:
        return any(key in self.flags for key in ("drivers", "known_ahead", "deflator"))

    def _target(self, kind: Kind) -> Iterator[str]:
        frequency = self.table.frequency
        yield from ("", f"[targets.{self.target_ids[kind]}]")
        yield _key("title", self.target_ids[kind].replace("-", " ").replace("_", " ").capitalize())
        yield _key("kind", kind.value, '"price" or "demand"')
        yield _key("dataset", self.id)
        if len(self.kinds) > 1:
            yield _key("series", self.kinds[kind])
        yield _key("horizon", self.horizon or HORIZONS[frequency][0], f"{frequency.noun}s ahead")
        yield _key("issued", str(self._issue_days()), 'a weekday, or such as "first thursday"')
        yield from self._totals(kind)

    def _totals(self, kind: Kind) -> Iterator[str]:
        """Those that were named or, in comments, those that the data suggests."""
        found = self.totals.named or self.totals.suggested
        lines = [
            _key(_value(key), parts) for key, parts in found.items() if key in self.kinds[kind]
        ]
        if lines:
            lines.insert(0, f"[targets.{self.target_ids[kind]}.totals]  # forecasts that add up")
            yield from ("", *(lines if self.totals.named else map(_comment, lines)))

    def _issue_days(self) -> IssueDays:
        """Thursday, when Monday's wholesale prices are out; else the day after the week's own."""
        if self.table.frequency is not Frequency.WEEKLY:
            return FIRST_THURSDAY
        weekday = self.table.values.index[-1].weekday()
        return THURSDAY if weekday < THURSDAY.weekday else IssueDays((weekday + 1) % 7)


def save_draft(home: Home, draft: Draft) -> Path:
    """Write the definition into the home, unless it would replace or clash with another."""
    check_forecastable(draft.table, draft.horizon)
    if not all(ID.fullmatch(one) for one in draft.target_ids.values()):
        raise UsageError(f"--id cannot be '{draft.id}': {ID_RULE}.")
    path = home.definitions / f"{draft.id}.toml"
    with home.writing():
        catalogue = load_catalogue(home)
        wanted = [f"datasets.{draft.id}", *(f"targets.{one}" for one in draft.target_ids.values())]
        taken = {key.lower(): file for key, file in catalogue.files.items()}
        holders = [taken[key.lower()] for key in wanted if key.lower() in taken]
        if path.exists() or holders:
            holder = path if path.exists() else holders[0]
            raise UsageError(f"{holder} already defines '{draft.id}'. Choose another --id.")
        write_atomically(path, draft.text(catalogue).encode(errors="replace"))
        if faults := [fault for fault in load_catalogue(home).faults if fault.file == path]:
            path.unlink()
            raise DefinitionError(faults)
    return path


def _wholesale(target: str, sources: list[TargetDefinition], commented: bool) -> Iterator[str]:
    """A table of drivers for each distinct set of wholesale prices or rates that the sources use.

    Those in another currency are taken only when asked for.
    """
    seen = set()
    sources = [s for s in sources if not (commented and any(d.converted_by for d in s.drivers))]
    for role in (Role.SPOT, Role.CRUDE, Role.EXCHANGE_RATE):
        for source in sources:
            own = [driver for driver in source.drivers if driver.role is role]
            for dataset, rate in dict.fromkeys((one.dataset, one.converted_by) for one in own):
                alike = (one for one in own if (one.dataset, one.converted_by) == (dataset, rate))
                series = tuple(name for one in alike for name in one.series)
                if (dataset, series, rate) in seen:
                    continue
                seen.add((dataset, series, rate))
                table = [f"[[targets.{target}.drivers]]", _key("dataset", dataset)]
                table += [_key("series", series)] * bool(series)
                table += [_key("role", role.value, f"as in {source.id}")]
                if rate:
                    table += [
                        _key("name", f"converted_{role}"),
                        _key("transform", "convert_currency"),
                    ]
                    table += [_key(f"converted_by.{key}", value) for key, value in rate]
                yield from ("", *(f"# {line}" if commented else line for line in table))


def _longest_gap(table: UserTable) -> int:
    steps = (np.diff(np.flatnonzero(values.notna())) for _, values in table.values.items())
    return int(max(step.max(initial=1) for step in steps)) - 1


def _rounded(value: float) -> float:
    return float(f"{value:.1g}")


def _key(name: str, value: Any, remark: str = "") -> str:
    return f"{name} = {_value(value)}" + (f"  {_comment(remark)}" if remark else "")


def _value(value: Any) -> str:
    """JSON's strings, numbers and lists are TOML's, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    """Text from a user's file must not end the line, and so become a key."""
    return "# " + "".join(character if character.isprintable() else " " for character in text)
