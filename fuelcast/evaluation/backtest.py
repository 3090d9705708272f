"""Rolling-origin backtests over snapshots."""

import pandas as pd

from fuelcast.evaluation.record import long_table, origins_of, wide_table, with_observed
from fuelcast.evaluation.replay import replay
from fuelcast.models.contract import Model
from fuelcast.targets.feed import Feed
from fuelcast.targets.schedule import past_schedule


def backtest_model(
    feed: Feed, model: Model, start: pd.Timestamp | str, end: pd.Timestamp | str
) -> pd.DataFrame:
    """One model with any settings, uncached, as a long table. A failure raises."""
    first, last, today = pd.Timestamp(start), pd.Timestamp(end), pd.Timestamp.today().normalize()
    schedule = past_schedule(feed, first, last, today)
    record = replay(feed, model, schedule.slots, {})
    for number, reason in record.failures.items():
        raise RuntimeError(f"{model.id} failed on {schedule.slots[number].day:%Y-%m-%d}: {reason}")
    origins = origins_of(schedule.slots, feed.target)
    wanted = schedule.fresh & (origins >= first) & (origins <= last)
    wide = wide_table(feed.target, model.id, schedule.slots, record.values, wanted)
    return long_table(with_observed(wide, feed.observed(today)))
