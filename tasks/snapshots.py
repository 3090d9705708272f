"""The task that takes a target's snapshot, and finds what is left to do for it."""

import pandas as pd

from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.engine.batches import batches_of, refuse_if_too_large
from fuelcast.evaluation.outlook import outlook_editions
from fuelcast.releases.assembly import RunContext
from fuelcast.releases.parts import Part
from fuelcast.releases.provenance import definition_digest, inputs_of, part_key
from fuelcast.releases.publishing import reusable_part
from fuelcast.releases.track_record import published_so_far
from fuelcast.store.manifest import Store
from fuelcast.targets.feed import Feed
from fuelcast.targets.loading import load_feed
from fuelcast.tasks.decorator import step

# The feeds of a target's batches of series; usually one.
Work = tuple[list[Feed], RunContext]


@step("snapshot", "snapshot of {target}")
def take_snapshot(
    settings: Settings, catalogue: Catalogue, target: str, day: pd.Timestamp, replay: bool
) -> Part | Work:
    """Give the part that the same inputs have already made, or else the work that will make it."""
    home = Home(settings.home)
    store = Store(home)
    feed = load_feed(store, catalogue, target, settings)
    snapshot_day = feed.information_set(day).cutoff.day
    editions = outlook_editions(store, feed.target, snapshot_day)
    inputs = inputs_of(store, catalogue, feed, snapshot_day, editions)
    definition = definition_digest(catalogue, target)
    key = part_key(definition, feed, inputs, replay, settings.models)
    if part := reusable_part(home, target, key):
        return part
    before = None if replay else published_so_far(home, target)
    context = RunContext(day, key, replay, inputs, editions, before, definition=definition)
    batches = batches_of(feed, day)
    refuse_if_too_large(batches, len(feed.observed(day)))
    return batches, context
