"""The accuracy of `fuelcast forecast FILE` on weekly prices alone."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.goals import WEEKLY
from benchmarks.peers import series_of
from benchmarks.workspace import fuelcast
from fuelcast.evaluation.forecast_tables import widened


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        file, out = Path(scratch, "prices.csv"), Path(scratch, "out.parquet")
        series_of(WEEKLY).rename_axis("date").to_csv(file, float_format="%.3f")
        flags = ["--model=ensemble", "--model=no_change", f"--backtest-from={WEEKLY.windows[0][0]}"]
        fuelcast("forecast", file, "--out", out, *flags)
        backtest = widened(pd.read_parquet(out))
    print(f"{WEEKLY.title}; prices alone\n{WEEKLY.table(backtest).round(3).to_string()}")
    print(f"Coverage, %\n{WEEKLY.coverage(backtest, 'ensemble').round(1).to_string()}")


if __name__ == "__main__":
    main()
