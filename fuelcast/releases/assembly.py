"""Make a target's part from its finished records."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from fuelcast.common.errors import FuelcastError
from fuelcast.common.periods import now
from fuelcast.engine.fitted_files import fitted_to_bytes
from fuelcast.engine.forecast_array import ForecastArray
from fuelcast.engine.plan import ENSEMBLE, OUTLOOK, Plan
from fuelcast.engine.refits import training_history
from fuelcast.engine.replay import NoResult
from fuelcast.engine.versions import library_versions, release_version
from fuelcast.engine.workers import Workers
from fuelcast.ensemble.attribution import Attribution
from fuelcast.ensemble.drivers import driver_use, driver_warnings
from fuelcast.evaluation.forecast_tables import long_table
from fuelcast.evaluation.results import Results, results_of
from fuelcast.models import steps
from fuelcast.models.contract import PATH_COLUMNS, Fitted, Model
from fuelcast.releases import track_record
from fuelcast.releases.parts import Part, Summary
from fuelcast.targets.types import Target
from fuelcast.userfiles.names import listed


@dataclass(frozen=True)
class RunContext:
    """What a part needs to know beyond its plan."""

    as_of: pd.Timestamp
    key: str = ""
    replay: bool = False
    inputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    editions: pd.DataFrame | None = None
    published_before: pd.DataFrame | None = None
    headline: str = ENSEMBLE
    definition: str = ""
    # Whether to tabulate what scenarios need, which only a release can answer.
    scenarios: bool = True


def assemble(
    plan: Plan,
    records: Mapping[str, ForecastArray],
    fits: Mapping[str, Fitted | NoResult],
    context: RunContext,
) -> Part:
    """The whole part, made in this process."""
    part = scored_part(plan, records, fits, context)
    return with_causes(part, plan, fits, context, Workers())


def scored_part(
    plan: Plan,
    records: Mapping[str, ForecastArray],
    fits: Mapping[str, Fitted | NoResult],
    context: RunContext,
) -> Part:
    """Combine and score the records. The part still lacks what `with_causes` adds."""
    target, observed = plan.feed.target, plan.feed.observed(plan.as_of)
    headline = context.headline
    results = results_of(plan, records, context.editions, [headline, OUTLOOK])
    if not (results.forecasts["model_id"] == headline).any():
        raise FuelcastError(f"No forecast of {target.title} could be made. {results.reasons}")
    published = track_record.extended(
        context.published_before, results.forecasts, target, context.as_of
    )
    track_scores, track_notes = track_record.track_scores(published, target, observed)
    fitted = {m.id: fit for m in plan.models if isinstance(fit := fits.get(m.id), Fitted)}
    history = observed.rename_axis(index="period", columns="location").stack().dropna()
    return Part(
        _summary(plan, results, context, fitted, track_notes),
        long_table(results.forecasts),
        pd.concat([results.scores, track_scores], ignore_index=True),
        history.reset_index(name="value").astype({"location": "str"}),
        _compact_backtest(results.backtest),
        published[:0] if context.replay else published,
        _paths(plan, fitted, results),
        {name: fit.selection for name, fit in fitted.items()},
        {name: fitted_to_bytes(fit) for name, fit in fitted.items()},
        results.combination.joint(len(plan.cutoffs) - 1) if results.combination else None,
    )


def with_causes(
    part: Part,
    plan: Plan,
    fits: Mapping[str, Fitted | NoResult],
    context: RunContext,
    workers: Workers,
) -> Part:
    """Add the forecast's causes and its responses to drivers, from the members that answered."""
    if part.joint is None:
        return part
    answered = set(part.forecasts["model_id"].unique()) - set(part.summary.failures)
    members = {m: fits.get(m.id) for m in plan.members if m.id in answered}
    fitted = {model: fit for model, fit in members.items() if isinstance(fit, Fitted)}
    causes = Attribution(plan.feed, plan.cutoffs[-1], fitted, part.joint.mean)
    components, responses = workers.call(Attribution.results, causes, context.scenarios)
    return replace(part, joint=replace(part.joint, components=components, responses=responses))


def _summary(
    plan: Plan,
    results: Results,
    context: RunContext,
    fitted: Mapping[str, Fitted],
    track_notes: list[str],
) -> Summary:
    target, cutoff = plan.feed.target, plan.cutoffs[-1]
    locations, absent = _locations(target, results.forecasts, cutoff.origin)
    answered = set(results.forecasts["model_id"])
    drivers = driver_use(plan, {name: fit for name, fit in fitted.items() if name in answered})
    warnings = [*target.warnings, *absent, *results.warnings, *driver_warnings(drivers)]
    notes = results.notes + track_notes
    if cutoff.rests_on_calendar and context.replay:
        notes.append("This replay uses some values from a later vintage, dated by the calendar.")
    awaited = target.frequency.shift(cutoff.origin, 1 + target.longest_gap)
    return Summary(
        target=target.id,
        title=target.title,
        unit=target.unit,
        kind=target.kind.value,
        frequency=target.frequency.value,
        naive=target.naive,
        headline=context.headline,
        locations=locations,
        key=context.key,
        made_at=now(),
        as_of=f"{context.as_of:%Y-%m-%d}",
        issue_date=f"{cutoff.issue_date:%Y-%m-%d}",
        origin_date=f"{cutoff.origin:%Y-%m-%d}",
        next_period_due=f"{target.observed.due(awaited):%Y-%m-%d}",
        replay=context.replay,
        models={m.id: _model_facts(plan, m, results, m.id in fitted) for m in plan.models},
        warnings=warnings,
        notes=notes,
        inputs=context.inputs,
        code_version=release_version(),
        libraries=library_versions(),
        definition=context.definition,
        drivers=drivers,
        fuel=target.fuel,
        region=target.region,
        outlook_editions=_editions_scored(plan, results.backtest),
    )


def _editions_scored(plan: Plan, backtest: pd.DataFrame) -> list[str]:
    """The months of the Outlook's editions that have a forecast with an outcome."""
    scored = (backtest["model_id"] == OUTLOOK) & backtest["observed"].notna()
    issued = set(backtest.loc[scored, "issue_date"])
    cutoffs = (one for one, row in zip(plan.cutoffs, plan.scored, strict=True) if row[0])
    return sorted({f"{one.day:%Y-%m}" for one in cutoffs if one.issue_date in issued})


def _locations(
    target: Target, forecasts: pd.DataFrame, origin: pd.Timestamp
) -> tuple[dict[str, str], list[str]]:
    """Name the locations that were forecast and, of a user's series, warn of the others."""
    reach = forecasts.groupby("location", sort=False)["target_date"].max()
    ended, names = set(reach.index[reach <= origin]), target.locations
    # The first location heads the report, so it must be one that still runs.
    forecast = sorted((code for code in names if code in reach.index), key=ended.__contains__)
    lacking = {
        "Too short to forecast": [code for code in names if code not in reach.index],
        "Ended so early that the whole forecast is in the past": [c for c in names if c in ended],
    }
    warnings = [
        f"{what}: {listed(names[code] for code in codes)}."
        for what, codes in lacking.items()
        if codes and target.begins is not None
    ]
    return {code: names[code] for code in forecast}, warnings


def _model_facts(plan: Plan, model: Model, results: Results, is_fitted: bool) -> dict[str, Any]:
    answered = (results.forecasts["model_id"] == model.id).any()
    facts = {
        "status": "failed" if model.id in results.failures else "ok" if answered else "declined",
        "reason": results.failures.get(model.id) or results.refusals.get(model.id),
        "settings": asdict(model),
        "weights": results.weights.loc[model.id].round(4).tolist() if model in plan.members else [],
    }
    if answered and is_fitted:
        history = training_history(plan.feed, model, plan.cutoffs[-1])
        facts |= {"trained_to": f"{history.origin:%Y-%m-%d}", "seed": model.seed(history)}
    return facts


def _compact_backtest(backtest: pd.DataFrame) -> pd.DataFrame:
    labels = ["model_id", "location", "origin_date", "horizon", "target_date"]
    numbers = ["mean", "q0.1", "q0.9", "observed"]
    return backtest[labels + numbers].astype(dict.fromkeys(numbers, "float32"))


def _paths(plan: Plan, fitted: Mapping[str, Fitted], results: Results) -> pd.DataFrame:
    history = plan.feed.information_set(plan.cutoffs[-1].day).history
    answered = set(results.forecasts["model_id"]) & set(fitted)
    tables = [pd.DataFrame(columns=["model_id", *PATH_COLUMNS])]
    for model in (model for model in plan.models if model.id in answered):
        paths = steps.paths(model, history, fitted[model.id])
        tables.append(paths.assign(model_id=model.id))
    text = dict.fromkeys(["model_id", "location", "quantity", "name"], "str")
    types = text | {"period": "datetime64[ns]", "value": "float64"}
    return pd.concat([table.astype(types) for table in tables], ignore_index=True)
