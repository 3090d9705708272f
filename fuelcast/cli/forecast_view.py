"""A release's forecasts, for the terminal."""

from fuelcast.cli.output import json_rows, print_json, say, say_if_simulated
from fuelcast.evaluation.record import widened
from fuelcast.releases.release import Release


def show(
    release: Release, target: str | None, location: str | None, model: str | None, as_json: bool
) -> None:
    if as_json:
        print_json(json_rows(release.table("forecasts")))
    else:
        print_overview(release)


def print_overview(release: Release) -> None:
    say_if_simulated(release.descriptor["simulated"])
    wide = widened(release.table("forecasts").query("model_id == 'ensemble' and horizon == 1"))
    say(
        wide.groupby("target")
        .head(1)[["target", "target_date", "mean", "q0.1", "q0.9"]]
        .to_string()
    )
