"""Weekly gasoline prices for a buyer who has each day's spot prices on the next day.

The buyer's file holds EIA's own quotes, so all that differs from the built-in target is the day on
which they are known: a Thursday's forecast reads Wednesday's, not Monday's.
"""

import shutil
from dataclasses import replace

import pandas as pd

from benchmarks.goals import WEEKLY
from benchmarks.workspace import HOME, fuelcast, ingested_home, real_data
from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import built_in, load_catalogue
from fuelcast.evaluation.backtest import backtest_target
from fuelcast.evaluation.results import Results
from fuelcast.store.manifest import Store
from fuelcast.targets.loading import load_feed

NEXT_DAY = replace(
    WEEKLY,
    title=f"{WEEKLY.title}, with spot prices known the next day",
    target="next-day-gasoline",
    limits=(0.67, 0.70, 0.77, 0.86),
)
DEFINITION = f"""
[datasets.own-quotes]
file = "quotes.csv"
frequency = "daily"
published_after_days = 1

[targets.{NEXT_DAY.target}]
kind = "price"
dataset = "eia-retail-weekly"
horizon = 8
issued = "thursday"

[[targets.{NEXT_DAY.target}.drivers]]
dataset = "own-quotes"
series = ["new_york_spot", "gulf_coast_spot", "los_angeles_spot"]
role = "spot"

[[targets.{NEXT_DAY.target}.drivers]]
dataset = "own-quotes"
series = ["wti_crude", "brent_crude"]
role = "crude"
"""


def buyers_home() -> Home:
    """A home of its own, so that the other benchmarks run only the built-in targets."""
    home = Home(HOME.with_name(f"{HOME.name}-next-day"))
    if not (home.path / "store").exists():
        settings = Settings(home=ingested_home())
        feed = load_feed(Store(Home(settings.home)), built_in(), WEEKLY.target, settings)
        drivers = feed.information_set(pd.Timestamp.today()).history.drivers
        quotes = pd.DataFrame({driver.name: driver.values for driver in drivers})
        # With the store copied, the ingest parses only the quotes.
        unwanted = shutil.ignore_patterns("cache", "prefect", "releases")
        shutil.copytree(settings.home, home.path, ignore=unwanted, dirs_exist_ok=True)
        home.definitions.mkdir(exist_ok=True)
        quotes.to_csv(home.definitions / "quotes.csv", index_label="date")
        (home.definitions / "next-day.toml").write_text(DEFINITION)
        fuelcast("ingest", "--from", real_data() / "agency", "--home", home.path)
    return home


def replayed() -> Results:
    """The backtest over the origins of NEXT_DAY."""
    home, (start, end) = buyers_home(), map(pd.Timestamp, NEXT_DAY.windows[0])
    catalogue = load_catalogue(home).sound()
    return backtest_target(Settings(home=home.path), catalogue, NEXT_DAY.target, (), start, end)


def main() -> None:
    # Imported here, as that module imports this one.
    from benchmarks.accuracy import print_goal

    print_goal(NEXT_DAY, replayed().backtest)


if __name__ == "__main__":
    main()
