"""What went into a target's forecast, and the key that tells whether any of it has changed."""

import hashlib
from collections.abc import Sequence
from typing import Any

import pandas as pd

from fuelcast.evaluation.outlook import DATASET as OUTLOOK_DATASET
from fuelcast.evaluation.plan import line_up
from fuelcast.evaluation.versions import code_version
from fuelcast.sources.catalogue import DATASETS
from fuelcast.store.manifest import Store
from fuelcast.targets.feed import Feed


def inputs_of(
    store: Store, feed: Feed, day: pd.Timestamp, editions: pd.DataFrame
) -> dict[str, dict[str, Any]]:
    """By dataset: its credit, a hash of all its values up to `day`, and the files behind them."""
    lineages: dict[str, bytes] = {}
    for source, vintages in feed.tables.items():
        if lineage := vintages.lineage(day):
            lineages[source.dataset] = lineages.get(source.dataset, b"") + lineage
    if len(editions):
        hashes = pd.util.hash_pandas_object(editions, index=False)
        lineages[OUTLOOK_DATASET] = hashes.to_numpy().tobytes()
    return {
        dataset: {
            "credit": DATASETS[dataset].credit,
            "values_sha256": hashlib.sha256(lineage).hexdigest(),
            "files": [
                {"name": verdict.name, "sha256": verdict.sha256, "vintage": verdict.vintage}
                for verdict in store.manifest.verdicts_of(dataset)
                if not verdict.quarantined
            ],
        }
        for dataset, lineage in lineages.items()
    }


def part_key(
    feed: Feed, inputs: dict[str, dict[str, Any]], replay: bool, only: Sequence[str] = ()
) -> str:
    values = sorted((dataset, used["values_sha256"]) for dataset, used in inputs.items())
    identity = (feed.target.id, values, line_up(feed, only), code_version(), replay)
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
