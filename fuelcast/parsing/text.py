"""Turn bytes into text, whether an agency or a spreadsheet saved them."""

_USUAL_ENCODINGS = ("utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252")
# Windows' code pages for other scripts. A word or two, even "Zürich", fits several of them.
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "gbk", "big5", "cp932", "cp949")
_TELLING_LETTERS = 12


def encoding_of(content: bytes) -> str | None:
    """Name the content's encoding; None if it is no text, or too little to tell its script."""
    from charset_normalizer import from_bytes

    # The default threshold, which suits prose, takes a column of prices such as £1.45 for noise.
    matches = from_bytes(content, cp_isolation=[*_USUAL_ENCODINGS, *_OTHER_SCRIPTS], threshold=0.7)
    likely = [
        one.encoding
        for one in matches
        if one.encoding in _USUAL_ENCODINGS
        or sum(not letter.isascii() for letter in set(str(one))) >= _TELLING_LETTERS
    ]
    # The matches come best first, but text is all but never valid UTF-8 by chance.
    return "utf_8" if "utf_8" in likely else next(iter(likely), None)


def decode(content: bytes) -> str:
    """Return the text, with U+FFFD for what cannot be decoded. Line endings are left alone."""
    return content.decode(encoding_of(content) or "utf-8", errors="replace").lstrip("\ufeff")
