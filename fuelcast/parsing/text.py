"""Turn bytes into text, whether an agency or a spreadsheet saved them."""

from charset_normalizer import from_bytes

# With any further code page here, some short Western files are misread: "Zürich" as "Zьrich".
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def encoding_of(content: bytes) -> str | None:
    """Name the content's encoding, or return None if it is neither Unicode nor Western text."""
    # The library expects prose. A table's words are at its top, and rows of digits would drown
    # them; its default threshold would take a column of prices such as £1.45 for noise.
    matches = from_bytes(content, cp_isolation=_ENCODINGS, steps=1, chunk_size=160, threshold=0.7)
    # The matches come best first, but text is all but never valid UTF-8 by chance.
    return min((one.encoding for one in matches), key=lambda name: name != "utf_8", default=None)


def decode(content: bytes) -> str:
    """Return the text, with U+FFFD for what cannot be decoded. Line endings are left alone."""
    return content.decode(encoding_of(content) or "utf-8", errors="replace").lstrip("\ufeff")
