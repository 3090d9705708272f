"""What surrounds every flow: the home's lock and the log of runs."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fuelcast.home import Home
from fuelcast.runs import Run, last_runs
from fuelcast.settings import Settings
from fuelcast.store.archive import now


@contextmanager
def supervised(settings: Settings, flow: str) -> Iterator[Run]:
    home = Home(settings.home)
    with home.writing():
        # With the lock held, no other run can still be going.
        for earlier in last_runs(home, 1):
            if earlier.result == "running":
                earlier.result = "crashed"
                earlier.save(home)
        run = Run(flow, now())
        run.save(home)
        try:
            yield run
            run.result = "partial" if run.problems else "done"
        except BaseException as error:
            run.result = "failed"
            run.problems.append(str(error) or type(error).__name__)
            raise
        finally:
            run.finished = now()
            # A full disk must not hide the error that it caused.
            with suppress(OSError):
                run.save(home)
