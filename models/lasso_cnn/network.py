"""The networks: encode each series apart, fuse the codes, read off a linear output.

Every array's first axis counts networks and its last counts examples, the fastest layout on a CPU.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fuelcast.models.tensors import Ops, Tensor, Weights, stacked

# Below any code, so that an empty slot never wins the pooling.
NEVER_LARGEST = -1e9


class Encoder(StrEnum):
    CNN = "cnn"
    GRU = "gru"


class Fusion(StrEnum):
    MAX = "max"
    CONCATENATE = "concatenate"


@dataclass(frozen=True)
class Architecture:
    encoder: Encoder
    fusion: Fusion
    window: int
    filters: int


def predict(
    ops: Ops, architecture: Architecture, weights: Weights, windows: Tensor, present: Tensor
) -> Tensor:
    """The networks' outputs: networks by outputs by examples.

    `windows` is networks by series by periods by examples. Networks differ in how many series
    they read, so `present` (networks by series) is 1 for a slot in use and 0 for padding.
    """
    encode = convolve if architecture.encoder is Encoder.CNN else _recur
    codes = encode(ops, weights, windows)
    in_use = present[:, :, None, None, None]
    if architecture.fusion is Fusion.MAX:
        fused = ops.max(codes + (1 - in_use) * NEVER_LARGEST, 1)
    else:
        fused = codes * in_use
    networks, outputs = weights["output_bias"].shape
    features = ops.reshape(fused, (networks, -1, windows.shape[-1]))
    output = ops.reshape(weights["output"], (networks, -1, outputs))
    return ops.einsum("nko,nkb->nob", output, features) + weights["output_bias"][..., None]


def convolve(ops: Ops, weights: Weights, windows: Tensor) -> Tensor:
    """A convolution of width one, then ReLU: filters are inserted before the examples."""
    kernel, bias = (weights[name][:, :, None, :, None] for name in ("kernel", "bias"))
    return ops.relu(windows[:, :, :, None, :] * kernel + bias)


def _recur(ops: Ops, weights: Weights, windows: Tensor) -> Tensor:
    """The last state of a GRU as Keras defines it, with the reset gate after the product."""
    units = weights["recurrent"].shape[2]
    gates = [slice(gate * units, (gate + 1) * units) for gate in range(3)]
    state = None
    for period in range(windows.shape[2]):
        reading = windows[:, :, period, None, :]
        new = [
            reading * weights["kernel"][:, :, gate, None] + weights["bias"][:, :, gate, None]
            for gate in gates
        ]
        old = [weights["recurrent_bias"][:, :, gate, None] for gate in gates]
        if state is not None:
            old = [
                bias + ops.einsum("nsug,nsub->nsgb", weights["recurrent"][..., gate], state)
                for bias, gate in zip(old, gates, strict=True)
            ]
        update, reset = ops.sigmoid(new[0] + old[0]), ops.sigmoid(new[1] + old[1])
        candidate = (1 - update) * ops.tanh(new[2] + reset * old[2])
        state = candidate if state is None else candidate + update * state
    assert state is not None
    return state[:, :, None]


def initial_weights(
    architecture: Architecture, series: int, outputs: int, random: np.random.Generator
) -> Weights:
    """One network, drawn as Keras would: Glorot kernels, orthogonal recurrence, zero biases."""
    filters = architecture.filters
    convolves = architecture.encoder is Encoder.CNN
    width = filters if convolves else 3 * filters
    codes = (
        series if architecture.fusion is Fusion.CONCATENATE else 1,
        architecture.window if convolves else 1,
        filters,
    )
    weights = {
        "kernel": _glorot(random, (series, width), fans=1 + width),
        "bias": np.zeros((series, width)),
        "output": _glorot(random, (*codes, outputs), fans=int(np.prod(codes)) + outputs),
        "output_bias": np.zeros(outputs),
    }
    if not convolves:
        basis = np.linalg.qr(random.normal(size=(series, width, filters))).Q
        weights |= {"recurrent": basis.mT, "recurrent_bias": np.zeros((series, width))}
    return weights


def _glorot(random: np.random.Generator, shape: tuple[int, ...], fans: int) -> np.ndarray:
    return random.uniform(-1, 1, shape) * np.sqrt(6 / fans)


def side_by_side(
    architecture: Architecture, networks: Sequence[Weights], count: int, slots: int
) -> tuple[Weights, np.ndarray]:
    """The weights and `present` of `count` networks of `slots` series each, padded with zeros."""
    unpadded = {"output_bias"} | ({"output"} if architecture.fusion is Fusion.MAX else set())
    weights = {
        name: stacked(
            [network[name] for network in networks],
            *((count,) if name in unpadded else (count, slots)),
        )
        for name in networks[0]
    }
    present = stacked([np.ones(len(network["kernel"])) for network in networks], count, slots)
    return weights, present
