"""What a contract takes as missing reaches no model, as a target or as a driver."""

import numpy as np
import pandas as pd

from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import load_catalogue
from fuelcast.store.snapshots import snapshot
from fuelcast.targets.loading import load_feed
from support.simulated_tables import TODAY, values_of
from support.stores import GAS, store_of

USE, WEATHER = "eurostat-gas-monthly", "eurostat-degree-days-monthly"
DRIVEN_BY_GAS = f"""
[targets.driven]
kind = "demand"
dataset = "{USE}"
series = ["DE"]
drivers = [{{ dataset = "{USE}", series = ["AT"] }}]
"""


def test_models_see_a_false_value_as_they_see_a_blank(tmp_path):
    def histories(name, negative, zero):
        use, weather = values_of(USE).copy(), values_of(WEATHER).copy()
        use.loc[use.index[[20, 30, -1]], "nrg_cb_gasm.AT"] = [negative, zero, negative]
        weather.loc[weather.index[20], "nrg_chdd_m.HDD.AT"] = negative
        store = store_of(tmp_path / name, {TODAY: {USE: use, WEATHER: weather}})
        home = Home(tmp_path / name)
        home.definitions.mkdir(exist_ok=True)
        (home.definitions / "driven.toml").write_text(DRIVEN_BY_GAS)
        catalogue = load_catalogue(home)
        published = snapshot(store, catalogue.datasets[USE], TODAY)
        assert (published["value"] < 0).sum() == 2 * (negative < 0)
        feeds = [load_feed(store, catalogue, target, Settings()) for target in (GAS, "driven")]
        return [feed.information_set(TODAY).history for feed in feeds]

    faulty, blank = histories("faulty", -7, 0), histories("blank", np.nan, np.nan)
    for seen, expected in zip(faulty, blank, strict=True):
        pd.testing.assert_frame_equal(seen.values, expected.values)
        assert seen.drivers
        for one, other in zip(seen.drivers, expected.drivers, strict=True):
            pd.testing.assert_series_equal(one.values, other.values)
    assert any((driver.values == 0).any() for driver in faulty[0].drivers), "summer is truly zero"
