"""The annual variables of Hamza and Li's Table 2, rebuilt from the agencies' files."""

from pathlib import Path

import numpy as np
import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.studies.data import read_series

YEARS = pd.date_range("1960-01-01", "2020-01-01", freq="YS", unit="ns")
_FEWEST_YEARS = 30
_DATASETS = (
    *("eia-seds-annual", "eia-price-annual", "eia-fuel-economy-annual"),
    *("fred-dspi", "fred-apu000074714"),
    *("fhwa-drivers-annual", "fhwa-vehicles-annual", "fhwa-roads-annual"),
)


def study_variables(folder: Path) -> pd.DataFrame:
    """Logs, by year, in the units that give the study's Table 3; NaN before a variable begins."""
    series = read_series(folder, *_DATASETS)

    def annual(series_id: str) -> pd.Series:
        values = series.get(series_id, pd.Series(index=YEARS, dtype=float))
        return values.resample("YS").mean().reindex(YEARS)

    thousand_people = annual("TPOPP")
    price = annual("RUUCUUS").fillna(annual("APU000074714")).fillna(annual("RLUCUUS"))
    table = pd.DataFrame(
        {
            "use": annual("MGTXP") * 1000 / thousand_people,
            "income": annual("DSPI") * 1000 / thousand_people,
            "price": price,
            "miles per gallon": annual("MVFRRUS"),
            "drivers": annual("licensed_drivers") / thousand_people,
            "vehicles": annual("registered_vehicles") / 1000 / thousand_people,
            "road miles": annual("road_miles").ffill() * 1000 / thousand_people,
        }
    )
    table = np.log(table.where(table > 0)).ffill(limit_area="inside")
    if len(table.dropna()) < _FEWEST_YEARS:
        raise UsageError(
            f"The study needs {_FEWEST_YEARS} years from {YEARS[0]:%Y} to {YEARS[-1]:%Y} with all "
            f"its variables, and {folder} has {len(table.dropna())}. Download the whole history "
            f"of the shortest, {table.count().idxmin()}."
        )
    return table
