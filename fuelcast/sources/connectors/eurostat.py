"""Eurostat's SDMX service, which may answer with a ticket for its queue in place of the data."""

from urllib.parse import quote

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.parsing.text import decode
from fuelcast.sources.connectors.client import Client, NotData
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.formats.complaints import element, queue_ticket
from fuelcast.sources.types import Download


def fetch(dataset: PublishedDataset, session: Session) -> Download:
    client, where = Client(dataset.site, session, dataset.id), dataset.address
    # The empty last part of the key asks for every country.
    path = f"/sdmx/2.1/data/{where.table}/{'.'.join(where.codes.values())}."
    reply = client.download(path, f"{where.table}.csv", {"format": "SDMX-CSV"})
    ticket = queue_ticket(decode(reply.content[:5000]))
    if ticket is None:
        return reply
    ticket = quote(ticket, safe="")
    _wait_for(client, f"/1.0/async/status/{ticket}")
    content = client.download(f"/1.0/async/data/{ticket}", reply.name).content
    return Download(content, reply.name, reply.address, dataset.id)


def _wait_for(client: Client, path: str) -> None:
    for _ in client.polls(path):
        reply = client.download(path, "queue-status.xml")
        status = element(decode(reply.content), "status")
        if status is None:
            raise NotData(reply)
        if status == "AVAILABLE":
            return
        if status not in ("SUBMITTED", "PROCESSING"):
            raise client.failure(path, f"its queue dropped the request ({status})")
