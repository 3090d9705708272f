"""Load a target's data from the store."""

from collections.abc import Callable

import pandas as pd

from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.store.manifest import Store
from fuelcast.store.snapshots import VintageTable, without_false_values
from fuelcast.store.vintages import no_rows
from fuelcast.targets.building import build_target
from fuelcast.targets.feed import Feed, NoData
from fuelcast.targets.types import Target


def load_feed(store: Store, catalogue: Catalogue, target_id: str, settings: Settings) -> Feed:
    """Build the target, and read it and its drivers. A source that is turned off reads as empty."""
    catalogue, own = store.with_series(catalogue), catalogue.target(target_id).datasets
    if store.manifest.datasets.keys().isdisjoint(own):
        raise NoData(f"{target_id} has no data. Ingest {' or '.join(own)} with `fuelcast ingest`.")

    def stored(dataset: str) -> tuple[pd.DataFrame, str | None]:
        off = catalogue.datasets[dataset].is_off(settings)
        return no_rows() if off else store.rows(dataset), store.exact_after(dataset)

    return feed_of(build_target(catalogue, target_id), catalogue, stored)


def feed_of(
    target: Target, catalogue: Catalogue, stored: Callable[[str], tuple[pd.DataFrame, str | None]]
) -> Feed:
    """Arrange the target's data. `stored` gives a dataset's rows and its `exact_after`."""
    quantities = [target.observed, *(driver.quantity for driver in target.drivers)]
    inputs = list(dict.fromkeys(source for one in quantities for source in one.inputs))
    tables = {}
    for name in dict.fromkeys(source.dataset for source in inputs):
        dataset, (rows, exact_after) = catalogue.datasets[name], stored(name)
        rows = without_false_values(dataset, rows)
        for source in (source for source in inputs if source.dataset == name):
            tables[source] = VintageTable(
                dataset, rows, source.series, exact_after, source.known_ahead
            )
    revised = frozenset(name for name, one in catalogue.datasets.items() if one.revise_when_stale)
    return Feed(target, {source: tables[source] for source in inputs}, revised)
