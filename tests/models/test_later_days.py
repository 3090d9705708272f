"""Wholesale prices of the days after the origin."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuelcast.common.periods import day_numbers
from fuelcast.models.history import Driver, Role
from fuelcast.models.prices.later_days import LaterDays
from fuelcast.models.prices.pass_through import PassThrough
from fuelcast.models.prices.pooled_network import PooledNetwork
from support.histories import DAILY, WEEKLY, earlier, price_history, trained

PRICES = price_history()
DAYS = pd.date_range("1990-01-01", periods=7 * 3000)
WALKS = pd.DataFrame(np.random.default_rng(0).normal(size=(len(DAYS), 2)).cumsum(axis=0), DAYS)
MONDAYS = day_numbers(DAYS[::7])[:-3]


def markets_until(*leads):
    """Two markets, each followed by one location, known so many days after the last Monday."""
    ends = [pd.Timestamp(int(MONDAYS[-1]) + lead, unit="D") for lead in leads]
    markets = [Driver(str(n), Role.SPOT, DAILY, WALKS[n][:end]) for n, end in enumerate(ends)]
    return LaterDays(markets, np.eye(2))


@pytest.fixture(scope="module")
def learnt():
    """Errors that are the wholesale change from Monday to Friday: four days of equal variance."""
    errors = (WALKS.shift(-4) - WALKS).to_numpy()[::7][:-3, :, None]
    ones = np.ones((len(MONDAYS), 2))
    return markets_until(0, 0).fit(MONDAYS, errors, ones, ones, WEEKLY)


@pytest.mark.parametrize("leads", [(0, 0), (1, 1), (2, 2), (3, 0), (1, 3)])
def test_each_day_known_passes_in_full_and_takes_its_share_of_the_variance(learnt, leads):
    shift, left = markets_until(*leads).correction(MONDAYS[-1], np.arange(2), np.ones(2), learnt)
    monday = 7 * (len(MONDAYS) - 1)
    moved = [WALKS[n].iloc[monday + lead] - WALKS[n].iloc[monday] for n, lead in enumerate(leads)]
    np.testing.assert_allclose(shift[:, 0], moved, atol=0.1)
    np.testing.assert_allclose(left[:, 0] ** 2, 1 - np.array(leads) / 4, atol=0.04)


def seen(back, lead):
    history = earlier(PRICES, back)
    end = history.origin + pd.Timedelta(days=lead)
    return replace(
        history, drivers=tuple(replace(d, values=d.values[:end]) for d in PRICES.drivers)
    )


@pytest.mark.parametrize("model", [PassThrough(), PooledNetwork(networks=1)], ids=lambda m: m.id)
def test_one_fit_serves_every_lead_and_each_is_better_and_narrower(model):
    fitted, errors, widths = trained(model, seen(61, 0)), [], []
    # The first two are a period late, the second with that period's Thursday.
    for lead in (-7, -4, 0, 3):
        forecasts = [model.forecast(seen(back, lead), fitted) for back in range(60, 0, -2)]
        errors.append(np.std([one.mean[:, 0] for one in forecasts] - PRICES.matrix()[-60::2]))
        widths.append(np.mean([np.ptp(one.quantiles[:, 0], axis=1) for one in forecasts]))
    assert (np.diff(errors) < 0).all()
    assert (np.diff(widths) < 0).all()
