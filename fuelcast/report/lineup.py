"""The models of one target: how each did, what weight it has, and what it chose."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fuelcast.common.phrases import first_few
from fuelcast.engine.plan import OUTLOOK
from fuelcast.releases.parts import Part, Summary
from fuelcast.report.series import Score
from fuelcast.report.wording import number

_MOST_COLUMNS = 15
_MOST_NAMED = 12
_ABOUT = {
    "ensemble": "All the models, weighted by their recent errors",
    "equal_weights": "A plain mean of the models, as a yardstick",
    "eia_steo": "EIA's Short-Term Energy Outlook, a yardstick and never an input",
    "no_change": "The last value, repeated",
    "seasonal_naive": "The value of a year before",
    "last_weekly_price": "The last weekly price, repeated",
    "ets": "Exponential smoothing",
    "arima": "The series' own past changes",
    "pass_through": "Wholesale prices and neighbouring areas, feeding through to the pump",
    "pooled_network": "One small network for all areas",
    "carry_forward": "Weekly prices, forecast and averaged into months",
    "crude_margin": "Crude oil, plus a seasonal margin that returns to normal",
    "seasonal_level": "A seasonal profile around a wandering level",
    "demand_bridge": "The season, corrected by readings that are published sooner",
    "year_from_months": "The months already published, and a forecast of the rest",
    "dynamic_regression": "A regression on the drivers, their lags and the season",
    "lasso_cnn": "A convolutional network over the linked areas that a Lasso picks",
    "gp_gbm": "A random walk whose drift is a Gaussian process",
    "cross_entropy_ann": "A sigmoid network trained on cross-entropy",
    "dma_abc": "An average over every subset of the predictors, reweighted through time",
    "woa_lasso": "A Lasso on the series' own lags, tuned by whale search",
}


class Standing(NamedTuple):
    model: str
    ratios: list[float]


class Board(NamedTuple):
    """Each model's root mean squared error over a rival's, the best model first."""

    versus: str
    horizons: list[int]
    standings: list[Standing]


def about(model_id: str) -> str:
    return _ABOUT.get(model_id, "")


def boards(scores: Sequence[Score]) -> Iterator[Board]:
    """For one location: against the naive forecast, then against EIA on EIA's dates."""
    for sample in ("backtest", "outlook_dates"):
        own = [s for s in scores if s["sample"] == sample and s["model_id"] != s["versus"]]
        ratios: dict[str, dict[int, float]] = {}
        for score in own:
            # EIA forecast on other dates, so it has a board of its own.
            if math.isfinite(score["relative_rmse"]) and score["model_id"] != OUTLOOK:
                ratios.setdefault(score["model_id"], {})[score["horizon"]] = score["relative_rmse"]
        if not ratios:
            continue
        horizons = _thinned(sorted({horizon for one in ratios.values() for horizon in one}))
        ranked = sorted(ratios, key=lambda model: sum(ratios[model].values()) / len(ratios[model]))
        standings = [Standing(m, [ratios[m].get(h, math.nan) for h in horizons]) for m in ranked]
        yield Board(own[0]["versus"], horizons, standings)


def members(summary: Summary) -> list[tuple[str, dict[str, Any]]]:
    """Every model that was asked, with its facts, the heaviest in the ensemble first."""
    return sorted(summary.models.items(), key=lambda pair: -sum(pair[1]["weights"]))


def choices(part: Part, location: str) -> dict[str, list[tuple[str, str]]]:
    """By model, its choices for this location as labels and text."""
    names = part.summary.locations
    return {
        model: [
            (key.replace("_", " "), _in_words(value, names))
            for key, value in part.selected[model][location].items()
        ]
        for model, _ in members(part.summary)
        if part.selected.get(model, {}).get(location)
    }


def _thinned(horizons: list[int]) -> list[int]:
    stride = math.ceil(len(horizons) / _MOST_COLUMNS)
    return sorted({*horizons[::stride], horizons[-1]})


def _in_words(value: Any, names: Mapping[str, str]) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 1000 else number(value)
    if isinstance(value, str):
        return names.get(value, value.replace("_", " "))
    if isinstance(value, dict):
        items = [f"{_in_words(k, names)} ({_in_words(v, names)})" for k, v in value.items()]
    elif isinstance(value, list | tuple):
        items = [_in_words(one, names) for one in value]
    else:
        return "none" if value is None else str(value)
    return first_few(items, _MOST_NAMED) or "none"
