"""The Python interface. Nothing here starts Prefect."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.home import open_home
from fuelcast.common.settings import load_settings
from fuelcast.definitions.catalogue import load_catalogue
from fuelcast.definitions.reading import Reading
from fuelcast.definitions.section import as_texts
from fuelcast.evaluation.forecast_tables import long_table
from fuelcast.evaluation.results import only_models, problems_of
from fuelcast.nixtla import to_nixtla as to_nixtla
from fuelcast.planning.baseline import location_forecasts, published_part
from fuelcast.planning.request import Day, Request, Table
from fuelcast.planning.tables import paths_table, scenario_table
from fuelcast.releases import own_data
from fuelcast.releases.release import find_release
from fuelcast.report.planning import poorly_known
from fuelcast.store.manifest import Store
from fuelcast.store.snapshots import snapshot
from fuelcast.targets.kinds import series_by_kind
from fuelcast.targets.totals import TableTotals
from fuelcast.userfiles.reading import read_user_file, read_user_frame


def read_forecasts(release: str | None = None, *, home: Path | str | None = None) -> pd.DataFrame:
    """A release's forecasts, checked against their hash; by default the latest release's."""
    return find_release(open_home(home), release).table("forecasts")


def read_scores(release: str | None = None, *, home: Path | str | None = None) -> pd.DataFrame:
    """A release's scoreboard and track record."""
    return find_release(open_home(home), release).table("scores")


def read_paths(
    target: str,
    location: str | None = None,
    *,
    horizon: int | None = None,
    release: str | None = None,
    home: Path | str | None = None,
) -> pd.DataFrame:
    """Simulated paths of the ensemble's forecast, as hubverse samples; of all locations by default.

    `horizon` is the published one unless given; monthly prices go to 24.
    """
    part = published_part(find_release(open_home(home), release), target)
    return paths_table(part.summary, location_forecasts(part, location), horizon)


def scenario(
    target: str,
    set: Mapping[str, str | float] | None = None,
    *,
    path: Table | None = None,
    location: str | None = None,
    end: Day | None = None,
    release: str | None = None,
    home: Path | str | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """The baseline and the scenario, told apart by the column `scenario`.

    `set` maps a driver to a level, as 100, or to a change, as "+20%" or -15. `path` is a table or a
    file of dated values, with a column for each name.
    """
    part = published_part(find_release(open_home(home), release), target)
    found = Request(part, location, set or {}, path, reading).scenarios(end)
    messages = [line for one in found for line in one.warnings] + poorly_known(found[0])
    _warn(list(dict.fromkeys(messages)), {})
    return scenario_table(part.summary, found)


def budget(
    target: str,
    location: str | None = None,
    *,
    start: Day,
    end: Day,
    volume: float | None = None,
    volumes: Table | None = None,
    above: float | None = None,
    set: Mapping[str, str | float] | None = None,
    path: Table | None = None,
    release: str | None = None,
    home: Path | str | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """The cost of buying `volume` in each period, or the total demand: what `--json` prints.

    `volumes` is a table or a file of them by date. `set` and `path` are as in `scenario`.
    """
    found = find_release(open_home(home), release)
    request = Request(published_part(found, target), location, set or {}, path, reading)
    answer = request.budget(start, end, volume, volumes)
    _warn(answer.warnings + poorly_known(answer.scenario), {})
    return {"target": target, "release": found.id} | answer.facts(above)


def read_snapshot(
    as_of: date | str, dataset: str | None = None, *, home: Path | str | None = None
) -> pd.DataFrame:
    """The values published by a day: dataset, series, period, value."""
    opened, day = open_home(home), _day(as_of)
    store = Store(opened)
    datasets = store.with_series(load_catalogue(opened)).datasets
    known = [one.id for one in datasets.values() if not one.editions]
    if dataset not in (None, *known):
        raise UsageError(f"There is no snapshot of '{dataset}'. Choose from: {', '.join(known)}.")
    if not store.manifest.datasets:
        raise UsageError(f"{opened.path} holds no data. Run `fuelcast ingest`, or check `home`.")
    tables = [snapshot(store, datasets[one], day) for one in ([dataset] if dataset else known)]
    return pd.concat(tables, ignore_index=True)


def forecast(
    data: pd.DataFrame | pd.Series | Path | str,
    *,
    horizon: int | None = None,
    models: Sequence[str] = (),
    kind: Literal["price", "demand"] | None = None,
    total: str | Sequence[str] = (),
    **reading: Any,
) -> pd.DataFrame:
    """Forecast a table or a file. `reading` takes the reading flags, as in `date_column=`.

    `total` names the series that are sums of others. The ensemble's means then add up.
    """
    parts = own_data.forecast_table(_request(data, horizon, models, kind, total, None, reading))
    for part in parts:
        _warn(part.summary.warnings, part.summary.failures)
    return pd.concat([part.forecasts for part in parts], ignore_index=True)


def backtest(
    data: pd.DataFrame | pd.Series | Path | str,
    start: date | str,
    *,
    horizon: int | None = None,
    models: Sequence[str] = (),
    kind: Literal["price", "demand"] | None = None,
    total: str | Sequence[str] = (),
    **reading: Any,
) -> pd.DataFrame:
    """Forecast from each origin from `start` on, with the outcomes in `observed`."""
    request = _request(data, horizon, models, kind, total, _day(start), reading)
    by_kind = own_data.backtest_table(request)
    _warn(list(request.table.warnings), {})
    for results in by_kind:
        _warn(results.warnings, results.failures)
    table = pd.concat([results.backtest for results in by_kind], ignore_index=True)
    return long_table(only_models(table, request.model_ids))


def _request(
    data: pd.DataFrame | pd.Series | Path | str,
    horizon: int | None,
    models: Sequence[str],
    kind: str | None,
    total: str | Sequence[str],
    start: pd.Timestamp | None,
    flags: dict[str, Any],
) -> own_data.Request:
    reading = Reading.of(**flags)
    if isinstance(data, Path | str):
        name, table = Path(data).stem, reading.read(partial(read_user_file, Path(data)))
    else:
        name, table = "data", reading.read(partial(read_user_frame, data))
    settings = load_settings()
    # A local cluster would run the caller's script again; the plain pool has the same cores.
    if settings.dask == "local":
        settings = settings.model_copy(update={"dask": None})
    model_ids = [models] if isinstance(models, str) else list(models)
    totals = TableTotals.of(table, series_by_kind(table, name, kind), as_texts(total or ()))
    return own_data.Request(settings, table, name, horizon, model_ids, kind, start, reading, totals)


def _day(value: date | str) -> pd.Timestamp:
    try:
        return pd.Timestamp(value).tz_localize(None).normalize().as_unit("ns")
    except (ValueError, AttributeError):
        raise UsageError(f"'{value}' is not a date. Write it like 2025-10-23.") from None


def _warn(messages: list[str], failures: dict[str, str]) -> None:
    for message in messages + problems_of(failures):
        warnings.warn(message, stacklevel=3)
