"""The record of the stages that have run, which becomes `Result.route`."""

from lpqp._ext.base import Monitor
from lpqp._log import log
from lpqp._model.result import StageRecord, named


class RouteLog:
    """Each record has the iterations and the time since the one before."""

    __slots__ = ("_is_verbose", "_iterations", "_monitor", "_seconds", "records")

    def __init__(self, monitor: Monitor, is_verbose: bool) -> None:
        self.records: list[StageRecord] = []
        self._monitor = monitor
        self._is_verbose = is_verbose
        self._iterations = 0
        self._seconds = 0.0

    def record(self, name: str, ending: str) -> None:
        """Adds a record. A stage that goes on after a pause keeps its own, which is logged once complete."""
        records = self.records
        if records and records[-1].outcome == "paused":
            if records[-1].name == name:
                paused = records.pop()
                self._iterations -= paused.iterations
                self._seconds -= paused.seconds
            elif self._is_verbose:
                log(str(records[-1]))
        iterations = self._monitor.iterations
        seconds = self._monitor.seconds
        records.append(
            named(StageRecord, (name, iterations - self._iterations, seconds - self._seconds, ending))
        )
        self._iterations = iterations
        self._seconds = seconds
        if self._is_verbose and ending != "paused":
            log(str(records[-1]))

    def has_run(self, name: str) -> bool:
        return any(record.name == name for record in self.records)
