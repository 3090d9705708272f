"""Tasks that bring data in. They work on the home folder, so they run beside the flow."""

import logging

from fuelcast.alerts.data_problems import assess_delivery
from fuelcast.alerts.ledger import record
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.releases.verification import damage_in
from fuelcast.sources.types import SourceError
from fuelcast.store.health import DatasetHealth, store_health
from fuelcast.store.intake import archive_dataset, archive_editions, archive_folders
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store, Verdict
from fuelcast.tasks.decorator import step


def _without_traceback(record: logging.LogRecord) -> bool:
    """Log a source's failure by its message alone: it is no fault in the code."""
    if record.exc_info and isinstance(record.exc_info[1], SourceError):
        record.exc_info = None
    return True


logging.getLogger("prefect.task_runs").addFilter(_without_traceback)

fetch = step("fetch", "fetch {dataset.id}")(archive_dataset)
fetch_editions = step("fetch-editions", "fetch past editions of {dataset.id}")(archive_editions)
read_folder = step("read-folder")(archive_folders)
validate_and_store = step("validate-and-store")(load_new_files)
verify = step("verify")(damage_in)


@step("check-quality")
def check_quality(
    settings: Settings, catalogue: Catalogue, delivered: list[Verdict], down: dict[str, str]
) -> list[DatasetHealth]:
    home = Home(settings.home)
    store = Store(home)
    health = store_health(store, catalogue, today(), settings, down)
    record(home, assess_delivery(catalogue, store.manifest, delivered, down, health))
    return health
