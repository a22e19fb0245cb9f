"""Sizes from a catalogue, by fixing them one at a time and solving again.

See Arora, Introduction to Optimum Design, section 8.8.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import inf, nan
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from lpqp._ext.nonlinear import real_array
from lpqp._types import Floats, VectorLike
from lpqp.nonlinear._loop.report import Ending
from lpqp.nonlinear._minimize import minimize
from lpqp.nonlinear._problem.arguments import new_result, read_bounds, read_indices, read_start, reusable
from lpqp.nonlinear._problem.model import UndefinedStart
from lpqp.nonlinear._problem.options import Options, check_number

SOLVES_EACH = 20  # for each catalogue variable
SAME = 1e-9  # a relative distance from a size that is only rounding
FOUND = "A feasible catalogue design was found by a heuristic: a better one may exist."
NOT_FOUND = "The heuristic found no feasible catalogue design, but one may exist. x is the nearest rounding."


def minimize_discrete(
    fun: Callable[..., Any],
    x0: VectorLike,
    catalogue: VectorLike | Mapping[int, VectorLike],
    *,
    bounds: Any = None,
    constraints: Any = (),
    max_solves: int | None = None,
    **arguments: Any,
) -> OptimizeResult:
    """A heuristic for variables that must take values from a catalogue.

    Parameters
    ----------
    fun, x0, bounds, constraints
        As for `minimize`.
    catalogue : array_like or dict
        The list of sizes for every variable, or a dict of lists for some of them, by index.
    max_solves : int, optional
        The search branches no further after this many solves. The default is 20 for each catalogue variable.
    **arguments
        These go to `minimize`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `success` means only that `x` is feasible. The result has the `continuous` optimum, and the relative
        `gap` to it. `nit` counts the solves.

    Raises
    ------
    ValueError
        If the catalogue is malformed or has no size within a variable's bounds, and as `minimize` does.

    Examples
    --------
    >>> result = lpqp.minimize_discrete(lambda x: (x[0] - 2.2) ** 2 + 1, [1], [1, 2, 4])
    >>> result.x.tolist(), result.continuous.x.round(3).tolist()
    ([2.0], [2.2])
    """
    x = read_start(x0)
    box = read_bounds(bounds, len(x))
    sizes = _read_catalogue(catalogue, box)
    for j, own in sizes.items():
        box[:, j] = own[0], own[-1]
    max_solves = SOLVES_EACH * len(sizes) if max_solves is None else max_solves
    check_number("max_solves", max_solves, 1, inf)
    given = {**(arguments.get("options") or {}), **arguments}
    solve = partial(minimize, fun, constraints=reusable(constraints), **arguments)
    search = _Search(solve, sizes, given.get("feasibility_tol") or Options().feasibility_tol)
    continuous = search.solve(x, box)
    found = search.dive(continuous, box, max_solves) or search.rounded(continuous, box)
    success = search.is_usable(found)
    has_gap = success and continuous.success
    excess = found.fun - continuous.fun
    return new_result(
        message=FOUND if success else f"{NOT_FOUND} The continuous problem: {continuous.message}",
        success=success,
        status=int(Ending.OPTIMAL if success else Ending.STALLED),
        fun=found.fun,
        x=found.x,
        maxcv=found.maxcv,
        row_activity=found.row_activity,
        gap=(excess / abs(continuous.fun) if continuous.fun else excess and inf) if has_gap else nan,
        continuous=continuous,
        nit=search.n_solves,
        nfev=search.n_calls,
    )


def _read_catalogue(catalogue: Any, box: Floats) -> dict[int, Floats]:
    """The sorted sizes of each catalogue variable that are within its bounds."""
    n = box.shape[1]
    lists = catalogue if isinstance(catalogue, Mapping) else dict.fromkeys(range(n), catalogue)
    if not lists:
        raise ValueError("catalogue names no variable")
    indices = read_indices("the keys of catalogue", list(lists), n)
    sizes = {}
    for j, given in zip(indices.tolist(), lists.values(), strict=True):
        own = real_array("catalogue", given)
        if own.ndim != 1 or not np.isfinite(own).all():
            raise ValueError(f"the catalogue of variable {j} must be a list of finite sizes, not {given!r}")
        sizes[j] = np.unique(own[(box[0, j] <= own) & (own <= box[1, j])])
        if not len(sizes[j]):
            raise ValueError(f"the catalogue of variable {j} has no size from {box[0, j]} to {box[1, j]}")
    return sizes


class _Search:
    """Depth first: the cheaper of a variable's two neighbouring sizes is kept, and the other is held in
    reserve for a dead end. A variable is fixed when its two bounds in the box are equal.
    """

    def __init__(self, solve: Callable[..., OptimizeResult], sizes: dict[int, Floats], tol: float) -> None:
        self._solve = solve
        self._sizes = sizes
        self._tolerance = tol
        self.n_solves = self.n_calls = 0

    def solve(self, x: Floats, box: Floats) -> OptimizeResult:
        result = self._solve(x, bounds=Bounds(*box))
        self.n_solves = self.n_solves + 1
        self.n_calls = self.n_calls + result.nfev
        return result

    def is_usable(self, result: OptimizeResult) -> bool:
        is_feasible = result.success or result.residuals.primal <= self._tolerance
        return bool(is_feasible and result.status != Ending.UNBOUNDED)

    def dive(self, root: OptimizeResult, box: Floats, max_solves: int) -> OptimizeResult | None:
        stack = [(root, box)] if self.is_usable(root) else []
        while stack:
            result, box = stack.pop()
            if not (free := [j for j in self._sizes if box[0, j] < box[1, j]]):
                return result
            if self.n_solves < max_solves:
                children = [each for each in self._children(result, box, free) if self.is_usable(each[0])]
                stack += sorted(children, key=lambda child: -child[0].fun)
        return None

    def rounded(self, result: OptimizeResult, box: Floats) -> OptimizeResult:
        box = box.copy()
        for j, own in self._sizes.items():
            box[:, j] = own[np.argmin(abs(own - result.x[j]))]
        return self.solve(result.x, box)

    def _children(
        self, result: OptimizeResult, box: Floats, free: list[int]
    ) -> Iterator[tuple[OptimizeResult, Floats]]:
        """The variable whose rounding matters most goes first, while the others can still make up for it."""
        choices = {j: self._neighbours(j, result.x[j]) for j in free}
        widths = {j: own[-1] - own[0] for j, own in choices.items()}
        j = max(free, key=lambda j: (widths[j] * abs(result.jac[j]), widths[j]))
        for size in choices[j]:
            narrower = box.copy()
            narrower[:, j] = size
            try:
                child = result if size == result.x[j] else self.solve(result.x, narrower)
            except UndefinedStart:  # such as a size of zero that leaves a mechanism
                continue
            yield child, narrower

    def _neighbours(self, j: int, value: float) -> Floats:
        own = self._sizes[j]
        is_same = abs(own - value) <= SAME * abs(value)
        above = int(np.searchsorted(own, value))
        return own[is_same][:1] if is_same.any() else own[above - 1 : above + 1]
