"""Keeps a user's `url` out of the archive. Any part but its host may be a key, and be echoed."""

import io
import json
import os
import re
import zipfile
import zlib
from base64 import b64encode
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from urllib.parse import parse_qsl, quote, unquote, unquote_plus, urlsplit

from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.parsing.text import decode
from fuelcast.parsing.workbook import WORKBOOK_SIGNATURES
from fuelcast.sources.formats.complaints import is_web_page
from fuelcast.sources.formats.own_table import read_own_file
from fuelcast.sources.keys import PLACEHOLDER, SHORTEST_BARE_KEY, content_without_keys
from fuelcast.sources.types import Download, Table, UnreadableFile

_BINARY = (*WORKBOOK_SIGNATURES, b"PAR1")
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be")
_NAMES_A_KEY = re.compile(r"(key|token|secret|sig|signature|auth|password)$", re.IGNORECASE)
_SHORTEST_PART = 4
_MAX_UNPACKED_BYTES = 500_000_000


def without_url(download: Download, url: str, dataset: OwnDataset) -> bytes:
    """The content to archive for a reply from `url`.

    A table loses each part of the address that it quotes, unless the part is its data, as a
    series' name or a date in the query is. A reply that is no table, and may quote the address,
    is replaced by a note of what it was, which is quarantined in its place.
    """
    content, start = download.content, decode(download.content[:5000]).lstrip()
    if is_web_page(start):
        return _note("an HTML page")
    if re.match(r'<[?!\w][^,;\t\n]*>|(\[\s*)?\{\s*"', start):
        return _note("XML" if start.startswith("<") else "JSON")
    unpacked = b"\n".join(_members(content).values()) or content
    echoed = [part for part in _parts(url) if _replaced(unpacked, [part]) != unpacked]
    if not echoed:
        return content_without_keys(content)
    content = _without(content, [part for part in echoed if part in _certain_keys(url)])
    try:
        table = read_own_file(replace(download, content=content), dataset)
    except UnreadableFile as error:
        reason = _masked(str(error).removeprefix(f"{download.name}: "), echoed)
        return _note(f"a file that cannot be read: {reason.rstrip('.')}")
    for part in echoed:
        shorter = _without(content, [part])
        if shorter != content and _reads_as(table, replace(download, content=shorter), dataset):
            content = shorter
    return content_without_keys(content)


def _parts(url: str) -> list[str]:
    """Each piece of the address that could be a key, in each spelling, longest first."""
    split = urlsplit(url)
    login = split.netloc.rpartition("@")[0]
    private = f"{login}@{split.path}?{split.query}#{split.fragment}"
    pieces = {*re.split(r"[/?&=;#:@]", private), *re.split(r"[^\w-]", private)}
    pieces |= {value for _, value in parse_qsl(split.query)} | _certain_keys(url)
    # A ${VARIABLE} may fill only some of a piece.
    pieces |= {value for value in os.environ.values() if value in private}
    spellings = {
        spelling
        for piece in pieces
        for plain in (unquote(piece), unquote_plus(piece))
        for spelling in (piece, plain, quote(plain, safe="", errors="replace"))
    }
    # A short word is likelier to head a column than to be a key.
    parts = {
        one
        for one in spellings
        if len(one) >= (SHORTEST_BARE_KEY if one.isalpha() else _SHORTEST_PART)
    }
    return sorted(parts, key=lambda part: (-len(part), part))


def _certain_keys(url: str) -> set[str]:
    split = urlsplit(url)
    keys = {value for name, value in parse_qsl(split.query) if _NAMES_A_KEY.search(name)}
    if login := unquote(split.netloc.rpartition("@")[0]):
        keys |= {login.partition(":")[2], b64encode(login.encode(errors="replace")).decode()}
    return {key for key in keys if len(key) >= SHORTEST_BARE_KEY}


def _without(content: bytes, parts: Sequence[str]) -> bytes:
    members = _members(content)
    if not members:
        return _replaced(content, parts, same_length=content.startswith(_BINARY))
    scrubbed = {name: _replaced(member, parts) for name, member in members.items()}
    if scrubbed == members:
        return content
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as book:
        for name, member in scrubbed.items():
            # A bare ZipInfo has a fixed date, so the same reply gives the same bytes.
            book.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _members(content: bytes) -> dict[str, bytes]:
    """The files packed in an .xlsx workbook; none for anything else."""
    damage = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError)
    with suppress(*damage), zipfile.ZipFile(io.BytesIO(content)) as book:
        if sum(member.file_size for member in book.infolist()) <= _MAX_UNPACKED_BYTES:
            return {name: book.read(name) for name in book.namelist()}
    return {}


def _replaced(content: bytes, parts: Iterable[str], same_length: bool = False) -> bytes:
    """Replace bytes, not text, so that the file keeps its encoding."""
    for part in parts:
        for encoding in _ENCODINGS:
            old = part.encode(encoding, "replace")
            new = ("X" * len(old) if same_length else PLACEHOLDER).encode(encoding)
            content = content.replace(old, new[: len(old)] if same_length else new)
    return content


def _reads_as(table: Table, download: Download, dataset: OwnDataset) -> bool:
    try:
        other = read_own_file(download, dataset)
    except UnreadableFile:
        return False
    return other.rows.equals(table.rows) and other.series == table.series


def _masked(message: str, parts: Iterable[str]) -> str:
    """Mask each part in a message, and its start too, as a message cuts a long cell short."""
    for part in parts:
        for length in range(len(part), min(len(part), SHORTEST_BARE_KEY) - 1, -1):
            message = re.sub(re.escape(part[:length]), PLACEHOLDER, message, flags=re.IGNORECASE)
    return message


def _note(what: str) -> bytes:
    """A note in the form of a server's JSON error, which the reader reports word for word."""
    return json.dumps({"error": what}).encode()
