"""The five targets."""

import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.models.history import Kind, Role
from fuelcast.sources.areas import area_type, retail_series
from fuelcast.sources.catalogue import DATASETS
from fuelcast.targets.quantities import (
    annual_extended,
    annual_use,
    monthly_mean_of_mondays,
    published,
)
from fuelcast.targets.types import DriverSource, Target


def thursdays(first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    return pd.date_range(first, last, freq="W-THU", unit="ns")


def first_thursdays(first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    days = thursdays(first, last)
    return days[days.day <= 7]


def _located(dataset: str, first: str) -> tuple[dict[str, str], dict[str, str]]:
    """Series id to location, and location to name, with the headline location first."""
    series = sorted(DATASETS[dataset].series.values(), key=lambda one: one.location != first)
    return (
        {one.id: str(one.location) for one in series},
        {str(one.location): str(one.location_name) for one in series},
    )


def _driver(name: str, role: Role, series: str) -> DriverSource:
    return DriverSource(name, role, published({series: name}))


_AREA_SERIES, _AREAS = _located("eia-retail-weekly", first="NUS")
_REGIONS = {code: _AREAS[code] for code in ("NUS", "R10", "R20", "R30", "R40", "R50")}
_REGION_SERIES = {series: code for series, code in _AREA_SERIES.items() if code in _REGIONS}
_US = {"NUS": _AREAS["NUS"]}
_GAS_SERIES, _COUNTRIES = _located("eurostat-gas-monthly", first="EU27_2020")
_DEGREE_DAY_SERIES, _ = _located("eurostat-degree-days-monthly", first="EU27_2020")

_WHOLESALE = (
    _driver("new_york_spot", Role.SPOT, "EER_EPMRU_PF4_Y35NY_DPG"),
    _driver("gulf_coast_spot", Role.SPOT, "EER_EPMRU_PF4_RGC_DPG"),
    _driver("los_angeles_spot", Role.SPOT, "EER_EPMRR_PF4_Y05LA_DPG"),
    _driver("wti_crude", Role.CRUDE, "RWTC"),
    _driver("brent_crude", Role.CRUDE, "RBRTE"),
)
_CONSUMER_PRICES = _driver("consumer_prices", Role.DEFLATOR, "CPIAUCSL")
_INCOME = _driver("income", Role.INCOME, "DSPI")
_MONTHLY_PRICE = _driver("monthly_price", Role.PRICE, "APU000074714")
_WEEKLY_SUPPLY = _driver("weekly_supply", Role.EARLY_READING, "WGFUPUS2")

_TARGETS = (
    Target(
        id="us-gasoline-price-weekly",
        title="US gasoline price, weekly",
        unit="USD per gallon",
        kind=Kind.PRICE,
        horizon=8,
        observed=published(_AREA_SERIES, zero_is_missing=True),
        locations=_AREAS,
        groups={code: area_type(code) for code in _AREAS},
        schedule=thursdays,
        naive="no_change",
        drivers=_WHOLESALE,
    ),
    Target(
        id="us-gasoline-price-monthly",
        title="US gasoline price, monthly",
        unit="USD per gallon",
        kind=Kind.PRICE,
        horizon=12,
        observed=monthly_mean_of_mondays(_REGION_SERIES),
        locations=_REGIONS,
        schedule=first_thursdays,
        naive="last_weekly_price",
        drivers=(
            DriverSource("weekly_price", Role.EARLY_READING, published(_REGION_SERIES), local=True),
            *_WHOLESALE,
            _CONSUMER_PRICES,
        ),
        outlook_series="MGRARUS",
    ),
    Target(
        id="us-gasoline-demand-monthly",
        title="US gasoline demand, monthly",
        unit="thousand barrels a day",
        kind=Kind.DEMAND,
        horizon=15,
        observed=published({"MGFUPUS2": "NUS"}, zero_is_missing=True),
        locations=_US,
        schedule=first_thursdays,
        naive="seasonal_naive",
        drivers=(
            _WEEKLY_SUPPLY,
            _driver("weekly_price", Role.PRICE, retail_series("NUS")),
            _MONTHLY_PRICE,
            _driver("vehicle_sales", Role.VEHICLES, "TOTALSA"),
            _INCOME,
            _driver("population", Role.POPULATION, "POPTHM"),
            _CONSUMER_PRICES,
        ),
        outlook_series="MGTCPUSX",
    ),
    Target(
        id="us-gasoline-demand-annual",
        title="US gasoline demand, annual",
        unit="thousand barrels a year",
        kind=Kind.DEMAND,
        horizon=4,
        observed=annual_use("NUS"),
        locations=_US,
        schedule=first_thursdays,
        naive="no_change",
        drivers=(
            _driver("monthly_supply", Role.EARLY_READING, "MGFUPUS2"),
            _WEEKLY_SUPPLY,
            DriverSource("population", Role.POPULATION, annual_extended(["TPOPP"], "POPTHM")),
            _INCOME,
            _CONSUMER_PRICES,
            DriverSource(
                "annual_price", Role.PRICE, annual_extended(["RLUCUUS", "RUUCUUS"], "APU000074714")
            ),
            _MONTHLY_PRICE,
            _driver("fuel_economy", Role.FUEL_ECONOMY, "MVFRRUS"),
            _driver("licensed_drivers", Role.LICENSED_DRIVERS, "licensed_drivers"),
            _driver("registered_vehicles", Role.VEHICLES, "registered_vehicles"),
            _driver("road_miles", Role.ROAD_MILES, "road_miles"),
        ),
        outlook_series="MGTCPUSX",
    ),
    Target(
        id="eu-gas-demand-monthly",
        title="EU natural gas demand, monthly",
        unit="terajoules, gross calorific value",
        kind=Kind.DEMAND,
        horizon=12,
        # A country that uses gas never uses none; one that reads zero throughout is left out.
        observed=published(_GAS_SERIES, zero_is_missing=True),
        locations=_COUNTRIES,
        schedule=first_thursdays,
        naive="seasonal_naive",
        drivers=(
            DriverSource(
                "degree_days", Role.DEGREE_DAYS, published(_DEGREE_DAY_SERIES), local=True
            ),
        ),
    ),
)

TARGETS: dict[str, Target] = {target.id: target for target in _TARGETS}


def target_named(target_id: str) -> Target:
    if target_id not in TARGETS:
        raise UsageError(f"There is no target '{target_id}'. Choose from: {', '.join(TARGETS)}.")
    return TARGETS[target_id]
