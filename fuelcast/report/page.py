"""The report: one page that holds its own styles, scripts, data and downloads."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from fuelcast import phrases
from fuelcast.releases.parts import Contents, Part
from fuelcast.report import charts, drivers, grids, lineup, notices, sentences, verdicts, wording
from fuelcast.report.downloads import DownloadLink, downloads_of
from fuelcast.report.packing import charting_library, packed
from fuelcast.report.series import Series, by_location, series_of

# More would make the page too heavy to send. The forecast's download still holds them all.
MOST_SERIES, MOST_FORECASTS = 300, 4500


@dataclass(frozen=True)
class Section:
    """One target. Only the first series' panel is in the page; the others wait, packed."""

    part: Part
    series: list[Series]
    # What has changed for the first series; empty without a previous release.
    revision: str
    stale: bool
    cautions: list[str]
    first_panel: str
    packed_panels: str
    downloads: list[DownloadLink]


def render(contents: Contents, previous: Contents | None) -> str:
    sections = [_section(part, contents, previous) for part in contents.parts]
    return (
        _templates()
        .get_template("page.html")
        .render(
            contents=contents,
            previous=previous,
            sections=sections,
            library=charting_library(),
            own_file=lambda name: (files(__package__) / name).read_text(encoding="utf-8"),
        )
    )


def _section(part: Part, contents: Contents, previous: Contents | None) -> Section:
    room = min(MOST_SERIES, MOST_FORECASTS // int(part.forecasts["horizon"].max()))
    series = list(_series(part).values())[:room]
    earlier = None if previous is None else _earlier(part, previous)
    panels, first = _panels(part, series, earlier), series[0]
    day = pd.Timestamp(contents.as_of)
    return Section(
        part,
        series,
        _revision(first, earlier),
        part.summary.is_stale(day),
        sentences.cautions(part.summary, day),
        panels[0],
        packed(json.dumps(panels).encode()),
        downloads_of(part, first.model, [one.code for one in series], contents.simulated),
    )


def _series(part: Part) -> dict[str, Series]:
    return series_of(part.summary, part.forecasts, part.history, part.scores)


def _earlier(part: Part, previous: Contents) -> dict[str, Series]:
    same = [one for one in previous.parts if one.summary.target == part.summary.target]
    return _series(same[0]) if same else {}


def _revision(series: Series, earlier: dict[str, Series] | None) -> str:
    return "" if earlier is None else sentences.revision(series, earlier.get(series.code))


def _panels(part: Part, all_series: list[Series], earlier: dict[str, Series] | None) -> list[str]:
    codes = [series.code for series in all_series]
    columns = ["location", "sample", "model_id", "versus", "horizon", "relative_rmse"]
    scores = by_location(part.scores.loc[part.scores["location"].isin(codes), columns])
    known = part.backtest[part.backtest["location"].isin(codes)].dropna(subset="observed")
    backtest = charts.columns_by(known, ["model_id", "location", "horizon"])
    paths = charts.paths(part.summary.frequency, part.paths[part.paths["location"].isin(codes)])
    template = _templates().get_template("panel.html")
    return [
        template.render(
            series=series,
            revision=_revision(series, earlier),
            fan=charts.fan(series, (earlier or {}).get(series.code)),
            past=charts.past(series, backtest),
            boards=list(lineup.boards(scores[series.code])),
            choices=lineup.choices(part, series.code),
            paths=paths.get(series.code, {}),
        )
        for series in all_series
    ]


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("fuelcast.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    modules = (charts, drivers, grids, lineup, notices, phrases, sentences, verdicts, wording)
    environment.globals |= {module.__name__.rpartition(".")[2]: module for module in modules}
    return environment
