"""Run as a script: a workbook on standard input becomes JSON on standard output.

A corrupt workbook can make calamine ask for terabytes and abort, which no handler catches. In a
process of its own, that costs one file and not the run. The first sheet is always read, and any
other whose name matches the argument.
"""

import io
import json
import re
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook

_MAX_MEMORY_BYTES = 2_000_000_000


def main(wanted: str) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has such limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for number, name in enumerate(book.sheet_names)
            if number == 0 or re.fullmatch(wanted, name)
        }
    except BaseException as error:  # A panic in calamine's Rust core is not an Exception.
        print(json.dumps({"damage": str(error)}))
    else:
        print(json.dumps({"sheets": sheets}, default=str))


if __name__ == "__main__":
    main(sys.argv[1])
