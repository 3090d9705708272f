"""`fuelcast serve`: a Prefect server, or the user's, and a runner for the deployments.

Prefect is imported only once its server is chosen, since it reads its settings on import.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fuelcast.common.durable import write_atomically
from fuelcast.common.errors import UsageError
from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.deployments.embedded import (
    NO_TELEMETRY,
    SERVED_URL_FILE,
    check_connection,
    service_lock,
)
from fuelcast.deployments.server import Server

_SERVER_DEFAULTS = {
    # Runs older than 90 days are forgotten, so that the database does not grow without end.
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    "PREFECT_SERVER_UI_API_URL": "/api",
    # The UI is same-origin. Prefect's default would let any web page call the API.
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "http://127.0.0.1",
}


def serve(settings: Settings, port: int, folders: list[Path], prefect_file: Path | None) -> None:
    """Run the schedules until told to stop."""
    home = Home(settings.home)
    home.create()
    os.environ.update(NO_TELEMETRY | dict(os.environ))
    with _only_service(home), _own_server(home, port) as server:
        from fuelcast.deployments.prefect_file import SHIPPED, read_deployments
        from fuelcast.deployments.serving import keep_serving

        deployments = read_deployments(prefect_file or SHIPPED)
        connect = check_connection if server is None else server.await_ready
        keep_serving(settings, deployments, folders, connect)


@contextmanager
def _only_service(home: Home) -> Iterator[None]:
    home.prefect.mkdir(exist_ok=True)
    try:
        # Other commands take the lock for a moment, to see whether it is held.
        held = service_lock(home).acquire(timeout=2)
    except TimeoutError:
        raise UsageError(
            f"`fuelcast serve` is already running for {home.path}. Stop that one first."
        ) from None
    with held:
        (home.prefect / SERVED_URL_FILE).unlink(missing_ok=True)
        yield


@contextmanager
def _own_server(home: Home, port: int) -> Iterator[Server | None]:
    if os.environ.get("PREFECT_API_URL"):
        yield None
        return
    folder = home.prefect / "server"
    # By default Prefect unpacks its UI inside its installation, which a service cannot write to.
    ui = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(folder / "ui")}
    os.environ.update(_SERVER_DEFAULTS | ui | dict(os.environ))
    server = Server(folder, "full", port)
    try:
        write_atomically(home.prefect / SERVED_URL_FILE, server.url.encode())
        yield server
    finally:
        server.stop()
