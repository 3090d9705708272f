"""What Prefect's UI shows of a run: its artifacts, and alerts as events."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict

import pandas as pd
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.events import emit_event
from prefect.logging import get_run_logger

from fuelcast.alerts.ledger import editing, read_ledger
from fuelcast.common.home import Home
from fuelcast.common.runs import Run
from fuelcast.releases.parts import Part
from fuelcast.store.health import DatasetHealth


def announce_alerts(home: Home) -> None:
    """Emit the changes since the last call, those made by commands without Prefect too."""
    with editing(home) as ledger:
        for change in ledger.unannounced:
            alert = change.alert
            emit_event(
                f"fuelcast.alert.{'cleared' if change.cleared else 'raised'}",
                resource={
                    "prefect.resource.id": f"fuelcast.alert.{alert.kind}.{alert.subject}",
                    "prefect.resource.name": alert.title,
                },
                payload=asdict(alert) | {"simulated": home.simulated},
            )
        ledger.unannounced = []


def show_run(run: Run, home: Home) -> None:
    sections = {
        "Summary": run.summary,
        "Problems": run.problems,
        "Warnings": run.warnings,
        "Open alerts": [alert.title for alert in read_ledger(home).open],
    }
    lines = [f"# {run.flow}: {run.result}{_mark(home.simulated)}"]
    for heading, items in sections.items():
        if items:
            lines += ["", f"## {heading}", *(f"- {_plain(item)}" for item in items)]
    with _if_possible():
        create_markdown_artifact("\n".join(lines), key=f"fuelcast-{run.flow}")


def show_contracts(health: Sequence[DatasetHealth]) -> None:
    rows = [
        {
            "dataset": one.dataset,
            "data to": one.last_period,
            "freshness": one.freshness,
            "contract": one.contract,
            "findings": " ".join(f"{finding.check}: {finding.found}." for finding in one.findings),
        }
        for one in health
    ]
    _show_table(pd.DataFrame(rows), "fuelcast-contracts", "Each dataset's contract result")


def show_forecasts(parts: Sequence[Part], simulated: bool) -> None:
    means = []
    for part in parts:
        table, summary = part.forecasts, part.summary
        headline = (table["model_id"] == summary.headline) & (table["output_type"] == "mean")
        means.append(table[headline & (table["location"] == next(iter(summary.locations)))])
    shown = pd.concat(means)[["target", "location_name", "target_date", "value", "unit"]]
    shown["target_date"] = shown["target_date"].dt.strftime("%Y-%m-%d")
    _show_table(shown, "fuelcast-forecasts", f"The headline forecasts{_mark(simulated)}")


def show_scores(target: str, scores: pd.DataFrame, simulated: bool) -> None:
    measures = ["n", "rmse", "relative_rmse", "coverage_80", "coverage_95"]
    own = scores[scores["sample"] == "backtest"]
    means = own.groupby(["model_id", "horizon"], as_index=False)[measures].mean()
    _show_table(means, "fuelcast-scores", f"{target}: means over locations{_mark(simulated)}")


def _show_table(table: pd.DataFrame, key: str, description: str) -> None:
    rows = json.loads(table.to_json(orient="records", double_precision=3))
    with _if_possible():
        create_table_artifact(rows, key, description)


@contextmanager
def _if_possible() -> Iterator[None]:
    """Log an artifact that cannot be saved, without failing the run or hiding its own error."""
    try:
        yield
    except Exception as error:
        get_run_logger().warning("An artifact could not be saved: %r", error)


def _mark(simulated: bool) -> str:
    return " (simulated data)" if simulated else ""


def _plain(text: str) -> str:
    """Escape Markdown, lest a file's name or an agency's reply become a link or a picture."""
    return re.sub(r"([\\`*_\[\]<>#|~&])", r"\\\1", " ".join(text.split()))
