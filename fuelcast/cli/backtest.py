"""The backtest command."""

from datetime import datetime
from typing import Annotated

import typer

from fuelcast.cli.options import HomeOption, JsonOption, ModelsOption, OutOption, date_option


def backtest(
    target: Annotated[str, typer.Option("--target", metavar="ID", help="The target to replay.")],
    models: ModelsOption = None,
    start: Annotated[datetime | None, date_option("--start", "The first origin.")] = None,
    end: Annotated[datetime | None, date_option("--end", "The last origin.")] = None,
    out: OutOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Replay history from the store, and print the scoreboard."""
    import pandas as pd

    from fuelcast.cli.scoreboard_view import finish_backtest
    from fuelcast.common.home import Home
    from fuelcast.common.settings import load_settings
    from fuelcast.common.tables import check_destination
    from fuelcast.definitions.catalogue import load_catalogue
    from fuelcast.evaluation.backtest import backtest_target

    if out is not None:
        check_destination(out)
    settings = load_settings(home)
    first, last = (None if day is None else pd.Timestamp(day) for day in (start, end))
    catalogue = load_catalogue(Home(settings.home)).sound()
    results = backtest_target(settings, catalogue, target, models or (), first, last)
    finish_backtest([results], models or (), out, as_json, Home(settings.home).simulated)
