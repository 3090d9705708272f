"""Refusals that flags can mend. The flags are tried before they are suggested."""

import shlex
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from fuelcast.common.errors import UsageError
from fuelcast.userfiles.options import ReadOptions, flag_of

# Fields of ReadOptions and their values. A tuple adds to a flag that may be repeated.
Remedy = dict[str, Any]
Read = TypeVar("Read")

# Remedies for a larger table are suggested untried, so that its refusal stays quick.
_MOST_BYTES_TRIED = 10_000_000
_MOST_TRIALS = 24
_MOST_SHOWN = 8


class NeedsFlags(UsageError):
    """A refusal that ends in its remedies, each on a line that can be pasted into a shell."""

    def __init__(self, cause: str, *remedies: Remedy) -> None:
        heading = "Add one of these lines:" if remedies[1:] else "Add:"
        lines = "".join(f"\n  {as_flags(remedy)}" for remedy in remedies)
        options = dict.fromkeys(field for remedy in remedies for field in remedy)
        super().__init__(f"{cause} {heading}{lines}" if remedies else cause, options=options)
        self.cause, self.remedies = cause, remedies


def as_flags(remedy: Remedy) -> str:
    """Write a remedy as it would be typed, such as `--date-order day-first`."""
    return " ".join(
        f"{flag_of(field)} {_shell_word(str(value))}"
        for field, values in remedy.items()
        for value in (values if isinstance(values, tuple) else [values])
    )


def _shell_word(text: str) -> str:
    """The text as one word for a shell, and in quotes if it would pass for punctuation."""
    word = shlex.quote(text)
    return f"'{word}'" if word[-1] in ".,:" or word[0] == "=" else word


def read_or_suggest(read: Callable[[ReadOptions], Read], options: ReadOptions, size: int) -> Read:
    """Call `read`. If it needs flags, suggest those that work on this table of `size` bytes."""
    try:
        return read(options)
    except NeedsFlags as refusal:
        if size > _MOST_BYTES_TRIED:
            raise
        raise _with_working_remedies(refusal, options, read) from refusal


def _with_working_remedies(
    refusal: NeedsFlags, options: ReadOptions, read: Callable[[ReadOptions], object]
) -> UsageError:
    """Keep only the remedies under which `read` succeeds, each with all the flags that it needs."""
    causes, obstacles = {refusal.options: refusal.cause}, []
    working: list[Remedy] = []
    waiting = list(refusal.remedies)
    for _ in range(_MOST_TRIALS):
        if not waiting or len(working) == _MOST_SHOWN:
            break
        remedy = waiting.pop(0)
        try:
            read(_applied(remedy, options))
        except UsageError as error:
            if isinstance(error, NeedsFlags) and (further := _extended(remedy, error)):
                causes.setdefault(error.options, error.cause)
                waiting[:0] = further
            else:
                obstacles.append(error)
        else:
            working.append(remedy)
    if not working and obstacles:
        first = obstacles[0]
        cause = first.cause if isinstance(first, NeedsFlags) else first
        message = f"{refusal.cause} No flag will do until this is mended: {cause}"
        return UsageError(message, options=first.options)
    return NeedsFlags(" ".join(causes.values()), *(working or refusal.remedies))


def _extended(remedy: Remedy, refusal: NeedsFlags) -> list[Remedy]:
    """The remedy joined to each of the refusal's that does not contradict it."""
    return [remedy | more for more in refusal.remedies if not remedy.keys() & more.keys()]


def _applied(remedy: Remedy, options: ReadOptions) -> ReadOptions:
    given = {"id_column": options.id_columns, "series": options.series, "missing": options.missing}
    added = {field: given[field] + remedy[field] for field in given if field in remedy}
    return replace(options, **(remedy | added))
