"""Our World in Data's temperatures: the layout, its changes, and the request."""

import pandas as pd
import pytest

from fuelcast.sources.connectors.session import Session
from fuelcast.sources.fetching import fetch
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import Download, UnreadableFile, UnrecognisedFile
from support.agency_server import AgencyServer
from support.built_in import DATASETS, validate
from support.simulated_tables import table_of, values_of

DATASET, NAME = "owid-temperature-monthly", "monthly-average-surface-temperatures-by-year.csv"
TABLE = "Entity,Code,Year,2025,2023,2024\n" + "".join(
    f"{entity},{month},{month + 0.25 if month < 11 else ''},{-month}.5,{month}.125\n"
    for entity in ("Europe (NIAID),", "Greece,GRC", "Zimbabwe,ZWE")
    for month in range(1, 13)
)
OTHER_LAYOUTS = [
    "Entity,Code,Day,Average surface temperature\nGreece,GRC,2025-01-15,7.5\n",
    "Entity,Code,Year,Temperature\nGreece,GRC,2025,7.5\n",
    TABLE.replace("Year", "Month"),
]


def read(text, name=NAME, dataset=None):
    return read_download(Download(text.encode(), name, name, dataset))[0]


@pytest.mark.parametrize("text", [TABLE, TABLE.replace(",", ";").replace(".", ",")])
def test_the_column_year_is_the_month_and_years_may_come_in_any_order(text):
    rows = read(text, "any name.csv").rows
    assert set(rows["series"]) == {"temperature.GRC"}
    assert list(rows["period"]) == list(pd.date_range("2023-01", "2025-10", freq="MS"))
    assert list(rows["value"].iloc[[1, 13, -1]]) == [-2.5, 2.125, 10.25]
    assert DATASETS[DATASET].location_of("temperature.GRC") == "EL"


@pytest.mark.parametrize("text", OTHER_LAYOUTS)
def test_another_layout_is_refused_with_its_columns_but_a_strangers_table_is_only_skipped(text):
    for name, asked in ((NAME, None), ("reply", DATASET)):
        with pytest.raises(UnreadableFile, match="its columns are Entity, Code, ") as caught:
            read(text, name, asked)
        assert caught.value.dataset == DATASET
    with pytest.raises(UnrecognisedFile):
        read(text, "life-expectancy.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("GRC,1,", "GRC,2025-01,"), "the column Year holds '2025-01'"),
        (TABLE[: TABLE.index("Greece,GRC,8")], "Greece has 7 rows"),
        (TABLE.replace("GRC,2,", "GRC,1,"), "not one a month"),
        (TABLE[: TABLE.index("Zimbabwe") - 4], "cut off in its last number"),
    ],
)
def test_damage_is_named(text, cause):
    with pytest.raises(UnreadableFile, match=cause) as caught:
        read(text, "any name.csv")
    assert caught.value.dataset == DATASET


@pytest.mark.parametrize("change", [lambda t: 32 + 1.8 * t, lambda t: t.diff(12)])
def test_fahrenheit_and_anomalies_fail_the_contract_even_as_a_first_file(change):
    findings = validate(table_of(DATASET, change(values_of(DATASET))), None)
    assert {finding.check for finding in findings} == {"range"}


def test_the_whole_table_is_asked_for_with_its_long_column_names(tmp_path):
    (tmp_path / NAME).write_text(TABLE)
    with AgencyServer(tmp_path) as server:
        download = fetch(DATASETS[DATASET], Session(server.settings()))
    (request,) = server.requests
    assert request.query == {"v": ["1"], "csvType": ["full"], "useColumnShortNames": ["false"]}
    assert (download.content.decode(), download.dataset) == (TABLE, DATASET)
