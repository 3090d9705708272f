"""Wall time and peak memory of whole commands, beside those of the first release.

    python -m benchmarks.speed [pipeline] [demo] [files] [install] [peers] [wide]

The release is installed under build/, from this repository's history. Each piece of work is timed
for one and then for the other, since the machine's speed varies from hour to hour. Short work is
timed five times, for the median.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.goals import WEEKLY
from benchmarks.peers import PEER_PYTHON, series_of
from benchmarks.workspace import ROOT, Cost, measured, real_data, verdict
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.definitions.catalogue import built_in
from fuelcast.simulator.files import write_dataset
from fuelcast.store.manifest import Store
from fuelcast.store.snapshots import snapshot

RELEASED = "f9a2f81"
RETAIL = "eia-retail-weekly"
REPEATS = 5


@cache
def released_venv() -> Path:
    folder = ROOT / "build" / RELEASED
    if not (folder / "Makefile").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run(["make", "--silent", "-C", folder, ".venv/installed"], check=True)
    return folder / ".venv"


def before(*arguments: object) -> Cost:
    return measured([released_venv() / "bin" / "fuelcast", *arguments])


def now(*arguments: object) -> Cost:
    return measured([Path(sys.prefix) / "bin" / "fuelcast", *arguments])


def report(work: str, old: Cost, new: Cost, ratio: float, gigabytes: float | None = None) -> None:
    found = new.seconds / old.seconds
    costs = "".join(f"{one.seconds:8.1f} s{one.gigabytes:6.2f} GB" for one in (old, new))
    line = f"{work:32}{costs}{found:7.2f}×, goal {ratio}: {verdict(found, ratio)}"
    memory = f"; {gigabytes} GB: {verdict(new.gigabytes, gigabytes)}" if gigabytes else ""
    print(line + memory, flush=True)


def in_turn(old: list[object], new: list[object]) -> tuple[Cost, Cost]:
    """The median cost of each of two short commands, whose single times say little."""
    pairs = [(before(*old), now(*new)) for _ in range(REPEATS)]
    old_costs, new_costs = (
        sorted(x, key=lambda one: one.seconds) for x in zip(*pairs, strict=True)
    )
    return old_costs[REPEATS // 2], new_costs[REPEATS // 2]


def with_one_more_week(home: Path, folder: Path) -> Path:
    """A copy of the agencies' files, and a week in which each gasoline price rises by a cent."""
    shutil.copytree(real_data() / "agency", folder, copy_function=shutil.copyfile)
    (folder / "eia").chmod(0o755)
    rows = snapshot(Store(Home(home)), built_in().datasets[RETAIL], today())
    prices = rows.pivot(index="period", columns="series", values="value")
    monday = prices.index[-1] + pd.Timedelta(weeks=1)
    prices.loc[monday] = prices.iloc[-1] + 0.01
    write_dataset(folder, RETAIL, prices, monday + pd.Timedelta(days=1))
    return folder


def pipeline(scratch: Path) -> None:
    agency, extra = (f"--from={real_data() / name}" for name in ("agency", "agency_extra"))
    old, five, nine = (f"--home={scratch / name}" for name in ("old", "five", "nine"))
    first = before("run", agency, old)
    report("first run, five targets", first, now("run", agency, five), 0.5, 2.5)
    report("first run, nine against five", first, now("run", agency, extra, nine), 1.2, 3)
    report("nothing new, nine", *in_turn(["run", agency, old], ["run", agency, extra, nine]), 1)
    for command in (["--help"], ["show"], ["show", WEEKLY.target], ["status"]):
        homes = ([], []) if command == ["--help"] else ([old], [nine])
        report(" ".join(command), *in_turn([*command, *homes[0]], [*command, *homes[1]]), 1)
    report("targets, against status", *in_turn(["status", old], ["targets", nine]), 1)
    place = ["us-gasoline-price-monthly", "--location=NUS", "--set=crude=100", nine]
    dates = ["--start=2026-01", "--end=2026-12", "--volume=1000"]
    for name, cost in (
        ("scenario", now("scenario", *place)),
        ("budget", now("budget", *place, *dates)),
    ):
        print(f"{name:51}{cost.seconds:8.1f} s, goal 3: {verdict(cost.seconds, 3)}")
    week = f"--from={with_one_more_week(scratch / 'five', scratch / 'files')}"
    report("one new week", before("run", week, old), now("run", week, five), 0.6)


def demo(scratch: Path) -> None:
    report(
        "demo", before("demo", "--home", scratch / "a"), now("demo", "--home", scratch / "b"), 0.6
    )


def prices_file(scratch: Path, copies: int) -> list[object]:
    """The command for so many noisy copies of the 29 areas, or with none for the US alone."""
    prices, random = series_of(WEEKLY), np.random.default_rng(0)
    noisy = [prices * random.lognormal(0, 0.003, prices.shape) for _ in range(copies)]
    tables = [one.add_suffix(f"_{n}") for n, one in enumerate(noisy)] or [prices[["NUS"]]]
    file = scratch / f"prices{copies}.csv"
    pd.concat(tables, axis=1).rename_axis("date").to_csv(file, float_format="%.3f")
    return ["forecast", file, "--out", scratch / "out.parquet", "--home", scratch / "none"]


def files(scratch: Path) -> None:
    one, many = prices_file(scratch, 0), prices_file(scratch, 10)
    report("forecast FILE, one series", *in_turn(one, one), 0.35)
    report("forecast FILE, 290 series", before(*many), now(*many), 0.5, 2.5)


def wide(scratch: Path) -> None:
    small, large = (now(*prices_file(scratch, copies)) for copies in (10, 100))
    report("2,900 series against our 290", small, large, 12, 4)


def peers(scratch: Path) -> None:
    """statsforecast on the one series: the 260 origins that we score too, refitted yearly."""
    arguments = prices_file(scratch, 0)
    prices = series_of(WEEKLY)["NUS"].round(3).rename_axis("ds")
    prices.reset_index(name="y").assign(unique_id="NUS").to_parquet(scratch / "series.parquet")
    ours = now(*arguments)
    now(*arguments, "--model=ensemble", f"--backtest-from={prices.index[-268]:%Y-%m-%d}")
    table = pd.read_parquet(scratch / "out.parquet").query("output_type == 'mean'")
    names = {"origin_date": "cutoff", "target_date": "ds", "value": "mean"}
    means = {"fuelcast": (ours, table.rename(columns=names))}
    for model in ("AutoARIMA", "AutoETS"):
        worker = [PEER_PYTHON, ROOT / "benchmarks" / "peer_worker.py", scratch / "series.parquet"]
        cost = measured([*worker, scratch / "peer.parquet", model, 1, 8, 260, 52])
        means[model] = (cost, pd.read_parquet(scratch / "peer.parquet"))
    print("\nOne series: seconds, and RMSE over that of no change at 1, 2, 4 and 8 weeks")
    for name, (cost, rows) in means.items():
        rows = rows[rows["cutoff"].isin(prices.index[-268:-8])]
        outcome, last = (prices[rows[column]].to_numpy() for column in ("ds", "cutoff"))
        squares = pd.DataFrame({"own": rows["mean"] - outcome, "naive": last - outcome}) ** 2
        by_week = squares.groupby((rows["ds"] - rows["cutoff"]).dt.days // 7).mean()
        ratios = np.sqrt(by_week["own"] / by_week["naive"])[[1, 2, 4, 8]]
        print(f"{name:12}{cost.seconds:6.1f} s  {ratios.round(3).tolist()}")


def install(scratch: Path) -> None:
    """What `make demo` installs in a fresh clone."""
    subprocess.run(["git", "clone", "--quiet", ROOT, scratch], check=True)
    subprocess.run(["make", "--silent", "-C", scratch, ".venv/product"], check=True)
    old, new = (
        sum(file.lstat().st_size for file in venv.rglob("*")) / 1e9
        for venv in (released_venv(), scratch / ".venv")
    )
    print(f"{'installed size':42}{old:6.2f} GB{new:16.2f} GB, goal 2.7: {verdict(new, 2.7)}")


PARTS: dict[str, Callable[[Path], None]] = {
    part.__name__: part for part in (pipeline, demo, files, install, peers, wide)
}


def main() -> None:
    # As `make` does on install: a change to a compiled loop since then would be timed too.
    subprocess.run([sys.executable, "-m", "fuelcast.deployments.precompile"], check=True)
    print(f"{'':32}{RELEASED:>19}{'working tree':>19}")
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))


if __name__ == "__main__":
    main()
