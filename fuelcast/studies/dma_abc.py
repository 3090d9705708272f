"""Hamza and Li: dynamic model averaging of annual US gasoline use, with bee-chosen forgetting."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.common.progress import with_progress
from fuelcast.models import steps
from fuelcast.models.contract import QUANTILES
from fuelcast.models.dma_abc.averaging import choose_factors, run_filters
from fuelcast.models.dma_abc.model import STUDY, DmaAbc
from fuelcast.models.history import Driver, History, Kind, Role
from fuelcast.studies.dma_data import study_variables
from fuelcast.studies.results import Claim, Replication

CITATION = (
    "Hamza and Li (2023). The dynamics of US gasoline demand and its prediction: an extended "
    "dynamic model averaging approach. Energies 16, 4795."
)
HORIZONS = (1, 4)
BURN_IN = 10
BEES, BEES_MEAN, NO_CHANGE = "ABC", "at the study's mean factors", "no change"
TVP_BMA, BMA = "TVP-BMA", "BMA"

# Mean, median, maximum, minimum and standard deviation.
PUBLISHED_STATISTICS = {
    "use": (9.252, 9.269, 9.408, 8.995, 0.095),
    "income": (2.587, 2.857, 3.970, 0.737, 1.006),
    "price": (0.048, 0.152, 1.293, -1.191, 0.783),
    "miles per gallon": (2.708, 2.797, 2.901, 2.477, 0.158),
    "drivers": (-0.462, -0.401, -0.359, -0.727, 0.112),
    "vehicles": (-0.381, -0.290, -0.173, -0.889, 0.208),
    "road miles": (9.655, 9.655, 9.888, 9.453, 0.142),
}
# MAFE and MSFE, one year ahead and then four.
PUBLISHED_ERRORS = {
    f"DMA {BEES}": (0.55, 3.60, 0.71, 4.86),
    f"DMS {BEES}": (0.47, 3.02, 0.58, 3.87),
    f"DMA {BEES_MEAN}": (0.53, 3.60, 0.71, 4.85),
    f"DMS {BEES_MEAN}": (0.44, 3.00, 0.58, 3.87),
    "DMA α=0.99 λ=0.99": (0.54, 3.65, 0.73, 5.03),
    "DMS α=0.99 λ=0.99": (0.45, 3.04, 0.60, 3.98),
    "DMA α=0.95 λ=0.95": (0.55, 3.57, 0.72, 4.98),
    "DMS α=0.95 λ=0.95": (0.46, 2.99, 0.60, 3.98),
    "DMA α=0.99 λ=0.95": (0.55, 3.56, 0.72, 4.95),
    "DMS α=0.99 λ=0.95": (0.46, 2.99, 0.60, 3.93),
    "DMA α=0.95 λ=0.99": (0.54, 3.66, 0.74, 5.04),
    "DMS α=0.95 λ=0.99": (0.45, 3.04, 0.60, 3.98),
    TVP_BMA: (0.55, 3.68, 0.75, 5.08),
    BMA: (0.54, 3.68, 0.75, 5.07),
}
PUBLISHED_MEAN_FACTORS = {1: (0.9449, 0.9662), 4: (0.9556, 0.9698)}
_FIXED = ((0.99, 0.99), (0.95, 0.95), (0.99, 0.95), (0.95, 0.99))


@dataclass(frozen=True)
class _Experiment:
    """The study's own procedure at one horizon, look-ahead included."""

    scores: pd.DataFrame
    inclusion: pd.DataFrame
    mean_factors: np.ndarray


def replicate(folder: Path, full: bool = False) -> Replication:
    variables = study_variables(folder)
    complete, colonies = variables.dropna(), 100 if full else 5
    runs = {
        horizon: _experiment(complete, horizon, colonies, same_year=False)
        for horizon in with_progress(HORIZONS, "Running the study's filters")
    }
    same_year = _experiment(complete, 1, max(colonies // 5, 1), same_year=True)
    honest = _without_look_ahead(complete)
    tables = {
        "Descriptive statistics (Table 3)": _statistics(variables),
        "Errors one year ahead (Table 4)": _beside_published(runs[1].scores, slice(0, 2)),
        "Errors four years ahead (Table 4)": _beside_published(runs[4].scores, slice(2, 4)),
        "MAFE after the burn-in, without look-ahead": honest.round(4).reset_index(),
        "Errors one year ahead, given the same year's drivers too": (
            same_year.scores.round(4).reset_index()
        ),
        "Inclusion probabilities by decade, one year ahead (Figure 2)": _by_decade(runs[1]),
    }
    alpha, lam = runs[1].mean_factors
    notes = (
        f"US data for {complete.index[0]:%Y} to {complete.index[-1]:%Y}, the years that have all "
        "seven variables; the study's begin in 1960. Gaps in road miles are carried forward.",
        f"Errors are in logs. The first forecasts come from a prior of zero and outweigh all "
        f"others, so errors are also given after a burn-in of {BURN_IN} years.",
        "Table 4 keeps the study's look-ahead: the bees see the value being forecast, and four "
        "years ahead the filters have learnt from the three years between. The table without "
        "look-ahead refits at each origin.",
        f"Rows with bees are the mean of {colonies} colonies; the study does not mention repeats. "
        f"Their mean α and λ one year ahead are {alpha:.4f} and {lam:.4f} (published: "
        "{} and {}).".format(*PUBLISHED_MEAN_FACTORS[1]),
    )
    return Replication(CITATION, notes, tables, _claims(runs, honest))


def _experiment(
    variables: pd.DataFrame, horizon: int, colonies: int, same_year: bool
) -> _Experiment:
    predictors = variables.shift(horizon)
    if same_year:
        predictors = predictors.join(variables.drop(columns="use").add_suffix(", same year"))
    predictors = predictors.iloc[horizon:]
    z = np.column_stack([np.ones(len(predictors)), predictors])
    y = variables["use"].to_numpy()[horizon:]
    chosen = [
        choose_factors(z, y, STUDY.priors, STUDY.colony, STUDY.lowest_factor, random, True)
        for random in map(np.random.default_rng, range(colonies))
    ]
    fixed = {BEES_MEAN: PUBLISHED_MEAN_FACTORS[horizon]}
    fixed |= {f"α={alpha} λ={lam}": (alpha, lam) for alpha, lam in _FIXED}
    fixed |= {TVP_BMA: (0.99, 1.0), BMA: (1.0, 1.0)}
    factors = {BEES: chosen} | {name: [np.array(pair)] for name, pair in fixed.items()}
    tracks = {k: [run_filters(z, y, one, STUDY.priors) for one in v] for k, v in factors.items()}
    forecasts = {}
    for name, repeats in tracks.items():
        if name in (TVP_BMA, BMA):
            forecasts[name] = [track.average for track in repeats]
        else:
            forecasts[f"DMA {name}"] = [track.average for track in repeats]
            forecasts[f"DMS {name}"] = [track.likeliest for track in repeats]
    forecasts[NO_CHANGE] = [predictors["use"].to_numpy()]
    scores = pd.DataFrame({name: _scores(np.array(f) - y) for name, f in forecasts.items()}).T
    inclusion = np.mean([track.inclusion[:, 1:] for track in tracks[BEES]], axis=0)
    return _Experiment(
        scores.rename_axis("method"),
        pd.DataFrame(inclusion, predictors.index, predictors.columns),
        np.mean(chosen, axis=(0, 1)),
    )


def _scores(errors: np.ndarray) -> dict[str, float]:
    return {
        "MAFE": np.abs(errors).mean(),
        "MSFE": np.square(errors).mean(),
        "MAFE after burn-in": np.abs(errors[:, BURN_IN:]).mean(),
    }


def _without_look_ahead(variables: pd.DataFrame) -> pd.DataFrame:
    """The forecaster itself, refitted at each origin on the years up to it."""
    models = {
        f"DMA {BEES}": STUDY,
        f"DMS {BEES}": replace(STUDY, likeliest_only=True),
        BMA: replace(STUDY, factors=(1.0, 1.0)),
        "production settings, on the same variables": DmaAbc(),
    }
    use = variables["use"].to_numpy()
    known = np.arange(BURN_IN + 1, len(use))
    forecasts = {
        name: np.array([_log_forecast(model, variables.iloc[:years]) for years in known])
        for name, model in with_progress(models.items(), "Refitting at each origin")
    }
    forecasts[NO_CHANGE] = np.tile(use[known - 1, None], max(HORIZONS))
    table = {
        f"{h} ahead": {
            name: np.abs(logs[: len(known) - h + 1, h - 1] - use[BURN_IN + h :]).mean()
            for name, logs in forecasts.items()
        }
        for h in HORIZONS
    }
    return pd.DataFrame(table).rename_axis("method")


def _log_forecast(model: DmaAbc, variables: pd.DataFrame) -> np.ndarray:
    values = np.exp(variables)
    drivers = tuple(
        Driver(name, Role.OTHER, Frequency.ANNUAL, values[name]) for name in values.columns[1:]
    )
    history = History(
        Frequency.ANNUAL, Kind.DEMAND, max(HORIZONS), values[["use"]], ("use",), drivers
    )
    fitted = steps.train(model, history, steps.select(model, history))
    return np.log(steps.forecast(model, history, fitted).quantiles[0, :, QUANTILES.index(0.5)])


def _statistics(variables: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"variable": list(PUBLISHED_STATISTICS)})
    for number, statistic in enumerate(("mean", "median", "max", "min", "std")):
        table[f"{statistic}: published"] = [row[number] for row in PUBLISHED_STATISTICS.values()]
        table[f"{statistic}: ours"] = variables.agg(statistic).round(3).to_numpy()
    return table


def _beside_published(scores: pd.DataFrame, part: slice) -> pd.DataFrame:
    published = pd.DataFrame({k: v[part] for k, v in PUBLISHED_ERRORS.items()}, ["MAFE", "MSFE"]).T
    table = pd.DataFrame(index=scores.index)
    for measure in published:
        table[f"{measure}: published"] = published[measure]
        table[f"{measure}: ours"] = scores[measure]
        table[f"{measure} over BMA's"] = (scores[measure] / scores.loc[BMA, measure]).round(2)
    return table.join(scores["MAFE after burn-in"]).round(4).reset_index()


def _by_decade(run: _Experiment) -> pd.DataFrame:
    decades = pd.Index([f"{year // 10}0s" for year in run.inclusion.index.year], name="decade")
    return run.inclusion.groupby(decades).mean().round(2).reset_index()


def _claims(runs: dict[int, _Experiment], honest: pd.DataFrame) -> tuple[Claim, ...]:
    whole, settled = (
        pd.DataFrame({h: run.scores[measure].drop(NO_CHANGE) for h, run in runs.items()})
        for measure in ("MAFE", "MAFE after burn-in")
    )
    best = f"DMS {BEES}"
    to_bma = runs[1].scores.loc[best, "MSFE"] / runs[1].scores.loc[BMA, "MSFE"]
    inclusion = runs[1].inclusion.loc["1980":].mean()
    in_levels = honest.loc[[f"DMA {BEES}", best, BMA], "1 ahead"]
    naive = honest.loc[NO_CHANGE, "1 ahead"]
    return (
        Claim(
            "DMS with bees has the lowest error at both horizons.",
            bool((whole.idxmin() == best).all()),
            f"The lowest MAFE: {whole[1].idxmin()} one year ahead, {whole[4].idxmin()} at four.",
        ),
        Claim(
            "Its MSFE one year ahead is about 0.82 of BMA's.",
            bool(abs(to_bma - 0.82) <= 0.05),
            f"Ours is {to_bma:.2f} of it.",
        ),
        Claim(
            "Forgetting improves on BMA's fixed weights and coefficients.",
            bool((settled.loc[f"DMA {BEES}"] < settled.loc[BMA]).all()),
            f"After the burn-in, DMA with bees has a MAFE of {settled.loc[f'DMA {BEES}', 1]:.4f} "
            f"one year ahead, and BMA {settled.loc[BMA, 1]:.4f}.",
        ),
        Claim(
            "Of the predictors, vehicle registrations are the least likely to be included.",
            bool(inclusion.idxmin() == "vehicles"),
            f"From 1980 the least likely is {inclusion.idxmin()}, at {inclusion.min():.2f}.",
        ),
        Claim(
            "Not tested in the study: without look-ahead, one of its methods beats no change.",
            bool(in_levels.min() < naive),
            f"One year ahead the best MAFE is {in_levels.min():.4f}, against {naive:.4f}.",
        ),
    )
