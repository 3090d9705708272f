import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.models.optimisers import BeeColony, WhalePod

STRONG = [BeeColony(bees=20, cycles=300, limit=60), WhalePod(whales=40, rounds=300)]
SMALL = [BeeColony(), WhalePod(whales=5, rounds=5)]
# Off the origin, which the whales' moves favour.
CENTRE = np.array([1.5, -2.0])


def sphere(points):
    return ((points - CENTRE) ** 2).sum(axis=1)


def rastrigin(points):
    return sphere(points) + 10 * (1 - np.cos(2 * np.pi * (points - CENTRE))).sum(axis=1)


def ackley(points):
    waves = np.cos(2 * np.pi * (points - CENTRE)).mean(axis=1)
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(sphere(points) / 2)) - np.exp(waves)


def rosenbrock(points):
    x, y = (points - CENTRE + 1).T
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


def minimise(optimiser, objective, seed=0):
    return optimiser.minimise(
        objective, np.full(2, -5.0), np.full(2, 5.0), np.random.default_rng(seed)
    )


@pytest.mark.parametrize("optimiser", STRONG, ids=["bees", "whales"])
@pytest.mark.parametrize("function", [sphere, rastrigin, ackley, rosenbrock])
def test_standard_functions_are_minimised(optimiser, function):
    best = minimise(optimiser, function)
    assert best.cost < 0.02
    assert best.position == pytest.approx(CENTRE, abs=0.3)


@pytest.mark.parametrize("optimiser", SMALL, ids=["bees", "whales"])
@given(seed=st.integers(0, 10**6), shift=st.floats(-100, 100))
def test_the_result_is_the_best_point_tried_and_all_lie_in_the_box(optimiser, seed, shift):
    tried = []

    def slope(points):
        tried.extend(points.copy())
        return points.sum(axis=1) + shift

    best = minimise(optimiser, slope, seed)
    assert np.abs(tried).max() <= 5
    assert best.cost == (np.sum(tried, axis=1) + shift).min() == best.position.sum() + shift


@pytest.mark.parametrize("optimiser", SMALL, ids=["bees", "whales"])
def test_the_seed_settles_the_result(optimiser):
    first, again, other = (minimise(optimiser, rastrigin, seed).cost for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("optimiser", STRONG, ids=["bees", "whales"])
def test_points_without_a_cost_never_win(optimiser):
    best = minimise(optimiser, lambda points: np.where(points[:, 0] > 1, np.nan, sphere(points)))
    assert best.position == pytest.approx([1, -2], abs=0.1)


def test_scouts_replace_sources_that_stop_improving():
    def batch_sizes(limit):
        sizes = []
        minimise(BeeColony(limit=limit), lambda p: sizes.append(len(p)) or np.ones(len(p)))
        return sizes

    assert batch_sizes(limit=1000) == [5] * 11
    assert batch_sizes(limit=0) == [5] + [5, 5, 1] * 5


def test_impossible_settings_are_named():
    with pytest.raises(ValueError, match="two bees"):
        BeeColony(bees=1)
    with pytest.raises(ValueError, match="exceed the upper"):
        WhalePod().minimise(sphere, np.ones(2), np.zeros(2), np.random.default_rng(0))
