"""Reduce text to a form that can be compared with the words that we know."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", unaccented))
