"""Put downloads in the archive: from a publisher, a folder or a user's own file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import Dataset, PublishedDataset
from fuelcast.definitions.in_use import is_off
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.home import Home
from fuelcast.periods import now
from fuelcast.progress import with_progress
from fuelcast.settings import Settings
from fuelcast.sources.folder import downloads_in, own_file
from fuelcast.sources.types import SourceError, UnreadableFile, UnrecognisedFile
from fuelcast.store.archive import Archive
from fuelcast.store.loading import tables_in
from fuelcast.store.manifest import Store


@dataclass
class Delivery:
    """Ids of the receipts for what came, new or not, and reasons for what did not."""

    receipts: list[str] = field(default_factory=list)
    # By file.
    skipped: dict[str, str] = field(default_factory=dict)
    # By dataset.
    failures: dict[str, str] = field(default_factory=dict)


def archive_folders(settings: Settings, catalogue: Catalogue, folders: Sequence[Path]) -> Delivery:
    """Archive the publishers' files under the folders. Any other may be private, and stays out."""
    archive, delivery, fetched_at = Archive(Home(settings.home)), Delivery(), now()
    known = archive.receipts()
    limit = settings.max_download_megabytes
    downloads = chain(*(downloads_in(folder, limit, delivery.skipped) for folder in folders))
    for download in with_progress(downloads, f"Looking through {', '.join(map(str, folders))}"):
        receipt = archive.receipt_for(download, fetched_at, known)
        if receipt not in known:
            try:
                held = [catalogue.datasets[t.dataset] for t in tables_in(download, catalogue)]
            except UnrecognisedFile as error:
                delivery.skipped[download.address] = str(error)
                continue
            except UnreadableFile:
                held = []
            if any(is_off(dataset, settings) for dataset in held):
                delivery.skipped[download.address] = "FRED is turned off"
                continue
            known.append(receipt)
        archive.keep(receipt, download.content)
        delivery.receipts.append(receipt.id)
    return delivery


def archive_dataset(settings: Settings, dataset: Dataset) -> Delivery:
    """Fetch one dataset from its publisher, or read a user's file."""
    from fuelcast.sources.fetching import fetch

    home = Home(settings.home)
    archive, delivery = Archive(home), Delivery()
    known = archive.receipts()
    readable = {v.name for v in Store(home).manifest.verdicts if v.layout is not None}
    try:
        if isinstance(dataset, PublishedDataset):
            downloads = fetch(dataset, settings, readable)
        else:
            assert isinstance(dataset, OwnDataset)
            downloads = iter([own_file(dataset, settings.max_download_megabytes)])
        for download in downloads:
            receipt = archive.receipt_for(download, now(), known)
            archive.keep(receipt, download.content)
            delivery.receipts.append(receipt.id)
    except SourceError as error:
        delivery.failures[dataset.id] = str(error)
    return delivery
