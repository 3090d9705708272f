"""Gets a dataset's whole history: from its publisher, or from a user's address or file."""

import time
from collections.abc import Iterable
from importlib import import_module

from fuelcast.common.publishers import PUBLISHERS
from fuelcast.definitions.dataset import Dataset, PublishedDataset
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.sources.connectors.client import KeyRefused, NotData
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.connectors.url import fetch_url
from fuelcast.sources.folder import own_file
from fuelcast.sources.types import Download, SourceError


def fetch(dataset: Dataset, session: Session) -> Download:
    """Download or read the dataset. Raises SourceError, or TemporaryError if retries ran out.

    A web page sent in the place of data is returned like data, to be archived and quarantined.
    """
    if isinstance(dataset, PublishedDataset):
        return _with_key_or_without(dataset, session)
    assert isinstance(dataset, OwnDataset)
    if dataset.file:
        return own_file(dataset, session.settings.max_download_megabytes)
    return fetch_url(dataset, session)


def by_publisher(datasets: Iterable[Dataset]) -> list[list[Dataset]]:
    """Group the datasets by publisher or host. Groups may be fetched side by side."""
    groups: dict[str, list[Dataset]] = {}
    for dataset in datasets:
        groups.setdefault(dataset.origin, []).append(dataset)
    return list(groups.values())


def _with_key_or_without(dataset: PublishedDataset, session: Session) -> Download:
    """Fetch, and drop a key that is refused twice: a gateway may refuse a good one once."""
    try:
        return _from_publisher(dataset, session)
    except KeyRefused:
        time.sleep(session.settings.backoff_seconds)
    try:
        return _from_publisher(dataset, session)
    except KeyRefused as refusal:
        session.services[refusal.service].key_refused = True
        session.warnings.add(str(refusal))
    return _from_publisher(dataset, session)


def _from_publisher(dataset: PublishedDataset, session: Session) -> Download:
    module = PUBLISHERS[dataset.publisher].connector
    try:
        return import_module(f"fuelcast.sources.connectors.{module}").fetch(dataset, session)
    except NotData as stray:
        return stray.download
    except (KeyError, TypeError, ValueError) as error:
        raise SourceError(
            f"The reply for {dataset.id} is not laid out as its agency documents "
            f"({type(error).__name__}). Try again later, or download it by hand and use --from."
        ) from None
