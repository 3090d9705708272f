"""The process of a Prefect server on loopback. It prints its port, and ends when its input closes.

Arguments: the port, or 0 for any; then "embedded", or "full" to add the scheduler and the UI.
"""

import os
import socket
import sqlite3
import sys
import threading
from contextlib import closing
from pathlib import Path
from typing import Any

from filelock import FileLock

from fuelcast.common.startup import collect_garbage_less

DATABASE = "prefect.db"
BAD_DATABASE = 3


def main() -> None:
    collect_garbage_less()
    listener = socket.create_server(("127.0.0.1", int(sys.argv[1])))
    print(listener.getsockname()[1], flush=True)
    servers: list[Any] = []

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        if not (servers and servers[0].started):
            os._exit(0)
        servers[0].should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    folder = Path(os.environ["PREFECT_HOME"])
    # The server of a killed command may still be closing the same database.
    with FileLock(folder / "database.lock"):
        if _is_damaged(folder / DATABASE):
            sys.exit(BAD_DATABASE)

        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=sys.argv[2] == "embedded", final=True)
        config = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=5)
        servers.append(uvicorn.Server(config))
        servers[0].run(sockets=[listener])
    # Starting is mostly migrating, which fails on a database whose last migration was cut short.
    sys.exit(0 if servers[0].started else BAD_DATABASE)


def _is_damaged(database: Path) -> bool:
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database)) as connection:
            return connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",)
    except sqlite3.DatabaseError:
        return True


if __name__ == "__main__":
    main()
