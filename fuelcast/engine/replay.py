"""Run one model at one cutoff or at many. A live forecast is a replay of length one."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from fuelcast.common.phrases import first_few
from fuelcast.engine.forecast_array import ForecastArray, NoResult, blank_forecasts
from fuelcast.engine.refits import (
    history_for,
    refit_day,
    seen_by,
    separate_refits,
    training_history,
    training_key,
)
from fuelcast.models import steps
from fuelcast.models.contract import Fitted, Forecast, Model, Selection
from fuelcast.models.history import WEATHER_ROLES, History
from fuelcast.targets.feed import Cutoff, Feed, InformationSet, NoData

_UNTRAINED = "declined the series at its last refit"


def select(feed: Feed, model: Model, cutoff: Cutoff) -> Selection | NoResult:
    try:
        return steps.select(model, training_history(feed, model, cutoff))
    except Exception as error:
        return _untrained(feed, model, cutoff, error)


def train(feed: Feed, model: Model, cutoff: Cutoff, selection: Selection) -> Fitted | NoResult:
    try:
        return steps.train(model, training_history(feed, model, cutoff), selection)
    except Exception as error:
        return _untrained(feed, model, cutoff, error)


def replay(
    feed: Feed, model: Model, cutoffs: Sequence[Cutoff], last_fit: Fitted | NoResult | None = None
) -> ForecastArray:
    """Forecast at each cutoff. `last_fit`, if given, is the fit of the last."""
    one = _Replay(feed, model, len(cutoffs))
    if last_fit is not None:
        one.fits[training_key(feed, model, cutoffs[-1])] = last_fit
    for number, cutoff in enumerate(cutoffs):
        one.forecast(number, feed.information_set(cutoff.day))
    return one.forecasts


def replay_together(
    feed: Feed, cutoffs: Mapping[Model, Sequence[Cutoff]]
) -> dict[str, ForecastArray]:
    """Replay several models, day by day, so that each day's snapshot is taken once for all."""
    replays = {model: _Replay(feed, model, len(own)) for model, own in cutoffs.items()}
    turns = defaultdict(list)
    for model, own in cutoffs.items():
        for number, cutoff in enumerate(own):
            turns[cutoff.day].append((replays[model], number))
    for day in sorted(turns):
        known = feed.information_set(day)
        for one, number in turns[day]:
            one.forecast(number, known)
    return {model.id: one.forecasts for model, one in replays.items()}


class _Replay:
    """One model's forecasts so far, and the fits that later cutoffs may share."""

    def __init__(self, feed: Feed, model: Model, cutoffs: int) -> None:
        self.feed, self.model = feed, model
        self.forecasts = blank_forecasts(feed.target, cutoffs)
        # By `training_key`.
        self.fits: dict[str, Fitted | NoResult] = {}
        self._fit_apart = cache(partial(_fit_apart, feed, model))

    def forecast(self, number: int, known: InformationSet) -> None:
        """Fill in one cutoff, training first if it is due. Nothing here raises."""
        feed, model, forecasts = self.feed, self.model, self.forecasts
        key, out = training_key(feed, model, known.cutoff), forecasts.values[number]
        if key not in self.fits:
            self.fits[key] = _fit(feed, model, known)
        lack = _forecast_into(out, feed, model, known, self.fits[key], self._fit_apart)
        if lack is not None:
            (forecasts.failures if lack.failed else forecasts.refusals)[number] = lack.reason
            forecasts.traceback = forecasts.traceback or lack.traceback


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
                out[group, : history.horizon] = with_rounded_quantiles(forecast)
    except Exception as error:
        out[:] = np.nan
        return NoResult.of(error)
    reasons = first_few(f"{location} ({reason})" for location, reason in declined.items())
    return NoResult(reasons) if declined else None


def with_rounded_quantiles(forecast: Forecast) -> np.ndarray:
    """Stack the mean and the quantiles, the latter rounded to the 24 bits of single precision.

    The cache then takes less than half the room. A quantile that is the mean stays so.
    """
    mean, (fractions, exponents) = forecast.mean[..., None], np.frexp(forecast.quantiles)
    rounded = np.ldexp(fractions.astype(np.float32).astype(float), exponents)
    return np.dstack([mean, np.where(np.isclose(rounded, mean, 2**-23, 0), mean, rounded)])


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
