"""statsforecast beside us, on the same series and origins, from an environment of its own."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.goals import GAS, WEEKLY, Goal
from benchmarks.workspace import ROOT, Cost, fuelcast, ingested_home, measured, verdict
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import built_in
from fuelcast.evaluation.forecast_tables import widened
from fuelcast.store.manifest import Store
from fuelcast.targets.loading import load_feed

PEER_PYTHON = ROOT / ".venv-peers" / "bin" / "python"
GOAL_SPEED_UP = 16
_NAMES = {"unique_id": "location", "cutoff": "origin_date", "y": "observed"} | {
    f"mean-{side}": f"q{level}"
    for side, level in (("lo-80", 0.1), ("hi-80", 0.9), ("lo-95", 0.025), ("hi-95", 0.975))
}


def series_of(goal: Goal) -> pd.DataFrame:
    """The last vintage, up to the last period that the goal scores."""
    feed = load_feed(Store(Home(ingested_home())), built_in(), goal.target, Settings())
    last = feed.target.frequency.shift(pd.Timestamp(goal.windows[-1][1]), max(goal.horizons))
    return feed.information_set(today()).history.values[:last]


def peer(goal: Goal, name: str, folder: Path) -> tuple[pd.DataFrame, Cost]:
    """Weekly models are refitted yearly and have no season; monthly ones at every origin."""
    wide = series_of(goal).rename_axis(index="ds", columns="unique_id")
    wide.stack().dropna().reset_index(name="y").to_parquet(folder / "series.parquet")
    season, refit = (1, 52) if goal is WEEKLY else (12, 1)
    origins = len(wide[goal.windows[0][0] : goal.windows[-1][1]])
    files = folder / "series.parquet", folder / "peer.parquet"
    worker = ROOT / "benchmarks" / "peer_worker.py"
    cost = measured([PEER_PYTHON, worker, *files, name, season, max(goal.horizons), origins, refit])
    table = pd.read_parquet(files[1]).rename(columns=_NAMES).assign(model_id=name)
    return table.assign(horizon=table.groupby(["location", "origin_date"]).cumcount() + 1), cost


def ours(goal: Goal, models: list[str], folder: Path) -> tuple[pd.DataFrame, Cost]:
    """In a copy of the store, so that nothing is cached."""
    home, out = folder / goal.target, folder / "ours.parquet"
    shutil.copytree(ingested_home() / "store", home / "store")
    flags = [part for model in models for part in ("--model", model)]
    span = ["--start", goal.windows[0][0], "--end", goal.windows[-1][1]]
    cost = fuelcast(
        "backtest", "--target", goal.target, *flags, *span, "--out", out, "--home", home
    )
    return widened(pd.read_parquet(out)), cost


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        own, own_cost = ours(WEEKLY, ["pass_through", "no_change"], folder)
        (arima, arima_cost), (ets, _) = (peer(WEEKLY, n, folder) for n in ("AutoARIMA", "AutoETS"))
        weekly = pd.concat([own, arima, ets], ignore_index=True)
        rivals = [peer(GAS, name, folder)[0] for name in ("AutoETS", "AutoTheta")]
        gas = pd.concat([ours(GAS, ["seasonal_naive"], folder)[0], *rivals], ignore_index=True)
    for goal, table in ((WEEKLY, weekly), (GAS, gas)):
        print(f"\n{goal.title}\n{goal.table(table).round(3).to_string()}")
    print(f"\nAutoARIMA's coverage, %\n{WEEKLY.coverage(weekly, 'AutoARIMA').round(1).to_string()}")
    speed_up = arima_cost.seconds / own_cost.seconds
    print(
        f"\nWeekly backtest, whole command: pass_through {own_cost.seconds:.1f} s, AutoARIMA "
        f"{arima_cost.seconds:.1f} s; {speed_up:.1f}× faster, goal {GOAL_SPEED_UP}×: "
        f"{verdict(GOAL_SPEED_UP, speed_up)}"
    )


if __name__ == "__main__":
    main()
