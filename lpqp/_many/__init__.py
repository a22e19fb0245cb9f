"""Many problems, or many variants of one, on threads or on any executor."""

import copy
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sized
from concurrent.futures import Executor
from itertools import islice
from math import inf
from typing import Any, cast

from lpqp._driver.warm_start import with_options
from lpqp._many.dispatch import Dispatcher, Progress, check_count
from lpqp._many.failure import Failure, Outcome
from lpqp._many.jobs import Batch, Source, SweepChunk
from lpqp._many.stopping import StoppableOptions
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem, check_is_problem, size_of
from lpqp._types import VectorOrDict

__all__ = ["Failure", "solve_many", "sweep"]

BATCH_COUNT = 64  # the most problems in one job


def solve_many(
    problems: Iterable[Source],
    executor: Executor | None = None,
    *,
    workers: int | None = None,
    max_pending: int | None = None,
    progress: Progress = False,
    basis: Basis | None = None,
    **options: Any,
) -> list[Outcome]:
    """Solves each problem, and returns the results in input order.

    Parameters
    ----------
    problems : iterable
        Each entry is a `Problem`, the path of a file, or a function that returns a `Problem`. It is read
        lazily.
    executor : concurrent.futures.Executor, optional
        Where the work runs, in place of lpqp's own threads.
    workers : int, optional
        The number of those threads, by default one for each core. Not with an `executor`. Solves that are
        too short to gain from threads run in the caller's own.
    max_pending : int, optional
        `problems` is read at most this many jobs ahead.
    progress : bool or callable, default False
        True, or a function of the number done and the total (None if unknown).
    basis, **options
        Those of `solve`. They hold for each problem on its own.

    Returns
    -------
    list of Result or Failure
        An entry that raises an exception gets a `Failure` in place of its result.

    Raises
    ------
    ValueError
        If an argument is malformed.
    TypeError
        If an option is unknown.
    KeyboardInterrupt
        On Ctrl-C. Its `results` is the list so far, with None for each entry that was not finished. An
        exception from `progress` has the same.

    Warns
    -----
    RuntimeWarning
        If the iterable itself raises an exception. The list then ends with its `Failure`.

    Examples
    --------
    >>> problems = [lpqp.Problem([1], lower=least) for least in (1, 2, 3)]
    >>> [result.fun for result in lpqp.solve_many(problems, workers=2)]
    [1.0, 2.0, 3.0]
    """
    entries = _Entries("problems", problems)
    dispatcher = Dispatcher(executor, workers, max_pending, progress, entries.total)
    checked = _stoppable(options)
    jobs = (Batch(sources, checked, basis, size=size) for sources, size in _batches(entries, dispatcher))
    return entries.conclude(dispatcher.run(jobs, checked))


def sweep(
    problem: Problem,
    scenarios: Iterable[Mapping[str, VectorOrDict]],
    executor: Executor | None = None,
    *,
    chunk_size: int = 50,
    workers: int | None = None,
    max_pending: int | None = None,
    progress: Progress = False,
    basis: Basis | None = None,
    **options: Any,
) -> list[Outcome]:
    """Solves ``problem.replace(**scenario)`` for each scenario, and returns the results in input order.

    Parameters
    ----------
    problem : Problem
        What the scenarios vary.
    scenarios : iterable of dict
        Each maps any of "c", "lower", "upper", "row_lower" and "row_upper" to a whole new vector, or to a
        dict of the entries that change.
    chunk_size : int, default 50
        Each run of this many scenarios is one job, in which a solve starts where the one before it ended.
    basis : Basis, optional
        Where the first solve of each job starts.
    executor, workers, max_pending, progress, **options
        As for `solve_many`, whose errors and warning it shares.

    Returns
    -------
    list of Result or Failure
        A scenario that raises an exception gets a `Failure`.

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], upper=3, maximize=True)
    >>> results = lpqp.sweep(problem, [{"row_upper": [limit]} for limit in (2, 4, 6)])
    >>> [round(result.fun, 6) for result in results]
    [6.0, 11.0, 15.0]
    """
    check_is_problem(problem)
    check_count("chunk_size", chunk_size)
    entries = _Entries("scenarios", scenarios)
    dispatcher = Dispatcher(executor, workers, max_pending, progress, entries.total)
    checked = _stoppable(options)
    checked.check_suits(problem, basis)
    snapshots = map(_snapshot, entries)
    chunks = iter(lambda: list(islice(snapshots, chunk_size)), [])
    jobs = (SweepChunk(problem, chunk, checked, basis, size=len(chunk) * _size(problem)) for chunk in chunks)
    return entries.conclude(dispatcher.run(jobs, checked))


def _stoppable(options: dict[str, Any]) -> StoppableOptions:
    checked = cast(StoppableOptions, with_options(StoppableOptions(), options))
    if checked.time_limit is None:
        checked.time_limit = inf  # without any limit, a dense re-solve makes a monitor of its own
    return checked


class _Entries:
    """The caller's iterable. If it raises an exception it ends there, and the work so far is kept."""

    def __init__(self, name: str, entries: Iterable[Any]) -> None:
        if isinstance(entries, (str, bytes, os.PathLike, Mapping)) or not isinstance(entries, Iterable):
            raise ValueError(f"{name} must be a list or other iterable, not a {type(entries).__name__}")
        self.total = len(entries) if isinstance(entries, Sized) else None
        self._name = name
        self._entries = entries
        self._failure: Failure | None = None

    def __iter__(self) -> Iterator[Any]:
        try:
            yield from self._entries
        except Exception as error:
            self._failure = Failure(error)

    def conclude(self, outcomes: list[Outcome]) -> list[Outcome]:
        if self._failure is not None:
            cause = f"{self._name} ended early, at entry {len(outcomes)}, with {self._failure.message}"
            warnings.warn(cause, RuntimeWarning, stacklevel=3)
            outcomes.append(self._failure)
        return outcomes


def _batches(sources: Iterable[Source], dispatcher: Dispatcher) -> Iterator[tuple[list[Source], float]]:
    """Yields the entries of each job, with their size.

    Handing a job to a worker costs more than a short solve, so small problems travel together. Whatever is
    large, or of unknown size, goes alone: it may take its worker down with it.
    """
    batch: list[Source] = []
    load = 0.0
    for source in sources:
        size = _size(source)
        if batch and load + size > dispatcher.short_size:
            yield batch, load
            batch = []
            load = 0.0
        batch.append(source)
        load += size
        if load >= dispatcher.short_size or len(batch) == BATCH_COUNT:
            yield batch, load
            batch = []
            load = 0.0
    if batch:
        yield batch, load


def _size(source: Source) -> float:
    return 1 + size_of(source._model) if isinstance(source, Problem) else inf


def _snapshot(scenario: Any) -> Any:
    """A generator may fill the same array again before a worker has read it."""
    if not isinstance(scenario, Mapping):
        return scenario
    return {key: _copied(values) for key, values in scenario.items()}


def _copied(values: object) -> object:
    try:
        return copy.copy(values)
    except TypeError:  # no vector, which the worker will report in the scenario's place
        return values
