import pytest

from fuelcast.common.errors import UsageError
from fuelcast.studies.data import read_series


def write_income(path, rows):
    path.write_text("observation_date,DSPI\n" + "".join(f"2020-{m:02}-01,{v}\n" for m, v in rows))


def test_files_merge_by_period_and_the_one_that_reaches_furthest_wins(tmp_path):
    write_income(tmp_path / "b full.csv", [(1, 10), (2, 11), (3, 12), (4, 13)])
    write_income(tmp_path / "c old extract.csv", [(2, 99)])
    write_income(tmp_path / "a new extract.csv", [(4, 14), (5, 15)])
    (tmp_path / "error.json").write_text('{"error_code": 429, "error_message": "Too many"}')
    (tmp_path / "notes.txt").write_text("to do")
    assert read_series(tmp_path, "fred-dspi")["DSPI"].tolist() == [10, 11, 12, 14, 15]


def test_an_absent_dataset_is_named(tmp_path):
    write_income(tmp_path / "income.csv", [(1, 10)])
    with pytest.raises(UsageError, match=r"Consumer price index \(fred-cpiaucsl\).*Download"):
        read_series(tmp_path, "fred-dspi", "fred-cpiaucsl")
