"""Hold a table to its dataset's suite, and put each failure into words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fuelcast.common.errors import FuelcastError
from fuelcast.common.phrases import first_few
from fuelcast.data_contracts.adapter import as_json, raised, run_suite
from fuelcast.data_contracts.checks import CHECKS, number
from fuelcast.data_contracts.findings import Finding
from fuelcast.definitions.dataset import Dataset
from fuelcast.sources.types import Table

# By expectation, one of its unexpected rows in words. `at` spells a period.
_EXAMPLES: dict[str, Callable[[Any, Callable[[pd.Timestamp], str]], str]] = {
    "expect_compound_columns_to_be_unique": (
        lambda row, at: f"{row.series} {at(row.period)} has {row.size} rows"
    ),
    "expect_periods_to_fall_on": lambda row, _: f"{row.series} is dated {row.period:%A %Y-%m-%d}",
    "expect_column_pair_values_a_to_be_greater_than_b": (
        lambda row, at: f"{row.series} {at(row.period)} was released on {row.vintage:%Y-%m-%d}"
    ),
    "expect_column_distinct_values_to_be_in_set": lambda row, _: f"{row.series} is in {row.unit}",
    "expect_column_values_to_not_be_in_set": (
        lambda row, at: f"{row.series} {at(row.period)} is {row.flag}"
    ),
    "expect_series_to_keep_their_scale": (
        lambda row, _: f"{row.series} is {row.factor:.4g} times what it was"
    ),
    "expect_series_to_not_disappear": lambda row, _: f"{row.series} has no value",
    "expect_series_to_keep_their_history": (
        lambda row, _: f"{row.series} lost {row.lost} of {row.held} values"
    ),
    "expect_series_to_keep_their_newest_periods": (
        lambda row, at: f"{row.series} ends at {at(row.end)}, not {at(row.period)}"
    ),
    "expect_series_to_have_no_gaps": lambda row, at: (
        f"{row.series} {' to '.join(dict.fromkeys([at(row.start), at(row.period)]))} is missing"
    ),
    "expect_series_to_not_jump": lambda row, at: (
        f"{row.series} {at(row.period)} went from {number(row.before)} to {number(row.value)}"
    ),
    "expect_revisions_to_be_small": lambda row, at: (
        f"{row.series} {at(row.period)} was {number(row.before)} and is "
        + ("withdrawn" if pd.isna(row.value) else f"now {number(row.value)}")
    ),
}


@dataclass(frozen=True)
class Validation:
    dataset: Dataset
    # At most one for each check, errors first.
    findings: list[Finding]
    # The library's ExpectationSuite and ExpectationSuiteValidationResult.
    suite: Any
    result: Any

    def as_json(self, file: Any, preceding_file: Any) -> dict[str, Any]:
        """The `suite` and the `result`, fit to be published. The arguments describe the files."""
        files = {"file": file, "preceding_file": preceding_file}
        return as_json(self.suite, self.result, files, self.dataset.redistributable)


def validate(dataset: Dataset, table: Table, previous: Table | None) -> Validation:
    """Run the dataset's suite on a table. Today's date plays no part.

    `previous` is the preceding accepted file of the same layout.
    """
    # The library takes seconds to import, which a run with no new file is spared.
    from fuelcast.data_contracts.suites import suite_of

    rows = batch_of(table)
    suite = suite_of(dataset, rows["series"].dropna().unique() if "series" in rows else ())
    result = run_suite(suite, rows, batch_of(previous) if previous else None)
    failed = _reportable([outcome for outcome in result.results if not outcome.success], rows)
    by_check = {check: [one for one in failed if _check_of(one) == check] for check in CHECKS}
    findings = {check: _finding(dataset, own, rows) for check, own in by_check.items() if own}
    # Of a user's file in a new unit, that is all there is to say.
    rescaled = findings["scale"].series if "scale" in findings else ()
    out_of_range = findings["range"].series if "range" in findings else ()
    if dataset.is_own and set(out_of_range) <= set(rescaled):
        findings.pop("range", None)
    return Validation(dataset, list(findings.values()), suite, result)


def batch_of(table: Table) -> pd.DataFrame:
    """The rows as a suite sees them: each has a vintage, and a unit is null unless stated."""
    rows = table.rows.reset_index(drop=True)
    if "vintage" not in rows:
        rows = rows.assign(vintage=pd.Series(table.stamp, rows.index, "datetime64[ns]"))
    if {"unit", "value"} <= set(rows):
        rows = rows.assign(unit=rows["unit"].where((rows["unit"] != "") & rows["value"].notna()))
    return rows


def _reportable(failed: list[Any], rows: pd.DataFrame) -> list[Any]:
    """The failures that mean something: no other does in an empty or misshapen table."""
    for check in ("empty", "columns"):
        own = [one for one in failed if _check_of(one) == check]
        if own := [one for one in own if rows.empty or not raised(one)]:
            return own
    for outcome in filter(raised, failed):
        raise FuelcastError(
            f"Great Expectations could not run a check: {outcome.exception_info}. "
            "Reinstall fuelcast with its pinned dependencies."
        )
    return failed


def _check_of(outcome: Any) -> str:
    return outcome.expectation_config.meta["check"]


def _found(dataset: Dataset, outcome: Any, batch: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """A failure in words, and the series and periods concerned."""
    config, check = outcome.expectation_config, _check_of(outcome)
    if check in ("columns", "empty"):
        return "none" if check == "empty" else _wrong_columns(outcome), pd.DataFrame()
    rows = _unexpected_rows(dataset, outcome, batch)
    if config.type == "expect_column_values_to_not_be_null":
        return f"{config.kwargs['column']} is blank in {len(rows)} of the rows", pd.DataFrame()

    def at(period: pd.Timestamp) -> str:
        return "(no date)" if pd.isna(period) else dataset.frequency.label(period)

    rows = rows.sort_values(["period", "series"], ascending=[False, True])
    example = _EXAMPLES.get(config.type, _value)
    return first_few((example(row, at) for row in rows.itertuples()), total=len(rows)), rows


def _unexpected_rows(dataset: Dataset, outcome: Any, batch: pd.DataFrame) -> pd.DataFrame:
    """What broke an expectation, with a row for each thing to be named."""
    arguments, result = outcome.expectation_config.kwargs, outcome.result
    if arguments.get("column") == "unit":
        # The result names the wrong units, and not the series that have them.
        rows = batch.groupby(["series", "unit"], as_index=False)["period"].max()
        wanted = rows["series"].map(lambda name: dataset.rule_for(name).unit)
        return rows[wanted.isin(arguments["value_set"]) & (rows["unit"] != wanted)]
    if "unexpected_index_list" not in result:
        return pd.DataFrame(result["unexpected_list"])
    rows = batch.loc[result["unexpected_index_list"]]
    if "column_list" in arguments:
        return rows.groupby(arguments["column_list"], dropna=False, as_index=False).size()
    return rows


def _value(row: Any, at: Callable[[pd.Timestamp], str]) -> str:
    return f"{row.series} {at(row.period)} is {number(row.value)}"


def _wrong_columns(outcome: Any) -> str:
    config, result = outcome.expectation_config, outcome.result
    if "column" in config.kwargs:
        return f"{config.kwargs['column']} is of type {result.get('observed_value', 'object')}"
    mismatched = result["details"]["mismatched"]
    return ", ".join(f"{name} is {how}" for how, names in mismatched.items() for name in names)


def _finding(dataset: Dataset, failed: Sequence[Any], batch: pd.DataFrame) -> Finding:
    """One finding for all the failed expectations of a check."""
    name = _check_of(failed[0])
    expected = (one.expectation_config.description.removeprefix("Expect ") for one in failed)
    found, rows = zip(*(_found(dataset, one, batch) for one in failed), strict=True)
    concerned = pd.concat(one.reindex(columns=["series", "period"]) for one in rows)
    periods, check = concerned["period"].dropna(), CHECKS[name]
    return Finding(
        dataset=dataset.id,
        check=name,
        severity=check.severity,
        expected=", and ".join(dict.fromkeys(expected)),
        found="; ".join(dict.fromkeys(found)),
        remedy=check.own_remedy if dataset.is_own else check.remedy,
        series=tuple(sorted(concerned["series"].dropna().unique())),
        period=f"{max(periods):%Y-%m-%d}" if len(periods) else None,
    )
