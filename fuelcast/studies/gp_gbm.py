"""Ajlouni and Alodat: a Gaussian-process drift forecasts ten months of gasoline prices."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.periods import Frequency
from fuelcast.common.progress import with_progress
from fuelcast.models import steps
from fuelcast.models.contract import QUANTILES
from fuelcast.models.gp_gbm.model import STUDY, GpGbm
from fuelcast.models.history import History, Kind
from fuelcast.parsing.text import decode
from fuelcast.sources.folder import downloads_in
from fuelcast.studies.data import read_series
from fuelcast.studies.results import Claim, Replication

CITATION = (
    "Ajlouni and Alodat (2021). Gaussian process regression for forecasting gasoline prices in "
    "Jordan. International Journal of Energy Economics and Policy 11(3), 502-509."
)
MONTHS = pd.date_range("2008-01-01", "2019-12-01", freq="MS", unit="ns")
HELD_OUT = 10
JORDAN_COLUMNS = ["month", "usd_per_litre"]
JORDAN, US = "Jordan, octane 90, nominal dollars", "US regular, deflated"
PATH, STEPWISE = "MAPE %, ten months ahead", "MAPE %, month by month"
KERNEL = {"theta1": "θ1", "theta2": "θ2", "theta3": "θ3", "noise_variance": "σ²"}

PUBLISHED_KERNELS = {
    "Jordan, octane 90, published": (2.0991, 4.1388, 0.6947, 0.09170),
    "Jordan, octane 95, published": (2.0992, 4.1388, 0.6947, 0.09166),
}
PUBLISHED_MAPE = {"Jordan, octane 90, deflated": 0.682, "Jordan, octane 95, deflated": 0.57}


@dataclass(frozen=True)
class _Trial:
    """One model's forecasts of the last ten months of one series."""

    scores: dict[str, float]
    kernel: list[float]
    # The share of simulated price paths that come as close to the outcome as the study's.
    paths_as_close: float


def replicate(folder: Path, full: bool = False) -> Replication:
    """The study fits once, so `full` only draws more price paths."""
    series, missing = _stand_ins(folder)
    draws = 1_000_000 if full else 10_000
    rows = [
        {"series": name, "method": "published", PATH: mape} for name, mape in PUBLISHED_MAPE.items()
    ]
    trials = {}
    for name, prices in with_progress(series.items(), "Fitting the drift"):
        trials[name] = _trial(STUDY, prices, draws)
        known, outcomes = prices.to_numpy()[-HELD_OUT - 1 : -1], prices.to_numpy()[-HELD_OUT:]
        methods = {
            "study settings": trials[name].scores,
            "production settings": _trial(GpGbm(), prices, draws).scores,
            "no change": _scores(np.full(HELD_OUT, known[0]), known, outcomes),
        }
        rows += [{"series": name, "method": key, **scores} for key, scores in methods.items()]
    errors = pd.DataFrame(rows)
    kernels = PUBLISHED_KERNELS | {name: trial.kernel for name, trial in trials.items()}
    tables = {
        "Maximum-likelihood estimates (Table 2)": pd.DataFrame(
            [(name, *values) for name, values in kernels.items()],
            columns=["series", *KERNEL.values()],
        ),
        "Errors over the ten months held out (Table 3)": errors.round(4),
    }
    notes = (
        "The study's prices, Jordan's two grades in deflated dinars from 2008, are not to be had. "
        "Stand-ins: "
        + "; ".join(f"{n}, {p.index[0]:%Y-%m} to {p.index[-1]:%Y-%m}" for n, p in series.items())
        + ". Jordan's are rounded to cents and have no deflator.",
        "The study does not say whether it forecast ten months from one origin or one month ten "
        "times, so both are scored. It gives no scale for time or returns, so its θs cannot be "
        "compared with ours.",
        *missing,
    )
    return Replication(CITATION, notes, tables, _claims(errors, trials, draws))


def jordan_prices(folder: Path) -> pd.Series:
    """The study's months, as far as a file with the columns month and usd_per_litre has them."""
    for download in downloads_in(folder):
        header = decode(download.content[:200]).lower()
        if not all(column in header for column in JORDAN_COLUMNS):
            continue
        try:
            table = pd.read_csv(io.StringIO(decode(download.content).lower()))
            months = pd.to_datetime(table["month"], format="ISO8601")
            prices = pd.Series(table["usd_per_litre"].to_numpy(float), months)
            return _study_months(prices, download.name)
        except (KeyError, ValueError) as error:
            raise UsageError(
                f"{download.name} cannot be read ({error}). Save it with commas between the "
                "columns, each month once as 2019-12, and decimal points."
            ) from None
    raise UsageError(
        f"{folder} holds no file of Jordan's prices. Save them from the World Bank's Global Fuel "
        f"Prices Database as a CSV with the columns {' and '.join(JORDAN_COLUMNS)}."
    )


def us_real_prices(folder: Path) -> pd.Series:
    series = read_series(folder, "fred-apu000074714", "fred-cpiaucsl")
    level = series["CPIAUCSL"]
    real = series["APU000074714"] / level * level.asof(MONTHS[-1])
    return _study_months(real, "APU000074714 with CPIAUCSL")


def _study_months(prices: pd.Series, source: str) -> pd.Series:
    prices = prices.where(prices > 0).reindex(MONTHS).interpolate(limit_area="inside").dropna()
    needed = STUDY.min_history(Frequency.MONTHLY) + HELD_OUT
    if len(prices) < needed or prices.iloc[:-HELD_OUT].nunique() < 2:
        raise UsageError(
            f"{source} needs {needed} months of changing prices from {MONTHS[0]:%Y} to "
            f"{MONTHS[-1]:%Y}, and has {len(prices)} months. Download its whole history."
        )
    return prices


def _stand_ins(folder: Path) -> tuple[dict[str, pd.Series], list[str]]:
    """Either series will do; the other's absence is noted."""
    readers: dict[str, Callable[[Path], pd.Series]] = {JORDAN: jordan_prices, US: us_real_prices}
    series, reasons = {}, []
    for name, read in readers.items():
        try:
            series[name] = read(folder)
        except UsageError as error:
            reasons.append(str(error))
    if not series:
        raise UsageError(" ".join(dict.fromkeys(reasons)))
    return series, [f"One stand-in was left out: {reason}" for reason in reasons]


def _trial(model: GpGbm, prices: pd.Series, draws: int) -> _Trial:
    histories = [
        History(Frequency.MONTHLY, Kind.PRICE, HELD_OUT, prices.iloc[:-n].to_frame("x"), ("x",))
        for n in range(HELD_OUT, 0, -1)
    ]
    fitted = steps.train(model, histories[0], steps.select(model, histories[0]))
    # The study compounds the drift alone, which gives the median.
    median = QUANTILES.index(0.5)
    paths = np.array([steps.forecast(model, h, fitted).quantiles[0, :, median] for h in histories])
    outcomes = prices.to_numpy()[-HELD_OUT:]
    simulated = model.price_paths(histories[0], fitted, "x", draws)
    return _Trial(
        _scores(paths[0], paths[:, 0], outcomes),
        [fitted.selection["x"][field] for field in KERNEL],
        float(np.mean(_mape(simulated, outcomes) <= max(PUBLISHED_MAPE.values()))),
    )


def _scores(path: np.ndarray, stepwise: np.ndarray, outcomes: np.ndarray) -> dict[str, float]:
    return {
        PATH: float(_mape(path, outcomes)),
        STEPWISE: float(_mape(stepwise, outcomes)),
        "RMSE, ten months ahead": float(np.sqrt(np.mean((path - outcomes) ** 2))),
    }


def _mape(forecasts: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    return 100 * np.abs(forecasts / outcomes - 1).mean(axis=-1)


def _claims(errors: pd.DataFrame, trials: dict[str, _Trial], draws: int) -> tuple[Claim, ...]:
    ours, naive = (
        errors[errors["method"] == method].set_index("series")[[PATH, STEPWISE]]
        for method in ("study settings", "no change")
    )
    as_close = sum(round(trial.paths_as_close * draws) for trial in trials.values())
    return (
        Claim(
            "On Jordan's deflated prices the MAPE is 0.68% and 0.57% for the two grades.",
            None,
            "Those prices are not to be had.",
        ),
        Claim(
            "The model forecasts ten months held out to within 1%.",
            bool((ours.min(axis=1) <= 1).all()),
            f"On the stand-ins the MAPE is {ours.min(axis=None):.2f}% at best, and {as_close} of "
            f"{draws * len(trials):,} simulated paths come as close as the study's.",
        ),
        Claim(
            "Not tested in the study: the model beats no change.",
            bool((ours < naive).all(axis=None)),
            f"It does in {(ours < naive).to_numpy().sum()} of {ours.size} comparisons.",
        ),
    )
