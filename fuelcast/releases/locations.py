"""Find the location that a reader means."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from fuelcast.errors import UsageError
from fuelcast.phrases import first_few

_MOST_OFFERED = 40


def location_named(text: str, names: Mapping[str, str]) -> str:
    """The code meant by a code, a name or a part of one name, in any case."""
    if text in names:
        return text
    wanted = text.strip().casefold()
    folded = {code: name.casefold() for code, name in names.items()}
    matches = (
        [code for code in names if wanted in (code.casefold(), folded[code])]
        or [code for code in names if re.search(rf"\b{re.escape(wanted)}", folded[code])]
        if wanted
        else []
    )
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise UsageError(f"'{text}' fits several locations. Choose: {_offer(matches, names)}.")
    near = get_close_matches(wanted, folded.values(), cutoff=0.75)
    similar = [code for code in names if folded[code] in near]
    advice = (
        f"Did you mean {_offer(similar, names)}?"
        if similar
        else f"Choose from: {_offer(list(names), names)}."
    )
    raise UsageError(f"There is no forecast for the location '{text}'. {advice}")


def _offer(codes: list[str], names: Mapping[str, str]) -> str:
    shown = [code if names[code] == code else f"{code} ({names[code]})" for code in codes]
    return first_few(shown, _MOST_OFFERED)
