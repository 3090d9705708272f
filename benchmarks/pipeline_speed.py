"""Wall time and peak memory of whole commands, as a user meets them."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.workspace import HOME, Cost, fuelcast, real_data, verdict
from fuelcast.definitions.catalogue import built_in
from fuelcast.home import Home
from fuelcast.periods import today
from fuelcast.simulator.files import write_dataset
from fuelcast.store.manifest import Store
from fuelcast.store.snapshots import snapshot

RETAIL = "eia-retail-weekly"
GOAL_GIGABYTES = 4


def add_a_week(home: Path, folder: Path) -> None:
    """The real prices, and one more week in which each rises by a cent."""
    rows = snapshot(Store(Home(home)), built_in().datasets[RETAIL], today())
    prices = rows.pivot(index="period", columns="series", values="value")
    monday = prices.index[-1] + pd.Timedelta(weeks=1)
    prices.loc[monday] = prices.iloc[-1] + 0.01
    write_dataset(folder, RETAIL, prices, monday + pd.Timedelta(days=1))


def report(work: str, cost: Cost, limit: float) -> None:
    outcome = verdict(cost.seconds, limit)
    print(f"{work:24}{cost.seconds:7.1f} s{cost.gigabytes:6.2f} GB   goal {limit} s: {outcome}")


def main() -> None:
    agency = real_data() / "agency"
    shutil.rmtree(HOME, ignore_errors=True)
    first = fuelcast("run", "--from", agency, "--home", HOME)
    report("first run", first, 600)
    print(f"{'':45}goal {GOAL_GIGABYTES} GB: {verdict(first.gigabytes, GOAL_GIGABYTES)}")
    report("run with nothing new", fuelcast("run", "--from", agency, "--home", HOME), 20)
    report("--help", fuelcast("--help"), 1.5)
    for command in (["show"], ["show", "us-gasoline-price-weekly"], ["status"]):
        report(" ".join(command)[:22], fuelcast(*command, "--home", HOME), 1.5)
    with tempfile.TemporaryDirectory() as scratch:
        home, folder = Path(scratch, "home"), Path(scratch, "files")
        shutil.copytree(HOME, home)
        shutil.copytree(agency, folder, copy_function=shutil.copyfile)
        (folder / "eia").chmod(0o755)
        add_a_week(home, folder)
        report("run with one new week", fuelcast("run", "--from", folder, "--home", home), 60)
        report("demo", fuelcast("demo", "--home", Path(scratch, "demo")), 120)


if __name__ == "__main__":
    main()
