"""A sigmoid network with one hidden layer, in which each block of inputs has units of its own.

Every array's first axis counts networks and its last counts examples.
"""

from collections.abc import Sequence

import numpy as np

from fuelcast.models.tensors import Ops, Tensor, Weights

# Starting weights lie within this of zero.
START = 0.5


def wiring(block_sizes: Sequence[int], units_per_block: int) -> np.ndarray:
    """Inputs by hidden units: 1 where they are connected. One block is fully connected."""
    blocks = np.arange(len(block_sizes))
    connected = blocks.repeat(block_sizes)[:, None] == blocks.repeat(units_per_block)
    return connected.astype(np.float32)


def initial_weights(wires: np.ndarray, outputs: int, random: np.random.Generator) -> Weights:
    """Draw one network's weights. One on a missing wire is zero, and training leaves it so."""
    units = wires.shape[1]
    return {
        "hidden": random.uniform(-START, START, wires.shape) * wires,
        "hidden_bias": random.uniform(-START, START, units),
        "output": random.uniform(-START, START, (units, outputs)),
        "output_bias": random.uniform(-START, START, outputs),
    }


def activations(ops: Ops, weights: Weights, inputs: Tensor, slope: float) -> Tensor:
    """The outputs before the last sigmoid: networks by outputs by examples."""
    sums = ops.einsum("niu,nib->nub", weights["hidden"], inputs) + weights["hidden_bias"][..., None]
    hidden = ops.sigmoid(slope * sums)
    sums = ops.einsum("nuo,nub->nob", weights["output"], hidden) + weights["output_bias"][..., None]
    return slope * sums


def predict(ops: Ops, weights: Weights, inputs: Tensor, slope: float) -> Tensor:
    return ops.sigmoid(activations(ops, weights, inputs, slope))
