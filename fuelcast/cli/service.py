"""The commands for running unattended: serve and test-alert."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from fuelcast.cli.options import FromOption, HomeOption, JsonOption
from fuelcast.cli.output import DONE_IN_PART, print_json, print_table
from fuelcast.cli.pipeline import real_home
from fuelcast.common.errors import UsageError


def serve(
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="Of the server, on 127.0.0.1; 0 for any."),
    ] = 4200,
    folders: FromOption = None,
    prefect_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", exists=True, dir_okay=False, help="Your own copy of prefect.yaml."
        ),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Run the schedules and alerts, on its own Prefect server or the one at PREFECT_API_URL."""
    from fuelcast.common.settings import load_settings
    from fuelcast.deployments import service

    real_home(home, folders or [])
    with suppress(KeyboardInterrupt):
        service.serve(load_settings(home), port, folders or [], prefect_file)


def test_alert(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """Send a test message to every address in FUELCAST_ALERT_URLS."""
    from fuelcast.alerts.delivery import send_test
    from fuelcast.common.settings import load_settings

    settings = load_settings(home)
    if not settings.alert_urls:
        raise UsageError(
            "There is nowhere to send it. Set FUELCAST_ALERT_URLS to one or more Apprise "
            "addresses; docs/operations.md has examples."
        )
    obstacles = send_test(settings)
    if as_json:
        print_json([{"address": a, "sent": not why, "why": why} for a, why in obstacles.items()])
    else:
        rows = [(a, f"not sent: {why}" if why else "sent") for a, why in obstacles.items()]
        print_table(["to", "result"], rows, text_columns=2)
    if any(obstacles.values()):
        raise typer.Exit(1 if all(obstacles.values()) else DONE_IN_PART)
