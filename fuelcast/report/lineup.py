"""The models of one target: how each did, what weight it has, and what it chose."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fuelcast.common.phrases import first_few
from fuelcast.engine.plan import ENSEMBLE, EQUAL_WEIGHTS, OUTLOOK
from fuelcast.models.registry import MODELS
from fuelcast.releases.parts import Part, Summary
from fuelcast.report.series import Score
from fuelcast.report.wording import number

_MOST_COLUMNS = 15
_MOST_NAMED = 12
_ABOUT = {
    ENSEMBLE: "All the models, weighted by their recent errors",
    EQUAL_WEIGHTS: "A plain mean of the models, as a yardstick",
    OUTLOOK: "EIA's Short-Term Energy Outlook, a yardstick and never an input",
}


class Board(NamedTuple):
    """Each model's root mean squared error over a rival's, the best model first."""

    versus: str
    horizons: list[int]
    standings: dict[str, list[float]]
    # The number of origins, for the models that were scored on far fewer than the rest.
    fewer: dict[str, int]


def about(model_id: str) -> str:
    """One line on what the model is; empty for one that this version does not have."""
    model = MODELS.get(model_id)
    return model.description.summary if model else _ABOUT.get(model_id, "")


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
        scored = sorted({horizon for one in ratios.values() for horizon in one})
        horizons = sorted({*scored[:: math.ceil(len(scored) / _MOST_COLUMNS)], scored[-1]})
        ranked = sorted(ratios, key=lambda model: sum(ratios[model].values()) / len(ratios[model]))
        standings = {m: [ratios[m].get(h, math.nan) for h in horizons] for m in ranked}
        counts = {m: max(s["n"] for s in own if s["model_id"] == m) for m in ranked}
        fewer = {model: n for model, n in counts.items() if n < max(counts.values()) / 2}
        yield Board(own[0]["versus"], horizons, standings, fewer)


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
