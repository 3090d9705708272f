"""The data behind each chart, as columns of plain numbers. charts.js draws them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fuelcast.engine.plan import OUTLOOK
from fuelcast.models.contract import QUANTILES
from fuelcast.planning.baseline import LocationForecast
from fuelcast.report.packing import significant
from fuelcast.report.series import SeriesForecast
from fuelcast.report.wording import decimals_for

Chart = dict[str, Any]
Columns = Mapping[str, np.ndarray]

_PERIODS_SHOWN = {"weekly": 52, "monthly": 36, "quarterly": 20, "annual": 24}
_PAST_FORECASTS_SHOWN = 156
_PATH_PERIODS_SHOWN = 240


def columns_by(table: pd.DataFrame, keys: list[str]) -> dict[Any, Columns]:
    """Each group's columns as arrays, which is far quicker than a frame for each."""
    arrays = {name: table[name].to_numpy() for name in table if name not in keys}
    return {
        key: {name: array[rows] for name, array in arrays.items()}
        for key, rows in table.groupby(keys, sort=False).indices.items()
    }


def fan(series: SeriesForecast, before: SeriesForecast | None, share: float = 1) -> Chart:
    """Recent values, then the forecast, whose line and bands start from the last of them."""
    steps = series.steps
    count = max(round(share * _PERIODS_SHOWN[series.summary.frequency]), len(steps))
    periods, values = series.observed.index.to_numpy(), series.observed.to_numpy()
    rows = [[series.last_value] * 7]
    rows += [[step.mean, *step.range_50, *step.range_80, *step.range_95] for step in steps]
    names = ("mean", "low50", "high50", "low80", "high80", "low95", "high95")
    ahead = [step.period for step in steps]
    chart = _chart("fan", series) | {
        "observed": _table(periods[-count:], observed=values[-count:]),
        "forecast": _table(
            [series.last_period, *ahead], **dict(zip(names, np.array(rows).T, strict=True))
        ),
    }
    if series.seasonal:
        chart["yearBefore"] = _table(ahead, yearBefore=[step.base for step in steps])
    if earlier := _superseded(series, before):
        chart["previous"] = _table(list(earlier), previous=list(earlier.values()))
    return chart


def scenario(series: SeriesForecast, forecast: LocationForecast) -> dict[str, list]:
    """A scenario's mean and 80% range, which start from the last value as the fan does."""
    low, high = (forecast.quantiles[:, QUANTILES.index(level)] for level in (0.1, 0.9))
    columns = {"scenario": forecast.mean, "scenarioLow": low, "scenarioHigh": high}
    periods = [series.last_period, *(step.period for step in series.steps[: len(low)])]
    return _table(periods, **{key: [series.last_value, *x] for key, x in columns.items()})


def glance(series: SeriesForecast) -> Chart:
    """A small fan, in the unit of the sentence above it."""
    spoken = series.spoken
    scaled = {"kind": "glance", "factor": spoken.factor, "decimals": spoken.decimals}
    return fan(series, None, share=0.5) | scaled


def _superseded(series: SeriesForecast, before: SeriesForecast | None) -> dict[pd.Timestamp, float]:
    """The previous release's forecast, unless it is the same or wholly in the past."""
    if before is None or before.steps[-1].period < series.steps[0].period:
        return {}
    earlier = {step.period: step.mean for step in before.steps}
    return {} if earlier == {step.period: step.mean for step in series.steps} else earlier


def past(series: SeriesForecast, backtest: Mapping[Any, Columns]) -> dict[int, Chart]:
    """By horizon, forecasts over their outcomes. `backtest` is by model, location and horizon."""
    charts, farthest = {}, series.steps[-1].horizon
    for horizon in sorted({1, max(1, farthest // 2), farthest}):
        if (own := backtest.get((series.model, series.code, horizon))) is None:
            continue
        own = {name: values[-_PAST_FORECASTS_SHOWN:] for name, values in own.items()}
        forecasts = _table(
            own["target_date"],
            **{"observed": own["observed"], "mean": own["mean"]},
            **{"low80": own["q0.1"], "high80": own["q0.9"]},
        )
        charts[horizon] = _chart("past", series) | {"forecast": forecasts}
        if (eia := backtest.get((OUTLOOK, series.code, horizon))) is not None:
            charts[horizon]["eia"] = _table(eia["target_date"], eia=eia["mean"])
    return charts


def paths(frequency: str, table: pd.DataFrame) -> dict[str, dict[tuple[str, str], Chart]]:
    """By location, then by model and quantity: what the models estimate over time."""
    charts: dict[str, dict[tuple[str, str], Chart]] = {}
    groups = columns_by(table, ["location", "model_id", "quantity", "name"])
    for (location, model, quantity, name), columns in groups.items():
        periods, values = (columns[one][-_PATH_PERIODS_SHOWN:] for one in ("period", "value"))
        blank = {"kind": "paths", "frequency": frequency, "quantity": quantity, "lines": []}
        chart = charts.setdefault(location, {}).setdefault((model, quantity), blank)
        chart["lines"].append({"name": name, "values": _table(periods, value=values)})
    return charts


def _chart(kind: str, series: SeriesForecast) -> Chart:
    return {
        "kind": kind,
        "frequency": series.summary.frequency,
        "decimals": decimals_for(series.size),
    }


def _table(periods: Sequence[pd.Timestamp] | np.ndarray, **columns: Any) -> dict[str, list]:
    days = np.array(periods, dtype="datetime64[D]").astype(int)
    table = {"day": days.tolist()}
    for name, values in columns.items():
        rounded = significant(values, 5)
        table[name] = np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()
    return table
