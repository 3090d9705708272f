"""The CSV files that a reader can save from the page."""

import re
from typing import NamedTuple

import pandas as pd

from fuelcast.common.tables import to_csv
from fuelcast.evaluation.forecast_tables import widened
from fuelcast.releases.parts import Part
from fuelcast.report.packing import packed, significant


class DownloadLink(NamedTuple):
    label: str
    file_name: str
    content: str


def downloads_of(part: Part, model: str, shown: list[str], simulated: bool) -> list[DownloadLink]:
    """The forecast of every series, a row for each period; the scores of those `shown`."""
    forecast = widened(part.forecasts[part.forecasts["model_id"] == model])
    scores = part.scores[part.scores["location"].isin(shown)]
    stem = re.sub(r"[^\w-]+", "-", f"{part.summary.target}-{part.summary.issue_date}").strip("-")
    stem += "-simulated" * simulated
    return [
        DownloadLink(label, f"{stem}-{label.lower()}.csv", _content(table, digits, simulated))
        for label, table, digits in (("Forecast", forecast, 7), ("Scores", scores, 4))
        if len(table)
    ]


def _content(table: pd.DataFrame, digits: int, simulated: bool) -> str:
    rounded = {name: significant(table[name], digits) for name in table.select_dtypes("float")}
    return packed(to_csv(table.assign(**rounded, **({"simulated": True} if simulated else {}))))
