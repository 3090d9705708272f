"""What a contract reports."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True)
class Finding:
    """One broken expectation, in words that an alert can carry unchanged."""

    dataset: str
    check: str
    severity: Severity
    expected: str
    found: str
    remedy: str
    series: tuple[str, ...] = ()
    # ISO date of the newest period concerned, which tells an old oddity from news.
    period: str | None = None

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> "Finding":
        stored = cls(**record)
        return replace(stored, severity=Severity(stored.severity), series=tuple(stored.series))

    def __str__(self) -> str:
        return f"{self.dataset}, {self.check}: expected {self.expected}; found {self.found}"
