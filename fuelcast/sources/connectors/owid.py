"""The full table behind one of Our World in Data's charts."""

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.sources.connectors.client import Client
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.types import Download

_QUERY = {"v": 1, "csvType": "full", "useColumnShortNames": "false"}


def fetch(dataset: PublishedDataset, session: Session) -> Download:
    name = f"{dataset.address.table}.csv"
    return Client(dataset.site, session, dataset.id).download(f"/grapher/{name}", name, _QUERY)
