"""One network built from stock Keras layers, as in the study: the yardstick for the fast path."""

from typing import Any

import numpy as np

from fuelcast.models.lasso_cnn.network import Architecture, Encoder, Fusion
from fuelcast.models.lasso_cnn.training import AdamSettings
from fuelcast.models.tensors import Weights, tensorflow


def keras_network(architecture: Architecture, optimiser: AdamSettings, weights: Weights) -> Any:
    """A compiled model with these weights. It takes examples by series by periods."""
    keras = tensorflow().keras
    series, outputs = len(weights["kernel"]), len(weights["output_bias"])
    windows = keras.Input((series, architecture.window))
    codes = [
        _encoded(architecture, weights, slot, windows[:, slot, :, None]) for slot in range(series)
    ]
    fuse = keras.layers.Maximum if architecture.fusion is Fusion.MAX else keras.layers.Concatenate
    output = keras.layers.Dense(outputs)
    model = keras.Model(windows, output(fuse()(codes) if series > 1 else codes[0]))
    output.set_weights([weights["output"].reshape(-1, outputs), weights["output_bias"]])
    model.compile(keras.optimizers.Adam(optimiser.learning_rate), "mse")
    return model


def _encoded(architecture: Architecture, weights: Weights, slot: int, window: Any) -> Any:
    layers = tensorflow().keras.layers
    kernel, bias = weights["kernel"][slot], weights["bias"][slot]
    if architecture.encoder is Encoder.CNN:
        layer = layers.Conv1D(architecture.filters, 1, activation="relu")
        values = [kernel[None, None], bias]
    else:
        layer = layers.GRU(architecture.filters, unroll=True)
        biases = np.stack([bias, weights["recurrent_bias"][slot]])
        values = [kernel[None], weights["recurrent"][slot], biases]
    code = layers.Flatten()(layer(window))
    layer.set_weights(values)
    return code
