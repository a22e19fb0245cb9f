"""The most memory and cores that a solve could have. What is free now plays no part, so a route repeats."""

import os
from contextlib import suppress
from math import inf
from pathlib import Path

from lpqp._ext.ipm import InteriorPoint

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
BYTES_PER_NONZERO = 14  # of the factors, with the updates that wait
ALWAYS_FITS = 1e8  # bytes


def total_memory() -> float:
    """The bytes of the machine, or of the container if that has fewer. Infinite if neither is known."""
    limits = [inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(name).read_text(encoding="ascii")))
    return min(limit for limit in limits if limit > 0)


def check_factors_fit(ipm: InteriorPoint) -> None:
    """Raises MemoryError if the factors cannot fit. The system itself may promise more than it has."""
    needed = BYTES_PER_NONZERO * ipm.factor_size[1]
    if needed > ALWAYS_FITS and needed > total_memory():
        raise MemoryError(f"the factors would take {needed / 1e9:.1f} GB; method 'pdhg' needs none")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pool_size(threads: int) -> int:
    """The threads to use. They wait for each other by spinning, so there are never more than cores."""
    return 1 if threads == 1 else min(int(threads), usable_cores())
