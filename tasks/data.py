"""Tasks that bring data in. They work on the home folder, so they run beside the flow."""

from pathlib import Path

from fuelcast.alerts.data_problems import assess_delivery
from fuelcast.alerts.ledger import record
from fuelcast.home import Home
from fuelcast.periods import today
from fuelcast.releases.verification import damage_in
from fuelcast.settings import Settings
from fuelcast.store.health import DatasetHealth, store_health
from fuelcast.store.intake import Delivery, archive_agency, archive_folder
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store, Verdict
from fuelcast.tasks.decorator import step


@step("fetch", "fetch {agency}")
def fetch(settings: Settings, agency: str) -> Delivery:
    return archive_agency(settings, agency)


@step("read-folder")
def read_folder(settings: Settings, folder: Path) -> Delivery:
    return archive_folder(settings, folder)


@step("validate-and-store")
def validate_and_store(home: Home) -> int:
    return load_new_files(home)


@step("check-quality")
def check_quality(
    settings: Settings, delivered: list[Verdict], down: dict[str, str]
) -> list[DatasetHealth]:
    home = Home(settings.home)
    store = Store(home)
    health = store_health(store, today(), settings.use_fred, down)
    record(home, assess_delivery(store.manifest, delivered, down, health))
    return health


@step("verify")
def verify(home: Home) -> list[str]:
    return damage_in(home)
