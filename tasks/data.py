"""Tasks that bring data in. They work on the home folder, so they run beside the flow."""

import logging
from pathlib import Path
from typing import Any

from prefect import State, Task
from prefect.client.schemas import TaskRun

from fuelcast.alerts.data_problems import assess_delivery
from fuelcast.alerts.ledger import record
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import Dataset, PublishedDataset
from fuelcast.releases.verification import damage_in
from fuelcast.sources.connectors.pacing import retry_delays
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.types import SourceError, TemporaryError
from fuelcast.store.health import DatasetHealth, store_health
from fuelcast.store.intake import Delivery, archive_dataset, archive_editions, archive_folders
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store, Verdict
from fuelcast.tasks.decorator import step

# Prefect takes no more, and repeats the last.
_MOST_DELAYS = 50


def _without_traceback(record: logging.LogRecord) -> bool:
    """A source that is down is no fault in the code, and its message says all there is to say."""
    if record.exc_info and isinstance(record.exc_info[1], SourceError):
        record.exc_info = None
    return True


logging.getLogger("prefect.task_runs").addFilter(_without_traceback)


@step("fetch", "fetch {dataset.id}")
def fetch(session: Session, catalogue: Catalogue, dataset: Dataset) -> Delivery:
    return archive_dataset(session, catalogue, dataset)


def fetch_with_retries(settings: Settings) -> Task[[Session, Catalogue, Dataset], Delivery]:
    """The `fetch` task, retried as the settings say after a failure that may pass."""
    return fetch.with_options(
        retries=settings.retries,
        retry_delay_seconds=retry_delays(settings)[:_MOST_DELAYS],
        retry_condition_fn=_may_pass,
    )


def _may_pass(task: Task[..., Any], run: TaskRun, state: State) -> bool:
    return isinstance(state.data, TemporaryError)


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
