"""Refuse, before it starts, work that would run the machine out of memory."""

import os

from fuelcast.errors import UsageError
from fuelcast.evaluation.record import OUTPUTS
from fuelcast.targets.types import Target

_RECORD_BYTES = 8 * OUTPUTS
# A scored forecast is a row of a table, which is briefly held twice.
_SCORED_BYTES = 300
# The ensemble, its blend before calibration, and equal weights.
_COMBINATIONS = 3


def bytes_needed(target: Target, models: int, replayed: int, scored: int) -> int:
    """Roughly, for so many origins; the workers' libraries come on top."""
    per_origin = len(target.locations) * target.reach * (models + _COMBINATIONS)
    return per_origin * (replayed * _RECORD_BYTES + scored * _SCORED_BYTES)


def machine_bytes() -> int | None:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return None


def check_footprint(target: Target, models: int, periods: int, scored: int) -> None:
    memory = target.memory
    scored = min(scored, periods)
    replayed = min(scored + memory.weights + memory.intervals, periods)
    needed, available = bytes_needed(target, models, replayed, scored), machine_bytes()
    if available is not None and needed > available:
        raise UsageError(
            f"Forecasting {len(target.locations):,} series {target.horizon} "
            f"{target.frequency.noun}s ahead takes about {needed / 1e9:,.0f} GB of memory, and "
            f"this machine has {available / 1e9:,.0f}. Choose fewer with --series or --model, a "
            "shorter --horizon or a later --backtest-from, or split the table. A definition has "
            "the keys `series` and `horizon`."
        )
