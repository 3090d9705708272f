"""The show command."""

from typing import Annotated

import typer

from fuelcast.cli.options import HomeOption, JsonOption, ReleaseOption


def show(
    target: Annotated[
        str | None,
        typer.Argument(help="A target's id, or a place to find in every target; else all."),
    ] = None,
    location: Annotated[
        str | None, typer.Option("--location", metavar="X", help="A code or a name.")
    ] = None,
    model: Annotated[
        str | None, typer.Option("--model", metavar="ID", help="A model other than the ensemble.")
    ] = None,
    release: ReleaseOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the published forecast, its range and its record."""
    from fuelcast.cli import release_view
    from fuelcast.common.home import open_home
    from fuelcast.releases.release import find_release

    release_view.show(find_release(open_home(home), release), target, location, model, as_json)
