"""Tang, Li and Qian: six learners forecast German gas use, tuned by whales and by a grid."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.periods import Frequency
from fuelcast.common.progress import with_progress
from fuelcast.models import steps
from fuelcast.models.history import History, Kind
from fuelcast.models.optimisers import WhalePod
from fuelcast.models.woa_lasso import rivals
from fuelcast.models.woa_lasso.embedding import embed
from fuelcast.models.woa_lasso.model import STUDY, WoaLasso
from fuelcast.sources.folder import downloads_in
from fuelcast.sources.reading import read_eurostat_table
from fuelcast.sources.types import UnreadableFile, UnrecognisedFile
from fuelcast.studies.results import Claim, Replication

CITATION = (
    "Tang, Li and Qian. Forecasting study of natural gas consumption by combined models based on "
    "LASSO and WOA."
)
MONTHS = pd.date_range("2014-01-01", periods=100, freq="MS", unit="ns")
TEST_MONTHS = 10
STEPS = range(1, 6)
# How many months are known at each origin from which some step lands on a test month.
_KNOWN = np.arange(len(MONTHS) - TEST_MONTHS - len(STEPS) + 1, len(MONTHS))
UNITS = {"MIO_M3": "million cubic metres", "TJ_GCV": "terajoules"}
NAIVE = ("same month last year", "none")
PRODUCTION = ("woa_lasso, production settings", "whales")

PUBLISHED = {
    ("Lasso", "whales"): (8.273, 9.414, 9.085, 9.867, 8.774),
    ("SVR", "whales"): (10.120, 12.483, 12.806, 13.429, 11.595),
    ("random forest", "whales"): (15.673, 13.321, 13.135, 14.868, 11.907),
    ("MLP", "whales"): (17.018, 24.515, 29.351, 27.401, 21.887),
    ("linear SVR", "whales"): (13.284, 14.107, 13.484, 12.869, 17.123),
    ("XGBoost", "whales"): (13.866, 18.247, 24.110, 23.095, 20.422),
    ("Lasso", "grid"): (9.728, 11.233, 9.750, 10.673, 9.385),
    ("SVR", "grid"): (10.528, 12.687, 12.843, 13.559, 11.743),
    ("random forest", "grid"): (15.279, 12.791, 11.795, 12.940, 11.300),
    ("MLP", "grid"): (40.590, 52.465, 59.626, 68.384, 68.449),
    ("linear SVR", "grid"): (13.284, 14.107, 13.484, 12.869, 17.123),
    ("XGBoost", "grid"): (14.064, 17.150, 18.469, 19.818, 17.418),
}


@dataclass(frozen=True)
class Effort:
    """For the rivals, which need a fit for every whale. The Lasso always gets the full pod."""

    pod: WhalePod
    grid_points: int


QUICK = Effort(WhalePod(whales=10, rounds=10), grid_points=25)
FULL = Effort(STUDY.pod, grid_points=125)


def replicate(folder: Path, full: bool = False) -> Replication:
    gas, unit = german_gas(folder)
    effort = FULL if full else QUICK
    outcomes = gas.to_numpy()[-TEST_MONTHS:]
    forecasts = {("Lasso", "whales"): _by_model(STUDY, gas)}
    others = [key for key in PUBLISHED if key not in forecasts]
    for name, tuner in with_progress(others, "Tuning the learners"):
        forecasts[name, tuner] = _by_rival(rivals.LEARNERS[name], tuner, gas.to_numpy(), effort)
    forecasts[PRODUCTION] = _by_model(WoaLasso(), gas)
    forecasts[NAIVE] = np.tile(gas.shift(12).to_numpy()[-TEST_MONTHS:], (len(STEPS), 1))
    ours = pd.DataFrame(
        [[rivals.mape(row, outcomes) for row in table] for table in forecasts.values()],
        pd.MultiIndex.from_tuples(list(forecasts), names=["learner", "tuned by"]),
        list(STEPS),
    )
    notes = (
        f"German inland gas consumption from Eurostat, in {UNITS[unit]}: the 100 months from "
        "2014-01, as revised since the study. 80 train, 10 validate and 10 test.",
        "Every step is scored on the same ten months, so the first forecasts of steps 2 to 5 start "
        "from months that also chose the settings.",
        f"The study gives no search ranges or pod size. The Lasso gets {STUDY.pod.whales} whales "
        f"for {STUDY.pod.rounds} rounds and each rival {effort.pod.whales} for "
        f"{effort.pod.rounds}; grids have about {effort.grid_points} points and five folds.",
    )
    tables = {"MAPE in percent, by step (Table 1)": _beside_published(ours)}
    return Replication(CITATION, notes, tables, _claims(ours))


def german_gas(folder: Path) -> tuple[pd.Series, str]:
    """The study's months and their unit, from any Eurostat table under `folder` that has them."""
    wanted = {"geo": "DE", "nrg_bal": "IC_OBS", "siec": "G3000"}
    found = {}
    for download in downloads_in(folder):
        with suppress(UnreadableFile, UnrecognisedFile):
            table = read_eurostat_table(download.content)
            if not {*wanted, "unit"} <= set(table):
                continue
            german = table[(table[list(wanted)] == list(wanted.values())).all(axis=1)]
            for unit, rows in german.drop_duplicates(["unit", "period"]).groupby("unit"):
                values = rows.set_index("period")["value"].reindex(MONTHS)
                if (values > 0).all():
                    found[unit] = values
    for unit in UNITS:
        if unit in found:
            return found[unit], unit
    raise UsageError(
        f"{folder} holds no file of German gas consumption for every month from "
        f"{MONTHS[0]:%Y-%m} to {MONTHS[-1]:%Y-%m}. Download Eurostat's table nrg_cb_gasm (IC_OBS, "
        "G3000, MIO_M3, DE) as SDMX-CSV into the folder, or name another with --from."
    )


def _by_model(model: WoaLasso, gas: pd.Series) -> np.ndarray:
    """Steps by test months."""

    def history(months: int) -> History:
        values = gas.iloc[:months].to_frame("DE")
        return History(Frequency.MONTHLY, Kind.DEMAND, len(STEPS), values, ("DE",))

    before_test = history(len(gas) - TEST_MONTHS)
    fitted = steps.train(model, before_test, steps.select(model, before_test))
    forecasts = [steps.forecast(model, history(n), fitted).mean[0] for n in _KNOWN.tolist()]
    return _by_step(np.array(forecasts))


def _by_rival(learner: rivals.Learner, tuner: str, gas: np.ndarray, effort: Effort) -> np.ndarray:
    order = np.arange(1, STUDY.lags + 1)
    table = embed(gas[:-TEST_MONTHS, None], order, level_span=0)
    lags, outcomes, held_out = table.features[0], table.outcomes[0], STUDY.validation_rows
    if tuner == "whales":
        random = np.random.default_rng(0)
        setting = rivals.tuned_by_search(learner, lags, outcomes, held_out, effort.pod, random)
    else:
        setting = rivals.tuned_by_grid(learner, lags, outcomes, effort.grid_points)
    rows = slice(None if STUDY.trains_on_validation else -held_out)
    predict = learner.trained(setting, lags[rows], outcomes[rows])
    newest_first = gas[_KNOWN[:, None] - order]
    for _ in STEPS:
        newest_first = np.column_stack([predict(newest_first[:, : STUDY.lags]), newest_first])
    return _by_step(newest_first[:, len(STEPS) - 1 :: -1])


def _by_step(by_origin: np.ndarray) -> np.ndarray:
    return np.array([by_origin[len(STEPS) - step :, step - 1][:TEST_MONTHS] for step in STEPS])


def _beside_published(ours: pd.DataFrame) -> pd.DataFrame:
    published = pd.DataFrame([PUBLISHED.get(key, [np.nan] * len(STEPS)) for key in ours.index])
    table = pd.DataFrame(index=ours.index)
    for step in STEPS:
        table[f"{step}: published"] = published[step - 1].to_numpy()
        table[f"{step}: ours"] = ours[step].round(3)
    return table.reset_index()


def _claims(ours: pd.DataFrame) -> tuple[Claim, ...]:
    whales = ours.xs("whales", level="tuned by").loc[list(rivals.LEARNERS)]
    grid = ours.xs("grid", level="tuned by")
    lasso, published = whales.loc["Lasso"], PUBLISHED["Lasso", "whales"][0]
    gains = (grid.mean(axis=1) - whales.mean(axis=1)).drop("XGBoost")
    return (
        Claim(
            f"WOA-Lasso's MAPE at one step is {published:.2f}%, give or take half a point.",
            bool(abs(lasso[1] - published) <= 0.5),
            f"Ours is {lasso[1]:.2f}%.",
        ),
        Claim(
            "WOA-Lasso has the lowest MAPE of the six whale-tuned learners at every step.",
            bool((whales.idxmin() == "Lasso").all()),
            f"The best at each step: {', '.join(whales.idxmin())}.",
        ),
        Claim(
            "Whales tune the Lasso better than cross-validation, at every step.",
            bool((lasso < grid.loc["Lasso"]).all()),
            f"Whales win at {(lasso < grid.loc['Lasso']).sum()} of {len(STEPS)} steps; the means "
            f"are {lasso.mean():.2f}% and {grid.loc['Lasso'].mean():.2f}%.",
        ),
        Claim(
            "Whales improve on cross-validation for every learner but XGBoost.",
            bool((gains > 0).all()),
            f"On the mean of the steps they do for: {', '.join(gains.index[gains > 0]) or 'none'}.",
        ),
        Claim(
            "Not tested in the study: WOA-Lasso beats the same month last year at every step.",
            bool((lasso < ours.loc[NAIVE]).all()),
            f"{lasso.min():.2f}% to {lasso.max():.2f}%, against {ours.loc[NAIVE][1]:.2f}%.",
        ),
    )
