"""Runs in the peers' environment: one statsforecast model, backtested on a long table.

Arguments: the table, the output, the model, season length, horizon, origins, origins per refit.
"""

import os
import sys

import pandas as pd
from statsforecast import StatsForecast, models


def main() -> None:
    source, out, name = sys.argv[1:4]
    season, horizon, origins, refit = map(int, sys.argv[4:8])
    table = pd.read_parquet(source)
    frequency = "MS" if season == 12 else "W-MON"
    model = getattr(models, name)(season_length=season, alias="mean")
    forecaster = StatsForecast([model], freq=frequency, n_jobs=os.cpu_count())
    forecaster.cross_validation(
        df=table, h=horizon, n_windows=origins, refit=True if refit == 1 else refit, level=[80, 95]
    ).to_parquet(out)


if __name__ == "__main__":
    main()
