"""How to read a user's table: the reading flags, and what they say of its drivers."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any

from fuelcast.common.errors import UsageError
from fuelcast.definitions.section import as_texts
from fuelcast.models.history import Role
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.table import UserTable

READING_KEYS = (*(one.name for one in fields(ReadOptions)), "known_ahead")


@dataclass(frozen=True)
class Reading:
    """The reading options of one table. Each of `options.drivers` is NAME or NAME:ROLE."""

    options: ReadOptions = field(default_factory=ReadOptions)
    # Drivers whose values after the origin may be used. Naming one here makes it a driver.
    known_ahead: tuple[str, ...] = ()

    @classmethod
    def of(cls, known_ahead: Any = (), **flags: Any) -> "Reading":
        if unknown := [key for key in flags if key not in READING_KEYS]:
            choices = ", ".join(READING_KEYS)
            raise UsageError(f"There is no option '{unknown[0]}'. Choose from: {choices}.")
        return cls(ReadOptions(**flags), as_texts(known_ahead or ()))

    def read(self, reader: Callable[[ReadOptions], UserTable]) -> UserTable:
        """Have `reader` read the table, with the drivers under their bare names."""
        try:
            return reader(self._naming([_split(text)[0] for text in self.options.drivers]))
        except UsageError as error:
            if not any(":" in text for text in self.options.drivers):
                raise
            try:
                # A column's own name may end like a role, as "Diesel:price" does.
                return reader(self._naming(list(self.options.drivers)))
            except UsageError:
                message = f"{error} A driver's role is one of: {', '.join(Role)}."
                raise UsageError(message, options=error.options) from None

    def role_of(self, driver: str) -> Role:
        roles = {_folded(name): role for name, role in map(_split, self.options.drivers)}
        if self.options.deflator:
            roles[_folded(self.options.deflator)] = Role.DEFLATOR
        return roles.get(_folded(driver), Role.OTHER)

    def is_known_ahead(self, driver: str) -> bool:
        return _folded(driver) in map(_folded, self.known_ahead)

    def _naming(self, drivers: list[str]) -> ReadOptions:
        named = {*map(_folded, drivers), _folded(self.options.deflator or "")}
        more = [name for name in self.known_ahead if _folded(name) not in named]
        return replace(self.options, drivers=(*drivers, *more))


def _split(text: str) -> tuple[str, Role]:
    name, _, role = text.rpartition(":")
    role = role.strip().lower().replace("-", "_")
    return (name, Role(role)) if name and role in set(Role) else (text, Role.OTHER)


def _folded(name: str) -> str:
    """Drop a name's case and spacing, which the reader ignores."""
    return " ".join(name.split()).casefold()
