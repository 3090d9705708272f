"""The pipeline: ingest, then forecast each target whose inputs have changed, then publish."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from fuelcast.alerts.bands import assess_bands
from fuelcast.alerts.ledger import record
from fuelcast.alerts.run_problems import assess_models
from fuelcast.errors import FuelcastError
from fuelcast.evaluation.cache import Cache
from fuelcast.evaluation.jobs import Records
from fuelcast.evaluation.outlook import outlook_editions
from fuelcast.evaluation.plan import live_plan
from fuelcast.flows.ingestion import take_in
from fuelcast.flows.modelling import make_parts
from fuelcast.flows.supervision import fuelcast_flow, supervised
from fuelcast.flows.visibility import show_forecasts
from fuelcast.flows.workers import model_workers
from fuelcast.home import Home
from fuelcast.periods import Frequency, today
from fuelcast.releases.assembly import RunContext
from fuelcast.releases.parts import Part
from fuelcast.releases.provenance import inputs_of, part_key
from fuelcast.releases.publishing import Publication, published_part
from fuelcast.releases.track_record import published_so_far
from fuelcast.runs import Run
from fuelcast.settings import Settings, load_settings
from fuelcast.store.health import store_health
from fuelcast.store.manifest import Store
from fuelcast.targets.definitions import TARGETS, target_named
from fuelcast.targets.feed import Feed, NoData, feed_from
from fuelcast.tasks.arguments import whole
from fuelcast.tasks.publishing import publish

WEEKLY_TARGETS = [one.id for one in TARGETS.values() if one.frequency is Frequency.WEEKLY]
MONTHLY_TARGETS = [target for target in TARGETS if target not in WEEKLY_TARGETS]


@fuelcast_flow("weekly")
def weekly(home: Path | None = None, folder: Path | None = None) -> Run:
    """Forecast the weekly target."""
    return _pipeline("weekly", load_settings(home), WEEKLY_TARGETS, folder, None)


@fuelcast_flow("monthly")
def monthly(home: Path | None = None, folder: Path | None = None) -> Run:
    """Forecast the monthly and annual targets."""
    return _pipeline("monthly", load_settings(home), MONTHLY_TARGETS, folder, None)


@fuelcast_flow("forecast")
def forecast(
    home: Path | None = None,
    folder: Path | None = None,
    targets: list[str] | None = None,
    as_of: date | None = None,
) -> Run:
    """Forecast the chosen targets, or all; with a past `as_of`, as a replay."""
    return _pipeline("forecast", load_settings(home), targets or list(TARGETS), folder, as_of)


def _pipeline(
    name: str, settings: Settings, ids: Sequence[str], folder: Path | None, as_of: date | None
) -> Run:
    targets = {one: target_named(one) for one in ids}
    home, replay = Home(settings.home), as_of is not None and pd.Timestamp(as_of) < today()
    with supervised(settings, name, () if replay else list(targets)) as run:
        take_in(settings, folder, run)
        # A day still to come, which a parameter in Prefect's UI could give, counts as today.
        store, day = Store(home), pd.Timestamp(as_of) if replay else today()
        feeds = [feed_from(store, target, settings.use_fred) for target in targets.values()]
        parts = _parts(settings, store, feeds, day, replay, run)
        if not parts:
            raise FuelcastError("Nothing was published. " + " ".join(run.problems))
        health = store_health(store, today(), settings.use_fred, run.sources_down or ())
        _report(run, parts, publish(home, whole(parts), whole(health), day, replay), day)
        show_forecasts(parts, home.simulated)
        if not replay:
            _watch(home, parts)
    return run


def _parts(
    settings: Settings, store: Store, feeds: list[Feed], day: pd.Timestamp, replay: bool, run: Run
) -> list[Part]:
    """A target that fails costs only itself."""
    home = Home(settings.home)
    parts, work = [], []
    for feed in feeds:
        try:
            context = _context(settings, store, feed, day, replay)
        except NoData as error:
            run.problems.append(str(error))
            continue
        if part := published_part(home, feed.target.id, context.key):
            parts.append(part)
        else:
            plan = live_plan(feed, day, only=settings.models)
            work.append((Records(plan, Cache(home.cache)), context))
    if work:
        with model_workers(settings) as workers:
            made = make_parts(workers, work)
        for (records, _), result in zip(work, made, strict=True):
            if isinstance(result, Part):
                parts.append(result)
            else:
                target = records.plan.feed.target.id
                run.problems.append(f"{target} failed: {result.reason}")
                if not replay:
                    record(home, assess_models(target, {target: result.reason}))
    return parts


def _context(
    settings: Settings, store: Store, feed: Feed, day: pd.Timestamp, replay: bool
) -> RunContext:
    snapshot_day = feed.information_set(day).cutoff.day
    editions = outlook_editions(store, feed.target, snapshot_day)
    inputs = inputs_of(store, feed, snapshot_day, editions)
    before = None if replay else published_so_far(Home(settings.home), feed.target.id)
    return RunContext(
        day, part_key(feed, inputs, replay, settings.models), replay, inputs, editions, before
    )


def _watch(home: Home, parts: list[Part]) -> None:
    for part in parts:
        target = part.summary.target
        record(home, assess_models(target, part.summary.failures))
        record(home, assess_bands(target, part.published, part.history))


def _report(run: Run, parts: list[Part], publication: Publication, day: pd.Timestamp) -> None:
    for summary in (part.summary for part in parts):
        target = summary.target
        run.problems += [
            f"{name} failed on {target}: {why}" for name, why in summary.failures.items()
        ]
        run.warnings += [f"{target}: {warning}" for warning in summary.warnings]
        if summary.is_stale(day):
            run.warnings.append(
                f"{target}: the data is stale. It ends at {summary.origin_date}, and more was "
                f"due on {summary.next_period_due}."
            )
    run.release = publication.release.id
    done = "Published" if publication.is_new else "Nothing new: the same inputs already made"
    place = "" if publication.is_latest else ", a replay that leaves `latest` where it was"
    run.summary.append(f"{done} release {run.release}{place}.")
