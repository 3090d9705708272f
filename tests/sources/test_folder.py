import json

import pytest

from fuelcast.common.errors import UsageError
from fuelcast.common.settings import Settings
from fuelcast.sources.folder import downloads_in
from fuelcast.store.intake import archive_folders
from support.agency_samples import US
from support.built_in import CATALOGUE


def test_files_come_in_order_without_hidden_lock_or_oversized_ones(tmp_path):
    for name in ("b.csv", "a/z.csv", ".DS_Store", ".git/config", "~$b.xlsx"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    (tmp_path / "film.mp4").write_bytes(bytes(2000))
    skipped = {}
    found = [(d.address, d.name, d.content) for d in downloads_in(tmp_path, 0.001, skipped)]
    assert found == [("a/z.csv", "z.csv", b"a/z.csv"), ("b.csv", "b.csv", b"b.csv")]
    assert skipped == {"film.mp4": "It is over the limit of 0.001 MB."}


def test_a_saved_reply_short_of_its_total_and_a_folder_without_data_both_warn(tmp_path):
    folders = [tmp_path / "saved", tmp_path / "empty"]
    for folder in folders:
        folder.mkdir()
    rows = [{"period": "2024-01-01", "series": US, "value": "3.1"}]
    reply = {"response": {"total": "50", "frequency": "weekly", "data": rows}}
    (folders[0] / "reply.json").write_text(json.dumps(reply))
    short, empty = archive_folders(Settings(), CATALOGUE, folders).warnings
    assert short == "reply.json: It holds 1 of the 50 rows that it states."
    assert empty.startswith(f"{folders[1]} holds no agency file")


def test_a_missing_folder_is_reported_at_once(tmp_path):
    with pytest.raises(UsageError, match="not a folder"):
        downloads_in(tmp_path / "absent")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_saved_reply_loses_its_key(tmp_path, encoding):
    reply = {"response": {"data": [1]}, "request": {"params": {"api_key": "hunter2"}}}
    (tmp_path / "data&api_key=hunter2").write_text(json.dumps(reply), encoding)
    (download,) = downloads_in(tmp_path)
    assert "hunter2" not in repr(download)
    assert json.loads(download.content)["response"] == reply["response"]
