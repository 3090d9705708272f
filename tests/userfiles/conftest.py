import pytest

from fuelcast.common.errors import UsageError
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.reading import read_user_file


@pytest.fixture
def read(tmp_path):
    """Read text or bytes from a file whose name says nothing of its format."""

    def read_content(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_user_file(path, ReadOptions(**options))

    return read_content


@pytest.fixture
def refusal(read):
    def message_for(content, **options):
        with pytest.raises(UsageError) as caught:
            read(content, **options)
        return str(caught.value)

    return message_for
