"""What a replication returns. Each study module has `replicate(folder, full)`."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Claim:
    statement: str
    # None where our data cannot test it.
    holds: bool | None
    evidence: str


@dataclass(frozen=True)
class Replication:
    citation: str
    # Which data was used, any stand-in, and how many repeats.
    notes: tuple[str, ...]
    # By title; the published figures, ours and a naive forecast's stand side by side.
    tables: dict[str, pd.DataFrame]
    claims: tuple[Claim, ...]
