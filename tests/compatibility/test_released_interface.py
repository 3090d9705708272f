"""Every function, flag, key, setting and deployment that commits f9a2f81 and 7a11053 documented.

Users' scripts are written against these names. Add to the lists, and never take from them.
"""

import json
import shlex
import subprocess
import sys
import tomllib
from datetime import date
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import SecretStr

import fuelcast
from fuelcast.common.settings import load_settings
from support.processes import command
from support.published import COLUMNS, assert_well_formed
from support.webhook import Webhook

WEEKLY, ANNUAL = "us-gasoline-price-weekly", "us-gasoline-demand-annual"
TARGETS = [
    *(WEEKLY, "us-gasoline-price-monthly", "us-gasoline-demand-monthly", ANNUAL),
    *("eu-gas-demand-monthly", "us-diesel-price-weekly", "us-diesel-price-monthly"),
    *("eu-petrol-price-weekly", "eu-diesel-price-weekly"),
]
MODELS = [
    *("no_change", "seasonal_naive", "last_weekly_price", "ets", "arima", "pass_through"),
    *("pooled_network", "carry_forward", "demand_bridge", "seasonal_level", "year_from_months"),
    *("lasso_cnn", "gp_gbm", "cross_entropy_ann", "dma_abc", "woa_lasso"),
    *("ensemble", "equal_weights", "eia_steo", "crude_margin", "dynamic_regression"),
]
STUDIES = ["lasso_cnn", "cross_entropy_ann", "dma_abc", "woa_lasso", "gp_gbm"]
SCORE_COLUMNS = {
    *("target", "sample", "location", "model_id", "horizon", "n", "first_origin", "last_origin"),
    *("rmse", "mae", "mape", "mase", "quantile_score", "coverage_50", "coverage_80", "coverage_95"),
    *("versus", "relative_rmse", "relative_mae", "relative_mape", "skill"),
    *("dm_statistic", "dm_p_value"),
}
# By name: its text in a variable, and the value that this gives.
SETTINGS = {
    "eia_api_key": ("a", SecretStr("a")),
    "fred_api_key": ("b", SecretStr("b")),
    "socrata_app_token": ("c", SecretStr("c")),
    "use_fred": ("false", False),
    "models": ("ets,arima", ("ets", "arima")),
    "targets": (f"{WEEKLY},{ANNUAL}", (WEEKLY, ANNUAL)),
    "workers": ("7", 7),
    "dask": ("local", "local"),
    "dask_timeout_seconds": ("5", 5),
    "alert_urls": ("json://127.0.0.1:9", (SecretStr("json://127.0.0.1:9"),)),
    "alert_timeout_seconds": ("6", 6),
    **{
        f"{publisher}_url": (f"http://127.0.0.1:9/{publisher}",) * 2
        for publisher in (
            *("eia", "eia_api", "eurostat", "fred", "fred_api", "fhwa"),
            *("oil_bulletin", "ecb", "owid"),
        )
    },
    "timeout_seconds": ("7", 7),
    "retries": ("8", 8),
    "backoff_seconds": ("9", 9),
    "queue_timeout_seconds": ("10", 10),
    "max_download_megabytes": ("11", 11),
}
# By flow: its entrypoint, which users have copied into their own prefect.yaml, and parameters.
DEPLOYMENTS = {
    "weekly": ("fuelcast.flows.forecasting.weekly", {"folder": "files", "issued": "friday"}),
    "monthly": (
        "fuelcast.flows.forecasting.monthly",
        {"folder": "files", "issued": "first friday"},
    ),
    "data-quality": ("fuelcast.flows.ingestion.data_quality", {"folder": "files"}),
    "ingest": ("fuelcast.flows.ingestion.ingest", {"folder": "files"}),
    "forecast": (
        "fuelcast.flows.forecasting.forecast",
        {"folder": "files", "targets": [WEEKLY], "as_of": "2022-03-03"},
    ),
    "backtest": (
        "fuelcast.flows.backtesting.backtest",
        {
            "target": WEEKLY,
            "models": ["ets"],
            "start": "2021-01-04",
            "end": "2021-02-01",
            "out": "backtest.csv",
        },
    ),
}
LOAD_FLOWS = """
import json, sys
from prefect.flows import load_flow_from_entrypoint
for entrypoint, parameters in json.load(sys.stdin):
    flow = load_flow_from_entrypoint(entrypoint)
    assert set(parameters) <= set(flow.parameters.properties), entrypoint
    assert set(flow.parameters.required) <= {"target"}, entrypoint
    flow.validate_parameters(parameters)
    print(flow.name)
"""
READING = {
    "date_column": "day",
    "id_column": ["depot", "fuel"],
    "value_column": "price",
    "series": ["Nörth / Diesel", "South / Diesel"],
    "drivers": ["crude"],
    "deflator": "cpi",
    "frequency": "quarterly",
    "date_order": "day-first",
    "decimal": "comma",
    "duplicates": "last",
    "missing": ["0"],
    "known_ahead": ["staff"],
    "aggregate": "mean",
}
READING_FLAGS = (
    "--date-column day --id-column depot --id-column fuel --value-column price "
    "--series 'Nörth / Diesel' --series 'South / Diesel' --driver crude --deflator cpi "
    "--frequency quarterly --date-order day-first --decimal comma --duplicates last --missing 0 "
    "--known-ahead staff --aggregate mean"
)
ROLES = [
    *("spot", "crude", "early_reading", "deflator", "price", "income", "population", "vehicles"),
    *("licensed_drivers", "fuel_economy", "road_miles", "degree_days", "temperature"),
    *("exchange_rate", "tax", "vat", "local_currency", "other"),
]
BUDGET_KEYS = {
    *("mean", "quantiles", "sufficient", "average_price", "periods", "observed_periods"),
    *("start", "end", "volume", "unit", "probability_above", "baseline_mean"),
}
# The flags, and their keywords, that read the files of `plans`.
LAYOUT = {
    "date_column": "day",
    "id_column": "what",
    "value_column": "amount",
    "date_order": "day-first",
    "decimal": "comma",
    "encoding": "cp1250",
    "missing": "none yet",
}
# The means of the last quarter of `depots`.
LAST_PRICES = {"Nörth / Diesel": 1.34, "South / Diesel": 2.34}


def run(line, expect=0, **variables):
    done = command(*shlex.split(line), **variables)
    assert done.code == expect, done.err
    return done


def printed(line, **variables):
    return json.loads(run(f"{line} --json", **variables).out)


def means_of(forecasts):
    means = forecasts.query("model_id == 'no_change' and output_type == 'mean' and horizon == 1")
    return means.set_index("location")["value"].to_dict()


@pytest.fixture
def depots():
    """Three years of monthly prices in a long table, with a repeated row and a false zero."""
    rows = [
        (f"{month:%d/%m/%y}", depot, "Diesel", f"{level + n / 100:.3f}", 60 + n % 7, 100 + n, 5)
        for level, depot in enumerate(["Nörth", "South", "West"], 1)
        for n, month in enumerate(pd.date_range("2019-01", periods=36, freq="MS"))
    ]
    table = pd.DataFrame(rows, columns=["day", "depot", "fuel", "price", "crude", "cpi", "staff"])
    table["price"] = table["price"].str.replace(".", ",")
    table.loc[4, "price"] = "0"
    return pd.concat([table.loc[[35]].assign(price="9,000"), table], ignore_index=True)


@pytest.fixture
def plans(own_home):
    """Files of volumes and of crude prices for late 2025. `plain.csv` needs no flag."""
    for name, amount in (("volumes", "10,5"), ("crude", "80,5")):
        rows = [f"01/{month:02}/2025;{name};{amount}" for month in range(7, 13)]
        text = "\n".join(["day;what;amount", *rows, f"01/01/2026;{name};none yet"])
        (own_home.parent / f"{name}.csv").write_text(text)
    months = "".join(f"2025-{month:02},80.5\n" for month in range(7, 13))
    (own_home.parent / "plain.csv").write_text(f"month,crude\n{months}")


def test_the_public_names():
    functions = {"forecast", "backtest", "budget", "scenario", "to_nixtla"}
    readers = {"read_forecasts", "read_scores", "read_paths", "read_snapshot"}
    assert set(fuelcast.__all__) >= {"FuelcastError", *functions, *readers}


def test_the_functions_that_read_a_home(home, recorded, monkeypatch):
    monkeypatch.setenv("FUELCAST_HOME", "elsewhere")
    forecasts = fuelcast.read_forecasts(release=recorded.first, home=home)
    assert list(forecasts.columns) == COLUMNS
    assert set(fuelcast.read_scores(release=recorded.first, home=str(home))) >= SCORE_COLUMNS
    known = fuelcast.read_snapshot(as_of=date(2022, 3, 3), dataset="eia-retail-weekly", home=home)
    assert list(known.columns) == ["dataset", "series", "period", "value"]
    assert known["period"].max() == pd.Timestamp("2022-02-28")
    wide = fuelcast.to_nixtla(forecasts=forecasts.query("model_id == 'ensemble'"))
    assert {"unique_id", "ds", "ensemble", "ensemble-lo-80", "ensemble-hi-95"} <= set(wide)
    with pytest.raises(fuelcast.FuelcastError):
        fuelcast.read_forecasts("no-such-release", home=home)


@pytest.mark.filterwarnings("ignore:No model used these drivers")
def test_the_functions_that_forecast_a_table(depots):
    options = {"horizon": 2, "models": ["no_change"], "kind": "price", **READING}
    forecasts = fuelcast.forecast(data=depots, **options)
    assert_well_formed(forecasts)
    assert means_of(forecasts) == pytest.approx(LAST_PRICES)
    assert set(forecasts["horizon"]) == {1, 2}

    backtest = fuelcast.backtest(data=depots, start="2021-01-01", **options)
    assert_well_formed(backtest, extra=["observed"])
    assert backtest["origin_date"].min() == pd.Timestamp("2021-01-01")
    assert {"cutoff", "y"} <= set(fuelcast.to_nixtla(backtest))

    series = pd.Series(np.arange(1.0, 13), pd.date_range("2010", periods=12, freq="YS"), name="x")
    assert means_of(fuelcast.forecast(series, models=["no_change"], kind="demand")) == {"x": 12}


@pytest.mark.filterwarnings("ignore:No model used these drivers")
def test_a_file_is_forecast_with_its_totals(own_home, monkeypatch):
    monkeypatch.setenv("FUELCAST_MODELS", "no_change")
    sales = pd.read_csv(own_home / "definitions" / "sales.csv").tail(14)
    sales.to_csv("sales.csv", index=False, encoding="utf-16")
    sales.to_excel("sales.xlsx", sheet_name="Sales", index=False)
    options = {"horizon": 1, "drivers": ["trucks:vehicles"]}
    last = sales.iloc[-1][["East", "West", "All"]].to_dict()

    forecasts = fuelcast.forecast("sales.csv", total="All", encoding="utf-16", **options)
    assert means_of(forecasts) == last
    backtest = fuelcast.backtest("sales.xlsx", "2025-05", total=["All"], sheet="Sales", **options)
    assert backtest.groupby("location")["observed"].last().to_dict() == last
    flags = "--total All --driver trucks:vehicles --horizon 1 --json"
    assert "'All' is the sum of 2 series" in run(f"forecast sales.csv {flags}").err


def test_the_functions_that_plan(own_home, own_recorded, plans, monkeypatch):
    monkeypatch.setenv("FUELCAST_HOME", "elsewhere")
    place = {"location": "South", "release": own_recorded.second, "home": own_home}
    paths = fuelcast.read_paths(target="depot-price", horizon=2, **place)
    assert list(paths.columns) == COLUMNS and set(paths["output_type"]) == {"sample"}
    assert len(paths) == 2 * 1001

    given = {"set": {"tax": "+0.10"}, "end": "2025-12", **place, **LAYOUT}
    table = fuelcast.scenario(target="depot-price", path="crude.csv", **given)
    assert set(table.columns) == {*COLUMNS, "scenario"}
    means = table.query("output_type == 'mean'").groupby("scenario")["value"].sum()
    answer = fuelcast.budget(
        target="depot-price",
        start="2025-07",
        volumes="volumes.csv",
        path="plain.csv",
        above=150,
        **given,
    )
    assert set(answer) >= BUDGET_KEYS and set(answer["sufficient"]) == {"0.8", "0.95"}
    assert answer["mean"] == pytest.approx(10.5 * means["scenario"])
    assert answer["baseline_mean"] == pytest.approx(10.5 * means["baseline"])


def test_the_commands_that_plan(own_home, own_recorded, plans, monkeypatch):
    monkeypatch.setenv("FUELCAST_HOME", "elsewhere")
    layout = " ".join(f"--{key.replace('_', '-')} '{value}'" for key, value in LAYOUT.items())
    place = (
        f"depot-price --location South --end 2025-12 --release {own_recorded.second} --home home"
    )
    given = f"{place} --set tax=+0.10 {layout}"

    rows = pd.DataFrame(printed(f"scenario {given} --path crude.csv --out s.csv"))
    assert set(rows) == set(pd.read_csv("s.csv")) == {*COLUMNS, "scenario"}
    means = rows.query("output_type == 'mean'").groupby("scenario")["value"].sum()
    files = "--volumes volumes.csv --path plain.csv"
    answer = printed(f"budget {given} --start 2025-07 {files} --above 150")
    assert set(answer) >= BUDGET_KEYS
    assert answer["mean"] == pytest.approx(10.5 * means["scenario"])
    answer = printed(f"budget {place} --start 2025-07 --volume 2")
    assert answer["mean"] == pytest.approx(2 * means["baseline"])


def test_the_flags_of_add(own_home, depots, monkeypatch):
    monkeypatch.setenv("FUELCAST_HOME", "elsewhere")
    depots.to_csv("depots.csv", sep=";", index=False, encoding="cp1250")
    flags = f"{READING_FLAGS} --encoding cp1250 --drivers-of us-diesel-price-weekly"
    run(f"add depots.csv --id mine --kind price --horizon 2 {flags} --home home")
    run("add home/definitions/sales.csv --id sums --total All --driver trucks --home home")

    mine = next(one for one in printed("targets --home home") if one["id"] == "mine")
    assert (mine["kind"], mine["horizon"], mine["frequency"]) == ("price", 2, "quarterly")
    assert set(mine["locations"]) == set(LAST_PRICES)
    assert {one["role"] for one in mine["drivers"]} == {"spot", "crude", "deflator", "other"}
    sums = tomllib.loads((own_home / "definitions" / "sums.toml").read_text())
    assert sums["targets"]["sums"]["totals"] == {"All": ["East", "West"]}


def test_every_key_of_a_definition(own_home, depots, monkeypatch):
    monkeypatch.setenv("MY_KEY", "secret")
    with pd.ExcelWriter(own_home / "definitions" / "depots.xlsx") as workbook:
        depots.to_excel(workbook, sheet_name="Prices", index=False)
    roles = "".join(
        f'[[targets.roles.drivers]]\ndataset = "brent"\nname = "{role}"\nrole = "{role}"\n'
        for role in ROLES
    )
    keys = (Path(__file__).parent / "every_key.toml").read_text()
    (own_home / "definitions" / "every_key.toml").write_text(keys + roles)

    targets = {one["id"]: one for one in printed("targets")}
    assert next(iter(targets)) == "every-key"
    assert (targets["every-key"]["horizon"], targets["every-key"]["issued"]) == (3, "second monday")
    assert set(targets["every-key"]["locations"]) == set(LAST_PRICES)
    assert {driver["role"] for driver in targets["roles"]["drivers"]} == set(ROLES)
    assert {"months", "euros", "totals", "growth"} <= set(targets)


def test_the_flags_of_forecast(home, depots):
    depots.to_csv("depots.csv", sep=";", index=False, encoding="cp1250")
    with pd.ExcelWriter("depots.xlsx") as workbook:
        depots[:20].to_excel(workbook, sheet_name="Old", index=False)
        depots.to_excel(workbook, sheet_name="Prices", index=False)
    flags = f"{READING_FLAGS} --horizon 2 --model no_change --model seasonal_naive --kind price"

    outputs = "--out out.parquet --report page.html"
    rows = printed(f"forecast depots.csv --encoding cp1250 {flags} {outputs} --home home")
    for forecasts in (pd.DataFrame(rows), pd.read_parquet("out.parquet")):
        assert means_of(forecasts) == pytest.approx(LAST_PRICES)
    assert "South / Diesel" in (home.parent / "page.html").read_text()

    run(f"forecast depots.xlsx --sheet Prices {flags} --backtest-from 2021-01-01 --out out.csv")
    assert pd.read_csv("out.csv")["origin_date"].min() == "2021-01-01"


def test_the_commands_that_read_a_home(home, recorded, monkeypatch):
    monkeypatch.setenv("FUELCAST_HOME", "elsewhere")
    first, second = recorded.first[:12], recorded.second[:12]
    for location in ("SCA", "California"):
        choice = f"--location {location} --model no_change --release {first}"
        rows = pd.DataFrame(printed(f"show {WEEKLY} {choice} --home home"))
        assert rows[["location", "model_id"]].drop_duplicates().to_numpy().tolist() == [
            ["SCA", "no_change"]
        ]
    for words in ("California", "--location California"):
        assert {row["location"] for row in printed(f"show {words} --home home")} == {"SCA"}
    run(f"report --release {first} --out page.html --home home")
    assert recorded.first in (home.parent / "page.html").read_text()
    assert printed("status --home home")["latest"] == recorded.second
    assert len(printed("releases --home home")) == 3
    assert printed(f"diff {first} {second} --home home")["to"] == recorded.second
    assert printed(f"diff {first} latest --home home")["from"] == recorded.first
    assert printed(f"verify {first} --home home")["intact"]


def test_the_flags_of_backtest(home):
    choice = "--model no_change --model seasonal_naive --start 2021-11-01 --end 2021-11-15"
    scores = pd.DataFrame(printed(f"backtest --target {WEEKLY} {choice} --out b.csv --home home"))
    assert set(scores) >= SCORE_COLUMNS
    assert set(scores["model_id"]) == {"no_change", "seasonal_naive"}
    assert set(pd.read_csv("b.csv")["origin_date"]) == {"2021-11-01", "2021-11-08", "2021-11-15"}


def test_the_commands_that_tend_a_home(home, recorded):
    run(f"rollback {recorded.first[:12]} --home home")
    run(f"rollback {recorded.second} --home home")
    assert printed("prune --keep 1 --dry-run --home home")["items"]
    assert (home / "releases" / recorded.first).exists()
    run("prune --keep 1 --home home")
    assert not (home / "releases" / recorded.first).exists()
    run("accept no-such-file --reason Right --home home", expect=2)
    with Webhook() as webhook:
        assert printed("test-alert --home home", FUELCAST_ALERT_URLS=webhook.url)[0]["sent"]


@pytest.mark.parametrize(
    "line",
    [
        f"run --from . --target {WEEKLY} --target {ANNUAL} --as-of 2022-03-03 --json",
        f"demo --target {WEEKLY} --target {ANNUAL} --json",
        "ingest --from . --json",
        "ingest --check --json",
        "rebuild",
        "replicate cross_entropy_ann --from . --full --table table.csv --json",
        "serve --port 4200 --from . --prefect-file prefect.yaml",
        "accept 0123abcd --reason Right",
    ],
)
def test_the_flags_of_the_slow_commands(line):
    """`--help` stops a command once its flags are parsed, and an unknown flag comes first."""
    assert "Usage" in run(f"{line} --home home --help").out
    run(f"{line} --no-such-flag --help", expect=2)


@pytest.mark.parametrize(
    ("line", "ids"),
    [
        ("backtest --target unknown", TARGETS),
        (f"backtest --target {WEEKLY} --model unknown", MODELS),
        ("replicate unknown", STUDIES),
    ],
)
def test_the_ids_are_still_offered(home, line, ids):
    offered = run(line, expect=2).err.replace(",", " ").replace(".", " ").split()
    assert set(ids) <= set(offered)


def test_settings_from_variables(monkeypatch, tmp_path):
    monkeypatch.setenv("FUELCAST_HOME", str(tmp_path))
    for name, (text, _) in SETTINGS.items():
        monkeypatch.setenv(f"FUELCAST_{name.upper()}", text)
    settings = load_settings()
    assert settings.home == tmp_path
    assert {name: getattr(settings, name) for name in SETTINGS} == {
        name: value for name, (_, value) in SETTINGS.items()
    }


@pytest.mark.parametrize("name", ["eia_api_key", "fred_api_key", "socrata_app_token"])
def test_keys_from_their_usual_variables(monkeypatch, name):
    monkeypatch.setenv(name.upper(), "key")
    assert getattr(load_settings(), name) == SecretStr("key")


@pytest.mark.parametrize("folder", [".", "home"])
def test_settings_from_a_file(home, monkeypatch, folder):
    for name in SETTINGS:
        monkeypatch.delenv(f"FUELCAST_{name.upper()}", raising=False)
    lines = [f'{name} = "{text}"' for name, (text, _) in SETTINGS.items()]
    (home.parent / folder / "fuelcast.toml").write_text("\n".join(lines))
    monkeypatch.setenv("FUELCAST_RETRIES", "1")
    settings = load_settings()
    expected = {name: value for name, (_, value) in SETTINGS.items()} | {"retries": 1}
    assert {name: getattr(settings, name) for name in SETTINGS} == expected


def test_the_deployments_keep_their_names_entrypoints_and_parameters(tmp_path, monkeypatch):
    shipped = yaml.safe_load((files("fuelcast.deployments") / "prefect.yaml").read_text())
    assert {(one["entrypoint"], one["name"]) for one in shipped["deployments"]} >= {
        (entrypoint, "fuelcast") for entrypoint, _ in DEPLOYMENTS.values()
    }
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    loaded = subprocess.run(
        [sys.executable, "-P", "-c", LOAD_FLOWS],
        input=json.dumps(list(DEPLOYMENTS.values())),
        capture_output=True,
        text=True,
    )
    assert loaded.stdout.split() == list(DEPLOYMENTS), loaded.stderr
