"""Simulated European weather, and the gas burnt to keep warm in it."""

import numpy as np
import pandas as pd

from fuelcast.definitions.catalogue import built_in
from fuelcast.simulator.random_paths import RandomPaths, season

_UNION = "EU27_2020"
_STATES = [
    str(series.location)
    for series in built_in().datasets["eurostat-gas-monthly"].series.values()
    if series.location != _UNION
]
# Mean temperature in degrees Celsius, and gas use in a month without heating, in terajoules.
_CLIMATE = dict.fromkeys(_STATES, 10.0)
_CLIMATE |= dict.fromkeys(["EE", "FI", "LT", "LV", "SE"], 5.5)
_CLIMATE |= dict.fromkeys(["EL", "ES", "IT", "MT", "PT"], 15.0) | {"CY": 20.0}
_SUMMER_USE = dict.fromkeys(_STATES, 12_000)
_SUMMER_USE |= {"DE": 150_000, "IT": 150_000, "ES": 80_000, "FR": 65_000, "NL": 55_000, "CY": 0}
_SUMMER_USE |= dict.fromkeys(["BE", "PL", "RO"], 32_000)
_SUMMER_USE |= dict.fromkeys(["EE", "FI", "LT", "LU", "LV", "MT", "SE", "SI"], 1_800)
_DEGREE_DAYS_THAT_DOUBLE_USE = 350

# The roughness of the real table: a zero that means missing, and states that report late.
FALSE_ZERO = ("nrg_cb_gasm.IE", pd.Timestamp("2021-07-01"))
LATE_REPORTERS = tuple(f"nrg_cb_gasm.{code}" for code in ("BG", "EL", "PT", _UNION))


def simulate_europe(paths: RandomPaths) -> dict[str, pd.Series]:
    """Every series of gas, degree days and temperature, by id."""
    temperature = _daily_temperature(paths)
    # Eurostat's rule: a day of 15 degrees or less counts its distance from 18.
    cold = (18 - temperature).where(temperature <= 15, 0).resample("MS").sum()
    habits = paths.ar1_columns("gas habits", _STATES, "MS", 18, 0.06)
    noise = paths.ar1_columns("gas noise", _STATES, "MS", 0.5, 0.03)
    heating = 1 + cold / _DEGREE_DAYS_THAT_DOUBLE_USE
    gas = (heating * np.exp(habits + noise) * pd.Series(_SUMMER_USE)).round(1)
    gas[_UNION] = gas.sum(axis="columns").round(1)
    cold[_UNION] = cold.mean(axis="columns")
    gas = gas.add_prefix("nrg_cb_gasm.")
    series, month = FALSE_ZERO
    gas[series] = gas[series].mask(gas.index == month, 0)
    means = temperature.resample("MS").mean().round(3)
    thermometers = built_in().datasets["owid-temperature-monthly"].series
    return (
        dict(gas.items())
        | dict(cold.round(2).add_prefix("nrg_chdd_m.HDD.").items())
        | {key: means[one.location] for key, one in thermometers.items()}
    )


def _daily_temperature(paths: RandomPaths) -> pd.DataFrame:
    shared = 9 * season(paths.periods("D"), 200) + paths.ar1("weather", "D", 6, 2.5)
    local = paths.ar1_columns("weather", _STATES, "D", 3, 2) + pd.Series(_CLIMATE)
    return local.add(shared, axis="index")
