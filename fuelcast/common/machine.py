"""The memory and the cores that this process may use, inside a container or not."""

import os
from contextlib import suppress
from pathlib import Path

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# A worker with the models' libraries loaded, and the run itself with Prefect and its server.
WORKER_BYTES, RUN_BYTES = 600_000_000, 800_000_000
_MOST_WORKERS = 4


def memory_bytes() -> float:
    """Give the least of the physical memory and the limits of this process's control groups."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _limit_files():
        # A group with no limit says "max".
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min(limits, default=float("inf"))


def default_workers() -> int:
    """Count one worker for each core, up to four, as far as the memory holds them."""
    from joblib import cpu_count

    fitting = (memory_bytes() - RUN_BYTES) / WORKER_BYTES
    return int(max(min(cpu_count(), fitting, _MOST_WORKERS), 1))


def _limit_files() -> list[Path]:
    """Where versions 2 and 1 of Linux's control groups keep a limit: ours, and each parent's."""
    groups = [Path("/")]
    with suppress(OSError):
        groups += [Path(line.split(":", 2)[-1]) for line in OWN_CGROUPS.read_text().splitlines()]
    folders = {str(folder).lstrip("/") for group in groups for folder in (group, *group.parents)}
    return [
        file
        for folder in folders
        for file in (
            CGROUPS / folder / "memory.max",
            CGROUPS / "memory" / folder / "memory.limit_in_bytes",
        )
    ]
