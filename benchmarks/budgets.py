"""Replay budgets at every past origin, from that day's snapshot, and count how often they held."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.replays import past_forecasts, replayed
from fuelcast.evaluation.results import Results
from fuelcast.planning.budgets import Budget

# The first origin, and the lengths of the budgets, which begin with the next period.
BUDGETS = {
    "us-gasoline-price-monthly": ("2007-02-01", (6, 12, 24)),
    "us-gasoline-price-weekly": ("2016-01-04", (8,)),
}
# The share of totals at or below each of the levels that a budget states.
LEVELS = (0.025, 0.1, 0.8, 0.9, 0.95, 0.975)
GOALS = {"80% band": (75, 85), "95% band": (91, 98)}


def totals(results: Results, lengths: tuple[int, ...]) -> Iterator[dict[str, object]]:
    """Each budget of one unit a period whose prices are all known by now."""
    final = results.plan.feed.observed(results.plan.as_of)
    for _, forecasts in past_forecasts(results):
        for forecast in forecasts:
            prices = final[forecast.location].reindex(forecast.periods).to_numpy()
            for length in (n for n in lengths if np.isfinite(prices[:n]).sum() == n):
                budget = Budget(forecast.first(length), pd.Series(1.0, forecast.periods[:length]))
                cost, stated = prices[:length].sum(), np.quantile(budget.totals, LEVELS)
                labels = {"length": length, "origin": forecast.origin}
                error = {"error": budget.mean / cost - 1}
                yield {
                    **labels,
                    **error,
                    **dict(zip(map(str, LEVELS), cost <= stated, strict=True)),
                }


def summary(rows: pd.DataFrame, per_year: int) -> pd.DataFrame:
    by_length = rows.groupby("length")
    below, origins = 100 * by_length[list(map(str, LEVELS))].mean(), by_length["origin"].nunique()
    table = {
        "origins": origins,
        "years": origins / per_year,
        "without overlap": origins // origins.index,
        "80% band": below["0.9"] - below["0.1"],
        "95% band": below["0.975"] - below["0.025"],
        "4 in 5": below["0.8"],
        "19 in 20": below["0.95"],
        "mean error, %": 100 * by_length["error"].mean(),
        "mean absolute error, %": 100 * rows["error"].abs().groupby(rows["length"]).mean(),
    }
    return pd.DataFrame(table)


def main() -> None:
    for target, (start, lengths) in BUDGETS.items():
        results = replayed(target, start)
        frequency = results.plan.feed.target.frequency
        table = summary(pd.DataFrame(totals(results, lengths)), frequency.per_year)
        print(f"\n{target}, all locations: budgets of so many {frequency.noun}s")
        print(table.round(1).T.to_string())
        for band, (low, high) in GOALS.items():
            met = table[band].between(low, high).all()
            print(f"  goal for the {band}, {low}-{high}%: {'met' if met else 'MISSED'}")


if __name__ == "__main__":
    main()
