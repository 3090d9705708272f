"""A task for each dataset: publishers side by side, and each one's datasets in turn."""

from collections.abc import Sequence
from contextlib import closing
from typing import Any

from prefect import allow_failure
from prefect.futures import PrefectFuture

from fuelcast.common.home import Home
from fuelcast.common.progress import with_progress
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import Dataset, PublishedDataset
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.fetching import by_publisher
from fuelcast.sources.types import SourceError
from fuelcast.store.intake import Delivery, missing_editions, not_delivered
from fuelcast.tasks.arguments import quote
from fuelcast.tasks.data import fetch, fetch_editions


def fetch_datasets(
    settings: Settings, catalogue: Catalogue, datasets: Sequence[Dataset], all_editions: bool
) -> list[Delivery]:
    """Archive each dataset. One that cannot be had is a Failed task, and costs no other."""
    home, deliveries = Home(settings.home), {}
    with closing(Session(settings)) as session:
        futures = _submit(session, catalogue, datasets)
        local = all(dataset.is_local for dataset in datasets)
        for dataset in datasets if local else with_progress(datasets, "Fetching"):
            try:
                deliveries[dataset.id] = futures[dataset.id].result()
            except SourceError as error:
                deliveries[dataset.id] = not_delivered(home, dataset, error)
        for dataset in datasets:
            if isinstance(dataset, PublishedDataset) and dataset.address.editions_path:
                _add_editions(session, dataset, deliveries[dataset.id], all_editions)
    return [*deliveries.values(), Delivery(warnings=sorted(session.warnings))]


def _submit(
    session: Session, catalogue: Catalogue, datasets: Sequence[Dataset]
) -> dict[str, PrefectFuture[Delivery]]:
    """Submit each fetch to wait for the one before it from its publisher, failed or not."""
    futures = {}
    for group in by_publisher(datasets):
        before: list[Any] = []
        for dataset in group:
            arguments = quote(session), quote(catalogue), quote(dataset)
            future = fetch.submit(*arguments, wait_for=before, return_state=False)
            futures[dataset.id], before = future, [allow_failure(future)]
    return futures


def _add_editions(
    session: Session, dataset: PublishedDataset, delivery: Delivery, all_editions: bool
) -> None:
    names = missing_editions(Home(session.settings.home), recent_only=not all_editions)
    if delivery.receipts and names:
        try:
            fetch_editions(quote(session), quote(dataset), quote(names), quote(delivery))
        except SourceError as error:
            delivery.failures[dataset.id] = str(error)
