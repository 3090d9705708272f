"""Adam on mean squared error, for many networks at once in one compiled graph.

The graph takes a fixed number of ready-made batches, so one compilation serves any length of
history. Networks share nothing but the arithmetic: each has its own batches and step sizes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from fuelcast.models.lasso_cnn.network import (
    Architecture,
    Encoder,
    Fusion,
    convolve,
    predict,
    side_by_side,
)
from fuelcast.models.tensors import (
    NUMPY,
    Ops,
    Tensor,
    Weights,
    compiled,
    graph_ops,
    stacked,
    tensorflow,
)

BETA_1, BETA_2, EPSILON = 0.9, 0.999, 1e-7  # Keras's defaults
STEPS_PER_CALL = 50
# Networks in a graph. The narrow one spares a single series the cost of a panel.
NARROW, WIDE = 4, 30
# Up to so many networks skip TensorFlow: see `_descent_in_numpy`.
MOST_IN_NUMPY = 36
# The weights, and Adam's momenta and velocities.
State = tuple[Weights, ...]


@dataclass(frozen=True)
class AdamSettings:
    """The settings of training by Adam."""

    epochs: int
    batch_size: int
    learning_rate: float
    # Whether the learning rate falls to zero in a straight line.
    anneals: bool = False
    # Times the sum of squared weights, added to the loss. Output weights count once for each
    # period ahead, because far outcomes overlap and so hold less evidence.
    ridge: float = 0.0


@dataclass(frozen=True)
class CnnLearner:
    """One network and its examples. `seed` shuffles them."""

    weights: Weights
    windows: np.ndarray  # examples by series by periods
    targets: np.ndarray  # examples by outputs
    seed: int


def train(
    architecture: Architecture, optimiser: AdamSettings, learners: Sequence[CnnLearner], slots: int
) -> tuple[Weights, np.ndarray]:
    """The trained networks side by side, and which of their `slots` series are present."""
    is_plain = (architecture.encoder, architecture.fusion) == (Encoder.CNN, Fusion.CONCATENATE)
    if is_plain and len(learners) <= MOST_IN_NUMPY:
        width, descend = len(learners), _descent_in_numpy
    else:
        width, descend = NARROW if len(learners) <= 2 * NARROW else WIDE, descent(architecture)
    train_group = partial(_train_group, descend, architecture, optimiser)
    groups = [
        train_group(learners[start : start + width], width, slots)
        for start in range(0, len(learners), width)
    ]
    joined = {
        name: np.concatenate([group[name] for group in groups])[: len(learners)]
        for name in groups[0]
    }
    present = joined.pop("present")
    return joined, present


def batches(examples: int, optimiser: AdamSettings, seed: int) -> np.ndarray:
    """Steps by batch size: the example in each place, or -1 where an epoch's last batch ends."""
    places = -(-examples // optimiser.batch_size) * optimiser.batch_size
    order = np.full((optimiser.epochs, places), -1)
    in_sequence = np.tile(np.arange(examples), (optimiser.epochs, 1))
    order[:, :examples] = np.random.default_rng(seed).permuted(in_sequence, axis=1)
    return order.reshape(-1, optimiser.batch_size)


def _step_sizes(steps: int, optimiser: AdamSettings) -> np.ndarray:
    """The learning rate with Adam's correction for its cold start."""
    step = np.arange(1, steps + 1)
    rate = optimiser.learning_rate * (1 - (step - 1) / steps if optimiser.anneals else 1)
    return rate * np.sqrt(1 - BETA_2**step) / (1 - BETA_1**step)


def _train_group(
    descend: Callable[..., State],
    architecture: Architecture,
    optimiser: AdamSettings,
    learners: Sequence[CnnLearner],
    width: int,
    slots: int,
) -> Weights:
    weights, present = side_by_side(architecture, [t.weights for t in learners], width, slots)
    orders = [batches(len(t.targets), optimiser, t.seed) for t in learners]
    steps = -(-max(map(len, orders)) // STEPS_PER_CALL) * STEPS_PER_CALL
    # A network that has had its epochs waits for the others, with steps of size zero.
    sizes = stacked([_step_sizes(len(order), optimiser) for order in orders], width, steps)
    zeros = {name: np.zeros_like(array) for name, array in weights.items()}
    state: State = (weights, zeros, zeros)
    for start in range(0, steps, STEPS_PER_CALL):
        now = slice(start, start + STEPS_PER_CALL)
        data = _gather(learners, [order[now] for order in orders], width, slots)
        state = descend(state, present, np.float32(optimiser.ridge), sizes[:, now].T, *data)
    return {name: np.asarray(tensor) for name, tensor in state[0].items()} | {"present": present}


def _gather(
    learners: Sequence[CnnLearner], orders: Sequence[np.ndarray], width: int, slots: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Windows, targets and each example's share of its batch, by step and then by network."""
    batch = orders[0].shape[1]
    periods, outputs = learners[0].windows.shape[2], learners[0].targets.shape[1]
    windows = np.zeros((STEPS_PER_CALL, width, slots, periods, batch), np.float32)
    targets = np.zeros((STEPS_PER_CALL, width, outputs, batch), np.float32)
    shares = np.zeros((STEPS_PER_CALL, width, 1, batch), np.float32)
    for network, (learner, order) in enumerate(zip(learners, orders, strict=True)):
        steps, series, filled = len(order), learner.windows.shape[1], order >= 0
        windows[:steps, network, :series] = learner.windows.take(order, 0).transpose(0, 2, 3, 1)
        targets[:steps, network] = learner.targets.take(order, 0).mT
        shares[:steps, network, 0] = filled / (outputs * filled.sum(axis=1, keepdims=True))
    return windows, targets, shares


@cache
def descent(architecture: Architecture) -> Any:
    """The compiled function that takes (weights, momenta, velocities) through its batches."""
    tf, ops = tensorflow(), graph_ops()

    def run(
        state: State,
        present: Tensor,
        ridge: Tensor,
        sizes: Tensor,
        windows: Tensor,
        targets: Tensor,
        shares: Tensor,
    ) -> State:
        def advance(step: Tensor, state: State) -> tuple[Tensor, State]:
            weights = state[0]
            with tf.GradientTape() as tape:
                tape.watch(weights)
                errors = predict(ops, architecture, weights, windows[step], present) - targets[step]
                loss = tf.reduce_sum(shares[step] * tf.square(errors))
            gradients = tape.gradient(loss, weights, unconnected_gradients="zero")
            return step + 1, _adam(ops, state, gradients, ridge, sizes[step])

        return tf.while_loop(lambda step, _: step < STEPS_PER_CALL, advance, (0, state))[1]

    return compiled(run)


def _descent_in_numpy(state: State, present: Tensor, ridge: Tensor, *steps: Tensor) -> State:
    """`descent` with the gradients written out, for a convolution whose codes are concatenated.

    A few networks are trained in less time than TensorFlow takes to load and compile. Without
    this, `fuelcast forecast` of one weekly price takes 50% more processor time and 0.6 GB more.
    """
    for sizes, windows, targets, shares in zip(*steps, strict=True):
        weights, (networks, outputs, examples) = state[0], targets.shape
        codes = convolve(NUMPY, weights, windows) * present[:, :, None, None, None]
        features = codes.reshape(networks, -1, examples)
        output = weights["output"].reshape(networks, -1, outputs)
        errors = output.mT @ features + weights["output_bias"][..., None] - targets
        by_output = 2 * shares * errors
        by_sum = (output @ by_output).reshape(codes.shape) * (codes > 0)
        gradients = {
            "kernel": (by_sum @ windows[..., None]).sum(axis=(2, 4)),
            "bias": np.einsum("nspfb->nsf", by_sum),
            "output": (features @ by_output.mT).reshape(weights["output"].shape),
            "output_bias": by_output.sum(axis=-1),
        }
        state = _adam(NUMPY, state, gradients, ridge, sizes)
    return state


def _adam(ops: Ops, state: State, gradients: Weights, ridge: Tensor, sizes: Tensor) -> State:
    """One step on the gradients of the squared errors, and of the ridge."""
    weights, momenta, velocities = (dict(part) for part in state)
    horizons = np.arange(1, weights["output"].shape[-1] + 1, dtype=np.float32)
    gradients["output"] += 2 * ridge * horizons * weights["output"]
    gradients["kernel"] += 2 * ridge * weights["kernel"]
    for name, gradient in gradients.items():
        momenta[name] = momenta[name] + (gradient - momenta[name]) * (1 - BETA_1)
        velocities[name] = velocities[name] + (gradient * gradient - velocities[name]) * (
            1 - BETA_2
        )
        size = ops.reshape(sizes, [-1] + [1] * (len(gradient.shape) - 1))
        move = size * momenta[name] / (ops.sqrt(velocities[name]) + EPSILON)
        weights[name] = weights[name] - move
    return weights, momenta, velocities
