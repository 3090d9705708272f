"""Every series that fuelcast collects, with its unit, frequency and release calendar."""

from fuelcast.periods import Frequency
from fuelcast.sources import calendars, units
from fuelcast.sources.areas import EIA_AREAS, EU_AREAS, retail_series
from fuelcast.sources.calendars import after_month, after_year
from fuelcast.sources.types import Calendar, Dataset, Series

_BEA = "U.S. Bureau of Economic Analysis, through FRED (Federal Reserve Bank of St. Louis)"
_BLS = "U.S. Bureau of Labor Statistics, through FRED (Federal Reserve Bank of St. Louis)"
_CREDITS = {
    "eia": "U.S. Energy Information Administration",
    "eurostat": "Eurostat (values rearranged by fuelcast; Eurostat bears no responsibility)",
    "fhwa": "Federal Highway Administration",
}


def _dataset(
    id: str, title: str, calendar: Calendar, *series: Series, editions: bool = False
) -> Dataset:
    """An id reads agency-subject-frequency; editions are monthly."""
    agency, *_, ending = id.split("-")
    frequency = Frequency.MONTHLY if editions else Frequency(ending)
    by_id = {one.id: one for one in series}
    return Dataset(id, agency, title, frequency, calendar, by_id, _CREDITS[agency], editions)


def _fred(id: str, title: str, unit: str, days_after_month: int, credit: str) -> Dataset:
    calendar = after_month(1, day=days_after_month)
    series = {id: Series(id, title, unit)}
    return Dataset(f"fred-{id.lower()}", "fred", title, Frequency.MONTHLY, calendar, series, credit)


def _fhwa(subject: str, series: Series) -> Dataset:
    return _dataset(f"fhwa-{subject}-annual", series.title, after_year(2, month=2, day=1), series)


def _by_area(id_pattern: str, title: str, unit: str, areas: dict[str, str]) -> list[Series]:
    return [
        Series(id_pattern.format(code), f"{title}, {name}", unit, code, name)
        for code, name in areas.items()
    ]


_EIA = (
    _dataset(
        "eia-retail-weekly",
        "Weekly retail price of regular gasoline",
        calendars.retail_prices,
        *_by_area(retail_series("{}"), "Regular gasoline", units.USD_PER_GALLON, EIA_AREAS),
    ),
    _dataset(
        "eia-spot-daily",
        "Daily spot prices of crude oil and gasoline",
        calendars.weekly_petroleum_report,
        Series("RWTC", "WTI crude oil", units.USD_PER_BARREL),
        Series("RBRTE", "Brent crude oil", units.USD_PER_BARREL),
        Series("EER_EPMRU_PF4_Y35NY_DPG", "New York Harbor gasoline", units.USD_PER_GALLON),
        Series("EER_EPMRU_PF4_RGC_DPG", "Gulf Coast gasoline", units.USD_PER_GALLON),
        Series("EER_EPMRR_PF4_Y05LA_DPG", "Los Angeles RBOB gasoline", units.USD_PER_GALLON),
    ),
    _dataset(
        "eia-supply-weekly",
        "Weekly US gasoline supplied",
        calendars.weekly_petroleum_report,
        Series("WGFUPUS2", "Gasoline supplied, weekly", units.THOUSAND_BARRELS_A_DAY),
    ),
    _dataset(
        "eia-supply-monthly",
        "Monthly US gasoline supplied",
        after_month(3, day=0),
        Series("MGFUPUS2", "Gasoline supplied, monthly", units.THOUSAND_BARRELS_A_DAY),
    ),
    _dataset(
        "eia-seds-annual",
        "Annual US gasoline use and population (SEDS)",
        after_year(2, month=6, day=30),
        Series("MGTXP", "Gasoline used", units.THOUSAND_BARRELS),
        Series("TPOPP", "Resident population", units.THOUSANDS),
    ),
    _dataset(
        "eia-fuel-economy-annual",
        "Annual fuel economy of US motor vehicles",
        after_year(2, month=6, day=1),
        Series("MVFRRUS", "Fuel economy of all motor vehicles", units.MILES_PER_GALLON),
    ),
    _dataset(
        "eia-price-annual",
        "Annual US retail price of regular gasoline",
        after_year(1, month=4, day=1),
        Series("RLUCUUS", "Leaded regular gasoline", units.USD_PER_GALLON, discontinued=True),
        Series("RUUCUUS", "Unleaded regular gasoline", units.USD_PER_GALLON),
    ),
    _dataset(
        "eia-outlook",
        "Short-Term Energy Outlook",
        calendars.outlook,
        Series("MGRARUS", "Regular gasoline retail price", units.USD_PER_GALLON),
        Series("MGTCPUSX", "Gasoline consumption", units.THOUSAND_BARRELS_A_DAY),
        editions=True,
    ),
)

_EUROSTAT = (
    _dataset(
        "eurostat-gas-monthly",
        "Monthly inland consumption of natural gas in the EU",
        after_month(3, day=1),
        *_by_area("nrg_cb_gasm.{}", "Natural gas consumption", units.TERAJOULES, EU_AREAS),
    ),
    _dataset(
        "eurostat-degree-days-monthly",
        "Monthly heating degree days in the EU",
        after_year(1, month=6, day=1),
        *_by_area("nrg_chdd_m.HDD.{}", "Heating degree days", units.DEGREE_DAYS, EU_AREAS),
    ),
)

_FRED = (
    _fred("DSPI", "Disposable personal income", "billion USD a year", 35, _BEA),
    _fred("DSPIC96", "Real disposable personal income", "billion chained USD a year", 35, _BEA),
    _fred("POPTHM", "US population", units.THOUSANDS, 35, _BEA),
    _fred("CPIAUCSL", "Consumer price index", "index, 1982-84 = 100", 20, _BLS),
    _fred("TOTALSA", "New vehicle sales", "million vehicles a year", 35, _BEA),
    _fred("APU000074714", "Unleaded regular gasoline price", units.USD_PER_GALLON, 20, _BLS),
)

_FHWA = (
    _fhwa("drivers", Series("licensed_drivers", "Licensed drivers", units.THOUSANDS)),
    _fhwa("vehicles", Series("registered_vehicles", "Registered motor vehicles", "vehicles")),
    _fhwa("roads", Series("road_miles", "Public road length", "miles")),
)

DATASETS: dict[str, Dataset] = {one.id: one for one in (*_EIA, *_EUROSTAT, *_FRED, *_FHWA)}

DATASET_OF_SERIES: dict[str, Dataset] = {
    series: dataset for dataset in DATASETS.values() for series in dataset.series
}
