"""Write a table as Parquet or as CSV that is safe to open in a spreadsheet."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from fuelcast.durable import writing_atomically
from fuelcast.errors import UsageError

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_FORMATS = (".parquet", ".csv")
_COMPRESSION = "zstd"


def to_parquet(table: pd.DataFrame) -> bytes:
    return table.to_parquet(index=False, compression=_COMPRESSION)


def to_csv(table: pd.DataFrame, header: bool = True) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = {name: _defused(table[name]) for name in table.select_dtypes(["str", "object"])}
    safe = table.assign(**text).set_axis(_defused(pd.Series(table.columns)), axis="columns")
    return safe.to_csv(
        index=False, header=header, date_format="%Y-%m-%d", lineterminator="\n"
    ).encode()


def check_destination(path: Path, formats: tuple[str, ...] = _FORMATS) -> None:
    """Refuse before the work starts what could not be written after it."""
    if path.suffix.lower() not in formats:
        raise UsageError(
            f"Cannot tell the format of {path}. End its name in {' or '.join(formats)}."
        )
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give the name of a file.")
    if not next(folder for folder in path.absolute().parents if folder.exists()).is_dir():
        raise UsageError(f"{path.parent} is not a folder. Choose another place for {path.name}.")


def write_table(pieces: Iterable[pd.DataFrame], path: Path) -> int:
    """Returns the number of rows. A large backtest fits in memory only a piece at a time."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    check_destination(path)
    rows, parquet = 0, None
    with writing_atomically(path) as file, ExitStack() as writers:
        for number, piece in enumerate(pieces):
            if path.suffix.lower() == ".csv":
                file.write(to_csv(piece, header=not number))
            else:
                table = pa.Table.from_pandas(piece, preserve_index=False)
                parquet = parquet or writers.enter_context(
                    pq.ParquetWriter(file, table.schema, compression=_COMPRESSION)
                )
                parquet.write_table(table)
            rows += len(piece)
    return rows


def _defused(text: pd.Series) -> pd.Series:
    return text.astype("str").str.replace(_FORMULA_START, r"'\1", regex=True)
