"""What is wrong with fuelcast itself: runs, models, its files and its service."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fuelcast.alerts.alert import Alert, AlertKind, Assessment
from fuelcast.common.phrases import first_few
from fuelcast.common.runs import Run

_STANDS = "The last release stands."
_REMEDIES = {
    "failed": f"{_STANDS} Put the cause right, then run again; `fuelcast status` shows the runs.",
    "crashed": f"{_STANDS} Look for a restart or a lack of memory, then run again.",
}


def assess_run(run: Run, open_alerts: Sequence[Alert] = ()) -> Assessment:
    """Alert of a failed or crashed run. A partial run's problems have alerts of their own."""
    if run.result in _REMEDIES:
        alert = Alert(
            AlertKind.RUN,
            run.flow,
            f"the {run.flow} run {run.result}",
            expected=f"the run of {run.started[:16].replace('T', ' ')} UTC to finish"
            + (f" and publish {', '.join(run.targets)}" if run.targets else ""),
            found=run.problems[-1],
            remedy=_REMEDIES[run.result],
            concerns=tuple(run.targets),
            fingerprint=run.result,
        )
        return {alert.topic: alert}
    if run.result not in ("done", "partial"):
        return {}
    return {a.topic: _what_is_left(a, run) for a in open_alerts if a.kind is AlertKind.RUN}


def _what_is_left(alert: Alert, run: Run) -> Alert | None:
    """A failed run's alert without the targets that this run has published; None if all are."""
    took_in_data = run.sources_down is not None
    if not took_in_data and run.flow != alert.subject:
        return alert
    waiting = tuple(target for target in alert.concerns if target not in run.targets)
    return replace(alert, concerns=waiting) if waiting else None


def assess_models(target: str, failures: Mapping[str, str]) -> Assessment:
    """Alert of `failures`: the reason by model id, or by the target's id if all of it failed."""
    alert = Alert(
        AlertKind.MODEL,
        target,
        f"{target} failed" if target in failures else f"{', '.join(failures)} failed on {target}",
        expected="a forecast from every model that suits the target",
        found="; ".join(f"{name}: {reason}" for name, reason in failures.items()),
        remedy="The ensemble goes on without a failed model, and a failed target keeps its last "
        "forecast. The next run tries again. If it lasts, leave the model out with "
        "FUELCAST_MODELS and report the fault.",
        concerns=tuple(failures),
        fingerprint=repr(sorted(failures)),
    )
    return {alert.topic: alert if failures else None}


def assess_damage(problems: Sequence[str]) -> Assessment:
    alert = Alert(
        AlertKind.DAMAGE,
        "home",
        "files in the home have changed",
        expected="every file in the archive, the store and the releases to match its hash",
        found=first_few(problems),
        remedy="`fuelcast verify` lists the files. Restore them from a backup; for the store, "
        "`fuelcast rebuild` will do.",
    )
    return {alert.topic: alert if problems else None}


def assess_service(obstacle: str | None) -> Assessment:
    alert = Alert(
        AlertKind.SERVICE,
        "serve",
        "schedules are not being served",
        expected="a Prefect server that answers",
        found=obstacle or "",
        remedy="`fuelcast serve` keeps trying, and makes up for missed runs when it is back. "
        "Check the server and its database.",
    )
    return {alert.topic: alert if obstacle else None}


def assess_settings(fault: str | None) -> Assessment:
    alert = Alert(
        AlertKind.SERVICE,
        "settings",
        "scheduled runs cannot read their settings",
        expected="valid settings",
        found=fault or "",
        remedy="Correct them. `fuelcast serve` need not be restarted.",
    )
    return {alert.topic: alert if fault else None}
