"""Forecast or backtest a user's table, with no store and no server."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from fuelcast.common.errors import FuelcastError, UsageError
from fuelcast.common.progress import progress_bar
from fuelcast.common.settings import Settings
from fuelcast.definitions.reading import Reading
from fuelcast.engine.batches import batches_at_once, batches_of, refuse_if_too_large
from fuelcast.engine.completion import complete_plan, workers_for
from fuelcast.engine.plan import (
    ENSEMBLE,
    EQUAL_WEIGHTS,
    OUTLOOK,
    live_plan,
)
from fuelcast.evaluation.backtest import backtest_feed
from fuelcast.evaluation.results import Results, only_models
from fuelcast.models.history import Kind
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.batches import part_in_batches
from fuelcast.releases.parts import Part
from fuelcast.targets.feed import Feed
from fuelcast.targets.kinds import series_by_kind
from fuelcast.targets.own_table import table_feed
from fuelcast.targets.totals import TableTotals
from fuelcast.userfiles.names import listed
from fuelcast.userfiles.table import UserTable


@dataclass(frozen=True)
class Request:
    """What to do with a table. Its prices and its volumes are forecast apart, as a target each."""

    settings: Settings
    table: UserTable
    name: str
    horizon: int | None = None
    model_ids: Sequence[str] = ()
    kind: str | None = None
    # The first origin, for a backtest.
    start: pd.Timestamp | None = None
    reading: Reading = field(default_factory=Reading)
    totals: TableTotals = field(default_factory=TableTotals)

    def __post_init__(self) -> None:
        for model_id in {OUTLOOK} if self.start else {OUTLOOK, EQUAL_WEIGHTS}:
            if model_id in self.model_ids:
                raise UsageError(f"{model_id} is a yardstick and cannot forecast this table.")
        if self.totals.named and self.model_ids and ENSEMBLE not in self.model_ids:
            raise UsageError(
                f"--total makes the forecasts of {ENSEMBLE} add up, and no other model's. "
                f"Add --model {ENSEMBLE}, or leave the flag out."
            )

    @cached_property
    def kinds(self) -> dict[Kind, list[str]]:
        return series_by_kind(self.table, self.name, self.kind)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the table was read, and what adds up in it."""
        return (*self.table.notes, *self.totals.notes)

    @property
    def last_day(self) -> pd.Timestamp:
        return self.table.frequency.last_day(self.table.values.index[-1])

    def feeds(self) -> list[Feed]:
        """Make a feed for each kind of series."""
        feeds = []
        for kind, series in self.kinds.items():
            totals = {key: parts for key, parts in self.totals.named.items() if key in series}
            feeds.append(
                table_feed(self.table, self.name, self.horizon, kind, self.reading, series, totals)
            )
        return feeds


def forecast_table(request: Request) -> list[Part]:
    """Forecast a user's table: a part for each kind of series that can be forecast."""
    parts, errors = [], []
    for feed in request.feeds():
        try:
            parts.append(_part(request, feed))
        except UsageError as error:
            errors.append(str(error))
    if not parts:
        raise UsageError(" ".join(errors))
    first = parts[0].summary
    summary = replace(
        first,
        notes=[*request.notes, *first.notes],
        warnings=[*request.table.warnings, *_unused_values(request), *errors, *first.warnings],
    )
    return [replace(parts[0], summary=summary), *parts[1:]]


def backtest_table(request: Request) -> list[Results]:
    """Backtest a user's table: the results for each kind of series."""
    settings, ids, origins = request.settings, request.model_ids, (request.start, None)
    with workers_for(settings) as workers:
        return [
            backtest_feed(feed, settings, ids, origins, request.last_day, workers.complete)
            for feed in request.feeds()
        ]


def _part(request: Request, feed: Feed) -> Part:
    settings, ids, day = request.settings, request.model_ids, request.last_day
    batches = batches_of(feed, day)
    refuse_if_too_large(batches, len(request.table.values))

    def batch_part(batch: Feed, context: RunContext) -> Part:
        plan = live_plan(batch, day, ids, settings.models)
        forecasts = complete_plan(plan, workers.complete, advance=advance)
        try:
            part = assemble(plan, forecasts, context)
        except FuelcastError as error:
            raise UsageError(f"{error} Give a longer history, or another --model.") from None
        return replace(part, forecasts=only_models(part.forecasts, ids))

    headline = ENSEMBLE if not ids or ENSEMBLE in ids else ids[0]
    context = RunContext(day, headline=headline, scenarios=False)
    with (
        # One batch is planned or scored here, while the workers have the next one's jobs.
        ThreadPoolExecutor(min(batches_at_once(settings), 2)) as threads,
        workers_for(settings) as workers,
        progress_bar(f"Forecasting {feed.target.title}", len(batches)) as advance,
    ):
        return part_in_batches(batches, context, batch_part, threads.map)


def _unused_values(request: Request) -> Iterator[str]:
    table = request.table
    frames = {name: table.drivers[[name]] for name in table.drivers} | dict(table.series_drivers)
    later = [
        name
        for name, frame in frames.items()
        if frame[frame.index > table.values.index[-1]].notna().any(axis=None)
        and not request.reading.is_known_ahead(name)
    ]
    if later:
        yield (
            f"The values of {listed(later)} after the last period are not used. If they are a "
            "plan or a law, and so known in advance, say so with --known-ahead NAME."
        )
