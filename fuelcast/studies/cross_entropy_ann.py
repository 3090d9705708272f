"""Nasr, Badr and Joun: two small networks, trained on cross-entropy, for monthly demand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.periods import Frequency
from fuelcast.common.progress import with_progress
from fuelcast.models.contract import Fitted
from fuelcast.models.cross_entropy_ann.model import CrossEntropyAnn
from fuelcast.models.cross_entropy_ann.training import Loss
from fuelcast.models.cross_entropy_ann.variants import MODEL_I, MODEL_II
from fuelcast.models.history import Driver, History, Kind, Role
from fuelcast.studies.data import RETAIL_SERIES, read_series
from fuelcast.studies.results import Claim, Replication

CITATION = (
    "Nasr, Badr and Joun, Cross Entropy Error Function in Neural Networks: Forecasting Gasoline "
    "Demand"
)
MONTHS = Frequency.MONTHLY.span(pd.Timestamp("1993-01-01"), pd.Timestamp("1999-12-01"))
YEAR = 12
COLUMNS = ["demand", "price", "registrations"]
# The study reports one run of each network; we average over starting weights.
SEEDS, FULL_SEEDS = 20, 100
MODELS = {"I": MODEL_I, "II": MODEL_II}
LOSSES = {"cross-entropy": Loss.CROSS_ENTROPY, "MSE": Loss.MSE}
# MSE and MAD over the sixth and seventh years, on Lebanon's data.
PUBLISHED = {"I, cross-entropy": (793.7331, 24.3257), "II, cross-entropy": (129.2828, 9.509096)}
NAIVE_LAGS = {"last month": 1, "same month last year": YEAR}
STAND_IN = (
    "The study's Lebanese data is not to be had. US data for its years stands in: EIA's gasoline "
    "supplied (thousand barrels a day) and retail price, and FRED's new vehicle sales for "
    "registrations."
)


def replicate(folder: Path, full: bool = False) -> Replication:
    series = read_series(folder, "eia-supply-monthly", "eia-retail-weekly", "fred-totalsa")
    weekly = series.get(RETAIL_SERIES["NUS"])
    columns = {
        "demand": series["MGFUPUS2"],
        "price": None if weekly is None else weekly.resample("MS").mean(),
        "registrations": series["TOTALSA"],
    }
    result = replicate_on(pd.DataFrame(columns, index=MONTHS, dtype=float), full)
    return replace(result, notes=(STAND_IN, *result.notes))


def replicate_on(table: pd.DataFrame, full: bool = False) -> Replication:
    """The experiment on the last seven years of monthly demand, price and registrations."""
    table = _seven_years(table)
    seeds = FULL_SEEDS if full else SEEDS
    runs = {
        f"{numeral}, {name}": replace(model, loss=loss, seeds=seeds)
        for numeral, model in MODELS.items()
        for name, loss in LOSSES.items()
    }
    forecasts, curves = {}, {}
    for name, model in with_progress(runs.items(), f"Training {len(runs) * seeds} networks"):
        forecasts[name], curves[name] = _run(model, table)
    for name, lag in NAIVE_LAGS.items():
        forecasts[name] = table["demand"].shift(lag).to_numpy()[None, -2 * YEAR :]
    errors = _errors(forecasts, table["demand"].to_numpy()[-2 * YEAR :])
    convergence = _convergence(curves)
    notes = (
        f"The months are {table.index[0]:%Y-%m} to {table.index[-1]:%Y-%m}: five years train, the "
        "sixth picks the epoch whose weights are kept, and forecasts are one month ahead.",
        "The study evaluates on years 6 and 7, though year 6 chose the weights; year 7 is clean.",
        "The published errors are in Lebanon's units: only their ratio compares with ours.",
        f"Errors are the mean over {seeds} starting weights; the study reports one run.",
    )
    tables = {"Errors (Tables 1 and 2)": errors, "Convergence": convergence}
    return Replication(CITATION, notes, tables, _claims(errors, convergence))


def _seven_years(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns=lambda name: str(name).strip().lower())
    if wrong := [name for name in COLUMNS if list(table.columns).count(name) != 1]:
        raise UsageError(
            f"The study needs one column each named {', '.join(COLUMNS)}. "
            f"Add or rename: {', '.join(wrong)}."
        )
    if not isinstance(table.index, pd.DatetimeIndex) or table.empty:
        raise UsageError("The study needs a table with a row for each month, indexed by date.")
    numbers = (
        table[COLUMNS].apply(pd.to_numeric, errors="coerce").replace([np.inf, -np.inf], np.nan)
    )
    numbers.index = table.index.tz_localize(None).to_period("M").to_timestamp()
    if numbers.index.has_duplicates:
        raise UsageError("The study needs one row a month. Average the rows of each month first.")
    complete = numbers.dropna().index
    last = (complete if len(complete) else numbers.index).max()
    first = Frequency.MONTHLY.shift(last, 1 - len(MONTHS))
    years = numbers.reindex(Frequency.MONTHLY.span(first, last))
    for name, values in years.items():
        if values.isna().any():
            raise UsageError(
                f"The study needs seven full years, {first:%Y-%m} to {last:%Y-%m}, and {name} has "
                f"no number for {values.isna().idxmax():%Y-%m}. Supply the missing months."
            )
    if years["demand"].iloc[:-YEAR].nunique() == 1:
        raise UsageError("Demand is constant, so there is nothing to learn. Check the column.")
    return years


def _history(table: pd.DataFrame) -> History:
    drivers = (
        Driver("price", Role.PRICE, Frequency.MONTHLY, table["price"]),
        Driver("registrations", Role.VEHICLES, Frequency.MONTHLY, table["registrations"]),
    )
    return History(Frequency.MONTHLY, Kind.DEMAND, 1, table[["demand"]], ("demand",), drivers)


def _run(model: CrossEntropyAnn, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """By seed: the forecasts of the last two years, and the training error at each epoch."""
    history = _history(table.iloc[:-YEAR])
    selection = model.select(history)
    training_sets, trained = model.learn(history, selection)
    fitted = Fitted(history.locations, selection, model.parameters(training_sets, trained))
    forecasts = [
        model.member_forecasts(_history(table.iloc[:end]), fitted)[0, :, 0]
        for end in range(len(table) - 2 * YEAR, len(table))
    ]
    return np.transpose(forecasts), trained.training_errors


def _errors(forecasts: dict[str, np.ndarray], observed: np.ndarray) -> pd.DataFrame:
    rows = {}
    for name, forecast in forecasts.items():
        errors = np.abs(forecast - observed)
        published_mse, published_mad = PUBLISHED.get(name, (np.nan, np.nan))
        rows[name] = {
            "MSE, published": published_mse,
            "MAD, published": published_mad,
            "MSE, years 6-7": np.mean(errors**2),
            "MAD, years 6-7": np.mean(errors),
            "MSE, year 7": np.mean(errors[:, YEAR:] ** 2),
            "MAD, year 7": np.mean(errors[:, YEAR:]),
        }
    return pd.DataFrame(rows).T.rename_axis("model and loss")


def _convergence(curves: dict[str, np.ndarray]) -> pd.DataFrame:
    """Both losses start from the same weights, and race to an error that both of them reach."""
    rows = {}
    for numeral in MODELS:
        pair = {name: curves[f"{numeral}, {name}"] for name in LOSSES}
        goal = np.max([curve.min(axis=1) for curve in pair.values()], axis=0)[:, None]
        rows[numeral] = {
            f"median epochs, {name}": int(np.median((curve <= goal).argmax(axis=1)))
            for name, curve in pair.items()
        }
    return pd.DataFrame(rows).T.rename_axis("model")


def _claims(errors: pd.DataFrame, convergence: pd.DataFrame) -> tuple[Claim, ...]:
    first, second = PUBLISHED
    both_years, clean_year = errors["MSE, years 6-7"], errors["MSE, year 7"]
    ratios = [mse[second] / mse[first] for mse in (both_years, clean_year)]
    quick, slow = (convergence[f"median epochs, {name}"] for name in LOSSES)
    naive = clean_year[list(NAIVE_LAGS)].idxmin()
    return (
        Claim(
            "Model II, with price and registrations, beats model I",
            bool(max(ratios) < 1),
            f"Its MSE is {ratios[0]:.2f} of model I's in years 6-7 and {ratios[1]:.2f} in year 7; "
            f"the study's is {PUBLISHED[second][0] / PUBLISHED[first][0]:.2f}.",
        ),
        Claim(
            "Cross-entropy converges sooner than MSE",
            bool((quick < slow).all()),
            "Epochs to the least training error that both reach: "
            + "; ".join(f"{quick[x]} against {slow[x]} for model {x}" for x in MODELS)
            + ".",
        ),
        Claim(
            "Model II beats the naive forecasts (not tested in the study)",
            bool(clean_year[second] < clean_year[naive]),
            f"MSE in year 7: {clean_year[second]:.6g} against {clean_year[naive]:.6g} for {naive}.",
        ),
    )
