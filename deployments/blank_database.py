"""Give a new home's Prefect server a copy of an empty database, which spares it the migrations."""

import asyncio
import os
import sqlite3
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from fuelcast.common.durable import write_atomically
from fuelcast.common.user_cache import made_once

DATABASE = "prefect.db"


def create_unless_present() -> None:
    """Make the SQLite file in `PREFECT_HOME`, unless Prefect is set to use another database."""
    from prefect.settings import get_current_settings

    database = Path(os.environ["PREFECT_HOME"]) / DATABASE
    settings = get_current_settings().server.database
    url = settings.connection_url.get_secret_value() if settings.connection_url else ""
    if database.exists() or url != f"sqlite+aiosqlite:///{database}":
        return
    # SQLite would replay the log of a database that has been removed into the new one.
    for leftover in database.parent.glob(f"{database.name}-*"):
        leftover.unlink()
    blank = made_once(f"prefect-{version('prefect')}.db", lambda: _migrated(database))
    if not database.exists():
        write_atomically(database, blank)


def _migrated(database: Path) -> bytes:
    """Have Prefect make the database, and give its content."""
    from prefect.server.database import provide_database_interface

    async def migrate() -> None:
        interface = provide_database_interface()
        await interface.create_db()
        await (await interface.engine()).dispose()

    asyncio.run(migrate())
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return database.read_bytes()


if __name__ == "__main__":
    create_unless_present()
