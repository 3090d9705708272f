"""Tasks that bring data in. They work on the home folder, so they run beside the flow."""

import logging
from pathlib import Path

from fuelcast.alerts.data_problems import assess_delivery
from fuelcast.alerts.ledger import record
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import Dataset, PublishedDataset
from fuelcast.releases.verification import damage_in
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.types import SourceError
from fuelcast.store.health import DatasetHealth, store_health
from fuelcast.store.intake import Delivery, archive_dataset, archive_editions, archive_folders
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store, Verdict
from fuelcast.tasks.decorator import step


def _without_traceback(record: logging.LogRecord) -> bool:
    """Log a source's failure by its message alone: it is no fault in the code."""
    if record.exc_info and isinstance(record.exc_info[1], SourceError):
        record.exc_info = None
    return True


logging.getLogger("prefect.task_runs").addFilter(_without_traceback)


@step("fetch", "fetch {dataset.id}")
def fetch(session: Session, catalogue: Catalogue, dataset: Dataset) -> Delivery:
    return archive_dataset(session, catalogue, dataset)


@step("fetch-editions", "fetch past editions of {dataset.id}")
def fetch_editions(
    session: Session, dataset: PublishedDataset, names: list[str], delivery: Delivery
) -> None:
    archive_editions(session, dataset, names, delivery)


@step("read-folder")
def read_folder(settings: Settings, catalogue: Catalogue, folders: list[Path]) -> Delivery:
    return archive_folders(settings, catalogue, folders)


@step("validate-and-store")
def validate_and_store(home: Home, catalogue: Catalogue) -> int:
    return load_new_files(home, catalogue)


@step("check-quality")
def check_quality(
    settings: Settings, catalogue: Catalogue, delivered: list[Verdict], down: dict[str, str]
) -> list[DatasetHealth]:
    home = Home(settings.home)
    store = Store(home)
    health = store_health(store, catalogue, today(), settings, down)
    record(home, assess_delivery(catalogue, store.manifest, delivered, down, health))
    return health


@step("verify")
def verify(home: Home) -> list[str]:
    return damage_in(home)
