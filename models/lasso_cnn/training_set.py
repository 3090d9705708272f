"""One location's training examples, normalised by figures taken from those examples alone."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

# Normalised values are cut here, lest a shock swamp the fit or the forecast.
LIMIT = 6.0
# In units of volatility a period. A first move after years at rest would otherwise set the scale.
LARGEST_CHANGE = 10.0


class Scale(NamedTuple):
    """A centre and a spread for each signal, or for each horizon."""

    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, in_changes: bool) -> Self:
        """Standard scores along axis 1, except that changes stay centred on zero."""
        rows = np.ma.masked_invalid(np.moveaxis(values, 1, 0).reshape(values.shape[1], -1))
        centre = np.zeros(len(rows)) if in_changes else rows.mean(axis=1).filled(0)
        spread = np.sqrt(((rows - centre[:, None]) ** 2).mean(axis=1).filled(0))
        return cls(centre, np.where(spread > 0, spread, 1))

    def normalised(self, values: np.ndarray) -> np.ndarray:
        """An unknown value counts as the centre."""
        scores = (values - self.centre) / np.where(self.spread > 0, self.spread, 1)
        return np.clip(np.where(np.isnan(scores), 0, scores), -LIMIT, LIMIT).astype(np.float32)

    def restored(self, scores: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * scores


@dataclass(frozen=True)
class TrainingWindows:
    windows: np.ndarray  # examples by signals by periods, normalised
    targets: np.ndarray  # examples by horizons, normalised
    outcomes: np.ndarray  # the targets before normalising
    input_scale: Scale
    output_scale: Scale

    @classmethod
    def of(cls, windows: np.ndarray, outcomes: np.ndarray, in_changes: bool) -> Self:
        if in_changes:
            reach = LARGEST_CHANGE * np.arange(1, outcomes.shape[1] + 1)
            outcomes = outcomes.clip(-reach, reach)
        inputs, outputs = Scale.of(windows, in_changes), Scale.of(outcomes, in_changes)
        normalised = np.ascontiguousarray(inputs.normalised(windows.mT).mT)
        return cls(normalised, outputs.normalised(outcomes), outcomes, inputs, outputs)
