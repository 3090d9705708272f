"""What the real pipeline needs to be quick: the smallest dataset, and a server that runs share."""

import subprocess
from contextlib import contextmanager

from fuelcast.common.periods import today
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values
from support.processes import environment, running

SEDS = "eia-seds-annual"


def write_seds(folder, years_short=0, factor=1):
    """The file of annual demand."""
    values = published_values(SEDS, today())
    write_dataset(folder, SEDS, values.iloc[: len(values) - years_short] * factor, today())
    return folder


@contextmanager
def prefect_server(folder):
    """Gives the environment of commands that report to it, and run only the naive model."""
    folder.mkdir()
    env = environment(PREFECT_HOME=folder, FUELCAST_MODELS="no_change")
    options = {
        "log": folder / "log",
        "env": env,
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
    }
    with running("fuelcast.deployments.server_process", 0, "embedded", **options) as server:
        yield env | {"PREFECT_API_URL": f"http://127.0.0.1:{int(server.stdout.readline())}/api"}
