"""What every table of a definition file has in common."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Section(BaseModel):
    """A TOML table. It refuses unknown keys, lest a misspelt one be ignored in silence."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class WrongKey(ValueError):
    """A fault that a validator of a whole table blames on one key."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def as_texts(value: Any) -> Any:
    """Take one name for a list of one, and a whole number for its digits."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) if type(item) in (int, float) else item for item in items)


def _lower(value: Any) -> Any:
    return " ".join(value.lower().split()) if isinstance(value, str) else value


Texts = Annotated[tuple[str, ...], BeforeValidator(as_texts)]
AnyCase = BeforeValidator(_lower)
