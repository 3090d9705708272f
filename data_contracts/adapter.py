"""Run a suite in Great Expectations, and write the suite and its result in the library's JSON."""

import copy
import json
import os
import threading
from functools import cache
from typing import Any

import pandas as pd

# The library keeps one context and one active batch for the whole process.
_LOCK = threading.Lock()
_EVERY_FAILING_ROW = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
_WHOLE_LISTS = ("unexpected_list", "unexpected_index_list")


def run_suite(suite: Any, rows: pd.DataFrame, preceding: pd.DataFrame | None) -> Any:
    """Validate the rows. The result lists every unexpected one."""
    with _LOCK:
        batch = _batch_definition(suite.name).get_batch({"dataframe": rows})
        return batch.validate(
            suite,
            result_format=_EVERY_FAILING_ROW,
            expectation_parameters={"preceding_file": preceding},
        )


def raised(outcome: Any) -> bool:
    """Whether an expectation could not be evaluated."""
    return not outcome.result and not outcome.success


def as_json(suite: Any, result: Any, files: dict[str, Any], with_values: bool) -> dict[str, Any]:
    """The `suite` and its `result`, equal for equal files, and with no time or path in them.

    `files` describes the `file` and the `preceding_file`. Examples appear only `with_values`.
    """
    result = copy.copy(result)
    result.meta = {"great_expectations_version": result.meta["great_expectations_version"], **files}
    result.results = [
        _summarised(outcome, files["preceding_file"], with_values)
        for outcome in result.results
        if not raised(outcome)
    ]
    text = json.dumps({"suite": suite.to_json_dict(), "result": result.to_json_dict()})
    # JSON has no infinity; the library reads the word in quotes as one.
    return json.loads(text, parse_constant=str)


def _summarised(outcome: Any, preceding: Any, with_values: bool) -> Any:
    outcome, config = copy.copy(outcome), copy.copy(outcome.expectation_config)
    if "preceding_file" in config.kwargs:
        config.kwargs = config.kwargs | {"preceding_file": preceding}
    outcome.expectation_config = config
    outcome.result = {
        key: value
        for key, value in outcome.result.items()
        if key not in _WHOLE_LISTS and (with_values or not key.startswith("partial_unexpected"))
    }
    return outcome


@cache
def _batch_definition(dataset: str) -> Any:
    return _data_source().add_dataframe_asset(dataset).add_batch_definition_whole_dataframe("file")


@cache
def _data_source() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    return context.data_sources.add_pandas("fuelcast")
