"""One location's training examples: scaled, and split between learning and validation."""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.cross_entropy_ann.examples import Examples
from fuelcast.models.cross_entropy_ann.scaling import Range, centred

FOLDS = 5
# An example with a scaled value this far from the middle (six deviations) is a shock, which
# teaches nothing about ordinary times. At most this share of the examples is set aside as such.
SHOCK, MOST_SHOCKS = 0.6, 0.2


@dataclass(frozen=True)
class TrainingSet:
    inputs: np.ndarray  # examples by inputs, as the network takes them
    outcomes: np.ndarray  # examples by horizons, unscaled
    input_range: Range
    output_range: Range
    ordinary: np.ndarray
    # Splits by examples: those kept for validation. Networks take the splits in turn.
    held_out: np.ndarray


def study_training_set(examples: Examples, season: int) -> TrainingSet:
    """Scale each series from its least to its greatest value, and validate on the last year."""
    blocks = examples.blocks | {"demand": np.hstack([examples.blocks["demand"], examples.future])}
    ranges = [Range.spanning(blocks[name], x.shape[1]) for name, x in examples.blocks.items()]
    inputs = Range(*np.hstack(ranges))
    outputs = Range.spanning(blocks["demand"], examples.future.shape[1])
    rows = np.arange(len(examples.future))
    last_year = rows >= len(rows) - min(season, len(rows) // 2)
    scaled = inputs.scaled(examples.inputs)
    return TrainingSet(scaled, examples.future, inputs, outputs, rows >= 0, last_year[None])


def robust_training_set(examples: Examples) -> TrainingSet:
    """Scale robustly, set shocks aside, and let each stretch of years validate in turn."""
    outcomes = examples.future - examples.baseline
    inputs, outputs = Range.robust(examples.inputs), Range.robust(outcomes)
    demand = examples.blocks["demand"]
    watched = np.hstack([Range.robust(demand).scaled(demand), outputs.scaled(outcomes)])
    distance = np.abs(watched - 0.5).max(axis=1)
    ordinary = distance <= max(SHOCK, np.quantile(distance, 1 - MOST_SHOCKS))
    fold = (ordinary.cumsum() - 1).clip(0) * FOLDS // ordinary.sum()
    scaled = centred(inputs.scaled(examples.inputs))
    newest_first = fold == np.arange(FOLDS)[::-1, None]
    return TrainingSet(scaled, outcomes, inputs, outputs, ordinary, newest_first)
