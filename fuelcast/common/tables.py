"""Write a table as Parquet or as CSV that is safe to open in a spreadsheet."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from fuelcast.common.durable import writing_atomically
from fuelcast.common.errors import UsageError

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_FORMATS = (".parquet", ".csv")
_COMPRESSION = "zstd"


def to_parquet(table: pd.DataFrame) -> bytes:
    return table.to_parquet(index=False, compression=_COMPRESSION)


def to_csv(table: pd.DataFrame, header: bool = True) -> bytes:
    """Write CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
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
    """Write a table a piece at a time, as a large backtest needs. Returns the number of rows."""
    check_destination(path)
    write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
    with writing_atomically(path) as file:
        return write(pieces, file)


def _write_csv(pieces: Iterable[pd.DataFrame], file: BinaryIO) -> int:
    rows = 0
    for number, piece in enumerate(pieces):
        file.write(to_csv(piece, header=not number))
        rows += len(piece)
    return rows


def _write_parquet(pieces: Iterable[pd.DataFrame], file: BinaryIO) -> int:
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = (pa.Table.from_pandas(piece, preserve_index=False) for piece in pieces)
    first, rows = next(tables), 0
    with pq.ParquetWriter(file, first.schema, compression=_COMPRESSION) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
            rows += len(table)
    return rows


def _defused(text: pd.Series) -> pd.Series:
    """Put an apostrophe before formulas. Each distinct text is searched once, for speed."""
    codes, distinct = pd.factorize(text.astype("str"), use_na_sentinel=False)
    return pd.Series(distinct.str.replace(_FORMULA_START, r"'\1", regex=True)[codes], text.index)
