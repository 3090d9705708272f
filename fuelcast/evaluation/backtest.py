"""Rolling-origin backtests over snapshots."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.common.progress import progress_bar
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.engine.batches import batches_of, note_on_batches, refuse_if_too_large
from fuelcast.engine.completion import JobRunner, complete_plan, workers_for
from fuelcast.engine.jobs import Job, JobResult
from fuelcast.engine.plan import OUTLOOK, backtest_plan, line_up
from fuelcast.engine.workers import Workers
from fuelcast.evaluation.outlook import outlook_editions
from fuelcast.evaluation.results import Results, results_of
from fuelcast.store.manifest import Store
from fuelcast.targets.feed import Feed
from fuelcast.targets.loading import load_feed


def backtest_target(
    settings: Settings,
    catalogue: Catalogue,
    target_id: str,
    model_ids: Sequence[str] = (),
    start: pd.Timestamp | None = None,
    end: pd.Timestamp | None = None,
    complete: Callable[[Workers, list[Job]], Iterable[JobResult]] | None = None,
) -> Results:
    """Replay a target from the store. A flow gives `complete`, to run the jobs as its tasks."""
    home = Home(settings.home)
    store = Store(home)
    feed = load_feed(store, catalogue, target_id, settings)
    editions = outlook_editions(store, feed.target, today())
    if OUTLOOK in model_ids and editions.empty:
        raise UsageError(
            f"No stored Outlook edition forecasts {target_id}. Leave out --model {OUTLOOK}."
        )

    def run(jobs: list[Job]) -> Iterator[JobResult]:
        # Results are cached as they come. With no job to run, a backtest needs no lock.
        with home.writing():
            yield from complete(workers, jobs) if complete else workers.complete(jobs)

    with workers_for(settings) as workers:
        origins = (start, end)
        return backtest_feed(feed, settings, model_ids, origins, today(), run, home.cache, editions)


def backtest_feed(
    feed: Feed,
    settings: Settings,
    model_ids: Sequence[str],
    origins: tuple[pd.Timestamp | None, pd.Timestamp | None],
    as_of: pd.Timestamp,
    run: JobRunner,
    cache_root: Path | None = None,
    editions: pd.DataFrame | None = None,
) -> Results:
    """Replay from the first of `origins` to the last, in batches of series if need be."""
    batches, observed = batches_of(feed, as_of), feed.observed(as_of)
    scored = None if origins[0] is None else len(observed[origins[0] : origins[1]])
    models = len(model_ids or line_up(feed, settings.models))
    refuse_if_too_large(batches, len(observed), scored, models)

    pieces, errors = [], []
    with progress_bar(f"Forecasting {feed.target.title}", len(batches)) as advance:
        for batch in batches:
            try:
                plan = backtest_plan(batch, *origins, as_of, model_ids, settings.models)
            except UsageError as error:  # none of its series reaches these origins
                errors.append(error)
                continue
            forecasts = complete_plan(plan, run, cache_root, advance)
            if len(batches) == 1:
                return results_of(plan, forecasts, editions)
            own_editions = editions if batch.target.outlook else None
            results = results_of(plan, forecasts, own_editions, model_ids)
            pieces.append(replace(results, combination=None))
    if not pieces:
        raise errors[0]
    notes = [*dict.fromkeys(note for one in pieces for note in one.notes)]
    return replace(
        pieces[0],
        plan=replace(pieces[0].plan, feed=feed),
        backtest=pd.concat([one.backtest for one in pieces], ignore_index=True),
        scores=pd.concat([one.scores for one in pieces], ignore_index=True),
        failures={name: why for one in pieces for name, why in one.failures.items()},
        refusals={name: why for one in pieces for name, why in one.refusals.items()},
        notes=[*notes, note_on_batches(len(batches))],
    )
