"""Fetching as the commands do it: under Prefect, from publishers and users' hosts on loopback."""

import json
import threading

import pandas as pd
import pytest

from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values
from fuelcast.sources.connectors.editions import edition_names
from fuelcast.store.archive import Archive
from fuelcast.store.intake import has_old_editions
from support import agency_samples as samples
from support.agency_server import KEY, AgencyServer, body, hang, html_page, send, status
from support.built_in import CATALOGUE
from support.processes import PATIENCE, eventually

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]

WEEKS = pd.date_range(end=today() - pd.Timedelta(days=today().weekday()), periods=30, freq="7D")
PRICES = pd.Series([3 + n % 5 / 50 for n in range(30)], WEEKS, name="price").to_csv()
TARGET = '[targets.depot]\nkind = "price"\ndataset = "depot"\nhorizon = 2\n'
OPTIONAL = """
[datasets.extra]
publisher = "eia"
frequency = "weekly"
unit = "USD per gallon"
series = { EXTRA = "An extra price" }
address = { path = "/extra.xls", saved_as = "extra.xls", optional = true }
"""


def own(name, **source):
    ((key, value),) = source.items()
    return f'[datasets.{name}]\n{key} = "{value}"\nfrequency = "weekly"\n'


def driver(dataset):
    return f'[[targets.depot.drivers]]\ndataset = "{dataset}"\n'


@pytest.fixture
def server(seds_only):
    with AgencyServer(seds_only) as running:
        yield running


@pytest.fixture
def home(tmp_path):
    """Its one target is read from prices.csv, once `define` has been called."""
    home = Home(tmp_path / "home")
    home.definitions.mkdir(parents=True)
    (home.definitions / "prices.csv").write_text(PRICES)
    return home


def define(home, *more, depot=None):
    depot = depot or own("depot", file="prices.csv")
    (home.definitions / "depot.toml").write_text("".join([depot, TARGET, *more]))


@pytest.fixture
def call(fuelcast, server, home, webhook):
    def call(*arguments, **variables):
        usual = {"FUELCAST_TARGETS": "depot", "FUELCAST_MODELS": "no_change"}
        usual |= server.environment() | {"FUELCAST_ALERT_URLS": webhook.url}
        done = fuelcast(*arguments, "--home", home.path, "--json", **usual | variables)
        assert "Traceback" not in done.err
        done.run = json.loads(done.out) if done.out else None
        return done

    return call


def asked(server, text):
    return sum(text in request.path for request in server.requests)


def fetch_tasks(service, run, count):
    """By dataset, the state in which its task ended and its number of tries."""

    def ended():
        found = service.api("task_runs/filter", flow_runs={"id": {"any_": [run["flow_run_id"]]}})
        tasks = {
            task["name"].removeprefix("fetch "): (task["state_type"], task["run_count"])
            for task in found
            if task["name"].startswith("fetch ") and task["state_type"] in ("COMPLETED", "FAILED")
        }
        return len(tasks) == count and tasks

    return eventually(ended, "the tasks' records")


def test_what_may_pass_is_retried_and_a_failed_task_costs_no_other(call, server, home, service):
    names = ("down", "refused", "flaky")
    define(home, *map(driver, names), *(own(n, url=f"{server.url}/{n}") for n in names))
    server.override("/down", status(503))
    server.override("/refused", status(403))
    server.override("/flaky", body(PRICES))
    server.override("/flaky", status(429, retry_after=0), times=2)
    done = call("ingest", FUELCAST_RETRIES=2)
    assert (done.code, list(done.run["sources_down"])) == (3, ["down", "refused"])
    assert [request.path[1] for request in server.requests] == list("dddrfff")
    assert fetch_tasks(service, done.run, 4) == {
        "depot": ("COMPLETED", 1),
        "down": ("FAILED", 1),
        "refused": ("FAILED", 1),
        "flaky": ("COMPLETED", 1),
    }
    logs = service.api("logs/filter", logs={"flow_run_id": {"any_": [done.run["flow_run_id"]]}})
    assert not [log for log in logs if "Traceback" in log["message"]]


def test_publishers_are_fetched_side_by_side(call, server, home):
    define(home, driver("eia-seds-annual"), depot=own("depot", url=f"{server.url}/depot"))
    both = threading.Barrier(2, timeout=PATIENCE)

    def once_both_have_asked(reply):
        return lambda handler, due: (both.wait(), reply(handler, due))

    server.override("/depot", once_both_have_asked(body(PRICES)))
    server.override("/seds/", once_both_have_asked(send))
    assert call("ingest", FUELCAST_RETRIES=0).code == 0
    assert len(server.requests) == 2


def test_a_url_is_published_and_its_key_is_nowhere(call, server, home, service, webhook, seds_only):
    url = server.url.replace("//", "//me:${DEPOT_KEY}@") + "/depot/${DEPOT_KEY}?x=${DEPOT_KEY}"
    define(home, depot=own("depot", url=url))
    server.override("/depot/", body(b"", 302, {"Location": f"/signed/{KEY}"}))
    said = []
    for command, reply, code, phrase in [
        ("run", body(f"Made for {KEY}\n\n{PRICES}"), 0, "Published release"),
        ("ingest", html_page(KEY), 3, "Quarantined depot"),
        ("ingest", html_page(KEY, 500), 1, "HTTP 500"),
    ]:
        server.override("/signed/", reply)
        done = call(command, DEPOT_KEY=KEY)
        said.append(done.out + done.err)
        assert (done.code, phrase in said[-1]) == (code, True), said[-1]
    assert server.requests[0].query == {"x": [KEY]}
    server.requests.clear()
    assert (call("ingest", "--from", seds_only, DEPOT_KEY=KEY).code, server.requests) == (0, [])

    said += [call(command, DEPOT_KEY=KEY).out for command in ("status", "targets")]
    assert len(alerts := webhook.take()) >= 2
    assert KEY not in repr([said, alerts])
    eventually(
        lambda: "/...: HTTP 500" in repr(service.api("logs/filter", sort="TIMESTAMP_DESC")), "logs"
    )
    files = [path for top in (home.path, service.folder) for path in top.rglob("*")]
    assert [path for path in files if path.is_file() and KEY.encode() in path.read_bytes()] == []


def test_an_optional_dataset_only_warns_until_it_has_once_come(call, server, home, webhook):
    define(home, driver("extra"), OPTIONAL)
    for reply in (status(404), html_page(), status(503)):
        server.override("/extra", reply)
        done = call("ingest", FUELCAST_RETRIES=0)
        assert (done.code, webhook.take()) == (0, [])
        assert "warning: Went on without extra, which is optional" in done.err
    server.override("/extra", body(samples.petroleum({"EXTRA": [3, 3.1, 3.2]})))
    assert call("ingest").code == 0
    server.override("/extra", status(404))
    assert list(call("ingest").run["sources_down"]) == ["extra"]


def test_a_home_of_own_files_fetches_nothing_and_says_what_is_missing(
    call, server, home, webhook, tmp_path
):
    define(home)
    done = call("ingest")
    assert (done.code, server.requests, "Fetching" in done.err) == (0, [], False)
    (tmp_path / "empty").mkdir()
    done = call("ingest", "--from", tmp_path / "empty")
    assert done.code == 0 and "empty holds no agency file" in done.run["warnings"][0]
    (home.definitions / "prices.csv").unlink()
    done = call("ingest")
    assert done.code == 1 and "Could not read depot: There is no file" in done.err
    assert "fuelcast: the file of depot cannot be read" in [m["title"] for m in webhook.messages]
    assert not any(word in done.err + repr(webhook.messages) for word in ("agency", "network"))


def test_with_fred_silent_a_run_publishes_and_soon_stops_asking(call, server, home):
    fred = [dataset.id for dataset in CATALOGUE.published_by("fred")]
    define(home, *map(driver, ["eia-seds-annual", *fred]))
    server.override("fredgraph", hang())
    done = call("run", FUELCAST_TIMEOUT_SECONDS=1)
    assert done.code == 3 and done.run["release"], done.err
    assert list(done.run["sources_down"]) == fred
    assert (asked(server, "fredgraph"), len(fred)) == (4, 6)
    assert "FUELCAST_FRED_API_KEY" in done.err and "FUELCAST_USE_FRED=false" in done.err


def test_a_first_file_that_lacks_a_needed_series_only_warns(call, home, webhook, tmp_path):
    define(home, driver("eia-seds-annual"))
    use = published_values("eia-seds-annual", today())[["MGTXP"]]
    write_dataset(tmp_path / "files", "eia-seds-annual", use, today())
    done = call("ingest", "--from", tmp_path / "files")
    assert (done.code, webhook.take()) == (0, [])
    assert "used by depot; found no value of TPOPP" in " ".join(done.run["warnings"])


def test_a_run_fetches_the_recent_editions_and_an_ingest_the_rest(call, server, home):
    define(home, 'outlook = { dataset = "eia-outlook", series = "MGRARUS" }\n')
    names = edition_names(today())
    for name, months in ("STEO_m.xlsx", 0), (names[1], 1), (names[40], 40):
        edition = f"{today() - pd.DateOffset(months=months):%B %Y}"
        server.override(name, body(samples.outlook(edition)))

    def archived():
        return {receipt.name for receipt in Archive(home).receipts()} - {"prices.csv"}

    done = call("run")
    assert (asked(server, "/archives/"), archived()) == (12, {"STEO_m.xlsx", names[1]})
    assert "`fuelcast ingest` adds the rest" in " ".join(done.run["summary"])
    done = call("ingest")
    assert f"Fetching {len(names) - 1} past editions" in done.err
    assert names[40] in archived() and asked(server, names[1]) == 1
    assert has_old_editions(home)
