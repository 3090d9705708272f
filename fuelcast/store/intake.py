"""Put downloads in the archive, from the agencies or from a folder."""

from dataclasses import dataclass, field
from pathlib import Path

from fuelcast.home import Home
from fuelcast.periods import now
from fuelcast.progress import with_progress
from fuelcast.settings import Settings
from fuelcast.sources.catalogue import DATASETS
from fuelcast.sources.folder import downloads_in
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


def agencies_in_use(settings: Settings) -> list[str]:
    agencies = dict.fromkeys(dataset.agency for dataset in DATASETS.values())
    return [agency for agency in agencies if settings.use_fred or agency != "fred"]


def archive_folder(settings: Settings, folder: Path) -> Delivery:
    """Files that are not an agency's stay out of the archive: they may be private."""
    archive, delivery, fetched_at = Archive(Home(settings.home)), Delivery(), now()
    known = archive.receipts()
    downloads = downloads_in(folder, settings.max_download_megabytes, delivery.skipped)
    for download in with_progress(downloads, f"Looking through {folder}"):
        receipt = archive.receipt_for(download, fetched_at, known)
        if receipt not in known:
            try:
                agencies = {DATASETS[table.dataset].agency for table in tables_in(download)}
            except UnrecognisedFile as error:
                delivery.skipped[download.address] = str(error)
                continue
            except UnreadableFile:
                agencies = set()
            if not agencies <= set(agencies_in_use(settings)):
                delivery.skipped[download.address] = "FRED is turned off"
                continue
            known.append(receipt)
        archive.keep(receipt, download.content)
        delivery.receipts.append(receipt.id)
    return delivery


def archive_agency(settings: Settings, agency: str) -> Delivery:
    """Fetch each of an agency's datasets; one that fails does not stop the others."""
    from fuelcast.sources.fetching import fetch

    home = Home(settings.home)
    archive, delivery = Archive(home), Delivery()
    known = archive.receipts()
    readable = {v.name for v in Store(home).manifest.verdicts if v.layout is not None}
    for dataset in (dataset for dataset in DATASETS.values() if dataset.agency == agency):
        try:
            for download in fetch(dataset, settings, readable):
                receipt = archive.receipt_for(download, now(), known)
                archive.keep(receipt, download.content)
                delivery.receipts.append(receipt.id)
        except SourceError as error:
            delivery.failures[dataset.id] = str(error)
    return delivery
