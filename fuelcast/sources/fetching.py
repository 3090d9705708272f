"""Gets a dataset's whole history: from its publisher, or from a user's address or file."""

import time
from collections.abc import Iterable

from fuelcast.definitions.dataset import Dataset, PublishedDataset
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.sources.connectors.client import KeyRefused, NotData
from fuelcast.sources.connectors.ecb import fetch_ecb
from fuelcast.sources.connectors.eia import fetch_eia
from fuelcast.sources.connectors.eurostat import fetch_eurostat
from fuelcast.sources.connectors.fhwa import fetch_fhwa
from fuelcast.sources.connectors.fred import fetch_fred
from fuelcast.sources.connectors.oil_bulletin import fetch_oil_bulletin
from fuelcast.sources.connectors.owid import fetch_owid
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.connectors.url import fetch_url
from fuelcast.sources.folder import own_file
from fuelcast.sources.types import Download, SourceError

_CONNECTORS = {
    "eia": fetch_eia,
    "eurostat": fetch_eurostat,
    "fred": fetch_fred,
    "fhwa": fetch_fhwa,
    "ec": fetch_oil_bulletin,
    "ecb": fetch_ecb,
    "owid": fetch_owid,
}


def fetch(dataset: Dataset, session: Session) -> Download:
    """Try once. Raises TemporaryError where another try may succeed, and else SourceError.

    A web page sent in the place of data is returned like data, to be archived and quarantined.
    """
    if isinstance(dataset, PublishedDataset):
        return _with_key_or_without(dataset, session)
    assert isinstance(dataset, OwnDataset)
    if dataset.file:
        return own_file(dataset, session.settings.max_download_megabytes)
    return fetch_url(dataset, session)


def is_local(dataset: Dataset) -> bool:
    return dataset.is_local


def by_publisher(datasets: Iterable[Dataset]) -> list[list[Dataset]]:
    """Groups to fetch side by side, each in turn. A user's address is grouped by its host."""
    groups: dict[str, list[Dataset]] = {}
    for dataset in datasets:
        groups.setdefault(dataset.origin, []).append(dataset)
    return list(groups.values())


def _with_key_or_without(dataset: PublishedDataset, session: Session) -> Download:
    """A key gets a second try, as a gateway may refuse a good one once. Then it is dropped."""
    try:
        return _from_publisher(dataset, session)
    except KeyRefused:
        time.sleep(session.settings.backoff_seconds)
    try:
        return _from_publisher(dataset, session)
    except KeyRefused as refusal:
        session.host(refusal.service).key_refused = True
        session.warnings.add(str(refusal))
    return _from_publisher(dataset, session)


def _from_publisher(dataset: PublishedDataset, session: Session) -> Download:
    try:
        return _CONNECTORS[dataset.publisher](dataset, session)
    except NotData as stray:
        return stray.download
    except (KeyError, TypeError, ValueError) as error:
        raise SourceError(
            f"The reply for {dataset.id} is not laid out as its agency documents "
            f"({type(error).__name__}). Try again later, or download it by hand and use --from."
        ) from None
