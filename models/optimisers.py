"""Swarm searches of a box. Each scores a whole swarm in one call, so objectives can vectorise."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Maps candidates by dimensions to one cost for each candidate.
Objective = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Optimum:
    position: np.ndarray
    cost: float


@dataclass
class _Search:
    """What any swarm needs: fresh points in the box, their costs, and the best one so far."""

    objective: Objective
    lower: np.ndarray
    upper: np.ndarray
    random: np.random.Generator
    best: Optimum

    def scatter(self, count: int) -> np.ndarray:
        return self.lower + (self.upper - self.lower) * self.random.random((count, len(self.lower)))

    def confine(self, points: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def score(self, points: np.ndarray) -> np.ndarray:
        # A cost that cannot be computed loses to every other.
        costs = np.fmin(self.objective(points), np.inf)
        winner = costs.argmin()
        if costs[winner] < self.best.cost:
            self.best = Optimum(points[winner].copy(), float(costs[winner]))
        return costs


class Optimiser(ABC):
    def minimise(
        self,
        objective: Objective,
        lower: np.ndarray,
        upper: np.ndarray,
        random: np.random.Generator,
    ) -> Optimum:
        """The best point tried between `lower` and `upper`."""
        if not np.all(lower <= upper):
            raise ValueError(f"the lower bounds {lower} exceed the upper bounds {upper}")
        search = _Search(objective, lower, upper, random, Optimum((lower + upper) / 2, np.inf))
        self._explore(search)
        return search.best

    @abstractmethod
    def _explore(self, search: _Search) -> None: ...


@dataclass(frozen=True)
class BeeColony(Optimiser):
    """The artificial bee colony. Each food source has one employed bee and one onlooker."""

    bees: int = 5
    cycles: int = 5
    # Visits without improvement after which a scout replaces a source.
    limit: int = 5

    def __post_init__(self) -> None:
        if self.bees < 2:
            raise ValueError("a colony needs two bees or more, because each learns from another")

    def _explore(self, search: _Search) -> None:
        sources = search.scatter(self.bees)
        costs = search.score(sources)
        failures = np.zeros(self.bees, dtype=int)

        def visit(chosen: np.ndarray) -> None:
            trials = self._beside(sources, chosen, search)
            for source, trial, cost in zip(chosen, trials, search.score(trials), strict=True):
                if cost < costs[source]:
                    sources[source], costs[source], failures[source] = trial, cost, 0
                else:
                    failures[source] += 1

        for _ in range(self.cycles):
            visit(np.arange(self.bees))
            visit(self._onlookers(costs, search.random))
            exhausted = failures.argmax()
            if failures[exhausted] > self.limit:
                found = search.scatter(1)
                sources[exhausted], costs[exhausted] = found[0], search.score(found)[0]
                failures[exhausted] = 0

    def _beside(self, sources: np.ndarray, chosen: np.ndarray, search: _Search) -> np.ndarray:
        """Move one coordinate of each chosen source by φ times its distance from another."""
        draws = search.random.random((3, len(chosen)))
        other = (chosen + 1 + (draws[0] * (self.bees - 1)).astype(int)) % self.bees
        axis = (draws[1] * sources.shape[1]).astype(int)
        phi = 2 * draws[2] - 1
        trials = sources[chosen]
        trials[np.arange(len(chosen)), axis] += phi * (sources[chosen, axis] - sources[other, axis])
        return search.confine(trials)

    def _onlookers(self, costs: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Sources drawn in proportion to their nectar."""
        nectar = np.where(costs >= 0, 1 / (1 + np.abs(costs)), 1 - costs).cumsum()
        return nectar.searchsorted(random.random(self.bees) * nectar[-1])


@dataclass(frozen=True)
class WhalePod(Optimiser):
    """The whale optimisation algorithm: encircling, the bubble-net spiral and random search."""

    whales: int = 30
    rounds: int = 50
    spiral_shape: float = 1.0

    def _explore(self, search: _Search) -> None:
        pod = search.scatter(self.whales)
        search.score(pod)

        draws = search.random.random((4, self.rounds, self.whales, 1))
        a = np.linspace(2, 0, self.rounds, endpoint=False)[:, None, None]
        stride, emphasis, turn = a * (2 * draws[0] - 1), 2 * draws[1], 2 * draws[2] - 1  # A, C, l
        spiral = np.exp(self.spiral_shape * turn) * np.cos(2 * np.pi * turn)
        spirals, explores = draws[3] >= 0.5, np.abs(stride) >= 1
        strangers = search.random.integers(self.whales, size=(self.rounds, self.whales))

        for n in range(self.rounds):
            prey = search.best.position
            leader = np.where(explores[n], pod[strangers[n]], prey)
            encircling = leader - stride[n] * np.abs(emphasis[n] * leader - pod)
            spiralling = prey + spiral[n] * np.abs(prey - pod)
            pod = search.confine(np.where(spirals[n], spiralling, encircling))
            search.score(pod)
