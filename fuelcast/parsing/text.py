"""Bytes to text, however an agency or a spreadsheet encoded them."""

import codecs
import re

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Western text has an accent here and there; other scripts fill whole words with high bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
# Without a mark or zero bytes the text is none of these, yet a short sample can pass for one.
_WIDE_ENCODINGS = [f"utf_{bits}{order}" for bits in (16, 32) for order in ("", "_be", "_le")]


def decode(content: bytes) -> str:
    """Never fails: what cannot be decoded becomes U+FFFD. Line endings are left alone."""
    return content.decode(encoding_of(content), errors="replace").lstrip("\ufeff")


def encoding_of(content: bytes) -> str:
    if unicode := _marked_encoding(content) or _unmarked_utf16(content):
        return unicode
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and Latin letters leave every other byte zero."""
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(content: bytes) -> str:
    if not _OTHER_SCRIPT.search(content):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Lines of plain digits say nothing about the encoding, and would drown those that do.
    telling = b"\n".join(line for line in content.splitlines() if not line.isascii())
    guess = from_bytes(telling[:100_000], cp_exclusion=_WIDE_ENCODINGS).best()
    return guess.encoding if guess else "cp1252"
