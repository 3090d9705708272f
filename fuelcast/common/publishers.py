"""The publishers, one record each: the settings, definitions, fetching and reading all use it.

A record names its modules and does not import them, since every command reads the settings, and
few need pandas or requests.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Service:
    """A host that fuelcast asks for data."""

    name: str
    # The setting that holds its base address, and that setting's default.
    url_setting: str = ""
    url: str = ""
    key_setting: str | None = None
    # Without a header to travel in, the key is the `api_key` parameter.
    key_header: str | None = None
    # The least time between two requests.
    spacing_seconds: float = 0.0
    # How to do without it, for when it does not answer.
    alternative: str = ""


@dataclass(frozen=True)
class Publisher:
    site: Service
    # The module of `sources.connectors` whose `fetch` downloads one of its datasets.
    connector: str
    # The modules of `sources.formats` whose `FORMATS` read its files.
    formats: tuple[str, ...]
    # The keys of `address` that each of its datasets must give.
    address_keys: tuple[str, ...] = ()
    # Used in place of the site when its key is set.
    api: Service | None = None
    one_series_a_dataset: bool = False
    # A setting that turns the publisher off when it is false.
    use_setting: str | None = None

    @property
    def services(self) -> list[Service]:
        return [self.site, self.api] if self.api else [self.site]


_FRED_OFF = "set FUELCAST_USE_FRED=false to forecast without FRED"

# By the name that a dataset's `publisher` gives. Formats are tried in this order.
PUBLISHERS = {
    "eurostat": Publisher(
        Service("Eurostat", "eurostat_url", "https://ec.europa.eu/eurostat/api/dissemination"),
        connector="eurostat",
        formats=("eurostat",),
        address_keys=("table", "codes"),
    ),
    "eia": Publisher(
        Service(
            "EIA",
            "eia_url",
            "https://www.eia.gov",
            alternative="set FUELCAST_EIA_API_KEY to use its API",
        ),
        api=Service(
            "EIA's API",
            "eia_api_url",
            "https://api.eia.gov",
            key_setting="eia_api_key",
            spacing_seconds=0.21,
            alternative="unset FUELCAST_EIA_API_KEY to use its public files",
        ),
        connector="eia",
        formats=("eia_workbook", "eia_outlook", "eia_csv", "eia_api"),
        address_keys=("path", "saved_as"),
    ),
    "fred": Publisher(
        Service(
            "FRED",
            "fred_url",
            "https://fred.stlouisfed.org",
            alternative=f"set FUELCAST_FRED_API_KEY to use its API, or {_FRED_OFF}",
        ),
        api=Service(
            "FRED's API",
            "fred_api_url",
            "https://api.stlouisfed.org",
            key_setting="fred_api_key",
            spacing_seconds=0.51,
            alternative=f"unset FUELCAST_FRED_API_KEY to use its public files, or {_FRED_OFF}",
        ),
        connector="fred",
        formats=("fred",),
        one_series_a_dataset=True,
        use_setting="use_fred",
    ),
    "fhwa": Publisher(
        Service(
            "FHWA",
            "fhwa_url",
            "https://data.transportation.gov",
            key_setting="socrata_app_token",
            key_header="X-App-Token",
        ),
        connector="fhwa",
        formats=("fhwa",),
        address_keys=("table", "saved_as"),
    ),
    "ec": Publisher(
        Service("The European Commission", "oil_bulletin_url", "https://energy.ec.europa.eu"),
        connector="oil_bulletin",
        formats=("oil_bulletin",),
        address_keys=("path", "saved_as", "page", "link"),
    ),
    "ecb": Publisher(
        Service("The ECB", "ecb_url", "https://www.ecb.europa.eu"),
        connector="fixed_path",
        formats=("ecb",),
        address_keys=("path", "saved_as"),
    ),
    "owid": Publisher(
        Service("Our World in Data", "owid_url", "https://ourworldindata.org"),
        connector="owid",
        formats=("owid",),
        address_keys=("table",),
    ),
}
