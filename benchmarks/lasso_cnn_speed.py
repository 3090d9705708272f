"""Train Lasso-CNN for all 29 areas in one graph, and with one `keras.fit` for each.

Both start from the same weights and examples, with the study's settings, on one thread. The times
include building and compiling, and leave out the import of TensorFlow and Keras.
"""

import argparse
import os
import time
from pathlib import Path

import numpy as np

from benchmarks.keras_network import keras_network
from fuelcast.common.errors import FuelcastError
from fuelcast.common.progress import with_progress
from fuelcast.models.lasso_cnn.network import predict
from fuelcast.models.lasso_cnn.training import train
from fuelcast.models.lasso_cnn.training_set import TrainingWindows
from fuelcast.models.lasso_cnn.variants import STUDY
from fuelcast.models.tensors import NUMPY, stacked, tensorflow
from fuelcast.studies.data import EIA_AREAS
from fuelcast.studies.lasso_cnn import (
    TRAINING_WEEKS,
    related_areas,
    study_prices,
    training_history,
)

GOAL = 50
# The two shuffle differently, so their errors differ as those of two seeds do.
SAME_ERROR = 0.05


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def held_out_windows(prices: np.ndarray, training_set: TrainingWindows) -> np.ndarray:
    """The normalised windows before each test week, from weeks by the network's series."""
    recent = prices[TRAINING_WEEKS - STUDY.window : -1]
    scaled = training_set.input_scale.normalised(recent)
    return np.lib.stride_tricks.sliding_window_view(scaled, STUDY.window, axis=0)


def total_rmse(
    outputs: list[np.ndarray], training_sets: list[TrainingWindows], observed: np.ndarray
) -> float:
    forecasts = [
        x.output_scale.restored(y).ravel() for x, y in zip(training_sets, outputs, strict=True)
    ]
    return float(np.sqrt(np.mean((forecasts - observed.T) ** 2, axis=1)).sum())


def main(folder: Path) -> None:
    prices = study_prices(folder, list(EIA_AREAS))
    history = training_history(prices)
    selection = related_areas(STUDY, history)
    training_sets = STUDY.training_sets(history, selection)
    learners = STUDY.learners(history, training_sets)
    windows = [
        held_out_windows(prices[[area, *selection[area]["related_areas"]]].to_numpy(), training_set)
        for area, training_set in zip(prices, training_sets, strict=True)
    ]
    tensorflow().keras.utils.set_random_seed(0)

    start = clocks()
    slots = max(window.shape[1] for window in windows)
    weights, present = train(STUDY.architecture, STUDY.optimiser, learners, slots)
    fast = clocks() - start
    together = stacked([np.moveaxis(window, 0, -1) for window in windows])
    ours = list(predict(NUMPY, STUDY.architecture, weights, together, present))

    start, networks = clocks(), []
    for learner in with_progress(learners, "Fitting each area with Keras"):
        network = keras_network(STUDY.architecture, STUDY.optimiser, learner.weights)
        network.fit(learner.windows, learner.targets, STUDY.batch_size, STUDY.epochs, verbose=0)
        networks.append(network)
    plain = clocks() - start
    theirs = [network(window).numpy() for network, window in zip(networks, windows, strict=True)]

    observed = prices.to_numpy()[TRAINING_WEEKS:]
    errors = [total_rmse(outputs, training_sets, observed) for outputs in (theirs, ours)]
    print(f"{f'{len(learners)} networks':<22}{'seconds':>9}{'CPU seconds':>13}{'total RMSE':>12}")
    names = ("one keras.fit each", "one graph")
    for name, (wall, cpu), error in zip(names, (plain, fast), errors, strict=True):
        print(f"{name:<22}{wall:>9.2f}{cpu:>13.2f}{error:>12.3f}")
    (by_wall, by_cpu), excess = plain / fast, errors[1] / errors[0] - 1
    verdict = "met" if by_wall >= GOAL and excess <= SAME_ERROR else "missed"
    print(f"{by_wall:.0f}x faster ({by_cpu:.0f}x by CPU time), error {excess:+.1%}")
    print(f"Goal: {GOAL}x faster, error at most {SAME_ERROR:+.0%}: {verdict}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    folder = os.environ.get("REAL_DATA", "../shared/data")
    parser.add_argument("--from", dest="folder", type=Path, default=folder, help="agency files")
    try:
        main(parser.parse_args().folder)
    except FuelcastError as error:
        parser.error(str(error))
