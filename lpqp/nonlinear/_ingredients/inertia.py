"""The one inertia correction: how much to add to a matrix to give it the inertia of a minimum."""

from collections.abc import Callable

# The schedule of Waechter and Biegler (2006, algorithm IC), for a matrix whose entries are near one.
FIRST_SHIFT = 1e-4
LEAST_SHIFT = 1e-20
GREATEST_SHIFT = 1e30
FIRST_GROWTH = 100.0
GROWTH = 8.0
DECAY = 3.0


class InertiaCorrection:
    """Tries no shift, and then shifts that grow from a little below the last one that was needed."""

    def __init__(self) -> None:
        self._last = 0.0

    def find(self, is_enough: Callable[[float], bool]) -> float | None:
        """The first shift that `is_enough`. That was its last call. None if none is."""
        shift = 0.0
        while shift <= GREATEST_SHIFT:
            if is_enough(shift):
                self._last = shift or self._last
                return shift
            if shift:
                shift *= GROWTH if self._last else FIRST_GROWTH
            else:
                shift = max(self._last / DECAY, LEAST_SHIFT) if self._last else FIRST_SHIFT
        return None
