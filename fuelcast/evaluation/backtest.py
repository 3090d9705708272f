"""Rolling-origin backtests over snapshots."""

from collections.abc import Callable, Sequence

import pandas as pd

from fuelcast.definitions.catalogue import Catalogue
from fuelcast.errors import UsageError
from fuelcast.evaluation.cache import Cache
from fuelcast.evaluation.outlook import outlook_editions
from fuelcast.evaluation.plan import OUTLOOK, backtest_plan
from fuelcast.evaluation.records import Records, complete_alone
from fuelcast.evaluation.results import Results, results_of
from fuelcast.home import Home
from fuelcast.periods import today
from fuelcast.settings import Settings
from fuelcast.store.manifest import Store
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
    plan = backtest_plan(feed, start, end, today(), model_ids, settings.models)
    records = Records(plan, Cache(home.cache))
    if records.jobs:
        with home.writing():
            complete(records, settings)
    return results_of(plan, records.by_model, editions)
