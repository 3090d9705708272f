"""A user's own `url`, of which only the host is ever shown."""

from dataclasses import replace

from fuelcast.common.publishers import Service
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.sources.connectors.client import Client
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.connectors.transfer import Reply
from fuelcast.sources.types import Download
from fuelcast.sources.url_keys import without_url


def fetch_url(dataset: OwnDataset, session: Session) -> Download:
    """Download it under its dataset's name, since the file's own name may be a key."""
    assert dataset.url is not None, "a dataset with a `file` is read, not fetched"
    url = dataset.url.get_secret_value()
    download = _UrlClient(dataset, url, session).download("", dataset.id)
    return replace(download, content=without_url(download, url, dataset))


class _UrlClient(Client):
    def __init__(self, dataset: OwnDataset, url: str, session: Session) -> None:
        super().__init__(Service(dataset.origin.split("/")[2]), session, dataset.id)
        self.base, self._shown = url, dataset.origin
        self._where_set = "the `url` in its definition, with any key in it"

    def _said(self, reply: Reply) -> str:
        """Nothing: an error may quote the address."""
        return ""
