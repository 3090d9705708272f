"""`fuelcast ingest --check`, through the command's entry point."""

import json

import pandas as pd
import pytest

from fuelcast.common.periods import today
from support import agency_samples as samples
from support.agency_server import KEY, AgencyServer, body, hang, html_page, status
from support.command import fuelcast
from support.processes import command

MONDAY = today() - pd.Timedelta(days=today().weekday())
PRICES = pd.Series(3.0, pd.date_range(end=MONDAY, periods=12, freq="7D"), name="price").to_csv()
DEFINITION = """
[datasets.depot]
url = "{url}/depot/${{DEPOT_KEY}}"
frequency = "weekly"
[targets.depot]
kind = "price"
dataset = "depot"
"""


@pytest.fixture
def server(tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "DSPI.csv").write_text(samples.FRED)
    (tmp_path / "files" / "mar20_base.xlsx").write_bytes(samples.outlook())
    with AgencyServer(tmp_path / "files") as server:
        (definitions := tmp_path / "default-home" / "definitions").mkdir(parents=True)
        (definitions / "depot.toml").write_text(DEFINITION.format(url=server.url))
        server.override("/depot/", body(PRICES))
        yield server


def check(server, *options, **variables):
    variables = server.environment() | {"DEPOT_KEY": KEY} | variables
    done = command("ingest", "--check", *options, **variables)
    assert KEY not in done.out + done.err
    return done


def test_each_dataset_gets_a_row_and_nothing_is_stored(server, tmp_path):
    server.override("POPTHM", html_page())
    server.override("eurostat", status(503))
    before = set(tmp_path.rglob("*"))
    done = check(server, FUELCAST_FRED_API_KEY=f"{KEY}-mistyped")
    rows = {words[0]: words[1:] for line in done.out.splitlines() if (words := line.split())}
    assert rows["depot"] == ["yes", "yes", f"{MONDAY:%Y-%m-%d}", "fresh"]
    assert rows["eia-outlook"] == ["yes", "yes", "2020-03", "overdue"]
    assert rows["fred-dspi"][:2] == ["yes", "yes"]
    assert rows["fred-popthm"] == ["yes", "no", "-", "-"]
    assert rows["eurostat-gas-monthly"] == ["no", "-", "-", "-"]
    assert "HTTP 503" in done.out and "Scheduled maintenance" in done.out
    assert "refused FUELCAST_FRED_API_KEY" in done.err
    assert "Past editions of eia-outlook: none of the last 12" in done.err
    assert sum("nrg_cb_gasm" in request.path for request in server.requests) == 1
    assert (done.code, set(tmp_path.rglob("*"))) == (3, before)


def test_it_exits_0_when_all_parse_and_1_when_none_does(server):
    done = check(server, "--json", FUELCAST_TARGETS="depot")
    (depot,) = json.loads(done.out)["datasets"]
    assert (done.code, depot["parsed"], depot["freshness"]) == (0, True, "fresh")
    server.override("/", status(403))
    assert check(server).code == 1


def test_a_silent_host_costs_two_requests(server):
    server.override("fredgraph", hang())
    assert "FUELCAST_USE_FRED=false" in check(server, FUELCAST_TIMEOUT_SECONDS=0.5).out
    assert sum("fredgraph" in request.path for request in server.requests) == 2


def test_it_takes_no_folder(server, tmp_path):
    done = check(server, "--from", tmp_path)
    assert (done.code, server.requests) == (2, [])


def test_it_makes_no_home_and_loads_no_prefect(tmp_path):
    env = {"PYTHONPROFILEIMPORTTIME": "1"}
    done = fuelcast("ingest", "--check", "--home", tmp_path / "new", env=env, expect=1)
    assert "fuelcast.sources.fetching" in done.stderr and "prefect" not in done.stderr
    assert not (tmp_path / "new").exists()
