"""Steering a design by hand, a step at a time (Arora, Introduction to Optimum Design, chapter 7)."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from math import inf, nan
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds

from lpqp._ext import nonlinear as kernels
from lpqp._scipy_style.quadprog import quadprog
from lpqp.nonlinear._ingredients.acceptance import Condition
from lpqp.nonlinear._ingredients.elastic import NEGLIGIBLE
from lpqp.nonlinear._ingredients.hessians import Diagonal
from lpqp.nonlinear._ingredients.history import History, Iteration
from lpqp.nonlinear._ingredients.line_search import backtrack
from lpqp.nonlinear._minimize import new_run
from lpqp.nonlinear._problem import arguments, matrices
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options, check_number, positive_vector
from lpqp.nonlinear._problem.point import Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from scipy.optimize import OptimizeResult

    from lpqp._types import Floats, VectorLike
    from lpqp.nonlinear._loop.run import Run
    from lpqp.nonlinear._problem.matrices import Matrix
    from lpqp.nonlinear._problem.model import FirstCalls

SHARES = 0.5 ** np.arange(10)  # of the violations, that a correction tries in turn to remove
ADVICE = {
    "reduction": "The linearised inequalities cannot be met: correct the design first.",
    "correction": "The linearised constraints cannot be met: release variables or move elsewhere.",
    "capped correction": "No correction is that cheap: allow a greater cost_rise.",
    "cheapest correction": "No correction is within the move limits: widen them.",
}


class DesignStep(NamedTuple):
    """What a step of a `Design` did: x moved by `length` times `direction`.

    Attributes
    ----------
    success : bool
        If False, x stayed where it was.
    message : str
        What happened, or why there was no step.
    direction : ndarray or None
        None if none was found.
    length : float
        The multiple of `direction` that was taken.
    row_duals : ndarray or None
        The subproblem's, one for each constraint. They may be far from those at the optimum.

    Examples
    --------
    >>> step = lpqp.Design(lambda x: x[0], [10]).reduce_cost(0.1)
    >>> step.success, (step.length * step.direction).round(4).tolist()
    (True, [-1.0])
    """

    success: bool
    message: str
    direction: Floats | None = None
    length: float = 0.0
    row_duals: Floats | None = None


class Design:
    """A problem with a current point, which the caller moves.

    Every promise about the cost or the constraints holds to first order only.

    Parameters
    ----------
    fun, x0, args, jac, hess, bounds, constraints
        As for `minimize`.
    **options
        Those that every method of `minimize` takes.

    Attributes
    ----------
    history : History
        Every point so far.

    Raises
    ------
    ValueError
        If an argument is malformed, here or in a method, or a function is NaN or infinite at the start.

    Examples
    --------
    >>> design = lpqp.Design(lambda x: x[0], [1], constraints={"type": "ineq", "fun": lambda x: x[0] - 2})
    >>> design.violation
    1.0
    >>> design.correct().success, design.x.round(4).tolist()
    (True, [2.0])
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        x0: VectorLike,
        args: Any = (),
        *,
        jac: Callable[..., Any] | str | bool | None = None,
        hess: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        **options: Any,
    ) -> None:
        constraints = arguments.reusable(constraints)
        self._problem = {"fun": fun, "args": args, "jac": jac, "hess": hess, "constraints": constraints}
        self._options = options
        self._model = self._new_model(x0, bounds)
        self._point = self._model.start
        self._is_fixed = np.zeros(self._model.n, dtype=bool)
        self._other_calls = 0  # of the objective, by runs and by earlier models
        self.history = History()
        self._record(self._point, "start")

    # A pickle holds the caller's arguments and plain data, and opens without a call of any function.
    def __getstate__(self) -> dict[str, Any]:
        return {
            "problem": self._problem,
            "options": self._options,
            "bounds": self._model.bounds,
            "x0": self._model.start.x,
            "first_calls": self._model.first_calls(),
            "point": self._point.stored(),
            "is_fixed": self._is_fixed,
            "calls": self._model.objective.calls + self._other_calls,
            "history": self.history,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_model" in state:  # releases up to 0.1.0 stored the attributes themselves
            vars(self).update(state)
            state = self.__getstate__()
        self._problem = state["problem"]
        self._options = state["options"]
        self._model = self._new_model(state["x0"], Bounds(*state["bounds"]), state["first_calls"])
        self._point = Point.from_stored(state["point"])
        self._is_fixed = state["is_fixed"]
        self._other_calls = state["calls"]
        self.history = state["history"]

    @property
    def x(self) -> Floats:
        """A copy of the current point."""
        return self._point.x.copy()

    @property
    def fun(self) -> float:
        """The cost at `x`."""
        return self._point.fun

    @property
    def violation(self) -> float:
        """The worst violation of a constraint at `x`."""
        return self._point.violation

    @property
    def row_activity(self) -> Floats:
        """The values of the constraints at `x`, in the order given."""
        return self._point.activity.copy()

    def reduce_cost(self, fraction: float = 0.1, *, potential_set: float | None = None) -> DesignStep:
        """Lowers the cost along the projected gradient, as far as the linearised constraints allow.

        Parameters
        ----------
        fraction : float, default 0.1
            The fall that is sought, as a share of the cost's size.
        potential_set : float, optional
            Constraints with more slack than this are ignored.

        Returns
        -------
        DesignStep
        """
        check_number("fraction", fraction, 1e-300, 1e300)
        point = self._differentiated()
        rows = point.rows.copy()
        rows[: self._model.n_equalities] = 0.0
        if potential_set is not None:
            check_number("potential_set", potential_set, 0, inf)
            rows[rows < -potential_set] = -inf
        scales = self._model.scales
        unit = (scales.slope_of_objective(point) or 1.0) if scales.is_on else 1.0
        step = self._solve("reduction", unit * self._metric(), point.gradient, rows, self._limits())
        if step.direction is None:
            return step
        fall = -float(point.gradient @ step.direction)
        if fall <= Options().ftol * kernels.total_product(point.gradient, scales.variables):
            return step._replace(
                success=False, message="No direction lowers the cost within the constraints."
            )
        wanted = fraction * abs(point.fun) / fall or 1.0
        length = min(wanted, max(1.0, self._longest(rows, step.direction)))
        return self._take(step, length, "reduction", lambda trial: trial.fun < point.fun)

    def correct(self, cost_rise: float | None = None) -> DesignStep:
        """Takes the shortest step to the linearised constraints.

        Parameters
        ----------
        cost_rise : float, optional
            The cost may rise by at most this share of its size: 0 corrects at constant cost. By default it
            may rise by any amount.

        Returns
        -------
        DesignStep
        """
        cost = np.zeros(self._model.n)
        rows = self._point.rows
        limits = self._limits()
        if cost_rise is not None:
            check_number("cost_rise", cost_rise, 0, 1e300)
            kind = "capped correction"
            cap = cost_rise * abs(self.fun)
            return self._correct(self._solve(kind, self._metric(), cost, rows, limits, cap), kind)
        # Far from feasibility the linearised rows may conflict, yet part of each violation can be removed.
        is_violated = (rows > 0) | (np.arange(len(rows)) < self._model.n_equalities)
        for share in SHARES:
            step = self._solve(
                "correction", self._metric(), cost, np.where(is_violated, share * rows, rows), limits
            )
            if step.success:
                break
        return self._correct(step, "correction" if share == 1 else "partial correction")

    def correct_at_least_cost(self, move_limit: VectorLike) -> DesignStep:
        """Takes the cheapest step to the linearised constraints.

        Parameters
        ----------
        move_limit : float or array_like
            No variable moves by more than this.

        Returns
        -------
        DesignStep
        """
        kind = "cheapest correction"
        most = positive_vector("move_limit", move_limit, self._model.n)
        point = self._differentiated()
        limits = np.clip(self._limits(), -most, most)
        return self._correct(self._solve(kind, None, point.gradient, point.rows, limits), kind)

    def run(self, method: str = "sqp", **options: Any) -> OptimizeResult:
        """Hands over to a method of `minimize`, and moves to its result.

        Parameters
        ----------
        method, **options
            As for `minimize`. `maxiter` pauses it. So does Ctrl-C, or any exception: the design then holds
            the iterates so far.

        Returns
        -------
        scipy.optimize.OptimizeResult
        """
        bounds = Bounds(*np.where(self._is_fixed, self._point.x, self._model.bounds))
        given = {**self._problem, **self._options, **options, "x0": self.x, "bounds": bounds}
        problem = {name: given.pop(name) for name in (*self._problem, "x0", "bounds")}
        callback = given.pop("callback", None)
        given.pop("hessp", None)
        with ExitStack() as stack:
            run = new_run(stack, method, problem, (given.pop("options", None) or {}) | given, callback)
            stack.callback(self._adopt, run)
            return run.result()

    def move_to(self, x: VectorLike) -> None:
        """Moves to a given point.

        Parameters
        ----------
        x : array_like
            The point. Fixed variables stay fixed, at their new values.

        Raises
        ------
        ValueError
            If it is outside the bounds, or a function or a derivative is not finite there.
        """
        self._record(self._analyse(x), "moved")

    def restart(self, nit: int) -> None:
        """Goes back to an iterate of the history, which keeps the later ones.

        Parameters
        ----------
        nit : int
            Its index in `history`.

        Raises
        ------
        ValueError
            If there is no such iterate, or its x was not kept.
        """
        if not (isinstance(nit, (int, np.integer)) and -len(self.history) <= nit < len(self.history)):
            raise ValueError(f"nit must be an iterate from 0 to {len(self.history) - 1}, not {nit!r}")
        if (x := self.history[nit].x) is None:
            raise ValueError(f"the history was too large to keep x of iterate {nit}")
        self._record(self._analyse(x), "restart")

    def fix(self, variables: Any, values: VectorLike | None = None) -> None:
        """Holds these variables where they are, or at the given values.

        Parameters
        ----------
        variables : int or sequence of int
            Their indices.
        values : float or array_like, optional
            One for all, or one for each, within the bounds.
        """
        chosen = arguments.read_indices("variables", variables, self._model.n)
        if values is not None:
            x = self.x
            x[chosen] = arguments.side_of("values", values, len(chosen))
            self._record(self._analyse(x), "fixed")
        self._is_fixed[chosen] = True

    def release(self, variables: Any = None) -> None:
        """Frees fixed variables.

        Parameters
        ----------
        variables : int or sequence of int, optional
            Their indices. By default, all.
        """
        n = self._model.n
        self._is_fixed[
            slice(n) if variables is None else arguments.read_indices("variables", variables, n)
        ] = 0

    def set_bounds(self, bounds: Any) -> None:
        """Replaces all the bounds, and moves x into them.

        Parameters
        ----------
        bounds : Bounds or sequence of pairs
            As for `minimize`.
        """
        model = self._new_model(self.x, bounds)
        self._other_calls += self._model.objective.calls
        self._model = model
        self._record(self._model.start, "new bounds")

    def sensitivities(self) -> tuple[Floats, Floats]:
        """The gradient of the cost, and the dense Jacobian of the constraints in the order given."""
        model = self._model
        point = self._differentiated()
        blocks = [  # the point has no row for a constraint without bounds
            matrices.dense(constraint.jacobian(point.x, point.activity[span], model.box))
            for constraint, span in model.blocks
        ]
        return point.gradient.copy(), np.vstack([np.zeros((0, model.n)), *blocks])

    def plot_sensitivities(self, *, constraint: int | None = None, variable: int | None = None) -> Figure:
        """Draws bars of the cost's gradient, or of other derivatives.

        Parameters
        ----------
        constraint : int, optional
            Shows this constraint's gradient instead.
        variable : int, optional
            Shows all the constraints' derivatives by this variable instead.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        ValueError
            If both are given.
        ImportError
            If matplotlib is not installed.
        """
        from lpqp.nonlinear._ingredients.plots import bar_figure

        gradient, jacobian = self.sensitivities()
        if constraint is not None and variable is not None:
            raise ValueError("give a constraint or a variable, not both")
        if constraint is not None:
            row = arguments.read_indices("constraint", [constraint], len(jacobian))[0]
            return bar_figure(jacobian[row], "variable", f"derivative of constraint {row}")
        if variable is not None:
            column = arguments.read_indices("variable", [variable], len(gradient))[0]
            return bar_figure(jacobian[:, column], "constraint", f"derivative by variable {column}")
        return bar_figure(gradient, "variable", "derivative of the objective")

    def _new_model(self, x: VectorLike, bounds: Any, first_calls: FirstCalls | None = None) -> Model:
        problem: dict[str, Any] = self._problem
        options = Options.read(self._options)
        return Model(x0=x, bounds=bounds, options=options, first_calls=first_calls, **problem)

    def _adopt(self, run: Run) -> None:
        """Takes over the iterates of a run, however it ended, with no further call."""
        if (loop := run.loop) is None:
            return
        nit = self.history[-1].nit
        calls = self._model.objective.calls + self._other_calls
        self.history += [
            each._replace(nit=nit + each.nit, nfev=calls + each.nfev) for each in loop.report.history[1:]
        ]
        self._other_calls += loop.report.n_calls
        # The run may have left out the derivatives by fixed variables, or of distant rows.
        self._point = loop.report.last_point.without_derivatives()

    def _differentiated(self) -> Point:
        """The current point, with its derivatives."""
        if not self._point.has_derivatives:
            self._point = self._analyse(self._point.x)
        return self._point

    def _analyse(self, given: VectorLike) -> Point:
        model = self._model
        x = np.array(kernels.real_array("x", given), ndmin=1)
        if x.shape != (model.n,):
            raise ValueError(f"x has shape {x.shape}, but must have {model.n} entries")
        if not (is_inside := (model.lower <= x) & (x <= model.upper) & np.isfinite(x)).all():
            j = int(np.argmin(is_inside))
            raise ValueError(f"x[{j}] = {x[j]} is outside its bounds, {model.lower[j]} to {model.upper[j]}")
        if (point := model.evaluate(x)) is None or not model.differentiate(point):
            raise ValueError("a function or a derivative is NaN or infinite at x")
        return point

    def _record(self, point: Point, kind: str) -> None:
        length = kernels.distance(point.x, self._point.x)
        self._point = point
        counts = len(self.history), self._model.objective.calls + self._other_calls
        self.history.append(
            Iteration(*counts, point.fun, point.violation, nan, length, kind, self.x, self.row_activity)
        )

    def _metric(self) -> Matrix:
        return Diagonal(self._model.scales.units(self._point.x) ** -2).matrix

    def _limits(self) -> Floats:
        return np.where(self._is_fixed, 0.0, self._model.bounds - self._point.x)

    def _solve(
        self, kind: str, Q: Matrix, cost: Floats, rows: Floats, limits: Floats, cap: float | None = None
    ) -> DesignStep:
        """Rows of -inf are left out. `cap` limits the rise in the linearised cost."""
        model = self._model
        point = self._differentiated()
        split = model.n_equalities
        kept = split + np.flatnonzero(rows[split:] > -inf)
        A = point.jacobian[kept]
        b = -rows[kept]
        if cap is not None:
            A = matrices.stacked([A, point.gradient[None]], len(b) + 1, model.n)
            b = np.append(b, cap)
        result = quadprog(Q, cost, A, b, point.jacobian[:split], -rows[:split], limits.T)
        if result.status != 0:
            return DesignStep(False, ADVICE[kind] if result.status == 2 else result.message)
        duals = np.zeros(model.m)
        duals[:split] = result.eqlin["marginals"]
        duals[kept] = result.ineqlin["marginals"][: len(kept)]
        return DesignStep(True, "The step was taken.", result.x, 0.0, model.rows.weights(duals))

    def _longest(self, rows: Floats, direction: Floats) -> float:
        """The step at which the first linearised inequality or bound is met."""
        split = self._model.n_equalities
        limits = self._limits()
        rates = np.concatenate(((self._point.jacobian @ direction)[split:], -direction, direction))
        room = np.concatenate((-rows[split:], -limits[0], limits[1]))
        terms = np.append((abs(self._point.jacobian) @ abs(direction))[split:], np.zeros(limits.size))
        meets = rates > NEGLIGIBLE * terms
        return float((room[meets] / rates[meets]).min(initial=inf))

    def _correct(self, step: DesignStep, kind: str) -> DesignStep:
        if not self.violation:
            return DesignStep(False, "The design is already feasible.")
        return self._take(step, 1.0, kind, lambda trial: trial.violation < self.violation)

    def _take(
        self, step: DesignStep, length: float, kind: str, is_better: Callable[[Point], bool]
    ) -> DesignStep:
        """Halves the step until it does what it is for."""
        if step.direction is None:
            return step
        trial_at = partial(self._model.move, self._point, np.where(self._is_fixed, 0.0, step.direction))
        found = backtrack(trial_at, Condition(is_better), self._model.differentiate, length)
        if found is None:
            return step._replace(success=False, message="No step in that direction improves the design.")
        self._record(found.trial, kind)
        return step._replace(length=found.length)
