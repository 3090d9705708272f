"""Choose from a release what `show` was asked for."""

import pandas as pd

from fuelcast.cli import forecast_view
from fuelcast.cli.output import explain, json_rows, print_json, say
from fuelcast.errors import UsageError
from fuelcast.releases.locations import location_named
from fuelcast.releases.parts import Summary
from fuelcast.releases.release import Release


def show(
    release: Release, target: str | None, location: str | None, model: str | None, as_json: bool
) -> None:
    summaries = _summaries(release, target)
    forecasts = release.table("forecasts")
    forecasts = forecasts[forecasts["target"].isin(summaries)]
    if model is None:
        forecasts = _of_headlines(forecasts, summaries)
    else:
        forecasts = _of_model(forecasts, model, summaries)
    if location is not None:
        names = dict(forecasts[["location", "location_name"]].drop_duplicates().to_numpy().tolist())
        location = location_named(location, names)
    if as_json:
        rows = forecasts if location is None else forecasts[forecasts["location"] == location]
        print_json(json_rows(rows, release.descriptor["simulated"]))
        return
    forecast_view.print_release_heading(release)
    scores = release.table("scores")
    if target is not None:
        say()
        forecast_view.print_detail(
            forecast_view.published_series(release, forecasts, scores), location
        )
        return
    if location is not None:
        forecasts = forecasts[forecasts["location"] == location]
    for name in forecasts["target"].unique():
        forecast_view.print_brief(release, forecasts[forecasts["target"] == name], scores)
    say()
    explain("For every period, and how good the forecast has been: fuelcast show TARGET", "dim")


def _summaries(release: Release, target: str | None) -> dict[str, Summary]:
    if target is None:
        return release.summaries
    release.check_has(target)
    return {target: release.summaries[target]}


def _of_model(forecasts: pd.DataFrame, model: str, summaries: dict[str, Summary]) -> pd.DataFrame:
    rows = forecasts[forecasts["model_id"] == model]
    if rows.empty:
        facts = [summary.models[model] for summary in summaries.values() if model in summary.models]
        why = f" (it {facts[0]['status']}: {facts[0]['reason']})" if facts else ""
        raise UsageError(
            f"There is no forecast by the model '{model}'{why}. "
            f"Choose from: {', '.join(forecasts['model_id'].unique())}."
        )
    return rows


def _of_headlines(forecasts: pd.DataFrame, summaries: dict[str, Summary]) -> pd.DataFrame:
    headlines = {target: summary.headline for target, summary in summaries.items()}
    return forecasts[forecasts["model_id"] == forecasts["target"].map(headlines)]
