"""One small network for all areas and horizons, on the signals that `pass_through` reads.

It finds what a regression cannot: thresholds, such as the jump that follows a squeezed margin, and
effects that depend on the season or on how an area has behaved lately. scikit-learn trains it;
a forecast is two matrix products.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.common.periods import Frequency
from fuelcast.models.contract import Description, Parameters
from fuelcast.models.history import History, Kind
from fuelcast.models.prices import signals
from fuelcast.models.prices.direct import DirectPriceModel, PanelExamples
from fuelcast.models.prices.panel import PricePanel
from fuelcast.models.prices.pass_through import PassThrough

BATCH, ROUNDS = 256, 12


@dataclass(frozen=True)
class PooledNetwork(DirectPriceModel):
    """A multilayer perceptron that all areas and horizons share.

    Training takes a fixed number of batches, so its cost does not grow with the panel.
    """

    id = "pooled_network"
    description = Description("One small network for all areas", takes_logs=True)

    networks: int = 4
    hidden_units: int = 32
    batches: int = 240
    learning_rate: float = 0.01
    weight_decay: float = 0.04
    # Further decay, divided by the number of rows, which holds back a network with little data.
    small_sample_decay: float = 20.0

    def suits(self, history: History) -> bool:
        return history.kind is Kind.PRICE and history.frequency is Frequency.WEEKLY

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 2

    def min_history(self, frequency: Frequency) -> int:
        return 104

    def context(self, panel: PricePanel) -> signals.Signals:
        return signals.season(panel) | signals.traits(panel)

    def learn(self, examples: PanelExamples, seed: int, is_fallback: bool) -> Parameters:
        usable = examples.weights > 0
        inputs = examples.inputs[usable]
        linear = PassThrough()
        outcomes = linear.winsorised(examples, linear.ridge(examples))[usable]
        centre, spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 1e-3)
        # Near horizons weigh more in the loss: they hold more signal and overlap less.
        emphasis = 1 / np.arange(1, outcomes.shape[1] + 1)
        unit = np.maximum(outcomes.std(axis=0), 1e-3) / np.sqrt(emphasis / emphasis.sum())
        scaled = ((inputs - centre) / spread).astype("float32"), (outcomes / unit).astype("float32")
        random = np.random.default_rng(seed)
        count = 1 if is_fallback else self.networks
        trained = [self._train(*scaled, examples.weights[usable], random) for _ in range(count)]
        hidden, output, hidden_bias, output_bias = zip(*trained, strict=True)
        # The mean of the networks is one wide network; the scaling folds into its weights.
        wide = np.hstack(hidden) / spread[:, None]
        return {
            "hidden": wide,
            "hidden_bias": np.concatenate(hidden_bias) - centre @ wide,
            "output": np.vstack(output) * unit / count,
            "output_bias": np.mean(output_bias, axis=0) * unit,
        }

    def predict(self, inputs: np.ndarray, learnt: Parameters) -> np.ndarray:
        return np.stack(
            [
                np.maximum(period @ learnt["hidden"] + learnt["hidden_bias"], 0) @ learnt["output"]
                + learnt["output_bias"]
                for period in inputs
            ]
        )

    def _train(
        self,
        inputs: np.ndarray,
        outcomes: np.ndarray,
        weights: np.ndarray,
        random: np.random.Generator,
    ) -> list[np.ndarray]:
        """Hidden and output weights, then their biases, averaged over the later rounds.

        Recent rows are drawn more often.
        """
        from sklearn import config_context
        from sklearn.neural_network import MLPRegressor

        network = MLPRegressor(
            hidden_layer_sizes=(self.hidden_units,),
            alpha=BATCH * (self.weight_decay + self.small_sample_decay / weights.sum()),
            batch_size=BATCH,
            learning_rate_init=self.learning_rate,
            shuffle=False,
            random_state=int(random.integers(2**31)),
        )
        rounds = []
        shape = (ROUNDS, self.batches // ROUNDS * BATCH)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            for rows in random.choice(len(inputs), shape, p=weights / weights.sum()):
                network.partial_fit(inputs[rows], outcomes[rows].squeeze())
                rounds.append([layer.copy() for layer in network.coefs_ + network.intercepts_])
        return [np.mean(layer, axis=0) for layer in zip(*rounds[ROUNDS // 3 :], strict=True)]
