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
class Schedule:
    loss: Loss
    epochs: int
    learning_rate: float
    momentum: float
    slope: float
    # Times half the sum of squared weights, added to the loss.
    ridge: float = 0.0


@dataclass(frozen=True)
class Trainee:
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


def train(schedule: Schedule, trainees: Sequence[Trainee], capacity: int) -> Trained:
    """`capacity` is at least the most examples that any trainee has."""
    results = [
        descent(schedule)(*_arrays(trainees[start : start + NETWORKS_PER_GRAPH], capacity))
        for start in range(0, len(trainees), NETWORKS_PER_GRAPH)
    ]
    weights = {
        name: np.concatenate([best[name] for best, _ in results])[: len(trainees)]
        for name in trainees[0].weights
    }
    curves = np.concatenate([errors for _, errors in results], axis=-1)[..., : len(trainees)]
    return Trained(weights, curves[:, 0].T, curves[:, 1].T)


def _arrays(trainees: Sequence[Trainee], capacity: int) -> tuple[Any, ...]:
    def padded(arrays: list[np.ndarray]) -> np.ndarray:
        return stacked(arrays, NETWORKS_PER_GRAPH, len(arrays[0]), capacity)

    weights = {
        name: stacked([trainee.weights[name] for trainee in trainees], NETWORKS_PER_GRAPH)
        for name in trainees[0].weights
    }
    return (
        weights,
        stacked([trainee.wires for trainee in trainees], NETWORKS_PER_GRAPH),
        padded([trainee.inputs for trainee in trainees]),
        padded([trainee.targets for trainee in trainees]),
        padded([np.array([x / x.sum() for x in (t.trains, t.validates)]) for t in trainees]),
    )


def output_errors(loss: Loss, logits: Tensor, targets: Tensor) -> Tensor:
    """The gradients are the study's: (y - t) for cross-entropy, (y - t) y (1 - y) for MSE."""
    tf = tensorflow()
    if loss is Loss.CROSS_ENTROPY:
        # -[t ln y + (1 - t) ln(1 - y)] where y is the sigmoid of the logit.
        return tf.nn.softplus(logits) - targets * logits
    return tf.square(tf.sigmoid(logits) - targets) / 2


@cache
def descent(schedule: Schedule) -> Any:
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
                logits = activations(ops, weights, inputs, schedule.slope)
                loss = tf.reduce_sum(shares[:, :1] * output_errors(schedule.loss, logits, targets))
            squares = tf.reduce_mean(tf.square(tf.sigmoid(logits) - targets), axis=1)
            training, validation = tf.unstack(tf.einsum("nb,nsb->sn", squares, shares))
            best = _where(validation < least, weights, best)
            moves = _moves(schedule, weights, tape.gradient(loss, weights), wires, moves)
            weights = {name: weights[name] + moves[name] for name in weights}
            log = log.write(epoch, tf.stack([training, validation]))
            return epoch + 1, weights, moves, best, tf.minimum(least, validation), log

        still = {name: tf.zeros_like(tensor) for name, tensor in start.items()}
        least = tf.fill([NETWORKS_PER_GRAPH], np.float32(np.inf))
        log = tf.TensorArray(tf.float32, schedule.epochs, element_shape=(2, NETWORKS_PER_GRAPH))
        *_, best, _, log = tf.while_loop(
            lambda epoch, *_: epoch < schedule.epochs, advance, (0, start, still, start, least, log)
        )
        return best, log.stack()

    return compiled(run)


def _moves(
    schedule: Schedule, weights: Weights, gradients: Weights, wires: Tensor, last: Weights
) -> Weights:
    gradients["hidden"] = (gradients["hidden"] + schedule.ridge * weights["hidden"]) * wires
    gradients["output"] += schedule.ridge * weights["output"]
    return {
        name: schedule.momentum * last[name] - schedule.learning_rate * gradient
        for name, gradient in gradients.items()
    }


def _where(improved: Tensor, new: Weights, old: Weights) -> Weights:
    tf = tensorflow()
    return {
        name: tf.where(tf.reshape(improved, [-1] + [1] * (len(kept.shape) - 1)), new[name], kept)
        for name, kept in old.items()
    }
