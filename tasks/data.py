"""Tasks that bring data in. They work on the home folder, so they run beside the flow."""

from pathlib import Path

from fuelcast.alerts.data_problems import assess_delivery
from fuelcast.alerts.ledger import record
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import Dataset
from fuelcast.home import Home
from fuelcast.periods import today
from fuelcast.releases.verification import damage_in
from fuelcast.settings import Settings
from fuelcast.store.health import DatasetHealth, store_health
from fuelcast.store.intake import Delivery, archive_dataset, archive_folders
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store, Verdict
from fuelcast.tasks.decorator import step


@step("fetch", "fetch {dataset.id}")
def fetch(settings: Settings, dataset: Dataset) -> Delivery:
    return archive_dataset(settings, dataset)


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
