"""Every accuracy and interval goal, for the ensemble, its members and equal weights."""

import pandas as pd

from benchmarks.goals import COVERAGE_GOALS, GOALS, Goal
from benchmarks.workspace import ingested_home, verdict
from fuelcast.definitions.catalogue import built_in
from fuelcast.evaluation.backtest import backtest_target
from fuelcast.settings import Settings


def print_goal(goal: Goal, backtest: pd.DataFrame) -> None:
    table, scored = goal.table(backtest), goal.scored(backtest)
    ours = table.loc["ensemble"]
    print(f"\n{goal.title}; {scored['origin_date'].nunique()} origins")
    print(table.round(3 if goal.versus else 4).to_string())
    limits: dict[int | str, float] = dict(zip(goal.horizons, goal.limits, strict=False))
    if goal.mean_limit is not None:
        limits["mean"] = goal.mean_limit
    for column, limit in limits.items():
        print(f"  goal at {column}: {ours[column]:.4f} <= {limit}: {verdict(ours[column], limit)}")
    coverage = goal.coverage(backtest, "ensemble")
    print(f"Coverage of the ensemble's bands, %\n{coverage.round(1).to_string()}")
    for band, (low, high) in COVERAGE_GOALS.items() if goal.checks_intervals else ():
        met = coverage.loc[band].between(low, high).all()
        print(f"  goal for the {band} band, {low}-{high}%: {'met' if met else 'MISSED'}")
    tests = goal.significance(backtest, "ensemble")
    print(f"Locations where the ensemble differs significantly\n{tests.round(3).to_string()}")
    if goal.location:
        print(f"Mean of forecast less outcome\n{goal.bias(backtest).round(3).to_string()}")


def main() -> None:
    settings = Settings(home=ingested_home())
    for goal in GOALS:
        start, end = pd.Timestamp(goal.windows[0][0]), pd.Timestamp(goal.windows[-1][1])
        results = backtest_target(settings, built_in(), goal.target, (), start, end)
        print_goal(goal, results.backtest)
        for model, reason in results.failures.items():
            print(f"  {model} FAILED: {reason}")


if __name__ == "__main__":
    main()
