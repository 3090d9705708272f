"""Forecasts that were really published, scored as their outcomes arrive."""

from contextlib import suppress

import pandas as pd

from fuelcast.common.home import Home
from fuelcast.engine.plan import ENSEMBLE
from fuelcast.evaluation.forecast_tables import with_observed
from fuelcast.evaluation.scores import scoreboard
from fuelcast.releases.release import DamagedRelease, readable_releases
from fuelcast.targets.types import Target

SAMPLE = "published"


def published_so_far(home: Home, target: str) -> pd.DataFrame | None:
    """Read a target's track record. Each live part carries all of it, so pruning loses none."""
    parts = [(r.summaries[target], r) for r in readable_releases(home) if target in r.summaries]
    live = [(summary, release) for summary, release in parts if not summary.replay]
    # After a rollback the newest release may carry an older part, so the parts' own times decide.
    for _, release in sorted(live, key=lambda pair: pair[0].made_at, reverse=True):
        with suppress(DamagedRelease):
            return release.table(f"targets/{target}/published")
    return None


def extended(
    earlier: pd.DataFrame | None, forecasts: pd.DataFrame, target: Target, day: pd.Timestamp
) -> pd.DataFrame:
    """Add today's headline and naive forecasts. For each origin, the first one published stands."""
    new = forecasts[forecasts["model_id"].isin([ENSEMBLE, target.naive])].assign(published_on=day)
    record = pd.concat([earlier, new], ignore_index=True)
    keys = ["model_id", "location", "origin_date", "horizon"]
    return record.drop_duplicates(keys, keep="first", ignore_index=True)


def track_scores(
    published: pd.DataFrame, target: Target, observed: pd.DataFrame
) -> tuple[pd.DataFrame | None, list[str]]:
    """Score the forecasts whose outcome has arrived, with notes for their reader."""
    # A definition may change its target's unit, which leaves earlier forecasts with no outcome.
    same_unit = published["unit"] == published["location"].map(target.units)
    comparable = published[same_unit | (published["unit"] == "")]
    scored = with_observed(comparable, observed).dropna(subset="observed")
    if scored.empty:
        return None, []
    headline = scored[scored["model_id"] == ENSEMBLE]
    late = int((headline["published_on"] >= headline["target_date"].map(target.observed.due)).sum())
    note = (
        f"{late} of the {len(headline)} forecasts in the track record were made from stale data, "
        "after the agency was due to publish their outcome."
    )
    return scoreboard(scored, target, observed, SAMPLE, target.naive), [note] if late else []
