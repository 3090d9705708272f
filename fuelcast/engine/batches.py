"""Split a wide target into batches of series, and find how many the memory holds at once."""

from math import ceil

import pandas as pd

from fuelcast.common import machine
from fuelcast.common.errors import UsageError
from fuelcast.common.settings import Settings
from fuelcast.targets.feed import Feed
from fuelcast.targets.narrowing import narrowed
from fuelcast.targets.types import Target

# A batch's series, times their horizon, times the cutoffs that a run replays: 75 weekly series
# at 8 weeks. Pooled models learn within a batch, so this must not depend on the machine.
FORECASTS_PER_BATCH = 440_000
# What a full batch takes while it is scored.
_BATCH_BYTES = 850_000_000
# Each scored forecast stays until the last batch is done, as a row that is briefly held twice.
_KEPT_BYTES = 200
# One keeps the workers busy, while one is planned and another is scored.
_MOST_AT_ONCE = 3


def batch_size(target: Target) -> int:
    windows = target.windows
    cutoffs = windows.weights + windows.intervals + windows.scores
    return max(FORECASTS_PER_BATCH // (target.reach * cutoffs), 1)


def batches_of(feed: Feed, as_of: pd.Timestamp) -> list[Feed]:
    """Give the feed itself or, if it is too wide, one for each of several even batches."""
    target, count = feed.target, len(feed.target.locations)
    if count <= batch_size(target):
        return [feed]
    observed, size = feed.observed(as_of), ceil(count / ceil(count / batch_size(target)))
    batches: list[list[str]] = [[]]
    # A series with no value yet goes nowhere alone, as its batch would have nothing to forecast.
    for family in _families(target, observed.columns[observed.isna().all()]):
        if batches[-1] and len(batches[-1]) + len(family) > size:
            batches.append([])
        batches[-1] += family
    return [narrowed(feed, some) for some in batches]


def batches_at_once(settings: Settings) -> int:
    """Count the batches, or targets, that fit in memory beside this machine's workers."""
    workers = settings.workers if settings.dask in (None, "local") else 0
    spare = machine.memory_bytes() - machine.RUN_BYTES - workers * machine.WORKER_BYTES
    return int(min(max(spare / _BATCH_BYTES, 1), _MOST_AT_ONCE))


def refuse_if_too_large(
    batches: list[Feed], periods: int, origins: int | None = None, models: int = 1
) -> None:
    """Stop before any work if even one batch at a time cannot fit in memory.

    The data has so many `periods`. A backtest keeps the forecasts of `models` from its `origins`.
    """
    target, sizes = batches[0].target, [len(one.target.locations) for one in batches]
    scored = min(target.windows.scores, periods) if origins is None else origins
    replayed = min(target.windows.weights + target.windows.intervals + scored, periods)
    needed = _BATCH_BYTES * max(sizes) * target.reach * replayed / FORECASTS_PER_BATCH
    needed += _KEPT_BYTES * sum(sizes) * target.horizon * scored * models
    if needed > (memory := machine.memory_bytes()):
        raise UsageError(
            f"Forecasting {sum(sizes):,} series {target.horizon} {target.frequency.noun}s ahead "
            f"takes about {needed / 1e9:,.1f} GB of memory even in batches, and there are "
            f"{memory / 1e9:,.1f}. Choose fewer with --series or --model, a shorter --horizon or a "
            "later --backtest-from. A definition has the keys `series` and `horizon`."
        )


def note_on_batches(batches: int) -> str:
    return (
        f"To save memory the series were forecast in {batches} batches, in their order. "
        "Models learn across the series of one batch only."
    )


def _families(target: Target, empty: pd.Index) -> list[list[str]]:
    """List the locations in order, each alone but for totals, which stay with their parts."""
    family = {code: frozenset([code]) for code in target.locations}
    with_data = [code for code in target.locations if code not in empty]
    totals = {**target.totals, **target.weighted_means}.items()
    for together in [*((*parts, total) for total, parts in totals), (with_data[-1], *empty)]:
        joined = frozenset().union(*(family[code] for code in together))
        family |= dict.fromkeys(joined, joined)
    return [list(one) for one in dict.fromkeys(family.values())]
