"""Which drivers the specialised members are built for, so that no general one need run."""

from fuelcast.common.periods import Frequency
from fuelcast.models.crude_margin.model import CrudeMargin
from fuelcast.models.dma_abc.model import DmaAbc
from fuelcast.models.gp_gbm.model import GpGbm
from fuelcast.models.history import Driver, History, Kind, Role

_ECONOMY = (Role.PRICE, Role.INCOME, Role.VEHICLES, Role.POPULATION, Role.DEFLATOR)
_FLEET = (Role.LICENSED_DRIVERS, Role.FUEL_ECONOMY, Role.ROAD_MILES)
# The specialised members read one driver in each of these roles for a location.
_ONE_EACH = (Role.TEMPERATURE, Role.DEGREE_DAYS, Role.DEFLATOR, Role.POPULATION, Role.EARLY_READING)
_FEW_SERIES = 12


def left_to_specialists(history: History) -> bool:
    """Whether every driver is of a role, scope and frequency that a specialised member is for."""
    if history.frequency is not Frequency.ANNUAL:
        for role in _ONE_EACH:
            scopes = [driver.location for driver in history.drivers if driver.role is role]
            if len(scopes) > (1 if None in scopes else len(set(scopes))):
                return False
    covered = _covered_for_prices if history.kind is Kind.PRICE else _covered_for_demand
    return all(not driver.known_ahead and covered(history, driver) for driver in history.drivers)


def _covered_for_prices(history: History, driver: Driver) -> bool:
    if driver.role is Role.EARLY_READING:  # carry_forward
        own = driver.location is not None or len(history.values.columns) == 1
        return own and driver.frequency is Frequency.WEEKLY and history.frequency.months > 0
    if history.frequency is Frequency.ANNUAL:
        return driver.role is Role.DEFLATOR and GpGbm().suits(history)
    if driver.role is Role.EXCHANGE_RATE:
        return driver.location is None and CrudeMargin().suits(history)
    # pass_through
    return driver.location is None and driver.role in (Role.SPOT, Role.CRUDE, Role.DEFLATOR)


def _covered_for_demand(history: History, driver: Driver) -> bool:
    seasonal = history.frequency in (Frequency.MONTHLY, Frequency.QUARTERLY)
    if seasonal and driver.role is Role.DEGREE_DAYS:  # seasonal_level
        return driver.frequency.per_year >= history.frequency.per_year
    if seasonal and driver.role is Role.TEMPERATURE:
        # seasonal_level again. A second opinion is worth its time for a few series only.
        many = len(history.values.columns) > _FEW_SERIES
        return many and driver.frequency.per_year >= history.frequency.per_year
    # demand_bridge and year_from_months are built around early readings. Beside those the economy
    # adds little, and for one series cross_entropy_ann or dma_abc weighs it too.
    if len(history.values.columns) > 1 or not history.drivers_in(
        Role.EARLY_READING, location=history.values.columns[0]
    ):
        return seasonal and driver.role is Role.EARLY_READING
    if history.frequency is Frequency.ANNUAL:
        return driver.role in (Role.EARLY_READING, *_ECONOMY, *_FLEET) and DmaAbc().suits(history)
    return history.frequency is Frequency.MONTHLY and driver.role in (Role.EARLY_READING, *_ECONOMY)
