"""Lasso-CNN (Yang, Tian, Jin and Wang, 2022): a small network over the series a Lasso picks."""

from dataclasses import dataclass
from enum import StrEnum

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
from fuelcast.models.history import History, Kind
from fuelcast.models.lasso_cnn import signals
from fuelcast.models.lasso_cnn.network import (
    Architecture,
    Encoder,
    Fusion,
    initial_weights,
    predict,
)
from fuelcast.models.lasso_cnn.selection import (
    Grouping,
    explaining_levels,
    leading_changes,
    neighbours,
    standardised,
)
from fuelcast.models.lasso_cnn.signals import SignalTable, Sources
from fuelcast.models.lasso_cnn.training import AdamSettings, CnnLearner, train
from fuelcast.models.lasso_cnn.training_set import Scale, TrainingWindows
from fuelcast.models.prices.later_days import LaterDays
from fuelcast.models.prices.markets import choose_markets, recent_days
from fuelcast.models.prices.panel import mixes_of
from fuelcast.models.tensors import NUMPY, stacked

FEWEST_EXAMPLES = 10
# Marks the networks' arrays among the parameters.
WEIGHT = "weight_"


class Inputs(StrEnum):
    """What a network reads beside the target's own past."""

    LASSO = "lasso"
    ALL = "all"
    NONE = "none"


@dataclass(frozen=True)
class LassoCnn(Model):
    id = "lasso_cnn"
    description = Description("A convolutional network over the linked areas that a Lasso picks")

    inputs: Inputs = Inputs.LASSO
    encoder: Encoder = Encoder.CNN
    fusion: Fusion = Fusion.CONCATENATE
    grouping: Grouping = Grouping.CLUSTERS
    clusters: int = 3
    # Changes, drivers, gaps and the time of year, in place of the study's price levels.
    in_changes: bool = True
    # The Lasso chooses among the nearest so many of the group, and keeps at most `signals`.
    candidates: int = 10
    signals: int = 5
    window: int = 3
    filters: int = 4
    # The most periods to learn from, the newest kept.
    periods: int = 780
    epochs: int = 25
    batch_size: int = 32
    learning_rate: float = 0.01
    anneals: bool = True
    ridge: float = 0.01
    # Networks averaged for each location, and the number of the first one's seed.
    seeds: int = 3
    first_seed: int = 0

    @property
    def architecture(self) -> Architecture:
        return Architecture(self.encoder, self.fusion, self.window, self.filters)

    @property
    def optimiser(self) -> AdamSettings:
        return AdamSettings(
            self.epochs, self.batch_size, self.learning_rate, self.anneals, self.ridge
        )

    def suits(self, history: History) -> bool:
        return history.frequency is Frequency.WEEKLY and history.kind is Kind.PRICE

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 3

    def min_history(self, frequency: Frequency) -> int:
        return max(30, min(4 * frequency.per_year, 104))

    def select(self, history: History) -> Selection:
        areas = list(history.values.columns)
        if self.inputs is not Inputs.LASSO:
            others = areas if self.inputs is Inputs.ALL else []
            return {x: {"related_areas": [y for y in others if y != x]} for x in history.locations}
        drivers = signals.usable_drivers(history, history.drivers) if self.in_changes else {}
        sources = Sources(areas, drivers)
        panel = self._training_panel(history, sources)
        compared = panel.table[:, signals.FIRST_SOURCE :][:, : len(areas)]
        if self.in_changes:
            compared = standardised(compared)
        groups = neighbours(history, compared, self.grouping, self.clusters)
        selection = {}
        for location, (group, members) in groups.items():
            near = members[: self.candidates]
            if self.in_changes:
                choice = leading_changes(history, panel, sources, location, near, self.signals)
                choice["time_of_year"] = history.frequency.per_year > 1
            else:
                choice = explaining_levels(panel, sources, location, near)
            selection[location] = {"group": group} | choice
        return selection

    def _training_panel(self, history: History, sources: Sources) -> SignalTable:
        """The last `periods`, counted from the end of the location that stops first."""
        idle = np.isfinite(history.matrix())[::-1].argmax(axis=0).max()
        return signals.panel(history, sources, self.periods + idle, self.in_changes)

    def fit(self, history: History, selection: Selection) -> Parameters:
        sources = sources_read(history, selection)
        pairs = [sources.pairs(location, selection[location]) for location in history.locations]
        training_sets = self.training_sets(history, selection)
        count, slots = len(training_sets), max(map(len, pairs))
        if self.in_changes and self.inputs is Inputs.LASSO:
            # Its own past, a full selection and the time of year: every refit runs one graph.
            slots = 1 + self.signals + 2
        learners = self.learners(history, training_sets)
        weights, present = train(self.architecture, self.optimiser, learners, slots)
        parameters = {
            WEIGHT + name: array.reshape(count, self.seeds, *array.shape[1:])
            for name, array in weights.items()
        } | {
            "areas": np.array(list(sources.areas), str),
            "drivers": np.array(list(sources.drivers), str),
            "pairs": stacked(pairs, count, slots).astype(int),
            "present": present[:: self.seeds],
            "input_scale": stacked(
                [np.array(x.input_scale) for x in training_sets], count, 2, slots
            ),
            "output_scale": np.array([training_set.output_scale for training_set in training_sets]),
        }
        errors = [self._errors(parameters, *each) for each in enumerate(training_sets)]
        # Errors on new data are larger than those on the data fitted, the more so when it is short.
        parameters["error_quantiles"] = np.array(
            [
                (1 + training_set.windows[0].size / len(own))
                * np.quantile(own, QUANTILES, axis=0).T
                for training_set, own in zip(training_sets, errors, strict=True)
            ]
        )
        return parameters | self._fit_later_days(history, sources, errors)

    def _fit_later_days(
        self, history: History, sources: Sources, errors: list[np.ndarray]
    ) -> Parameters:
        """Each area's wholesale markets, and what their days after an origin say of its errors."""
        if not (self.in_changes and history.kind is Kind.PRICE):
            return mixes_of([], "markets")
        links = mixes_of(list(choose_markets(history, self.periods).values()), "markets")
        if (later := LaterDays.of(history, links)) is None:
            return links
        panel = self._training_panel(history, sources)
        own = [sources.areas[location] for location in history.locations]
        table = np.full((len(panel.level), len(own), history.horizon), np.nan)
        for column, source in enumerate(own):
            table[panel.example_rows(source, self.window, history.horizon), column] = errors[column]
        days, weights = recent_days(history, len(table)), 1.0 * np.isfinite(table[..., 0])
        return links | later.fit(days, table, panel.unit[:, own], weights, history.frequency)

    def training_sets(self, history: History, selection: Selection) -> list[TrainingWindows]:
        """Each location's examples."""
        sources = sources_read(history, selection)
        panel = self._training_panel(history, sources)
        training_sets = []
        for location in history.locations:
            pairs = sources.pairs(location, selection[location])
            own = sources.areas[location]
            windows, outcomes = panel.examples(own, pairs, self.window, history.horizon)
            if len(outcomes) < FEWEST_EXAMPLES:
                raise Refusal.of_horizon(history, location)
            training_sets.append(TrainingWindows.of(windows, outcomes, self.in_changes))
        return training_sets

    def learners(self, history: History, training_sets: list[TrainingWindows]) -> list[CnnLearner]:
        """Untrained networks, by location and then by seed."""
        learners = []
        for location, training_set in zip(history.locations, training_sets, strict=True):
            for number in range(self.first_seed, self.first_seed + self.seeds):
                random = np.random.default_rng([self.seed(history, location), number])
                series = training_set.windows.shape[1]
                weights = initial_weights(self.architecture, series, history.horizon, random)
                shuffle = int(random.integers(2**31))
                learners.append(
                    CnnLearner(weights, training_set.windows, training_set.targets, shuffle)
                )
        return learners

    def _errors(
        self, parameters: Parameters, row: int, training_set: TrainingWindows
    ) -> np.ndarray:
        """The training errors, as examples by horizons, in the panel's unit."""
        windows = stacked(
            [np.moveaxis(training_set.windows, 0, -1)], 1, parameters["present"].shape[1]
        )
        scores = self._outputs(parameters, np.array([row]), windows).mean(axis=1)[0].T
        return training_set.outcomes - training_set.output_scale.restored(scores)

    def _outputs(self, parameters: Parameters, rows: np.ndarray, windows: np.ndarray) -> np.ndarray:
        """Locations by seeds by horizons by examples, normalised."""
        weights = {
            name.removeprefix(WEIGHT): array[rows].reshape(-1, *array.shape[2:])
            for name, array in parameters.items()
            if name.startswith(WEIGHT)
        }
        present = parameters["present"][rows].repeat(self.seeds, axis=0)
        outputs = predict(
            NUMPY, self.architecture, weights, windows.repeat(self.seeds, axis=0), present
        )
        return outputs.reshape(len(rows), self.seeds, *outputs.shape[1:])

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        rows, parameters = fitted.rows(history), fitted.parameters
        sources = Sources(parameters["areas"].tolist(), parameters["drivers"].tolist())
        panel = signals.panel(history, sources, signals.USUAL + self.window, self.in_changes)
        own = np.array([sources.areas[location] for location in history.locations])
        origin = np.full(len(own), len(panel.level) - 1)
        windows = panel.windows(origin, own, parameters["pairs"][rows], self.window)
        inputs = Scale(*parameters["input_scale"][rows].swapaxes(0, 1)[..., None])
        scores = self._outputs(parameters, rows, inputs.normalised(windows)[..., None])
        outputs = Scale(*parameters["output_scale"][rows].swapaxes(0, 1))
        unit = panel.unit[-1, own, None]
        mean = panel.anchor[-1, own, None] + unit * outputs.restored(scores[..., 0].mean(axis=1))
        errors = unit[..., None] * parameters["error_quantiles"][rows]
        if later := LaterDays.of(history, parameters):
            shift, left = later.correction(recent_days(history, 1)[0], rows, unit[:, 0], parameters)
            mean, errors = mean + unit * shift, errors * left[..., None]
        return Forecast(mean, mean[..., None] + errors)

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        chosen = sources_read(history, fitted.selection).drivers
        names = {driver.name for driver in history.drivers if signals.driver_key(driver) in chosen}
        if later := LaterDays.of(history, fitted.parameters):
            names |= later.names_read(recent_days(history, 1)[0])
        return names


def sources_read(history: History, selection: Selection) -> Sources:
    """Only the series that some location's selection names."""
    choices = [selection[location] for location in history.locations]

    def named(*kinds: str) -> set[str]:
        return {name for choice in choices for kind in kinds for name in choice.get(kind, ())}

    areas = {*history.locations} | named("related_areas", "gaps_to_areas")
    return Sources(sorted(areas), sorted(named("drivers", "margins_over")))
