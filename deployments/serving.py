"""Run the deployments when they are due, and look after the alerts in between."""

import asyncio
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from prefect.logging import get_logger
from prefect.runner import Runner
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from fuelcast.alerts.definition_problems import assess_definitions
from fuelcast.alerts.delivery import report
from fuelcast.alerts.ledger import read_ledger
from fuelcast.alerts.run_problems import assess_service, assess_settings
from fuelcast.common.errors import UsageError
from fuelcast.common.home import Home
from fuelcast.common.progress import stderr
from fuelcast.common.settings import Settings, load_settings
from fuelcast.definitions.catalogue import load_catalogue
from fuelcast.definitions.issue_days import IssueDays
from fuelcast.deployments.prefect_file import Deployment
from fuelcast.deployments.schedules import with_issue_days
from fuelcast.flows.supervision import report_crashes
from fuelcast.flows.visibility import announce_alerts

_TEND_SECONDS = 300
_RECONNECT_SECONDS = 15
_DEFINITIONS_SECONDS = 10


def keep_serving(
    settings: Settings,
    deployments: Sequence[Deployment],
    folders: list[Path],
    connect: Callable[[], None],
) -> None:
    """Register the deployments and run them. A fault after the start alerts, and is outlasted."""
    connect()
    runner: Runner | None = _registered(deployments, settings, folders)
    _introduce(deployments, settings)
    threading.Thread(target=_tend, args=(settings,), daemon=True).start()
    register = partial(_registered, deployments, settings, folders)
    threading.Thread(target=_follow_definitions, args=(settings, register), daemon=True).start()
    while not (runner and runner.stopping):
        try:
            if runner is None:
                connect()
                runner = _registered(deployments, settings, folders)
            report(settings, assess_service(None))
            asyncio.run(runner.start())
        except Exception as error:
            if runner and runner.stopping:
                return
            runner = None
            # The error's own text could quote an address with a password in it.
            obstacle = f"no answer from Prefect ({type(error).__name__})"
            stderr.print(f"Not serving: {obstacle}. Trying again in {_RECONNECT_SECONDS} s.")
            report(settings, assess_service(obstacle))
            time.sleep(_RECONNECT_SECONDS)


def _registered(
    deployments: Sequence[Deployment], settings: Settings, folders: list[Path]
) -> Runner:
    # Runs share one home, so a second at once would only wait for the first.
    runner = Runner("fuelcast", limit=1, pause_on_shutdown=False)
    given: dict[str, object] = {"home": str(settings.home)}
    if paths := [str(folder.resolve()) for folder in folders]:
        given["folder"] = paths if len(paths) > 1 else paths[0]
    days = _issue_days(settings)
    for one in (with_issue_days(deployment, days) for deployment in deployments):
        taken = {name: v for name, v in given.items() if name in one.flow.parameters.properties}
        runner.add_flow(
            one.flow,
            one.name,
            schedules=one.schedules,
            parameters=one.parameters | taken,
            description=one.description,
            tags=one.tags,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    return runner


def _introduce(deployments: Sequence[Deployment], settings: Settings) -> None:
    simulated = " (simulated data)" if Home(settings.home).simulated else ""
    stderr.print(f"Serving {settings.home}{simulated}; Ctrl-C stops it.")
    for one in deployments:
        stderr.print(f"  {f'{one.flow.name}/{one.name}':<24}{one.description or ''}")
    if not settings.alert_urls:
        stderr.print("FUELCAST_ALERT_URLS is not set, so alerts show only in `status` and the UI.")
    stderr.print(f"Prefect's UI: {(get_current_settings().ui_url or '').rpartition('@')[2]}")


def _tend(settings: Settings) -> None:
    """Notice runs that were killed or cannot begin, and try unsent alerts again."""
    while True:
        try:
            report_crashes(settings)
            for obstacle in report(settings, assess_settings(_settings_fault(settings.home))):
                stderr.print(obstacle)
            announce_alerts(Home(settings.home))
        except Exception:
            get_logger("fuelcast").exception("Could not look after the alerts")
        time.sleep(_TEND_SECONDS)


def _issue_days(settings: Settings) -> list[IssueDays]:
    targets = load_catalogue(Home(settings.home)).targets.values()
    return list(dict.fromkeys(target.issue_days for target in targets))


def _follow_definitions(settings: Settings, register: Callable[[], object]) -> None:
    """Schedule a new issue day, and alert on a new mistake, as soon as a definition is saved."""
    home, scheduled = Home(settings.home), _issue_days(settings)
    while True:
        try:
            # Only a run, which also tries the data, can tell that a mistake is mended.
            raised = {alert.topic for alert in read_ledger(home).open}
            mistakes = assess_definitions(load_catalogue(home), ())
            if new := {topic: alert for topic, alert in mistakes.items() if topic not in raised}:
                report(settings, new)
                announce_alerts(home)
            if (days := _issue_days(settings)) != scheduled:
                register()
                scheduled = days
        except Exception:
            get_logger("fuelcast").exception("Could not follow the definitions")
        time.sleep(_DEFINITIONS_SECONDS)


def _settings_fault(home: Path) -> str | None:
    """Say what is wrong with the settings, if anything. A run could not even alert of that."""
    try:
        load_settings(home)
    except UsageError as error:
        return str(error)
    return None
