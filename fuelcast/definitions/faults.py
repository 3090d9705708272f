"""Mistakes in definition files, each with its file, its key and the remedy."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from fuelcast.common.errors import UsageError
from fuelcast.common.phrases import first_few


@dataclass(frozen=True)
class Fault:
    file: Path
    # Such as "targets.depot-price.horizon"; empty if the whole file is at fault.
    key: str
    problem: str

    def __str__(self) -> str:
        place = f"{self.file}, {self.key}" if self.key else str(self.file)
        return f"{place}: {self.problem.rstrip('.')}" + ("" if self.problem.endswith("?") else ".")


class DefinitionError(UsageError):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__("\n".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[type, tuple[tuple[Fault, ...]]]:
        return type(self), (self.faults,)


def suggestion(wrong: str, choices: Collection[str]) -> str:
    """The likeliest of the choices, or else a list of them."""
    near = get_close_matches(wrong, choices, n=1, cutoff=0.75)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {first_few(choices, 40)}."
