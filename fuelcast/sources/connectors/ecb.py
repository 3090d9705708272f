"""The European Central Bank, whose files lie at fixed addresses."""

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.sources.connectors.client import Client
from fuelcast.sources.connectors.session import Service, Session
from fuelcast.sources.types import Download

SITE = Service("The ECB", "ecb_url")


def fetch_ecb(dataset: PublishedDataset, session: Session) -> Download:
    where = dataset.address
    return Client(SITE, session, dataset.id).download(str(where.path), where.saved_as[0])
