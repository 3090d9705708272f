"""Rolling-origin backtests over snapshots."""

from collections.abc import Callable, Sequence

import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.evaluation.cache import Cache
from fuelcast.evaluation.jobs import Records
from fuelcast.evaluation.local import run_locally
from fuelcast.evaluation.outlook import outlook_editions
from fuelcast.evaluation.plan import OUTLOOK, backtest_plan
from fuelcast.evaluation.results import Results, results_of
from fuelcast.home import Home
from fuelcast.periods import today
from fuelcast.settings import Settings
from fuelcast.store.manifest import Store
from fuelcast.targets.definitions import target_named
from fuelcast.targets.feed import feed_from


def backtest_target(
    settings: Settings,
    target_id: str,
    model_ids: Sequence[str] = (),
    start: pd.Timestamp | None = None,
    end: pd.Timestamp | None = None,
    complete: Callable[[Records], None] | None = None,
) -> Results:
    """`complete` runs the jobs that the cache lacks; by default, in local processes."""
    home, target = Home(settings.home), target_named(target_id)
    store = Store(home)
    editions = outlook_editions(store, target, today())
    if OUTLOOK in model_ids and editions.empty:
        raise UsageError(
            f"No stored Outlook edition forecasts {target.id}. Leave out --model {OUTLOOK}."
        )
    plan = backtest_plan(
        feed_from(store, target, settings.use_fred), start, end, today(), model_ids, settings.models
    )
    records = Records(plan, Cache(home.cache))
    if complete is None:
        run_locally(records, settings.workers)
    else:
        complete(records)
    return results_of(plan, records.by_model, editions)
