"""The log of runs that `status` shows. A run that never recorded its end has crashed."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from fuelcast.durable import to_json, write_atomically
from fuelcast.home import Home


@dataclass
class Run:
    flow: str
    started: str
    finished: str | None = None
    # "running", "done", "partial", "failed" or "crashed".
    result: str = "running"
    release: str | None = None
    # What makes a run partial or failed.
    problems: list[str] = field(default_factory=list)
    # What a user should know, though it changes no exit code.
    warnings: list[str] = field(default_factory=list)
    # What was done, in sentences.
    summary: list[str] = field(default_factory=list)
    # By dataset, why its fetch failed; None if the run took in no data.
    sources_down: dict[str, str] | None = None

    def save(self, home: Home) -> None:
        name = "".join(character for character in self.started[:26] if character.isdigit())
        write_atomically(home.runs / f"{name}.json", to_json(asdict(self)))


def last_runs(home: Home, count: int) -> list[Run]:
    """Newest first."""
    runs = []
    for path in sorted(home.runs.glob("*.json"), reverse=True)[:count]:
        with suppress(ValueError, TypeError):
            runs.append(Run(**json.loads(path.read_bytes())))
    return runs


def sources_down(home: Home) -> dict[str, str]:
    """The datasets that the last ingest could not fetch."""
    ingests = (run.sources_down for run in last_runs(home, 50) if run.sources_down is not None)
    return next(ingests, {})
