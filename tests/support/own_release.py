"""Publish a user's targets without Prefect, and run commands on the home in this process."""

import json
from types import SimpleNamespace

import pytest

from fuelcast.cli.main import main
from fuelcast.common.periods import today
from fuelcast.definitions.catalogue import load_catalogue
from fuelcast.engine.plan import live_plan
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.publishing import publish
from support.built_in import complete
from support.own_targets import own_feed


def part_of(home, target, models):
    plan = live_plan(own_feed(home, target), today(), only=models)
    return assemble(plan, complete(plan), RunContext(today(), target))


def published(home, parts):
    return publish(home, load_catalogue(home), parts, [], today(), False, lambda *_: "<p>").release


def command_in(home, monkeypatch, capsys):
    def run(*arguments, code=0):
        monkeypatch.setattr(
            "sys.argv", ["fuelcast", *map(str, arguments), "--home", str(home.path)]
        )
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == code, err
        parsed = json.loads(out) if "--json" in arguments and not code else None
        return SimpleNamespace(out=" ".join(out.split()), err=" ".join(err.split()), json=parsed)

    return run
