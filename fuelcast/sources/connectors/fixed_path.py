"""A file that lies at a fixed path on its publisher's site."""

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.sources.connectors.client import Client
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.types import Download


def fetch(dataset: PublishedDataset, session: Session) -> Download:
    client, where = Client(dataset.site, session, dataset.id), dataset.address
    return client.download(str(where.path), where.saved_as[0])
