"""Tasks that bring data in. They work on the home folder, so they run beside the flow."""

from pathlib import Path

from fuelcast.home import Home
from fuelcast.settings import Settings
from fuelcast.store.admission import admit_new_files
from fuelcast.store.intake import Delivery, archive_agency, archive_folder
from fuelcast.tasks.decorator import step


@step("fetch", "fetch {agency}")
def fetch(settings: Settings, agency: str) -> Delivery:
    return archive_agency(settings, agency)


@step("read-folder")
def read_folder(settings: Settings, folder: Path) -> Delivery:
    return archive_folder(settings, folder)


@step("validate-and-store")
def validate_and_store(home: Home) -> int:
    return admit_new_files(home)
