from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.keras_network import keras_network
from fuelcast.models.lasso_cnn.network import (
    Architecture,
    Encoder,
    Fusion,
    initial_weights,
    predict,
)
from fuelcast.models.lasso_cnn.training import AdamSettings, CnnLearner, batches, train
from fuelcast.models.tensors import NUMPY, graph_ops, stacked
from support.histories import NEEDS_TENSORFLOW

pytestmark = NEEDS_TENSORFLOW

OPTIMISER = AdamSettings(epochs=18, batch_size=8, learning_rate=0.01)
SLOTS, OUTPUTS = 3, 2
CNN = Architecture(Encoder.CNN, Fusion.MAX, window=2, filters=3)


def learner(architecture, series, examples, seed):
    random = np.random.default_rng(seed)
    windows = random.normal(size=(examples, series, architecture.window)).astype("f4")
    targets = (windows[:, -1] + np.abs(windows[:, 0])).astype("f4")
    return CnnLearner(
        initial_weights(architecture, series, OUTPUTS, random), windows, targets, seed
    )


def outputs(architecture, trained, row, windows, ops=NUMPY):
    weights, present = trained
    padded = stacked([np.moveaxis(windows, 0, -1)] * len(present), len(present), SLOTS)
    return np.asarray(predict(ops, architecture, weights, padded, present))[row].T


@pytest.mark.parametrize(
    ("encoder", "fusion"),
    [(Encoder.CNN, Fusion.MAX), (Encoder.CNN, Fusion.CONCATENATE), (Encoder.GRU, Fusion.MAX)],
)
def test_a_network_trained_among_others_is_the_one_keras_trains_alone(encoder, fusion):
    """It has an empty slot, short last batches, two calls of the graph and a longer neighbour."""
    architecture = replace(CNN, encoder=encoder, fusion=fusion)
    ours = learner(architecture, series=2, examples=21, seed=1)
    trained = train(architecture, OPTIMISER, [learner(architecture, 3, 50, 2), ours], SLOTS)

    plain = keras_network(architecture, OPTIMISER, ours.weights)
    untrained = plain(ours.windows).numpy()
    for batch in batches(21, OPTIMISER, ours.seed):
        plain.train_on_batch(ours.windows[batch[batch >= 0]], ours.targets[batch[batch >= 0]])

    expected = plain(ours.windows).numpy()
    assert np.abs(expected - untrained).max() > 0.3
    for ops in (NUMPY, graph_ops()):
        found = outputs(architecture, trained, 1, ours.windows, ops)
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_a_network_is_the_same_in_any_group_of_networks():
    crowd = [learner(CNN, 1 + seed % 3, 20 + seed, seed) for seed in range(6)]
    together, alone = train(CNN, OPTIMISER, crowd, SLOTS), train(CNN, OPTIMISER, crowd[5:], SLOTS)
    windows = crowd[5].windows
    np.testing.assert_allclose(
        outputs(CNN, together, 5, windows), outputs(CNN, alone, 0, windows), atol=1e-6
    )


def test_a_few_networks_are_trained_as_they_are_among_many():
    """The few are trained in NumPy, and the many by TensorFlow."""
    architecture, optimiser = (
        replace(CNN, fusion=Fusion.CONCATENATE),
        replace(OPTIMISER, ridge=0.05),
    )
    few = [learner(architecture, 1 + seed % 3, 20 + seed, seed) for seed in range(3)]
    alone, _ = train(architecture, optimiser, few, SLOTS)
    among_many, _ = train(architecture, optimiser, 20 * few, SLOTS)
    for name, weights in alone.items():
        np.testing.assert_allclose(weights, among_many[name][:3], atol=1e-4)


def test_the_ridge_shrinks_far_horizons_most():
    one = learner(CNN, 2, 64, 0)
    same_targets = replace(one, targets=one.targets[:, [0, 0]])
    sizes = []
    for ridge in (0.0, 0.1):
        weights, _ = train(CNN, replace(OPTIMISER, epochs=100, ridge=ridge), [same_targets], SLOTS)
        sizes.append(np.linalg.norm(weights["output"].reshape(-1, OUTPUTS), axis=0))
    assert sizes[1][1] < sizes[1][0] < sizes[0][0]


@given(st.integers(1, 70), st.integers(1, 16), st.integers(0, 100))
def test_every_epoch_shows_each_example_once(examples, batch_size, seed):
    order = batches(examples, AdamSettings(3, batch_size, 0.1), seed)
    assert (order[:, 0] >= 0).all()
    for epoch in order.reshape(3, -1):
        assert sorted(epoch[epoch >= 0]) == list(range(examples))
