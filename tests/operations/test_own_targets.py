"""A user's own target, from `add` to its track record, its quarantine and its removal."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import fuelcast as api
from fuelcast.common.periods import today
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values
from support.own_targets import DEPOTS, define, depot_prices
from support.processes import eventually
from support.stores import WEEKLY

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]

TARGET = "depot-price"


@pytest.fixture
def buyer(fuelcast, tmp_path, webhook):
    """Weekly prices that follow the simulated spot prices, and a home that holds only those."""
    retail = published_values("eia-retail-weekly", today()).iloc[-130:, :2]
    prices = retail.set_axis(["North", "=South"], axis=1).rename_axis("Week")
    spot = published_values("eia-spot-daily", today())
    write_dataset(tmp_path / "agency", "eia-spot-daily", spot, today())
    home, file = tmp_path / "home", tmp_path / "our prices.csv"

    def command(*arguments, code=0):
        result = fuelcast(*arguments, FUELCAST_HOME=home, FUELCAST_ALERT_URLS=webhook.url)
        assert result.code == code and "Traceback" not in result.err, result.err
        return result

    def run(code=0):
        return json.loads(command("run", "--from", tmp_path / "agency", "--json", code=code).out)

    prices[:-1].to_csv(file)
    command("add", file, "--id", TARGET, "--kind", "price", "--drivers-of", WEEKLY)
    return SimpleNamespace(home=home, file=file, prices=prices, command=command, run=run)


def track_record(home):
    scores = api.read_scores(home=home)
    return scores.query("sample == 'published' and model_id == 'ensemble' and n > 0")


def test_the_life_of_a_users_target(buyer, webhook, tmp_path):
    first = buyer.run()
    forecasts = api.read_forecasts(home=buyer.home)
    assert set(forecasts["target"]) == {TARGET}
    assert set(forecasts["location"]) == set(buyer.prices)
    assert track_record(buyer.home).empty
    shown = " ".join(buyer.command("show", TARGET, "--location", "North").out.split())
    assert "pass_through" in shown and "RBRTE" in shown
    buyer.command("report", "--out", tmp_path / "report.html")
    assert "Depot price" in (tmp_path / "report.html").read_text()

    buyer.prices.to_csv(buyer.file)
    assert buyer.run()["release"] != first["release"]
    published = forecasts.query("model_id == 'ensemble' and output_type == 'mean' and horizon == 1")
    missed = (published.set_index("location")["value"] - buyer.prices.iloc[-1]).abs()
    scored = track_record(buyer.home).set_index("location").loc[missed.index]
    assert list(scored["horizon"]) == list(scored["n"]) == [1, 1]
    np.testing.assert_allclose(scored["mae"], missed)

    good = api.read_forecasts(home=buyer.home)
    webhook.take()
    (buyer.prices * 100).to_csv(buyer.file)
    for _ in range(2):
        (problem,) = buyer.run(code=3)["problems"]
        assert problem.startswith("Quarantined")
    (alert,) = webhook.take()
    assert TARGET in alert["title"] and "quarantined" in alert["title"]
    pd.testing.assert_frame_equal(api.read_forecasts(home=buyer.home), good)

    buyer.prices.to_csv(buyer.file)
    definition = buyer.home / "definitions" / f"{TARGET}.toml"
    definition.write_text(definition.read_text().replace(f"targets.{TARGET}", "targets.renamed"))
    assert f"Dropped, as no longer defined: {TARGET}." in buyer.run()["summary"]
    assert set(api.read_forecasts(home=buyer.home)["target"]) == {"renamed"}
    latest = buyer.command("show")
    assert TARGET in latest.out + latest.err
    assert "North" in buyer.command("show", TARGET, "--release", first["release"]).out


def test_a_mistake_stops_a_command_but_under_serve_costs_only_its_target(service, fuelcast):
    sound = DEPOTS[: DEPOTS.index("[[targets")].replace('"thursday"', '"tuesday"')
    home = define(service.home, sound, prices=depot_prices(30))
    service.webhook.take()
    (home.definitions / "yard.toml").write_text('[targets.yard]\ndataset = "depot-prices"\n')
    try:
        result = fuelcast("run", "--from", service.files, "--home", home.path)
        assert result.code == 2 and "targets.yard.kind" in result.err

        def tuesdays():
            found = service.api("deployments/name/weekly/fuelcast", "GET")
            days = [one["parameters"]["issued"] for one in found["schedules"]]
            return found if "tuesday" in days else None

        weekly = eventually(tuesdays, "a schedule for the new day")
        service.api(f"deployments/{weekly['id']}/create_flow_run", parameters={"issued": "tuesday"})
        assert service.ended_run("weekly/fuelcast")["state_name"] == "Partial"
        assert set(api.read_forecasts(home=home.path)["target"]) == {TARGET}
        titles = [message["title"] for message in service.webhook.take()]
        assert titles.count("fuelcast: the definition yard.toml has a mistake") == 1
    finally:
        for file in home.definitions.iterdir():
            file.unlink()
