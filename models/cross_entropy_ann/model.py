"""A sigmoid network trained on cross-entropy (Nasr, Badr and Joun): their models I and II."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuelcast.common.periods import Frequency
from fuelcast.models.contract import (
    QUANTILES,
    Description,
    Fitted,
    Forecast,
    Model,
    Parameters,
    Refusal,
    Selection,
)
from fuelcast.models.cross_entropy_ann.examples import (
    DEMAND_LAGS,
    DRIVER_BLOCKS,
    DRIVER_LAGS,
    MOST_LEAD,
    Examples,
    adjusted_examples,
    period_means,
    plain_examples,
)
from fuelcast.models.cross_entropy_ann.network import initial_weights, predict, wiring
from fuelcast.models.cross_entropy_ann.scaling import Range, centred
from fuelcast.models.cross_entropy_ann.training import (
    AnnLearner,
    BackpropSettings,
    Loss,
    Trained,
    train,
)
from fuelcast.models.cross_entropy_ann.training_set import (
    TrainingSet,
    robust_training_set,
    study_training_set,
)
from fuelcast.models.distributions import from_log_quantiles
from fuelcast.models.history import History, Kind, Role
from fuelcast.models.tensors import NUMPY, Weights

FEWEST_EXAMPLES = 12
# Each series costs a fit of its own, so a larger panel gets this family only when asked.
MOST_SERIES_UNASKED = 3
# Intervals come from the errors on this many of the newest examples.
ERROR_EXAMPLES = 120


@dataclass(frozen=True)
class CrossEntropyAnn(Model):
    id = "cross_entropy_ann"
    description = Description("A sigmoid network trained on cross-entropy", takes_logs=True)

    # Model II, where each series feeds hidden units of its own; otherwise model I.
    uses_drivers: bool = True
    units_per_block: int = 2
    # Take out season and level, scale robustly and validate by folds, unlike the study.
    adjusts: bool = True
    loss: Loss = Loss.CROSS_ENTROPY
    epochs: int = 400
    learning_rate: float = 0.5
    momentum: float = 0.9
    slope: float = 1.0
    ridge: float = 0.001
    # The most examples to learn from, the newest kept.
    examples: int = 256
    # Networks averaged for each location.
    seeds: int = 10

    @property
    def optimiser(self) -> BackpropSettings:
        return BackpropSettings(
            self.loss, self.epochs, self.learning_rate, self.momentum, self.slope, self.ridge
        )

    def suits(self, history: History) -> bool:
        monthly_demand = history.frequency is Frequency.MONTHLY and history.kind is Kind.DEMAND
        return monthly_demand and len(history.values.columns) <= MOST_SERIES_UNASKED

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 1

    def min_history(self, frequency: Frequency) -> int:
        return max(30, min(5 * frequency.per_year, 3 * frequency.per_year + 24))

    def select(self, history: History) -> Selection:
        return {location: self._choose(history, location) for location in history.locations}

    def _choose(self, history: History, location: str) -> dict[str, Any]:
        """Give each block the driver in its role that covers most periods, or else another."""
        choice: dict[str, Any] = {"demand_lags": DEMAND_LAGS, "lead": 0}
        if not self.uses_drivers:
            return choice
        others = list(_covering(history, location, Role.OTHER))
        for block, role in DRIVER_BLOCKS.items():
            if names := list(_covering(history, location, role)) or others:
                choice |= {block: names.pop(0), "driver_lags": DRIVER_LAGS}
        readings = _covering(history, location, Role.EARLY_READING) if self.adjusts else {}
        origin = np.flatnonzero(np.isfinite(history.values[location]))[-1]
        for name, known in readings.items():
            lead = int(known[origin + 1 : origin + 1 + MOST_LEAD].cumprod().sum())
            if lead > choice["lead"]:
                choice |= {"early_reading": name, "lead": lead}
        return choice

    def fit(self, history: History, selection: Selection) -> Parameters:
        return self.parameters(*self.learn(history, selection))

    def parameters(self, training_sets: list[TrainingSet], trained: Trained) -> Parameters:
        weights = {
            name: array.reshape(len(training_sets), self.seeds, *array.shape[1:])
            for name, array in trained.weights.items()
        }
        errors = [
            self._error_quantiles(one, {name: array[row] for name, array in weights.items()})
            for row, one in enumerate(training_sets)
        ]
        return weights | {
            "input_range": np.array([one.input_range for one in training_sets]),
            "output_range": np.array([one.output_range for one in training_sets]),
            "error_quantiles": np.array(errors),
        }

    def learn(self, history: History, selection: Selection) -> tuple[list[TrainingSet], Trained]:
        """Each location's examples, and the networks by location and then by seed."""
        training_sets, learners = [], []
        for location in history.locations:
            origins = self._training_origins(history, location)
            examples = self._examples(history, location, selection[location], origins)
            season = history.frequency.per_year
            training_set = (
                robust_training_set(examples)
                if self.adjusts
                else study_training_set(examples, season)
            )
            wires = wiring([x.shape[1] for x in examples.blocks.values()], self.units_per_block)
            seed = self.seed(history, location)
            learners += [
                _learner(training_set, wires, seed, number) for number in range(self.seeds)
            ]
            training_sets.append(training_set)
        return training_sets, train(self.optimiser, learners, self.examples)

    def _training_origins(self, history: History, location: str) -> np.ndarray:
        known = np.flatnonzero(np.isfinite(history.values[location]))
        # Two whole years give the first seasonal profile.
        warm_up = max(2 * history.frequency.per_year if self.adjusts else 0, DEMAND_LAGS)
        origins = known[warm_up - 1 : max(len(known) - history.horizon, 0)]
        if len(origins) < FEWEST_EXAMPLES:
            raise Refusal.of_horizon(history, location)
        return origins[-self.examples :]

    def _examples(
        self, history: History, location: str, choice: dict[str, Any], origins: np.ndarray
    ) -> Examples:
        build = adjusted_examples if self.adjusts else plain_examples
        examples = build(history, location, choice, origins)
        if self.uses_drivers:
            return examples
        return replace(examples, blocks={"demand": examples.blocks["demand"]})

    def _error_quantiles(self, training_set: TrainingSet, weights: Weights) -> np.ndarray:
        """Horizons by quantiles of each network's errors on the examples it did not learn from."""
        outputs = predict(NUMPY, weights, training_set.inputs.T[None], self.slope).mT
        errors = training_set.outcomes - training_set.output_range.restored(outputs)
        held_out = training_set.held_out[np.arange(self.seeds) % len(training_set.held_out)]
        unseen = errors[:, -ERROR_EXAMPLES:][held_out[:, -ERROR_EXAMPLES:]]
        return np.quantile(unseen, QUANTILES, axis=0, method="weibull").T

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        mean = self.member_forecasts(history, fitted).mean(axis=1)
        errors = fitted.parameters["error_quantiles"][fitted.rows(history)]
        if not self.adjusts:
            return Forecast(mean, mean[..., None] + errors)
        # The errors give the spread alone: their median is the drift of past years, and noisy.
        spread = errors - errors[..., [QUANTILES.index(0.5)]]
        return from_log_quantiles(mean[..., None] + spread)

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        choices = [fitted.selection[location] for location in history.locations]
        blocks = (*DRIVER_BLOCKS, "early_reading")
        return {choice[block] for choice in choices for block in blocks if block in choice}

    def member_forecasts(self, history: History, fitted: Fitted) -> np.ndarray:
        """Locations by seeds by horizons, in logs where the model adjusts."""
        origin = np.array([len(history.values) - 1])
        forecasts = []
        for location, row in zip(history.locations, fitted.rows(history), strict=True):
            own = {name: array[row] for name, array in fitted.parameters.items()}
            examples = self._examples(history, location, fitted.selection[location], origin)
            inputs = Range(*own["input_range"]).scaled(examples.inputs)
            inputs = centred(inputs) if self.adjusts else inputs
            outputs = predict(NUMPY, own, inputs.T[None], self.slope)[..., 0]
            forecasts.append(examples.baseline + Range(*own["output_range"]).restored(outputs))
        return np.array(forecasts)


def _covering(history: History, location: str, role: Role) -> dict[str, np.ndarray]:
    """The periods that each driver in the role covers, the fullest driver first."""
    known = {
        driver.name: np.isfinite(period_means(driver, history, MOST_LEAD))
        for driver in history.drivers_in(role, location=location)
        # A slower driver's past values were not known in the periods that they cover.
        if len(driver.values) and driver.frequency.per_year >= history.frequency.per_year
    }
    useful = [name for name in known if known[name].sum() >= FEWEST_EXAMPLES]
    return {name: known[name] for name in sorted(useful, key=lambda name: -known[name].sum())}


def _learner(training_set: TrainingSet, wires: np.ndarray, seed: int, number: int) -> AnnLearner:
    targets = training_set.output_range.scaled(training_set.outcomes).clip(0, 1).T
    weights = initial_weights(wires, len(targets), np.random.default_rng([seed, number]))
    held_out = training_set.held_out[number % len(training_set.held_out)]
    trains, validates = training_set.ordinary & ~held_out, training_set.ordinary & held_out
    return AnnLearner(weights, wires, training_set.inputs.T, targets, trains, validates)
