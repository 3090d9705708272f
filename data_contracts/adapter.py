"""The one place that knows Great Expectations, which passes the verdict on every probe."""

import os
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from fuelcast.data_contracts.probe import Between, OneOf, Probe
from fuelcast.errors import FuelcastError

# The library keeps one context and one active batch for the whole process.
_LOCK = threading.Lock()
_EVERY_FAILING_ROW = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}


def failing_rows(probes: Sequence[Probe]) -> list[pd.DataFrame]:
    """For each probe, the rows of evidence that break its rule."""
    measures = {
        str(position): probe.evidence["measure"].reset_index(drop=True)
        for position, probe in enumerate(probes)
        if probe.evidence["measure"].notna().any()
    }
    rules = {column: probes[int(column)].rule for column in measures}
    # Side by side, padded with blanks, they make one batch: half the cost of a batch each.
    with _LOCK:
        failures = _validate(pd.DataFrame(measures), rules) if measures else {}
    return [
        probe.evidence.iloc[failures.get(str(position), [])]
        for position, probe in enumerate(probes)
    ]


def _validate(frame: pd.DataFrame, rules: dict[str, Between | OneOf]) -> dict[str, list[int]]:
    batch = _batch_definition().get_batch({"dataframe": frame})
    import great_expectations as gx

    suite = gx.ExpectationSuite(
        name="contract", expectations=[_expectation(*item) for item in rules.items()]
    )
    failures = {}
    for outcome in batch.validate(suite, result_format=_EVERY_FAILING_ROW).results:
        if "unexpected_count" not in outcome.result:
            raise FuelcastError(
                f"Great Expectations could not run a check: {outcome.exception_info}. "
                "Reinstall fuelcast with its pinned dependencies."
            )
        column = outcome.expectation_config.kwargs["column"]
        failures[column] = outcome.result["unexpected_index_list"]
    return failures


def _expectation(column: str, rule: Between | OneOf) -> Any:
    from great_expectations import expectations

    if isinstance(rule, OneOf):
        return expectations.ExpectColumnValuesToBeInSet(column=column, value_set=rule.allowed)
    return expectations.ExpectColumnValuesToBeBetween(
        column=column, min_value=rule.lowest, max_value=rule.highest
    )


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("fuelcast").add_dataframe_asset("evidence")
    return asset.add_batch_definition_whole_dataframe("whole")
