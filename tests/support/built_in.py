"""The built-in datasets and targets, and the steps that most tests take with them."""

from fuelcast.common.periods import Frequency
from fuelcast.common.settings import Settings
from fuelcast.data_contracts import validation
from fuelcast.definitions.catalogue import built_in
from fuelcast.engine.completion import complete_plan
from fuelcast.engine.workers import Workers
from fuelcast.simulator.files import simulated_datasets
from fuelcast.targets.building import build_target

CATALOGUE = built_in()
DATASETS = CATALOGUE.datasets
SIMULATED = {dataset.id: dataset for dataset in simulated_datasets()}
# The targets that the simulator has data for.
TARGETS = {
    name: build_target(CATALOGUE, name)
    for name, target in CATALOGUE.targets.items()
    if target.dataset in SIMULATED
}
# A short history for `write_agency_files`, since a first run replays all that it is given.
RECENT = {Frequency.DAILY: "2024", Frequency.WEEKLY: "2024", Frequency.MONTHLY: "2019"}


def validate(table, previous):
    return validation.validate(DATASETS[table.dataset], table, previous).findings


def complete(plan, cache=None, jobs_run=None):
    """Each model's forecasts, made in this process. The list `jobs_run` gets the jobs."""
    with Workers(Settings(workers=1)) as workers:

        def run(jobs):
            if jobs_run is not None:
                jobs_run.extend(jobs)
            return workers.complete(jobs)

        return complete_plan(plan, run, cache)
