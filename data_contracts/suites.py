"""A dataset's contract as a Great Expectations suite."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from great_expectations import ExpectationSuite
from great_expectations import expectations as gxe
from great_expectations.expectations.row_conditions import Column

from fuelcast.common.phrases import counted
from fuelcast.data_contracts import expectations as custom
from fuelcast.data_contracts.checks import CHECKS, number
from fuelcast.data_contracts.findings import Severity
from fuelcast.definitions.contract import Values
from fuelcast.definitions.dataset import Dataset
from fuelcast.sources.types import UNUSABLE_FLAGS

_TYPES = {
    "series": "str",
    "period": "datetime64",
    "value": "float64",
    "flag": "str",
    "unit": "str",
    "vintage": "datetime64",
}
_SEVERITIES = {Severity.ERROR: "critical", Severity.WARNING: "warning"}
_NOTES = (
    "A critical failure quarantines the file, and a warning is recorded. Import "
    "fuelcast.data_contracts.expectations before loading this suite."
)


def suite_of(dataset: Dataset, found: Iterable[str]) -> ExpectationSuite:
    """Build the suite. `found` names the series of the file, which a user's definition cannot."""
    series = sorted({*dataset.series, *found})
    expectations = [*_shape(), *_periods(dataset), *_skipped_values(dataset)]
    for rule, rows in _sections(dataset, series):
        expectations += _values(dataset, rule, rows)
    if not dataset.editions:
        expectations += _changes(dataset, series)
    return ExpectationSuite(
        dataset.id,
        expectations,
        suite_parameters={} if dataset.editions else {"preceding_file": None},
        meta={"title": dataset.title, "definition": dataset.digest},
        notes=_NOTES,
    )


def _as(check: str, expected: str) -> dict[str, Any]:
    """The arguments that tie an expectation to one of fuelcast's checks."""
    severity = _SEVERITIES[CHECKS[check].severity]
    return {"description": f"Expect {expected}", "severity": severity, "meta": {"check": check}}


def _shape() -> Iterator[Any]:
    yield gxe.ExpectTableColumnsToMatchSet(
        column_set=list(_TYPES), **_as("columns", f"the columns {', '.join(_TYPES)}")
    )
    for column, kind in _TYPES.items():
        yield gxe.ExpectColumnValuesToBeOfType(
            column=column, type_=kind, **_as("columns", f"{column} to be of type {kind}")
        )
    yield gxe.ExpectColumnProportionOfNonNullValuesToBeBetween(
        column="value", min_value=0, strict_min=True, **_as("empty", "at least one value")
    )
    yield gxe.ExpectCompoundColumnsToBeUnique(
        column_list=["series", "period", "vintage"],
        **_as("keys", "one row for each series and period"),
    )
    for column in ("series", "period"):
        yield gxe.ExpectColumnValuesToNotBeNull(column=column, **_as("keys", "no blank key"))


def _periods(dataset: Dataset) -> Iterator[Any]:
    frequency, longest = dataset.frequency, dataset.longest_gap
    if dataset.fall_on:
        yield custom.ExpectPeriodsToFallOn(
            days=dataset.fall_on,
            frequency=frequency.value,
            **_as("calendar", f"periods dated {' or '.join(dataset.fall_on)}"),
        )
    if not dataset.editions:
        yield gxe.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A="vintage",
            column_B="period",
            or_equal=True,
            ignore_row_if="either_value_is_missing",
            row_condition=Column("value").is_not_null(),
            **_as("future", "no period later than the file's release"),
        )
    some = f"at most {longest} {frequency.noun}s missing in a row"
    yield custom.ExpectSeriesToHaveNoGaps(
        frequency=frequency.value,
        **_keys(dataset, "longest_gap", "series_end_together"),
        known=_known(dataset, "gap"),
        **_as("gap", some if longest else f"a value for every {frequency.noun}"),
    )


def _skipped_values(dataset: Dataset) -> Iterator[Any]:
    yield gxe.ExpectColumnValuesToNotBeInSet(
        column="flag", value_set=list(UNUSABLE_FLAGS), **_as("bad_cell", "a number in every cell")
    )
    if most := dataset.most_negatives_skipped:
        yield gxe.ExpectColumnValuesToBeBetween(
            column="value", min_value=0, **_as("negative", "no negative value")
        )
        yield custom.ExpectNegativeValuesToBeFew(
            most_negatives_skipped=most,
            **_as("range", f"at most {counted(most, 'negative value')}"),
        )


def _sections(dataset: Dataset, series: list[str]) -> Iterator[tuple[Values, Any]]:
    """Each set of limits that applies to some series, with the row condition that selects them."""
    rules = dataset.rules
    place = {name: next(n for n, r in enumerate(rules) if r.covers(name)) for name in series}
    for position in sorted(set(place.values())):
        names = [name for name in series if place[name] == position]
        yield rules[position], None if names == series else Column("series").is_in(names)


def _values(dataset: Dataset, rule: Values, rows: Any) -> Iterator[Any]:
    lowest, highest = (None if math.isinf(end) else end for end in (rule.lowest, rule.highest))
    in_range = rows
    if dataset.most_negatives_skipped:
        # Negative values are left to their own expectations.
        rule = rule.model_copy(update={"lowest": max(rule.lowest, 0)})
        in_range = Column("value") >= 0 if rows is None else rows & (Column("value") >= 0)
    if (lowest, highest) != (None, None):
        yield gxe.ExpectColumnValuesToBeBetween(
            column="value",
            min_value=lowest,
            max_value=highest,
            row_condition=in_range,
            **_as("range", _range_in_words(rule)),
        )
    if rule.unit:
        yield gxe.ExpectColumnDistinctValuesToBeInSet(
            column="unit",
            value_set=[rule.unit],
            row_condition=rows,
            **_as("unit", f"the unit {rule.unit}"),
        )
    if math.isfinite(rule.largest_jump_percent):
        near = (
            f"values within {rule.largest_jump_percent:g}% of the {dataset.frequency.noun} before"
        )
        yield custom.ExpectSeriesToNotJump(
            **_keys(rule, "largest_jump_percent", "seasonal", "lowest", "highest"),
            known=_known(dataset, "jump"),
            row_condition=rows,
            **_as("jump", near + (" or of a year before" if rule.seasonal else "")),
        )
    if rule.zero_means_missing:
        yield custom.ExpectSeriesToHaveNoFalseZeros(
            known=_known(dataset, "false_zero"),
            row_condition=rows,
            **_as("false_zero", "a blank, not a zero, where a value is missing"),
        )


def _range_in_words(rule: Values) -> str:
    limits = f"from {number(rule.lowest)} to {number(rule.highest)}"
    if math.isinf(rule.lowest):
        limits = f"of at most {number(rule.highest)}"
    elif math.isinf(rule.highest):
        limits = f"of at least {number(rule.lowest)}"
    return f"values {limits}" + (f" ({rule.unit})" if rule.unit else "")


def _changes(dataset: Dataset, series: list[str]) -> Iterator[Any]:
    def limits(*keys: str) -> dict[str, Any]:
        return {"preceding_file": {"$PARAMETER": "preceding_file"}, **_keys(dataset, *keys)}

    newest = f"{dataset.most_newest_periods_lost} of the newest {dataset.frequency.noun}s"
    revised = f"revised by more than {dataset.largest_revision_percent:g}%"
    yield custom.ExpectSeriesToKeepTheirScale(
        **limits("largest_rescaling_percent"),
        **_as("scale", "values on the scale of the preceding file"),
    )
    yield custom.ExpectSeriesToNotDisappear(
        **limits(),
        discontinued=[name for name, one in dataset.series.items() if one.discontinued],
        **_as("lost_series", "every series of the preceding file"),
    )
    yield custom.ExpectSeriesToKeepTheirHistory(
        **limits("largest_loss_percent"),
        **_as(
            "lost_history", f"at most {dataset.largest_loss_percent:g}% of a series' values gone"
        ),
    )
    yield custom.ExpectSeriesToKeepTheirNewestPeriods(
        **limits("most_newest_periods_lost"), **_as("lost_history", f"at most {newest} gone")
    )
    yield custom.ExpectRevisionsToBeSmall(
        **limits("largest_revision_percent", "ignore_revisions_under", "rebased"),
        **_keys(dataset, "largest_rescaling_percent", "largest_loss_percent"),
        most_newest_periods_lost=dataset.most_newest_periods_lost,
        zero_means_missing=[name for name in series if dataset.rule_for(name).zero_means_missing],
        negative_means_missing=dataset.most_negatives_skipped > 0,
        **_as("revision", f"no value withdrawn, or {revised}"),
    )


def _keys(section: Dataset | Values, *keys: str) -> dict[str, Any]:
    """The custom expectations name their arguments as a definition names its keys."""
    return {key: getattr(section, key) for key in keys}


def _known(dataset: Dataset, check: str) -> list[dict[str, Any]] | None:
    oddities = [oddity for oddity in dataset.known if oddity.check == check]
    return [one.model_dump(mode="json", exclude_defaults=True) for one in oddities] or None
