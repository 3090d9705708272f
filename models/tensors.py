"""TensorFlow for training and NumPy for forecasting, so that a network is written only once."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

# A NumPy array or a TensorFlow tensor.
Tensor = Any
Weights = dict[str, Tensor]


class Ops(NamedTuple):
    """The operations that the two libraries spell differently."""

    relu: Callable[..., Tensor]
    sigmoid: Callable[..., Tensor]
    tanh: Callable[..., Tensor]
    sqrt: Callable[..., Tensor]
    max: Callable[..., Tensor]
    einsum: Callable[..., Tensor]
    reshape: Callable[..., Tensor]


NUMPY = Ops(
    relu=lambda x: np.maximum(x, 0),
    sigmoid=lambda x: (1 + np.tanh(x / 2)) / 2,  # this form cannot overflow
    tanh=np.tanh,
    sqrt=np.sqrt,
    max=np.max,
    einsum=np.einsum,
    reshape=np.reshape,
)


@cache
def tensorflow() -> Any:
    """The library, quiet and on one thread, where sums add up in the same order every time."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
    import tensorflow as tf

    tf.get_logger().setLevel(logging.ERROR)
    # A host program that has already started TensorFlow keeps its own settings.
    with suppress(RuntimeError):
        tf.config.threading.set_intra_op_parallelism_threads(1)
        tf.config.threading.set_inter_op_parallelism_threads(1)
        tf.config.set_visible_devices([], "GPU")
    return tf


def graph_ops() -> Ops:
    tf = tensorflow()
    return Ops(tf.nn.relu, tf.sigmoid, tf.tanh, tf.sqrt, tf.reduce_max, tf.einsum, tf.reshape)


def compiled(function: Callable[..., Any]) -> Any:
    """One XLA program for each shape of the arguments, so callers keep their shapes fixed."""
    return tensorflow().function(function, jit_compile=True, autograph=False)


def stacked(arrays: Sequence[np.ndarray], *leading: int) -> np.ndarray:
    """Stack in single precision, with zeros up to the largest shape or the given leading sizes."""
    shape = [len(arrays), *np.max([array.shape for array in arrays], axis=0)]
    shape[: len(leading)] = leading
    stack = np.zeros(shape, np.float32)
    for row, array in enumerate(arrays):
        stack[row][tuple(map(slice, array.shape))] = array
    return stack
