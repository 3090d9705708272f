"""Split a wide target into batches of series that fit in memory, or refuse it at once."""

from collections.abc import Sequence
from math import ceil

import pandas as pd

from fuelcast.common import machine
from fuelcast.common.errors import UsageError
from fuelcast.common.settings import Settings
from fuelcast.engine.forecast_array import OUTPUTS
from fuelcast.engine.plan import models_for
from fuelcast.targets.feed import Feed
from fuelcast.targets.narrowing import narrowed
from fuelcast.targets.types import Target

_RECORD_BYTES = 8 * OUTPUTS
# A scored forecast is a row of a table, which is briefly held twice.
_SCORED_BYTES = 300
# What a release keeps of one of the headline's, likewise.
_KEPT_BYTES = 140
# The ensemble, its blend before calibration, and equal weights.
_COMBINATIONS = 3
# The model being scored, the naive forecast, and their losses.
_TABLES_AT_ONCE = 3
# The same on every machine that has it to spare, so that they all give the same forecasts.
_BATCH_BYTES = 850_000_000
# Under a tight limit, this share of the memory is tried for the data, whatever libraries may take.
_LEAST_SHARE = 0.1
# One keeps the workers busy, while one is combined and scored and another waits for that.
_MOST_TARGETS = 3


def batches_of(
    feed: Feed,
    settings: Settings,
    as_of: pd.Timestamp,
    model_ids: Sequence[str] = (),
    backtest: tuple[pd.Timestamp | None, pd.Timestamp | None] | None = None,
) -> list[Feed]:
    """The feed itself, or one for each batch. `backtest` is a backtest's first and last origin."""
    target, observed = feed.target, feed.observed(as_of)
    models = sum(map(len, models_for(feed, model_ids, settings.models))) + _COMBINATIONS
    start, end = backtest or (None, None)
    scored = (
        min(target.windows.scores, len(observed)) if start is None else len(observed[start:end])
    )
    replayed = min(scored + target.windows.weights + target.windows.intervals, len(observed))
    records = models * target.reach * replayed * _RECORD_BYTES
    tables = max(len(model_ids) or models, _TABLES_AT_ONCE) if backtest else _TABLES_AT_ONCE
    per_series = records + tables * target.horizon * scored * _SCORED_BYTES
    per_forecast = (len(model_ids) or models) * _SCORED_BYTES if backtest else _KEPT_BYTES
    kept = len(target.locations) * target.horizon * scored * per_forecast
    spare, count = _spare_bytes(settings), len(target.locations)
    if count * per_series <= min(spare, _BATCH_BYTES):
        return [feed]
    # A series with no value yet goes nowhere alone, as its batch would have nothing to forecast.
    families = _families(target, observed.columns[observed.isna().all()])
    # The next batch's records fill while one is scored.
    per_series += records
    needed = kept + max(map(len, families)) * per_series
    if needed > spare:
        raise _too_large(target, needed, spare)
    batches = ceil(count * per_series / min(spare - kept, _BATCH_BYTES))
    return [narrowed(feed, some) for some in _packed(families, ceil(count / batches))]


def targets_at_once(settings: Settings) -> int:
    """How many targets may be under way, if each took as much as a batch can."""
    return int(min(max(_spare_bytes(settings) / _BATCH_BYTES, 1), _MOST_TARGETS))


def note_on_batches(batches: int) -> str:
    return (
        f"To save memory the series were forecast in {batches} batches, in their order. "
        "Models learn across the series of one batch only."
    )


def _spare_bytes(settings: Settings) -> float:
    """What the data may take, beside the processes on this machine."""
    memory = machine.memory_bytes()
    if memory is None:
        return float("inf")
    workers = settings.workers if settings.dask in (None, "local") else 0
    return max(memory - machine.RUN_BYTES - workers * machine.WORKER_BYTES, _LEAST_SHARE * memory)


def _families(target: Target, empty: pd.Index) -> list[list[str]]:
    """The locations in order, each alone but for totals, which stay with their parts."""
    family = {code: frozenset([code]) for code in target.locations}
    with_data = [code for code in target.locations if code not in empty]
    totals = {**target.totals, **target.weighted_means}.items()
    for together in [*((*parts, total) for total, parts in totals), (with_data[-1], *empty)]:
        joined = frozenset().union(*(family[code] for code in together))
        family |= dict.fromkeys(joined, joined)
    return [list(one) for one in dict.fromkeys(family.values())]


def _packed(families: list[list[str]], size: int) -> list[list[str]]:
    batches: list[list[str]] = [[]]
    for family in families:
        if batches[-1] and len(batches[-1]) + len(family) > size:
            batches.append([])
        batches[-1] += family
    return batches


def _too_large(target: Target, needed: int, spare: float) -> UsageError:
    return UsageError(
        f"Forecasting {len(target.locations):,} series {target.horizon} "
        f"{target.frequency.noun}s ahead takes about {needed / 1e9:,.1f} GB of memory even in "
        f"batches, and {spare / 1e9:,.1f} are left beside the workers. Choose fewer with --series "
        "or --model, a shorter --horizon or a later --backtest-from, or lower FUELCAST_WORKERS. "
        "A definition has the keys `series` and `horizon`."
    )
