from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import expit

from fuelcast.models.cross_entropy_ann.network import initial_weights, predict, wiring
from fuelcast.models.cross_entropy_ann.training import AnnLearner, BackpropSettings, Loss, train
from fuelcast.models.tensors import NUMPY, graph_ops
from support.histories import NEEDS_TENSORFLOW

pytestmark = NEEDS_TENSORFLOW

OPTIMISER = BackpropSettings(
    Loss.CROSS_ENTROPY, epochs=150, learning_rate=0.5, momentum=0.5, slope=1.5
)
WIRES = wiring([3, 4, 3], 2)
CAPACITY = 40


def learner(examples, seed):
    """Validation targets follow the rule half as strongly, so the best epoch is not the last."""
    random = np.random.default_rng(seed)
    inputs = random.uniform(0.1, 0.9, (10, examples))
    trains = np.arange(examples) < examples - 10
    targets = 0.5 + np.where(trains, 1, 0.5) * (inputs[[4]] - 0.5)
    return AnnLearner(initial_weights(WIRES, 1, random), WIRES, inputs, targets, trains, ~trains)


def backpropagate(optimiser, one):
    """The study's equations, with derivatives by hand: the kept weights and validation errors."""
    weights, slope = dict(one.weights), optimiser.slope
    moves, history, errors = dict.fromkeys(weights, 0), [], []
    x, t = one.inputs.T, one.targets.T
    for _ in range(optimiser.epochs):
        z = expit(slope * (x @ weights["hidden"] + weights["hidden_bias"]))
        y = expit(slope * (z @ weights["output"] + weights["output_bias"]))
        history.append(weights)
        errors.append(np.mean((y - t)[one.validates] ** 2))
        delta = slope * (y - t) * (y * (1 - y) if optimiser.loss is Loss.MSE else 1)
        delta *= one.trains[:, None] / one.trains.sum()
        inner = delta @ weights["output"].T * slope * z * (1 - z)
        gradients = {
            "hidden": x.T @ inner * WIRES,
            "hidden_bias": inner.sum(axis=0),
            "output": z.T @ delta,
            "output_bias": delta.sum(axis=0),
        }
        moves = {
            name: optimiser.momentum * moves[name] - optimiser.learning_rate * gradients[name]
            for name in weights
        }
        weights = {name: weights[name] + moves[name] for name in weights}
    return history[np.argmin(errors)], errors


def test_model_two_gives_each_series_two_hidden_units_of_its_own():
    expected = block_diag(np.ones((3, 2)), np.ones((4, 2)), np.ones((3, 2)))
    np.testing.assert_array_equal(WIRES, expected)
    assert wiring([4], 3).all()


@pytest.mark.parametrize("loss", Loss)
def test_the_graph_follows_the_studys_equations(loss):
    optimiser = replace(OPTIMISER, loss=loss)
    learners = [learner(25 + 2 * seed, seed) for seed in range(7)]
    trained = train(optimiser, learners, CAPACITY)
    for row, one in enumerate(learners):
        weights, errors = backpropagate(optimiser, one)
        np.testing.assert_allclose(trained.validation_errors[row], errors, rtol=1e-3)
        for name, expected in weights.items():
            np.testing.assert_allclose(trained.weights[name][row], expected, atol=1e-4)
    assert not trained.weights["hidden"][:, WIRES == 0].any()


def test_the_weights_kept_are_those_of_the_best_epoch_in_numpy_and_in_the_graph():
    one = learner(CAPACITY, 0)
    trained = train(OPTIMISER, [one], CAPACITY)
    curve = trained.validation_errors[0]
    assert curve.min() < 0.9 * curve[-1]
    for ops in (NUMPY, graph_ops()):
        outputs = predict(ops, trained.weights, one.inputs[None].astype("f4"), OPTIMISER.slope)
        errors = (np.asarray(outputs)[0] - one.targets)[:, one.validates]
        assert np.mean(errors**2) == pytest.approx(curve.min(), rel=1e-3)
