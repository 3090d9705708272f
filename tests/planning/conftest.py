import pytest

from support.buyer import buyers_home
from support.own_release import command_in


@pytest.fixture(scope="session")
def buyer(tmp_path_factory):
    return buyers_home(tmp_path_factory.getbasetemp() / "buyer")


@pytest.fixture
def command(buyer, monkeypatch, capsys):
    return command_in(buyer.home, monkeypatch, capsys)
