"""What `ingest --check` prints."""

from dataclasses import asdict
from pathlib import Path

import typer

from fuelcast.cli.output import DONE_IN_PART, print_json, print_table, say, warn
from fuelcast.common.errors import FuelcastError
from fuelcast.common.phrases import counted


def print_source_check(home: Path | None, as_json: bool) -> None:
    """Exits as done in part if a needed dataset did not parse, and as failed if none did."""
    from fuelcast.common.home import Home
    from fuelcast.common.settings import load_settings
    from fuelcast.definitions.catalogue import load_catalogue
    from fuelcast.store.source_check import check_sources

    settings = load_settings(home)
    checks, warnings = check_sources(settings, load_catalogue(Home(settings.home)).sound())
    parsed = sum(one.parsed for one in checks)
    for warning in warnings:
        warn(warning)
    if as_json:
        print_json({"datasets": [asdict(one) for one in checks], "warnings": warnings})
    else:
        rows = [
            (
                one.dataset,
                "yes" if one.answered else "no (optional)" if one.optional else "no",
                "yes" if one.parsed else "no" if one.answered else "-",
                one.last_period or "-",
                one.freshness or "-",
            )
            for one in checks
        ]
        print_table(["dataset", "answered", "parsed", "data to", "freshness"], rows, text_columns=5)
        if details := [f"{one.dataset}: {one.detail}" for one in checks if one.detail]:
            say("\n".join(["", *details]))
        say(f"\n{parsed} of {counted(len(checks), 'dataset')} parsed. Nothing was stored.")
    if any(not (one.parsed or one.optional) for one in checks):
        raise typer.Exit(DONE_IN_PART if parsed else FuelcastError.exit_code)
