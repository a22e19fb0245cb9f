"""Limits on the counted work of the ladder's rungs, so that none can stall a solve.

Work is in the units of Monitor.work, which are about a nanosecond each. It is never timed, so runs repeat.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from lpqp._driver.context import Context
from lpqp._ext.base import Monitor
from lpqp._model.problem import size_of

LEAST_WORK = 1e9  # what any model may have, however small
# Enough for a few passes in Python's integers, so a large easy part takes nothing from a hard one.
WORK_PER_ENTRY = 2000


def rung_limit(context: Context) -> float:
    """The count at which a rung that starts now has to end: it may double the work so far, and more."""
    return 2 * context.monitor.work + LEAST_WORK + WORK_PER_ENTRY * size_of(context.model)


@contextmanager
def limited(monitor: Monitor, limit: float) -> Iterator[None]:
    """Within it, work beyond the limit ends an engine as the iteration limit does."""
    outer = monitor.work_limit
    monitor.work_limit = min(outer, limit)
    try:
        yield
    finally:
        monitor.work_limit = outer
