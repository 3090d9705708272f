"""The status command."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from fuelcast.cli.options import HomeOption, JsonOption
from fuelcast.cli.output import explain, print_json, print_table, say, say_if_simulated
from fuelcast.phrases import counted

if TYPE_CHECKING:
    from fuelcast.alerts.ledger import Ledger


def status(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """Each dataset's freshness and contract result, open alerts, and the last runs."""
    from fuelcast.alerts.ledger import read_ledger
    from fuelcast.home import Home
    from fuelcast.periods import today
    from fuelcast.releases.release import latest_id
    from fuelcast.runs import recent_runs, sources_down
    from fuelcast.settings import load_settings
    from fuelcast.store.health import store_health
    from fuelcast.store.manifest import Store

    settings = load_settings(home)
    opened = Home(settings.home)
    datasets = store_health(Store(opened), today(), settings.use_fred, sources_down(opened))
    runs, latest, ledger = recent_runs(opened, 5), latest_id(opened), read_ledger(opened)
    if as_json:
        print_json(
            {
                "home": opened.path,
                "simulated": opened.simulated,
                "latest": latest,
                "datasets": [asdict(dataset) for dataset in datasets],
                "alerts": [asdict(alert) for alert in ledger.open],
                "unsent_alerts": len(ledger.outbox),
                "runs": [asdict(run) for run in runs],
            }
        )
        return
    say_if_simulated(opened.simulated)
    say(f"Home {opened.path}; latest release {latest or 'none yet: run `fuelcast run`'}.\n")
    print_table(
        ["dataset", "data to", "vintage", "freshness", "contract"],
        [
            (d.dataset, d.last_period or "-", d.vintage or "-", d.freshness, d.contract)
            for d in datasets
        ],
        text_columns=5,
    )
    _print_alerts(ledger)
    if runs:
        say()
        print_table(
            ["run started (UTC)", "flow", "result", "release"],
            [(r.started[:19].replace("T", " "), r.flow, r.result, r.release or "-") for r in runs],
            text_columns=4,
        )


def _print_alerts(ledger: "Ledger") -> None:
    say(f"\nOpen alerts: {len(ledger.open) or 'none'}", style="bold")
    said = set()
    for alert in ledger.open:
        say(f"{alert.title} (since {alert.since[:10]})", style="yellow")
        # Many datasets can be overdue at once, with the same advice for each.
        for line in alert.details.splitlines():
            if line not in said or line.startswith("Found"):
                explain(line, indent="  ")
            said.add(line)
    if ledger.outbox:
        waiting = counted(len(ledger.outbox), "message")
        say(f"Still to be sent: {waiting}. Try `fuelcast test-alert`.")
