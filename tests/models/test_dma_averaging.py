from itertools import combinations

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from fuelcast.models.compiling import compiled
from fuelcast.models.contract import Refusal
from fuelcast.models.dma_abc.averaging import MAX_PREDICTORS, Priors, choose_factors, run_filters
from fuelcast.models.optimisers import BeeColony, Optimum


def regression(rows=25, predictors=3, seed=0):
    random = np.random.default_rng(seed)
    z = np.column_stack([np.ones(rows), random.normal(size=(rows, predictors))])
    return z, 2 * z[:, 1] + random.normal(0, 0.5, rows)


def textbook(z, y, factors, priors):
    """The study's equations 8 to 18, one model and one matrix product at a time."""
    width = z.shape[1]
    subsets = [[0, *some] for n in range(width) for some in combinations(range(1, width), n)]
    theta = [np.zeros(len(s)) for s in subsets]
    sigma = [priors.coefficient_variance * np.eye(len(s)) for s in subsets]
    noise, posterior = np.full(len(subsets), priors.noise_variance), np.ones(len(subsets))
    for x, outcome, (alpha, lam) in zip(z, y, factors, strict=True):
        weights = (posterior / posterior.sum()) ** alpha + priors.weight_floor / len(subsets)
        weights /= weights.sum()
        mean, variance = np.empty((2, len(subsets)))
        coefficients = np.zeros((len(subsets), width))
        for k, s in enumerate(subsets):
            coefficients[k, s], widened = theta[k], sigma[k] / lam
            mean[k], variance[k] = x[s] @ theta[k], noise[k] + x[s] @ widened @ x[s]
            gain = widened @ x[s] / variance[k]
            theta[k] = theta[k] + gain * (outcome - mean[k])
            sigma[k] = widened - np.outer(gain, x[s]) @ widened
        noise = priors.noise_decay * noise + (1 - priors.noise_decay) * (outcome - mean) ** 2
        posterior = weights * norm.pdf(outcome, mean, np.sqrt(variance))
        average, best = weights @ mean, weights.argmax()
        yield {
            "average": average,
            "average_variance": weights @ (variance + mean**2) - average**2,
            "likeliest": mean[best],
            "likeliest_variance": variance[best],
            "inclusion": weights @ [[column in s for column in range(width)] for s in subsets],
            "coefficients": weights @ coefficients,
            "hindsight": posterior @ mean / posterior.sum(),
        }


def test_the_filters_match_the_reference_output_of_fdma(real_data):
    given_data = pd.read_csv(real_data / "oracle" / "dma_input.csv")
    z = np.column_stack([np.ones(len(given_data)), given_data.iloc[:, 2:]])
    runs = pd.read_csv(real_data / "oracle" / "dma_expected.csv").groupby(["alpha", "lambda"])
    assert len(runs) == 3
    for factors, expected in runs:
        track = run_filters(z, given_data["y"].to_numpy(), np.array(factors), Priors())
        ours = np.column_stack([track.average, track.likeliest, track.inclusion[:, 1:]])
        np.testing.assert_allclose(ours, expected.iloc[:, 3:], rtol=0, atol=1e-8)


@given(seed=st.integers(0, 1000), predictors=st.integers(1, 3))
def test_the_filters_match_the_textbook_under_changing_factors(seed, predictors):
    z, y = regression(12, predictors, seed)
    factors = np.random.default_rng(seed).uniform(0.9, 1, (len(y), 2))
    priors = Priors(3.0, 0.7, 0.9, 0.01)
    expected = list(textbook(z, y, factors, priors))
    for name, values in run_filters(z, y, factors, priors)._asdict().items():
        np.testing.assert_allclose(values, [row[name] for row in expected], atol=1e-9)


def test_the_bees_minimise_the_studys_equation_19():
    (z, y), point, costs = regression(), np.array([0.93, 0.97]), []

    class OnePoint:
        def minimise(self, objective, lower, upper, random):
            costs.append(objective(point[None])[0])
            return Optimum(point, costs[-1])

    choose_factors(z, y, Priors(), OnePoint(), 0.9, np.random.default_rng(0), hindsight=True)
    expected = [row["hindsight"] for row in textbook(z, y, [point] * len(y), Priors())]
    assert costs == pytest.approx((y - expected) ** 2)


@pytest.mark.parametrize("hindsight", [False, True])
def test_only_with_hindsight_do_a_rows_factors_depend_on_its_outcome(hindsight):
    z, y = regression()
    up, down = (
        choose_factors(
            z, y + shock * (np.arange(25) == 15), Priors(), BeeColony(), 0.9,
            np.random.default_rng(0), hindsight,
        )
        for shock in (0, 6)
    )  # fmt: skip
    assert ((up >= 0.9) & (up <= 1)).all()
    assert np.flatnonzero((up != down).any(axis=1))[0] == (15 if hindsight else 16)


def test_inclusion_follows_a_change_of_regime():
    z, y = regression(rows=200, predictors=2)
    y[100:] += 2 * (z[100:, 2] - z[100:, 1])
    inclusion = run_filters(z, y, np.array([0.95, 0.95]), Priors()).inclusion
    assert inclusion[99, 1] > 0.95 > 0.5 > inclusion[99, 2]
    assert inclusion[199, 2] > 0.95 > 0.6 > inclusion[199, 1]


def test_an_outcome_that_no_model_could_explain_leaves_finite_weights():
    z, y = regression()
    y[10] = 1e6
    track = run_filters(z, y, np.ones(2), Priors())
    assert track.inclusion[:, 0] == pytest.approx(1)
    assert np.isfinite(track.average).all()


def test_too_many_predictors_and_ragged_input_are_refused():
    with pytest.raises(Refusal, match=f"at most {MAX_PREDICTORS} predictors"):
        run_filters(*regression(predictors=40), np.ones(2), Priors())
    with pytest.raises(ValueError, match="one row"):
        run_filters(np.ones((3, 2)), np.ones(4), np.ones(2), Priors())


def test_kernels_compile_where_no_cache_can_be_written():
    # For code without a file numba finds no cache folder, just as when all are read-only.
    homeless = eval("lambda x: 2 * x")
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(homeless)
    assert compiled(homeless)(21) == 42
