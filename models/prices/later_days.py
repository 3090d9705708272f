"""Correct a forecast by the wholesale prices of days after those that it has read.

    error(t, h)  =  b(lead, h) · news(t, lead)  +  what is left

The news is the change in an area's wholesale price over the `lead` days after t, in two halves, as
the later has less time to reach the pump. It could hardly be foreseen on t, so a regression of the
model's own errors on it does about as well as training the model again for each lead. A fit serves
a year of runs on any weekday, so it holds b for all LEADS.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fuelcast.common.periods import Frequency
from fuelcast.models.contract import Parameters
from fuelcast.models.history import Driver, History
from fuelcast.models.prices.markets import quotes
from fuelcast.models.prices.panel import linked_drivers

# In days, up to two of the target's periods. A lead between two of them takes the nearer's slope.
LEADS = np.array([1, 2, 3, 4, 5, 6, 7, 9, 11, 14, 21, 31, 46, 62, 92, 183])
# Imagined rows, for each period ahead, in which an area had the slope of all, and all had none.
AREA_PENALTY, SHARED_PENALTY = 100.0, 5.0
# In standard deviations. Larger news is more often a freak than a guide.
LARGEST_NEWS = 5.0


@dataclass(frozen=True)
class LaterDays:
    """The wholesale markets of a panel. `mix`, markets by locations, gives each one's price."""

    markets: Sequence[Driver]
    mix: np.ndarray

    @classmethod
    def of(cls, history: History, links: Parameters) -> Self | None:
        """The markets that `links` names, unless there are none or some have gone."""
        markets = linked_drivers(history, links, "markets")
        complete = 0 < len(markets) == len(links["markets"])
        return cls(markets, links["markets_mix"]) if complete else None

    def names_read(self, day: int) -> set[str]:
        """The markets that move a forecast which has read them up to `day`."""
        followed = zip(self.markets, self.mix, strict=True)
        return {market.name for market, mix in followed if market.last_day > day and mix.any()}

    def fit(
        self,
        days: np.ndarray,
        errors: np.ndarray,
        unit: np.ndarray,
        weights: np.ndarray,
        frequency: Frequency,
    ) -> Parameters:
        """For each lead: the slopes, and the share of the errors' deviation that they leave.

        `errors` are periods by locations by horizons, NaN where unknown, of forecasts that read the
        markets up to `days`. They are multiples of `unit`, an amount of the retail price.
        """
        leads = LEADS[2 * 366 // frequency.per_year >= LEADS]
        published = days + leads[:, None] <= max(market.last_day for market in self.markets)
        news = np.nan_to_num(self._news(days, leads) / unit[..., None]) * published[..., None, None]
        size = np.sqrt(np.einsum("ntli,tl->n", news**2, weights) / max(2 * weights.sum(), 1))
        limit = LARGEST_NEWS * size
        # Axes: locations l, leads n, the two halves of the news i and j, periods t, horizons h.
        news = news.transpose(2, 0, 3, 1).clip(-limit[:, None, None], limit[:, None, None])
        counted = (np.isfinite(errors) * weights[..., None]).swapaxes(0, 1)[:, None]
        errors = np.nan_to_num(errors).swapaxes(0, 1)[:, None]
        squares = np.moveaxis(news[:, :, None] * news[:, :, :, None] @ counted[:, None], -1, 2)
        products = (news @ (counted * errors)).mT[..., None]

        horizons = np.arange(1, errors.shape[-1] + 1)
        row = np.multiply.outer(np.maximum(size[:, None] ** 2, 1e-12) * horizons, np.eye(2))
        shared = np.linalg.solve(squares.mean(axis=0) + SHARED_PENALTY * row, products.mean(axis=0))
        slopes = np.linalg.solve(
            squares + AREA_PENALTY * row, products + AREA_PENALTY * row @ shared
        )
        # A wholesale rise does not lower the pump price.
        slopes = np.maximum(slopes, 0)
        explained = (slopes.mT @ (2 * products - squares @ slopes))[..., 0, 0]
        left = np.sqrt(np.clip(1 - explained / ((counted * errors**2).sum(axis=2) + 1), 0, 1))
        return {"later_slopes": slopes[..., 0], "later_left": left, "later_limit": limit}

    def correction(
        self, day: int, rows: np.ndarray, unit: np.ndarray, learnt: Parameters
    ) -> tuple[np.ndarray, np.ndarray]:
        """What to add to forecasts that read the markets up to `day`, and a factor for their bands.

        Both are the locations in `rows` by horizons, and the first is in multiples of their `unit`.
        """
        leads = np.array([max(market.last_day - day, 0) for market in self.markets])
        if not leads.any():
            return np.zeros((len(rows), 1)), np.ones((len(rows), 1))
        # Markets may end on different days: a location's lead is the mean of those that it follows.
        sizes = np.nan_to_num(np.abs(self.mix[:, rows] * quotes(self.markets, np.array([day])).T))
        lead = np.rint(leads @ sizes / np.maximum(sizes.sum(axis=0), 1e-12)).astype(int)
        nearest = np.abs(lead[:, None] - LEADS[: len(learnt["later_limit"])]).argmin(axis=1)
        distinct, own = np.unique(lead, return_inverse=True)
        news = self._news(np.array([day]), distinct)[own, 0, rows] / unit[:, None]
        limit = learnt["later_limit"][nearest, None]
        shift = learnt["later_slopes"][rows, nearest] @ news.clip(-limit, limit)[..., None]
        return shift[..., 0], np.where(lead[:, None] > 0, learnt["later_left"][rows, nearest], 1)

    def _news(self, days: np.ndarray, leads: np.ndarray) -> np.ndarray:
        """Leads by `days` by locations by the changes in the first and second half of the lead."""
        offsets = np.array([0 * leads, (leads + 1) // 2, leads])
        distinct, place = np.unique(offsets, return_inverse=True)
        prices = quotes(self.markets, days + distinct[:, None]) @ self.mix
        return np.moveaxis(np.nan_to_num(np.diff(prices[place], axis=0)), 0, -1)
