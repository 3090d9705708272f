"""Tasks that run models. All that they need comes as arguments, so workers share no disk."""

from collections.abc import Mapping

from fuelcast.errors import FuelcastError
from fuelcast.evaluation import replay
from fuelcast.evaluation.jobs import Job
from fuelcast.evaluation.plan import Plan
from fuelcast.evaluation.record import Record
from fuelcast.evaluation.replay import Setback
from fuelcast.models.contract import Fitted, Model, Selection
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.parts import Part
from fuelcast.targets.feed import Cutoff, Feed
from fuelcast.tasks.decorator import step


@step("select", "select {model.id} for {feed.target.id}")
def select(feed: Feed, model: Model, cutoff: Cutoff) -> Selection | Setback:
    return replay.select(feed, model, cutoff)


@step("train", "train {model.id} for {feed.target.id}")
def train(
    feed: Feed, model: Model, cutoff: Cutoff, selection: Selection | Setback
) -> Fitted | Setback:
    return replay.train(feed, model, cutoff, selection)


@step("forecast", "forecast {job.feed.target.id} with {job.model.id}")
def forecast(job: Job) -> Record:
    return job.run()


@step("backtest", "backtest {job.model.id} on {job.feed.target.id}")
def backtest(job: Job) -> Record:
    return job.run()


@step("combine-and-score", "combine and score {plan.feed.target.id}")
def combine_and_score(
    plan: Plan,
    records: Mapping[str, Record],
    fits: Mapping[str, Fitted | Setback],
    context: RunContext,
) -> Part | Setback:
    try:
        return assemble(plan, records, fits, context)
    except FuelcastError as error:
        return Setback(str(error), failed=True)
    except Exception as error:
        return Setback.of(error)
