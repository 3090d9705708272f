"""Run one model at one cutoff or at many. A live forecast is a replay of length one."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from traceback import format_exception

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fuelcast.common.phrases import first_few
from fuelcast.engine.forecast_array import ForecastArray, blank_forecasts
from fuelcast.engine.refits import (
    history_for,
    refit_day,
    seen_by,
    separate_refits,
    training_history,
    training_key,
)
from fuelcast.models import steps
from fuelcast.models.contract import Fitted, Model, Refusal, Selection
from fuelcast.models.history import WEATHER_ROLES, History
from fuelcast.targets.feed import Cutoff, Feed, InformationSet, NoData

_KEPT_FITS = 64
_UNTRAINED = "declined the series at its last refit"


@dataclass(frozen=True)
class NoResult:
    """Why a step gave nothing: the model declined or, if there is a traceback, it failed."""

    reason: str
    traceback: str = ""

    @property
    def failed(self) -> bool:
        return bool(self.traceback)

    @classmethod
    def of(cls, error: Exception) -> "NoResult":
        if isinstance(error, Refusal | NoData):
            return cls(str(error))
        return cls(f"{type(error).__name__}: {error}", "".join(format_exception(error)))


# By `training_key`.
Fits = dict[str, Fitted | NoResult]


def select(feed: Feed, model: Model, cutoff: Cutoff) -> Selection | NoResult:
    try:
        with threadpool_limits(1):
            return steps.select(model, training_history(feed, model, cutoff))
    except Exception as error:
        return _untrained(feed, model, cutoff, error)


def train(feed: Feed, model: Model, cutoff: Cutoff, selection: Selection) -> Fitted | NoResult:
    try:
        with threadpool_limits(1):
            return steps.train(model, training_history(feed, model, cutoff), selection)
    except Exception as error:
        return _untrained(feed, model, cutoff, error)


class Replay:
    """One model's forecasts at some cutoffs, training where `known_fits` lacks a cutoff's key."""

    def __init__(
        self, feed: Feed, model: Model, cutoffs: Sequence[Cutoff], known_fits: Fits
    ) -> None:
        self.feed, self.model, self.cutoffs = feed, model, cutoffs
        self.record = blank_forecasts(feed.target, len(cutoffs))
        self._fits = self._known_fits = known_fits
        self._fit_apart = lru_cache(_KEPT_FITS)(partial(_fit_apart, feed, model))

    def forecast(self, number: int, known: InformationSet) -> None:
        """Fill in the record at one cutoff. Nothing here raises."""
        feed, model, record = self.feed, self.model, self.record
        key = training_key(feed, model, self.cutoffs[number])
        if key not in self._fits:
            self._fits = self._known_fits | {key: _fit(feed, model, known)}
        out = record.values[number]
        lack = _forecast_into(out, feed, model, known, self._fits[key], self._fit_apart)
        if lack is not None:
            (record.failures if lack.failed else record.refusals)[number] = lack.reason
            record.traceback = record.traceback or lack.traceback


def replay(feed: Feed, model: Model, cutoffs: Sequence[Cutoff], known_fits: Fits) -> ForecastArray:
    return replay_together(feed, [Replay(feed, model, cutoffs, known_fits)])[0]


def replay_together(feed: Feed, replays: Sequence[Replay]) -> list[ForecastArray]:
    """Go through the days in order, taking each one's snapshot once for all the models."""
    turns = defaultdict(list)
    for one in replays:
        for number, cutoff in enumerate(one.cutoffs):
            turns[cutoff.day].append((one, number))
    # One thread gives the same digits on every machine size, and leaves cores to other models.
    with threadpool_limits(1):
        for day in sorted(turns):
            known = feed.information_set(day)
            for one, number in turns[day]:
                one.forecast(number, known)
    return [one.record for one in replays]


def _fit(feed: Feed, model: Model, known: InformationSet) -> Fitted | NoResult:
    try:
        same_day = refit_day(feed, model, known.cutoff) == known.cutoff.day
        history = (
            history_for(feed, model, known)
            if same_day
            else training_history(feed, model, known.cutoff)
        )
        return steps.train(model, history, steps.select(model, history))
    except Exception as error:
        return _untrained(feed, model, known.cutoff, error)


def _fit_apart(
    feed: Feed, model: Model, day: pd.Timestamp, drivers: tuple[str, ...], some: tuple[str, ...]
) -> Fitted | NoResult:
    try:
        history = history_for(feed, model, feed.information_set(day, only_drivers=drivers))
        history = replace(history, locations=some)
        return steps.train(model, history, steps.select(model, history))
    except Exception as error:
        return NoResult.of(error)


def _untrained(feed: Feed, model: Model, cutoff: Cutoff, error: Exception) -> NoResult:
    lack, day = NoResult.of(error), refit_day(feed, model, cutoff)
    if lack.failed or day == cutoff.day:
        return lack
    frequency = feed.target.frequency
    too_new = f"needs {model.min_history(frequency)} {frequency.noun}s of history and had none"
    reason = too_new if isinstance(error, NoData) else lack.reason
    return NoResult(f"{reason} at its last scheduled refit, {day:%Y-%m-%d}")


def _forecast_into(
    out: np.ndarray,
    feed: Feed,
    model: Model,
    known: InformationSet,
    shared: Fitted | NoResult,
    fit_apart: Callable[..., Fitted | NoResult],
) -> NoResult | None:
    """Forecast each location from the `shared` fit or, where that cannot serve, from its own."""
    if isinstance(shared, NoResult) and shared.failed:
        return shared
    history, cutoff = history_for(feed, model, known), known.cutoff
    declined = steps.objections(model, history)
    waiting = [location for location in history.locations if location not in declined]
    trained = shared.locations if isinstance(shared, Fitted) else ()
    apart = separate_refits(feed, model, known, waiting, set(trained))
    if isinstance(shared, NoResult) and not apart:
        return shared
    fits = [(shared, set(waiting).difference(*apart.values()))]
    fits += [(fit_apart(day, cutoff.drivers, some), set(some)) for day, some in apart.items()]
    locations = np.array(list(feed.target.locations), dtype=object)
    try:
        for fitted, wanted in fits:
            if isinstance(fitted, NoResult):
                if fitted.failed:
                    out[:] = np.nan
                    return fitted
                declined |= {one: fitted.reason for one in waiting if one in wanted}
                continue
            untrained = wanted.difference(fitted.locations)
            declined |= {one: _UNTRAINED for one in waiting if one in untrained}
            accepted = np.array([one in wanted and one not in untrained for one in locations])
            for origin in np.unique(cutoff.origins[accepted & ~np.isnat(cutoff.origins)]):
                group = accepted & (cutoff.origins == origin)
                ending = ending_at(history, cutoff, pd.Timestamp(origin), tuple(locations[group]))
                forecast = steps.forecast(model, ending, fitted)
                if rules := seen_by(model, known).rules:
                    forecast = rules.applied_to(forecast, ending)
                out[group, : history.horizon] = np.dstack([forecast.mean, forecast.quantiles])
    except Exception as error:
        out[:] = np.nan
        return NoResult.of(error)
    reasons = first_few(f"{location} ({reason})" for location, reason in declined.items())
    return NoResult(reasons) if declined else None


def ending_at(
    history: History, cutoff: Cutoff, origin: pd.Timestamp, locations: tuple[str, ...]
) -> History:
    """The history of series that end early, with drivers that reach as far ahead as usual.

    Weather is read by its date, so all that is published of the periods forecast stays.
    """
    if origin == history.origin:
        return history if locations == history.locations else replace(history, locations=locations)
    reach = origin + (cutoff.issue_date - history.origin)
    last_forecast = history.frequency.last_day(history.frequency.shift(origin, history.horizon))
    ends = (
        (driver, last_forecast if driver.known_ahead or driver.role in WEATHER_ROLES else reach)
        for driver in history.drivers
    )
    drivers = tuple(
        replace(driver, values=driver.values[:end]) if driver.values.index[0] <= end else driver
        for driver, end in ends
    )
    return replace(history, values=history.values[:origin], locations=locations, drivers=drivers)
