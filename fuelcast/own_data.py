"""Forecast or backtest a user's table, with no store and no server."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from fuelcast.errors import FuelcastError, UsageError
from fuelcast.evaluation.cache import Cache
from fuelcast.evaluation.footprint import check_footprint
from fuelcast.evaluation.jobs import Records
from fuelcast.evaluation.local import run_locally
from fuelcast.evaluation.plan import (
    ENSEMBLE,
    EQUAL_WEIGHTS,
    OUTLOOK,
    backtest_plan,
    live_plan,
    models_for,
)
from fuelcast.evaluation.results import Results, only_models, results_of
from fuelcast.models.history import Kind
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.parts import Part
from fuelcast.settings import Settings
from fuelcast.targets.feed import Feed
from fuelcast.targets.likely_kind import likely_kind
from fuelcast.targets.user_feed import user_feed
from fuelcast.userfiles.names import listed
from fuelcast.userfiles.table import UserTable


@dataclass(frozen=True)
class Request:
    settings: Settings
    table: UserTable
    name: str
    horizon: int | None = None
    model_ids: Sequence[str] = ()
    kind: str | None = None
    # The first origin, for a backtest.
    start: pd.Timestamp | None = None

    def __post_init__(self) -> None:
        if self.kind not in (None, *Kind):
            raise UsageError(f"--kind cannot be '{self.kind}'. Use price or demand.")
        for model_id in {OUTLOOK} if self.start else {OUTLOOK, EQUAL_WEIGHTS}:
            if model_id in self.model_ids:
                raise UsageError(f"{model_id} is a yardstick and cannot forecast this table.")

    @property
    def treated_as(self) -> Kind:
        return Kind(self.kind) if self.kind else likely_kind(self.table, self.name, self.start)

    @property
    def last_day(self) -> pd.Timestamp:
        return self.table.frequency.last_day(self.table.values.index[-1])

    def feed(self) -> Feed:
        feed = user_feed(self.table, self.name, self.horizon, self.treated_as)
        models = sum(map(len, models_for(feed, self.model_ids, self.settings.models)))
        values = self.table.values
        scored = feed.target.memory.scores if self.start is None else len(values[self.start :])
        check_footprint(feed.target, models, len(values), scored)
        return feed


def forecast_table(request: Request) -> Part:
    settings, ids = request.settings, request.model_ids
    records = Records(
        live_plan(request.feed(), request.last_day, ids, settings.models), Cache(None)
    )
    run_locally(records, settings.workers)
    headline = ENSEMBLE if not ids or ENSEMBLE in ids else ids[0]
    context = RunContext(request.last_day, headline=headline)
    try:
        part = assemble(records.plan, records.by_model, records.fits, context)
    except FuelcastError as error:
        raise UsageError(f"{error} Give a longer history, or another --model.") from None
    names, ended = part.summary.locations, _ended(part)
    left_out = [series for series in request.table.values if series not in names]
    warnings = [f"Too short to forecast: {listed(left_out)}."] if left_out else []
    if ended:
        warnings.append(f"Ended so early that the whole forecast is in the past: {listed(ended)}.")
    summary = replace(
        part.summary,
        # The first series heads the report, so it must be one that still runs.
        locations={name: name for name in sorted(names, key=ended.__contains__)},
        notes=[*request.table.notes, *part.summary.notes],
        warnings=warnings + part.summary.warnings,
    )
    return replace(
        part, summary=summary, forecasts=_with_units(only_models(part.forecasts, ids), request)
    )


def backtest_table(request: Request) -> Results:
    settings = request.settings
    plan = backtest_plan(
        request.feed(), request.start, None, request.last_day, request.model_ids, settings.models
    )
    records = Records(plan, Cache(None))
    run_locally(records, settings.workers)
    results = results_of(plan, records.by_model)
    return replace(results, backtest=_with_units(results.backtest, request))


def _ended(part: Part) -> list[str]:
    reach = part.forecasts.groupby("location", sort=False)["target_date"].max()
    return list(reach.index[reach <= part.summary.origin_date])


def _with_units(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    units = {series: request.table.units.get(series, "") for series in request.table.values}
    return table.assign(unit=table["location"].map(units).astype("str"))
