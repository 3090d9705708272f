"""Excel workbooks, old and new, as rows of cells: numbers, or text (dates in ISO form)."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

WORKBOOK_SIGNATURES = (b"\xd0\xcf\x11\xe0", b"PK\x03\x04")
_READER = Path(__file__).with_name("workbook_process.py")
_LONGEST_READ_SECONDS = 300

Rows = list[list[Any]]
Sheets = dict[str, Rows]


class DamagedWorkbook(Exception):
    """The message says how."""


def read_sheets(content: bytes, wanted: str) -> Sheets:
    """The first sheet, and those whose names match the pattern `wanted`."""
    # -P keeps the script's neighbours, such as numbers.py, from shadowing the standard library.
    command = [sys.executable, "-P", str(_READER), wanted]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_LONGEST_READ_SECONDS, check=True
        )
    except subprocess.CalledProcessError as error:
        damage = f"the reader stopped with code {error.returncode}"
    except subprocess.TimeoutExpired:
        damage = "reading it never ended"
    else:
        result = json.loads(done.stdout)
        if "sheets" in result:
            return result["sheets"]
        damage = result["damage"][:200]
    raise DamagedWorkbook(f"the workbook is cut off or corrupt ({damage})")


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [int(cell) if type(cell) is float and cell.is_integer() else cell for cell in row]
        for row in rows
    )
    return text.getvalue()
