"""Many small problems of one shape, given and answered as stacked arrays."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._driver.warm_start import with_options
from lpqp._ext.dense import solve_members
from lpqp._many import solve_many
from lpqp._many.batch.answers import BatchResult
from lpqp._many.batch.gradient import BatchGradient
from lpqp._many.batch.members import Members
from lpqp._many.batch.optima import Optima
from lpqp._many.batch.sharing import run_in_shares
from lpqp._many.dispatch import check_count
from lpqp._many.failure import Failure
from lpqp._model.options import Options

if TYPE_CHECKING:
    from lpqp._model.problem import Problem
    from lpqp._types import MatrixLike, VectorLike

__all__ = ["BatchGradient", "BatchResult", "solve_batch"]

# Past these sizes, the ordinary solve costs little beside the method, and may choose a better one.
MOST_COLUMNS = 400
MOST_ROWS = 10_000


def solve_batch(
    c: VectorLike,
    A: MatrixLike | None = None,
    row_lower: VectorLike = -inf,
    row_upper: VectorLike = inf,
    lower: VectorLike = 0.0,
    upper: VectorLike = inf,
    *,
    Q: MatrixLike | None = None,
    maximize: bool = False,
    threads: int = 1,
    **options: Any,
) -> BatchResult:
    """Solves many LPs or QPs of one shape, and proves each verdict.

    Any argument may have a leading axis, with an entry for each member; one without is shared by all. Members
    with a definite Q are solved in one compiled loop, and the others as `solve` would. No answer depends on
    the other members, on their order or on the threads.

    Parameters
    ----------
    c, A, row_lower, row_upper, lower, upper, Q : array_like
        As for `Problem`, but without labels. A shared A or Q may be sparse. The data is copied.
    maximize : bool, default False
        The sense of every member.
    threads : int, default 1
        How many threads share the members.
    **options
        Those of `solve`, without `basis`. They hold for each member on its own.

    Returns
    -------
    BatchResult
        A member whose own numbers are malformed, or which is not convex, has the status "error".

    Raises
    ------
    ValueError
        If the shapes disagree, a shared argument is malformed, or an option is out of range.
    TypeError
        If an option is unknown.
    KeyboardInterrupt
        On Ctrl-C. Its `results` is the `BatchResult` so far, in which the members that were not finished
        have the status "interrupted".

    Examples
    --------
    >>> targets = np.array([[0.9, 0.5], [2.0, 0.0], [0.2, 0.2]])
    >>> answers = lpqp.solve_batch(-targets, [[1, 1]], 1, 1, Q=np.eye(2))
    >>> answers.x.round(6).tolist()
    [[0.7, 0.3], [1.0, 0.0], [0.5, 0.5]]
    """
    check_count("threads", threads)
    checked = with_options(Options(), options)
    rows = {"A": A, "row_lower": row_lower, "row_upper": row_upper}
    columns = {"c": c, "lower": lower, "upper": upper, "Q": Q}
    members = Members.of_arguments(columns | rows, maximize, bool(checked.exact))
    checked.check_suits(members.shared, None)
    optima = Optima.blank(members.count, members.shared.n_rows, members.shared.n_cols)
    try:
        if _suits_loop(members, checked):
            _solve_in_loop(members, optima, checked, threads)
        if not optima.is_proved.all():
            _solve_the_rest(members, optima, options, threads)
        optima.stack_others()
    except KeyboardInterrupt as stop:
        optima.stack_others()
        vars(stop)["results"] = BatchResult(members, optima, threads)
        finished = np.count_nonzero(optima.is_proved) + len(optima.others)
        stop.__notes__ = [f"Its `results` has the {finished:,} that were finished."]
        raise
    return BatchResult(members, optima, threads)


def _suits_loop(members: Members, options: Options) -> bool:
    shared = members.shared
    is_quadratic = "Q" in members.stacks or shared._model.Q is not None
    is_small = 0 < shared.n_cols <= MOST_COLUMNS and shared.n_rows <= MOST_ROWS
    is_steered = not options.is_free_choice or options.verbose or options.exact or options.presolve
    return is_quadratic and is_small and options.method in ("auto", "dual") and not is_steered


def _solve_in_loop(members: Members, optima: Optima, options: Options, threads: int) -> None:
    tolerances = options.feasibility_tol, options.optimality_tol
    loop = partial(solve_members, members.shared._model, members.doubles(), optima, *tolerances)
    started = time.perf_counter()
    run_in_shares(loop, members.count, threads, options)
    optima.seconds = (time.perf_counter() - started) / max(members.count, 1)


def _solve_the_rest(members: Members, optima: Optima, options: dict[str, Any], threads: int) -> None:
    """Puts the outcomes in `optima.others`, where those that were finished stay after Ctrl-C."""
    sent: list[int] = []

    def problems() -> Iterator[Problem]:
        for k in np.flatnonzero(~optima.is_proved).tolist():
            try:
                problem = members.problem(k)
            except (ValueError, MemoryError) as error:
                optima.others[k] = Failure(error)
            else:
                sent.append(k)
                yield problem

    try:
        optima.others.update(zip(sent, solve_many(problems(), workers=threads, **options), strict=True))
    except KeyboardInterrupt as stop:
        so_far = zip(sent, getattr(stop, "results", ()), strict=False)
        optima.others.update((k, outcome) for k, outcome in so_far if outcome is not None)
        raise
