"""A forecast's past record in words, losses and small samples included."""

from collections.abc import Sequence

from fuelcast.phrases import counted
from fuelcast.report.series import Score, Series
from fuelcast.report.wording import listed, model_name, runs

SMALL_SAMPLE = 100
_SIGNIFICANT = 0.05
# Ranges that held fewer outcomes than this, at some horizon, are called too narrow.
_LEAST_COVERAGE = {80: 0.7, 95: 0.85}
_UNTESTED = "No past forecast has an outcome yet, so nothing shows how good this one is."


def could_be_chance(score: Score) -> bool:
    """Also where there were too few forecasts for the test."""
    return not score["dm_p_value"] <= _SIGNIFICANT


def record(series: Series) -> list[str]:
    """Wins and losses by horizon against each rival, and any range that has been too narrow."""
    if not any(step.backtest for step in series.steps):
        return [_UNTESTED]
    verdicts = [_verdict(rival, scores, series.noun) for rival, scores in _rivals(series).items()]
    return verdicts + _narrow_ranges(series)


def in_short(series: Series) -> str:
    wins = []
    for rival, scores in _rivals(series).items():
        count = max(score["n"] for score in scores)
        small = f" (only {counted(count, 'forecast')})" if count < SMALL_SAMPLE else ""
        won = len(_outcomes(scores)["better"])
        wins.append(f"{rival} at {won} of {counted(len(scores), 'horizon')}{small}")
    return f"In replays it beat {listed(wins)}." if wins else _UNTESTED


def replayed(series: Series) -> str:
    """Which past forecasts the scores rest on."""
    score = next(step.backtest for step in series.steps if step.backtest)
    first, last = (series.when(score[end]) for end in ("first_origin", "last_origin"))
    return f"Replayed afterwards, from each {series.noun} between {first} and {last}."


def _rivals(series: Series) -> dict[str, list[Score]]:
    rivals = {}
    for scores in ([s.backtest for s in series.steps], [s.against_eia for s in series.steps]):
        known = [score for score in scores if score and score["versus"] != series.model]
        if known:
            name = model_name(known[0]["versus"])
            rivals[name if name.isupper() else f'"{name}"'] = known
    return rivals


def _outcomes(scores: Sequence[Score]) -> dict[str, list[int]]:
    ratios = {score["horizon"]: round(score["relative_rmse"], 2) for score in scores}
    return {
        "better": [horizon for horizon, ratio in ratios.items() if ratio < 1],
        "level": [horizon for horizon, ratio in ratios.items() if ratio == 1],
        "worse": [horizon for horizon, ratio in ratios.items() if ratio > 1],
    }


def _verdict(rival: str, scores: Sequence[Score], noun: str) -> str:
    outcomes = _outcomes(scores)
    clauses = [
        f"{word} at {runs(horizons)} {noun}{'' if horizons == [1] else 's'}"
        for word, horizons in outcomes.items()
        if horizons
    ]
    if not clauses:
        return f"Against {rival}: no comparison, as that made no errors to compare with."
    count = max(score["n"] for score in scores)
    small = ", a small sample" if count < SMALL_SAMPLE else ""
    wins = [score for score in scores if score["horizon"] in outcomes["better"]]
    chance = "; the lead could be chance" if wins and all(map(could_be_chance, wins)) else ""
    return (
        f"Against {rival}: {listed(clauses)} ahead ({counted(count, 'forecast')}{small}{chance})."
    )


def _narrow_ranges(series: Series) -> list[str]:
    scores = [step.backtest for step in series.steps if step.backtest]
    for band, least in _LEAST_COVERAGE.items():
        held = [(score[f"coverage_{band}"], score["horizon"], score["n"]) for score in scores]
        if short := [one for one in held if one[0] < least]:
            share, horizon, count = min(short)
            return [
                f"The ranges have been too narrow: {series.ahead(horizon)} ahead, "
                f"the {band}% range held {share:.0%} of {counted(count, 'outcome')}."
            ]
    return []
