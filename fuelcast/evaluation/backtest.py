"""Rolling-origin backtests over snapshots."""

from collections.abc import Callable, Sequence

import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.evaluation.cache import Cache
from fuelcast.evaluation.jobs import Records, run_locally
from fuelcast.evaluation.outlook import outlook_editions
from fuelcast.evaluation.plan import OUTLOOK, backtest_plan
from fuelcast.evaluation.record import long_table, origins_of, wide_table, with_observed
from fuelcast.evaluation.replay import replay
from fuelcast.evaluation.results import Results, results_of
from fuelcast.home import Home
from fuelcast.models.contract import Model
from fuelcast.periods import today
from fuelcast.settings import Settings
from fuelcast.store.manifest import Store
from fuelcast.targets.definitions import target_named
from fuelcast.targets.feed import Feed, feed_from
from fuelcast.targets.schedule import past_schedule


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


def backtest_model(
    feed: Feed, model: Model, start: pd.Timestamp | str, end: pd.Timestamp | str
) -> pd.DataFrame:
    """One model with any settings, uncached, as a long table. A failure raises."""
    first, last = pd.Timestamp(start), pd.Timestamp(end)
    schedule = past_schedule(feed, first, last, today())
    record = replay(feed, model, schedule.slots, {})
    for number, reason in record.failures.items():
        raise RuntimeError(f"{model.id} failed on {schedule.slots[number].day:%Y-%m-%d}: {reason}")
    origins = origins_of(schedule.slots, feed.target)
    wanted = schedule.fresh & (origins >= first) & (origins <= last)
    wide = wide_table(feed.target, model.id, schedule.slots, record.values, wanted)
    return long_table(with_observed(wide, feed.observed(today())))
