"""Rolling-origin backtests over snapshots."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.engine.cache import Cache
from fuelcast.engine.footprint import batches_of, note_on_batches
from fuelcast.engine.plan import OUTLOOK, Plan, backtest_plan
from fuelcast.engine.records import Records, complete_alone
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
    complete: Callable[[Records, Settings], None] = complete_alone,
) -> Results:
    """Replay a target from the store. `complete` runs the jobs that the cache lacks."""
    home = Home(settings.home)
    store = Store(home)
    feed = load_feed(store, catalogue, target_id, settings)
    editions = outlook_editions(store, feed.target, today())
    if OUTLOOK in model_ids and editions.empty:
        raise UsageError(
            f"No stored Outlook edition forecasts {target_id}. Leave out --model {OUTLOOK}."
        )

    def completed(plan: Plan) -> Records:
        records = Records(plan, Cache(home.cache))
        if records.groups:
            with home.writing():
                complete(records, settings)
        return records

    return backtest_feed(feed, settings, model_ids, (start, end), today(), completed, editions)


def backtest_feed(
    feed: Feed,
    settings: Settings,
    model_ids: Sequence[str],
    origins: tuple[pd.Timestamp | None, pd.Timestamp | None],
    as_of: pd.Timestamp,
    completed: Callable[[Plan], Records],
    editions: pd.DataFrame | None = None,
) -> Results:
    """Replay from the first of `origins` to the last, in batches of series if need be."""

    def results_for(batch: Feed, kept: Sequence[str] = ()) -> Results:
        plan = backtest_plan(batch, *origins, as_of, model_ids, settings.models)
        own_editions = editions if batch.target.outlook else None
        return results_of(plan, completed(plan).by_model, own_editions, kept)

    batches = batches_of(feed, settings, as_of, model_ids, origins)
    if len(batches) == 1:
        return results_for(batches[0])
    pieces, errors = [], []
    for batch in batches:
        try:
            whole = results_for(batch, model_ids)
        except UsageError as error:  # none of its series reaches these origins
            errors.append(error)
            continue
        pieces.append(replace(whole, combination=None))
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
