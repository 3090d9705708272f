"""Backpropagation with momentum over all examples, keeping the best validation weights.

Networks train side by side in one compiled graph. Examples are padded to a fixed number, so one
compilation serves any length of history.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import Any

import numpy as np

from fuelcast.models.cross_entropy_ann.network import activations
from fuelcast.models.tensors import Tensor, Weights, compiled, graph_ops, stacked, tensorflow

NETWORKS_PER_GRAPH = 5


class Loss(StrEnum):
    CROSS_ENTROPY = "cross_entropy"
    MSE = "mse"


@dataclass(frozen=True)
class BackpropSettings:
    """The settings of backpropagation with momentum."""

    loss: Loss
    epochs: int
    learning_rate: float
    momentum: float
    slope: float
    # Times half the sum of squared weights, added to the loss.
    ridge: float = 0.0


@dataclass(frozen=True)
class AnnLearner:
    """One network's initial weights, and its examples."""

    weights: Weights
    wires: np.ndarray
    inputs: np.ndarray  # inputs by examples
    targets: np.ndarray  # outputs by examples, from 0 to 1
    # Which examples it learns from, and which choose the epoch whose weights are kept.
    trains: np.ndarray
    validates: np.ndarray


@dataclass(frozen=True)
class Trained:
    weights: Weights
    # Networks by epochs: mean squared errors, before that epoch's update.
    training_errors: np.ndarray
    validation_errors: np.ndarray


def train(optimiser: BackpropSettings, learners: Sequence[AnnLearner], capacity: int) -> Trained:
    """Train the networks side by side, each on at most `capacity` examples."""
    results = [
        descent(optimiser)(*_arrays(learners[start : start + NETWORKS_PER_GRAPH], capacity))
        for start in range(0, len(learners), NETWORKS_PER_GRAPH)
    ]
    weights = {
        name: np.concatenate([best[name] for best, _ in results])[: len(learners)]
        for name in learners[0].weights
    }
    curves = np.concatenate([errors for _, errors in results], axis=-1)[..., : len(learners)]
    return Trained(weights, curves[:, 0].T, curves[:, 1].T)


def _arrays(learners: Sequence[AnnLearner], capacity: int) -> tuple[Any, ...]:
    def padded(arrays: list[np.ndarray]) -> np.ndarray:
        return stacked(arrays, NETWORKS_PER_GRAPH, len(arrays[0]), capacity)

    weights = {
        name: stacked([learner.weights[name] for learner in learners], NETWORKS_PER_GRAPH)
        for name in learners[0].weights
    }
    return (
        weights,
        stacked([learner.wires for learner in learners], NETWORKS_PER_GRAPH),
        padded([learner.inputs for learner in learners]),
        padded([learner.targets for learner in learners]),
        padded([np.array([x / x.sum() for x in (t.trains, t.validates)]) for t in learners]),
    )


def output_errors(loss: Loss, logits: Tensor, targets: Tensor) -> Tensor:
    """The loss's gradient at the output: (y - t) for cross-entropy, (y - t) y (1 - y) for MSE."""
    tf = tensorflow()
    if loss is Loss.CROSS_ENTROPY:
        # -[t ln y + (1 - t) ln(1 - y)] where y is the sigmoid of the logit.
        return tf.nn.softplus(logits) - targets * logits
    return tf.square(tf.sigmoid(logits) - targets) / 2


@cache
def descent(optimiser: BackpropSettings) -> Any:
    """The compiled training run: the best weights, and errors by epoch, sample and network."""
    tf, ops = tensorflow(), graph_ops()

    def run(
        start: Weights, wires: Tensor, inputs: Tensor, targets: Tensor, shares: Tensor
    ) -> tuple[Weights, Tensor]:
        def advance(
            epoch: Tensor, weights: Weights, moves: Weights, best: Weights, least: Tensor, log: Any
        ) -> tuple[Any, ...]:
            with tf.GradientTape() as tape:
                tape.watch(weights)
                logits = activations(ops, weights, inputs, optimiser.slope)
                loss = tf.reduce_sum(shares[:, :1] * output_errors(optimiser.loss, logits, targets))
            squares = tf.reduce_mean(tf.square(tf.sigmoid(logits) - targets), axis=1)
            training, validation = tf.unstack(tf.einsum("nb,nsb->sn", squares, shares))
            best = _where(validation < least, weights, best)
            moves = _moves(optimiser, weights, tape.gradient(loss, weights), wires, moves)
            weights = {name: weights[name] + moves[name] for name in weights}
            log = log.write(epoch, tf.stack([training, validation]))
            return epoch + 1, weights, moves, best, tf.minimum(least, validation), log

        still = {name: tf.zeros_like(tensor) for name, tensor in start.items()}
        least = tf.fill([NETWORKS_PER_GRAPH], np.float32(np.inf))
        log = tf.TensorArray(tf.float32, optimiser.epochs, element_shape=(2, NETWORKS_PER_GRAPH))
        *_, best, _, log = tf.while_loop(
            lambda epoch, *_: epoch < optimiser.epochs,
            advance,
            (0, start, still, start, least, log),
        )
        return best, log.stack()

    return compiled(run)


def _moves(
    optimiser: BackpropSettings, weights: Weights, gradients: Weights, wires: Tensor, last: Weights
) -> Weights:
    gradients["hidden"] = (gradients["hidden"] + optimiser.ridge * weights["hidden"]) * wires
    gradients["output"] += optimiser.ridge * weights["output"]
    return {
        name: optimiser.momentum * last[name] - optimiser.learning_rate * gradient
        for name, gradient in gradients.items()
    }


def _where(improved: Tensor, new: Weights, old: Weights) -> Weights:
    tf = tensorflow()
    return {
        name: tf.where(tf.reshape(improved, [-1] + [1] * (len(kept.shape) - 1)), new[name], kept)
        for name, kept in old.items()
    }
