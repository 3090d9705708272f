"""Split delimited text into records. Which separator holds is for the caller to settle."""

import csv
from collections.abc import Iterable, Iterator

# On a tie the earlier wins, as a comma may be part of a number.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


class BrokenRecord(ValueError):
    """A record that begins on `line` is not well quoted."""

    def __init__(self, line: int, cause: csv.Error) -> None:
        super().__init__(str(cause))
        self.line = line


def unix_lines(text: str) -> str:
    """The text with one kind of line end, and without DOS's mark for the end of a file."""
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def split_line(line: str, separator: str) -> list[str]:
    return next(_reader([line], separator, strict=False), [])


def records(text: str, separator: str, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line, counted from 1, and its cells.

    A stray quotation mark raises BrokenRecord: always if `strict`, and otherwise only in a record
    of several lines, where it may have swallowed other rows.
    """
    # The extra line end makes a quote that is still open on the last line span two lines.
    lines = [line + "\n" for line in (*text.split("\n"), "")]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    done = 0
    try:
        for row in reader:
            if reader.line_num > done + 1:
                list(_reader(lines[done : reader.line_num], separator, strict=True))
            yield done + 1, row
            done = reader.line_num
    except csv.Error as error:
        raise BrokenRecord(done + 1, error) from error


def _reader(lines: Iterable[str], separator: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
