import io

import pandas as pd
import pytest

from fuelcast.common.durable import seal, unseal
from fuelcast.common.errors import UsageError
from fuelcast.common.tables import check_destination, to_csv, write_table


def test_text_that_a_spreadsheet_would_run_stays_text_and_numbers_stay_numbers():
    names = ["=1+1", " @cmd", "-x", "+x", "<script>", "a=b"]
    table = pd.read_csv(io.BytesIO(to_csv(pd.DataFrame({"=name": names, "value": -1.5}))))
    assert list(table["'=name"]) == ["'=1+1", "' @cmd", "'-x", "'+x", "<script>", "a=b"]
    assert (table["value"] == -1.5).all()


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_a_table_written_in_pieces_is_whole_or_not_there(tmp_path, name):
    table, path = pd.DataFrame({"name": list("abcde"), "value": range(5)}), tmp_path / name
    assert write_table([table[:2], table[2:]], path) == 5

    def cut_short():
        yield table[:1]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_table(cut_short(), path)
    read = pd.read_csv if name.endswith("csv") else pd.read_parquet
    pd.testing.assert_frame_equal(read(path), table)
    assert list(tmp_path.iterdir()) == [path]


def test_an_unwritable_destination_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(UsageError, match=r"\.parquet or \.csv"):
        check_destination(tmp_path / "out.xlsx")
    with pytest.raises(UsageError, match="not a folder"):
        check_destination(tmp_path / "file" / "out.csv")


def test_a_sealed_record_notices_every_changed_byte():
    content = seal({"name": "a", "rows": [1, 2.5]})
    assert unseal(content) == {"name": "a", "rows": [1, 2.5]}
    for position in range(len(content)):
        changed = bytearray(content)
        changed[position] ^= 1
        assert unseal(bytes(changed)) is None


def test_repeated_and_blank_text_keeps_its_rows():
    table = pd.DataFrame({"name": ["=a", None, "b", "=a"], "value": range(4)}, [9, 3, 3, 1])
    assert to_csv(table) == b"name,value\n'=a,0\n,1\nb,2\n'=a,3\n"
    assert to_csv(table[:0]) == b"name,value\n"
