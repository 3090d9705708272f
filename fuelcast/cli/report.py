"""The report command."""

from pathlib import Path
from typing import Annotated

import typer

from fuelcast.cli.options import HomeOption, ReleaseOption
from fuelcast.cli.output import say, say_if_simulated
from fuelcast.common.errors import UsageError


def report(
    release: ReleaseOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="Else fuelcast-ID.html, in this folder."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write a release's report: one HTML page that needs no network."""
    from fuelcast.common.durable import write_atomically
    from fuelcast.common.home import open_home
    from fuelcast.common.tables import check_destination
    from fuelcast.releases.release import find_release

    opened = open_home(home)
    chosen = find_release(opened, release)
    out = out or Path(f"fuelcast-{chosen.id}.html")
    check_destination(out, (".html", ".htm"))
    if out.resolve().is_relative_to(opened.releases.resolve()):
        raise UsageError(f"{out} is among the releases, which never change. Write it elsewhere.")
    write_atomically(out, chosen.read("report.html"))
    say_if_simulated(chosen.descriptor["simulated"])
    say(f"Wrote {out}")
