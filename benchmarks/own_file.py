"""`fuelcast forecast FILE` on weekly prices alone: its accuracy, and its cost at three sizes."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.goals import WEEKLY
from benchmarks.peers import series_of
from benchmarks.workspace import Cost, fuelcast, verdict
from fuelcast.evaluation.forecast_tables import widened

GOAL_SECONDS, GOAL_GROWTH = 30, 12


def forecast(prices: pd.DataFrame, folder: Path, *flags: str) -> Cost:
    prices.rename_axis("date").to_csv(folder / "prices.csv", float_format="%.3f")
    return fuelcast("forecast", folder / "prices.csv", "--out", folder / "out.parquet", *flags)


def tenfold(prices: pd.DataFrame) -> pd.DataFrame:
    random = np.random.default_rng(0)
    copies = [prices * random.lognormal(0, 0.003, prices.shape) for _ in range(10)]
    return pd.concat([copy.add_suffix(f"_{n}") for n, copy in enumerate(copies)], axis=1)


def main() -> None:
    prices = series_of(WEEKLY)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        models = ["--model", "ensemble", "--model", "no_change"]
        forecast(prices, folder, "--backtest-from", WEEKLY.windows[0][0], *models)
        backtest = widened(pd.read_parquet(folder / "out.parquet"))
        print(f"{WEEKLY.title}; prices alone\n{WEEKLY.table(backtest).round(3).to_string()}")
        print(f"Coverage, %\n{WEEKLY.coverage(backtest, 'ensemble').round(1).to_string()}\n")
        tables = prices[["NUS"]], prices, tenfold(prices)
        one, normal, large = (forecast(table, folder) for table in tables)
    outcome = verdict(one.seconds, GOAL_SECONDS)
    print(f"  1 series {one.seconds:7.1f} s   goal {GOAL_SECONDS} s: {outcome}")
    for count, cost in ((29, normal), (290, large)):
        print(f"{count:3} series {cost.seconds:7.1f} s {cost.gigabytes:5.2f} GB")
    growth = large.seconds / normal.seconds, large.gigabytes / normal.gigabytes
    print(
        f"Ten times the series: {growth[0]:.1f}× the time, {growth[1]:.1f}× the memory; "
        f"goal {GOAL_GROWTH}×: {verdict(max(growth), GOAL_GROWTH)}"
    )


if __name__ == "__main__":
    main()
