"""The task that writes a release."""

import pandas as pd

from fuelcast.common.home import Home
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.releases import publishing
from fuelcast.releases.parts import Part
from fuelcast.releases.publishing import Publication
from fuelcast.report.page import render
from fuelcast.store.health import DatasetHealth
from fuelcast.tasks.decorator import step


@step("publish")
def publish(
    home: Home,
    catalogue: Catalogue,
    parts: list[Part],
    datasets: list[DatasetHealth],
    as_of: pd.Timestamp,
    replay: bool,
) -> Publication:
    return publishing.publish(home, catalogue, parts, datasets, as_of, replay, render)
