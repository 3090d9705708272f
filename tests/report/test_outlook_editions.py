"""The editions of EIA's Outlook that the report says its comparison rests on."""

import pandas as pd

from fuelcast.engine.plan import live_plan
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.report import verdicts
from fuelcast.report.series import series_of_part
from fuelcast.simulator.world import published_values
from support.built_in import complete
from support.stores import DEMAND, feed_of, store_of


def test_only_editions_that_were_scored_are_counted(tmp_path):
    """One edition is older than the years replayed, and the newest has no outcome yet."""
    day, dataset = pd.Timestamp("2026-02-05"), "eia-supply-monthly"
    store = store_of(tmp_path, {day: {dataset: published_values(dataset, day).loc["2008":]}})
    plan = live_plan(feed_of(store, DEMAND), day, only=("no_change",))
    months = pd.date_range("2009-01-01", "2027-12-01", freq="MS", unit="ns")
    editions = pd.concat(
        pd.DataFrame({"period": months, "value": 9000.0, "vintage": pd.Timestamp(vintage)})
        for vintage in ("2010-05-11", "2022-01-11", "2024-05-07", "2024-06-11", "2026-02-03")
    )
    part = assemble(plan, complete(plan), RunContext(day, editions=editions))
    assert part.summary.outlook_editions == ["2022-01", "2024-05", "2024-06"]
    (series,) = series_of_part(part).values()
    assert series.steps[0].against_eia["n"] == 3
    assert "Against EIA (3 Outlooks of 2022 and 2024)" in verdicts.in_short(series)
