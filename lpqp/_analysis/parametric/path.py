"""`parametric`, and the path that it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import inf, isfinite, isinf
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from lpqp._analysis.parametric.family import Family
from lpqp._analysis.parametric.pieces import Knot, Piece
from lpqp._analysis.parametric.tracing import Optimum, Run, Tracing
from lpqp._analysis.parametric.trail import Trail
from lpqp._analysis.series import Series
from lpqp._analysis.variables import Direction
from lpqp._driver.outcomes import Claim
from lpqp._ext.proof import objective_at
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.options import DEFAULT_TOLERANCE, check_choice
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.result import STOPS, Result, Status
from lpqp._model.selection import Selection, select
from lpqp._storing import public
from lpqp._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OTHER_STARTS = (0.5, 0.9, 0.01)  # how far into the range, or into two units of t if that is less
PATH_OPTIONS = ("time_limit", "iteration_limit", "feasibility_tol", "optimality_tol")
LARGEST_DATUM = 1e30  # as in ext/base/tolerances.pxd


@public
class ParametricPath:
    """The optimum at every t, as `parametric` returns it. ``path(t)`` is the `Result` there.

    Examples
    --------
    >>> path = lpqp.parametric(lpqp.Problem([0, 1], [[1, 1]], 1, 1), c=[1, 0])
    >>> path.breakpoints.tolist(), path.x.tolist(), path.fun.tolist()
    ([0.0, 1.0], [[1.0, 0.0], [0.0, 1.0]], [0.0, 1.0])
    >>> path(0.25).fun, path.interval
    (0.25, (0.0, inf))
    """

    def __init__(self, _family: Family, _range: tuple[float, float], _series: Series, _runs: Sequence[Run]):
        """The runs went down and up from one t. If there was no optimum, there is one run, with no pieces."""
        self._family = _family
        self._range = _range
        self._series = _series.fresh()
        self._trail = _runs[0].trail.joined(_runs[-1].trail, _family.unit)
        self._before = _runs[0].status
        self._after = _runs[-1].status
        self._breakpoints = np.array(self._trail.breakpoints() if self._trail else [])
        self._breakpoints.flags.writeable = False
        self._iterations = _series.iterations
        self._seconds = _series.seconds

    @property
    def status(self) -> Status:
        """`optimal` if the whole range was covered, and `imprecise` if there are `gaps`. Otherwise what lies
        after the path, or else before it.
        """
        if self.gaps and self._before not in STOPS and self._after not in STOPS:
            return Status.IMPRECISE
        return self._before if self._after is Status.OPTIMAL else self._after

    @property
    def success(self) -> bool:
        """Whether the status is `optimal`."""
        return self.status is Status.OPTIMAL

    @property
    def message(self) -> str:
        """How far the path goes, and why no further."""
        if self.interval is None:
            is_proved = self.status in (Status.INFEASIBLE, Status.UNBOUNDED)
            return f"No t {'has an' if is_proved else 'was found to have an'} optimum: {self.status}."
        message = "The path runs from t = {:.10g} to {:.10g}.".format(*self.interval)
        if gaps := self.gaps:
            where = "from" if len(gaps) == 1 else f"in {len(gaps)} gaps, which lie from"
            message += f" No piece could be proved {where} {gaps[0][0]:.10g} to {gaps[-1][1]:.10g}."
        for word, status in (("Before", self._before), ("After", self._after)):
            if status in (Status.INFEASIBLE, Status.UNBOUNDED):
                message += f" {word} that, the problem is {status}."
            elif status is not Status.OPTIMAL:
                message += f" {word} that, the tracing ended as {status}."
        return message

    @property
    def interval(self) -> tuple[float, float] | None:
        """The first and the last t with an optimum, which may be infinite. None if there is none."""
        return self._trail.interval if self._trail else None

    @property
    def gaps(self) -> tuple[tuple[float, float], ...]:
        """The parts of `interval` in which no piece could be proved. Their ends are breakpoints."""
        return self._trail.gaps

    @property
    def breakpoints(self) -> Floats:
        """In rising order: the finite ends of `interval`, and each t between at which x bends or jumps."""
        return self._breakpoints

    @cached_property
    def x(self) -> Floats:
        """A line for each breakpoint. Where x jumps, it is the x after the jump."""
        points = np.empty((len(self._breakpoints), self._family.problem.n_cols))
        for line, t in zip(points, self._breakpoints, strict=True):
            line[:] = self._x_at(t)
        return points

    @cached_property
    def fun(self) -> Floats:
        """The objective at each breakpoint."""
        return np.array([objective_at(self._family.moving.at(t), self._x_at(t)) for t in self._breakpoints])

    @property
    def iterations(self) -> int:
        """The pivots made, with those of the first solve."""
        return self._iterations

    @property
    def seconds(self) -> float:
        """The time taken."""
        return self._seconds

    def problem(self, t: float) -> Problem:
        """The problem at one t.

        Parameters
        ----------
        t : float
            Any finite value.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError
            If t is not a finite number, or takes a datum to 1e30.
        """
        family = self._family
        if not isinstance(t, Real) or not isfinite(t):
            raise ValueError(f"t must be one finite number, not {t!r}")
        if abs(t) * family.largest_rate >= LARGEST_DATUM:
            raise ValueError(f"t is {t!r}, which takes a cost or a bound beyond {LARGEST_DATUM:g}")
        return family.at(float(t))

    def __call__(self, t: float) -> Result:
        """The proved result at a t of the range. Only off the pieces does that take a solve."""
        problem, (first, last), interval = self.problem(t), self._range, self.interval
        if not first <= t <= last:
            raise ValueError(f"t is {t!r}, but the path was asked for from {first:g} to {last:g}")
        if interval is None:
            return self._series.fresh().solve(problem)
        piece = self._trail.piece_at(float(t))
        n = problem.n_cols
        nearest = min(max(float(t), piece.first.t), piece.last.t)
        (_, x, y), codes = piece.at(nearest), piece.statuses
        basis = None if codes is None else Basis._adopt(codes[:n], codes[n:])
        if basis is not None:
            x = np.where(basis.columns == BasisStatus.AT_LOWER, problem.lower, x)
            x = np.where(basis.columns == BasisStatus.AT_UPPER, problem.upper, x)
        claim = Claim(Status.OPTIMAL, "parametric", x, y, None if codes is None else (codes[:n], codes[n:]))
        return self._series.fresh().solve(problem, basis, claim if nearest == t else None)

    def plot(
        self, what: Literal["x", "fun"] = "x", columns: Selection = None, ax: Axes | None = None
    ) -> Axes:
        """Draws x or the objective against t. It needs matplotlib.

        Parameters
        ----------
        what : {"x", "fun"}, default "x"
            What to draw. A jump is a vertical line, and a piece with no end is drawn a little way.
        columns : selection, optional
            The entries of x to draw, by index, name, slice or mask. By default, those that are ever nonzero.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure of pyplot's.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        ValueError
            If the path is empty, or a column is unknown.
        """
        from lpqp._analysis.parametric.plots import draw_objective, draw_x, finite_pieces

        check_choice("what", what, ("x", "fun"))
        if not self._trail:
            raise ValueError(f"there is no path to draw. {self.message}")
        family = self._family
        pieces = finite_pieces(list(self._trail), self._breakpoints, family.unit)
        if what == "fun":
            return draw_objective(family, pieces, ax)
        chosen = None if columns is None else select(family.problem, "columns", columns)
        return draw_x(family, pieces, chosen, ax)

    def _x_at(self, t: float) -> Floats:
        return self._trail.piece_at(t).at(t).x

    # A pickle has every piece, since another machine or release might not trace the same ones again.
    def __getstate__(self) -> dict[str, Any]:
        return _plain_state(vars(self), self._trail)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_family" in state:  # 0.1 stored the attributes themselves
            state = _plain_state(state, state["_pieces"])
        self._family = Family(state["problem"], state["rates"])
        self._range = state["range"]
        self._series = Series(state["options"])
        self._series._convexity = state["is_convex"]
        self._before = state["before"]
        self._after = state["after"]
        self._breakpoints = np.array(state["breakpoints"])
        self._breakpoints.flags.writeable = False
        self._iterations = state["iterations"]
        self._seconds = state["seconds"]
        pieces = [Piece(Knot(*first), Knot(*last), statuses) for first, last, statuses in state["pieces"]]
        self._trail = Trail.of_pieces(pieces, self._breakpoints.tolist())

    def __repr__(self) -> str:
        span = "" if self.interval is None else ", t from {:.6g} to {:.6g}".format(*self.interval)
        return f"<ParametricPath: {self.status}, {len(self._breakpoints)} breakpoints{span}>"


def _plain_state(attributes: dict[str, Any], pieces: Iterable[Piece]) -> dict[str, Any]:
    """A path's attributes and pieces, with no private class among them."""
    family: Family = attributes["_family"]
    series: Series = attributes["_series"]
    plain = ("range", "before", "after", "breakpoints", "iterations", "seconds")
    return {name: attributes[f"_{name}"] for name in plain} | {
        "problem": family.problem,
        "rates": family._rates,
        "options": {name: getattr(series.options, name) for name in PATH_OPTIONS},
        "is_convex": series._convexity,
        "pieces": [(tuple(piece.first), tuple(piece.last), piece.statuses) for piece in pieces],
    }


def parametric(
    problem: Problem,
    t: tuple[float, float] = (0.0, inf),
    *,
    c: Direction = 0.0,
    row_lower: Direction = 0.0,
    row_upper: Direction = 0.0,
    lower: Direction = 0.0,
    upper: Direction = 0.0,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    feasibility_tol: float = DEFAULT_TOLERANCE,
    optimality_tol: float = DEFAULT_TOLERANCE,
) -> ParametricPath:
    """Solves an LP or a convex QP for every t, where each vector is the problem's plus t times its rate.

    The solution is piecewise linear in t, and each breakpoint takes about one pivot. Both ends of every piece
    are proved optimal, by the rule of `lpqp.solve`.

    Parameters
    ----------
    problem : Problem
        The problem at t = 0.
    t : (float, float), default (0, inf)
        The range, in rising order. Either end may be infinite.
    c, row_lower, row_upper, lower, upper : float, array_like or dict, default 0
        The rates: one for all, one for each, or a dict from names to rates. An infinite bound stays so. To
        move an equality, give both its bounds the same rate.
    time_limit : float, optional
        In seconds. The path found so far is returned.
    iteration_limit : int, optional
        In pivots.
    feasibility_tol, optimality_tol : float, default 1e-7
        As for `lpqp.solve`.

    Returns
    -------
    ParametricPath
        Read its `status` first: the path covers only the part of the range that has an optimum, and may
        have `gaps`.

    Raises
    ------
    ValueError
        If the range is not a rising pair, or a rate is not finite or does not fit.
    NonconvexError
        If the QP is not convex.

    Examples
    --------
    >>> problem = lpqp.Problem([1, 3], [[1, 1]], row_lower=0, upper=[2, 3])
    >>> path = lpqp.parametric(problem, row_lower=1)
    >>> print(path.breakpoints.tolist(), path(4).x.tolist(), path.status)
    [0.0, 2.0, 5.0] [2.0, 2.0] infeasible
    """
    check_is_problem(problem)
    span = _checked_range(t)
    family = Family(
        problem, {"c": c, "row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
    )
    limits = {"time_limit": time_limit, "iteration_limit": iteration_limit}
    series = Series(limits | {"feasibility_tol": feasibility_tol, "optimality_tol": optimality_tol})
    stop = series.test_convexity(family.loosest())
    return ParametricPath(
        family, span, series, [Run(Trail(), stop)] if stop else _trace(family, series, span)
    )


def _trace(family: Family, series: Series, span: tuple[float, float]) -> list[Run]:
    tracing = Tracing(family, series)
    ends = family.uncrossed(*span)
    if ends[0] > ends[1]:
        return [Run(Trail(), Status.INFEASIBLE)]
    for t in tracing.likely_starts(*ends):
        if not isinstance(start := tracing.solve(t), Status) or start in STOPS:
            break
    if isinstance(start, Status) and start not in STOPS:
        start = _other_start(family, series, tracing, ends, start)
    if isinstance(start, Status):
        return [Run(Trail(), start)]
    up = tracing.sweep(start, ends[1])
    down = tracing.sweep(start, ends[0])
    if not up.trail and not down.trail:
        up = up._replace(trail=tracing.point(start))
    return [
        run._replace(status=Status.INFEASIBLE) if run.status is Status.OPTIMAL and end != wanted else run
        for run, end, wanted in zip((down, up), ends, span, strict=True)
    ]


def _other_start(
    family: Family, series: Series, tracing: Tracing, ends: tuple[float, float], verdict: Status
) -> Optimum | Status:
    """Inside the range that has optima, since at its very ends a solve could go either way."""
    found = family.solvable_range(series, *ends)
    if isinstance(found, Status) and found in STOPS:
        return found
    if found is Status.INFEASIBLE and verdict is not Status.IMPRECISE:
        return verdict
    first, last = ends if isinstance(found, Status) else found
    end, way = (0.0, 1.0) if isinf(first) and isinf(last) else (last, -1.0) if isinf(first) else (first, 1.0)
    for share in OTHER_STARTS:
        t = end + way * min(share * (last - first), 2 * share * max(abs(end), family.unit))
        start = tracing.solve(min(max(0.0, ends[0]), ends[1]) if abs(t) < family.resolution(0.0) else t)
        if not isinstance(start, Status) or start in STOPS:
            return start
    return Status.IMPRECISE


def _checked_range(t: object) -> tuple[float, float]:
    ends = np.asarray(t, dtype=object)
    if ends.shape != (2,) or not all(isinstance(end, Real) for end in ends):
        raise ValueError(f"t must be a pair of numbers, (first, last), not {t!r}")
    first, last = map(float, ends)
    if not first <= last or first == inf or last == -inf:
        raise ValueError(f"t is {t!r}, but must rise, and hold a finite number")
    return -inf if first <= -LARGEST_DATUM else first, inf if last >= LARGEST_DATUM else last
