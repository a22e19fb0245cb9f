"""lpqp's SQP and SLP as an OpenMDAO driver: ``problem.driver = LPQPDriver()``."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from lpqp._ext.proof import allowed_violations
from lpqp._model.options import DEFAULT_TOLERANCE
from lpqp._types import Floats
from lpqp.interfaces._common import is_older
from lpqp.interfaces._optional import needing
from lpqp.nonlinear._minimize import minimize

with needing("openmdao"):
    import openmdao
    from openmdao.core.analysis_error import AnalysisError
    from openmdao.core.driver import Driver, RecordingDebugging

__all__ = ["LPQPDriver"]

# Earlier versions scale the bounds and set the design variables in other ways.
if is_older(openmdao.__version__, (3, 45, 1)):
    raise ImportError(
        f"lpqp.interfaces.openmdao needs OpenMDAO 3.45.1 or later, not {openmdao.__version__}",
        name="openmdao",
    )

_SUPPORTED = (
    "optimization",
    "gradients",
    "equality_constraints",
    "inequality_constraints",
    "two_sided_constraints",
    "linear_constraints",
    "simultaneous_derivatives",
)
_UNSUPPORTED = ("multiple_objectives", "active_set", "integer_design_vars", "distributed_design_vars")
_INFINITE = 1e30  # OpenMDAO's own finite stand-in for no bound
_LEEWAY = 10.0  # in tolerances: the model's own values round otherwise than those that the method saw
# Statuses of minimize.
_STOPPED = (1, 99)  # by a limit, or by a callback
_STALLED = 4


class LPQPDriver(Driver):
    """Minimises a model's objective by `lpqp.minimize`, with the model's own total derivatives.

    An AnalysisError after the first point makes the method try a shorter step. The model is left at the
    final design, which OpenMDAO itself has to find feasible for the run to succeed.

    Parameters
    ----------
    **options
        `optimizer` ("SQP" or "SLP"), `maxiter`, `tol` and `disp`, and those of every driver.

    Attributes
    ----------
    opt_settings : dict
        Further options of `lpqp.minimize`.
    optimize_result : scipy.optimize.OptimizeResult or None
        Of the last run, in the driver's scaling.

    Examples
    --------
    >>> import openmdao.api as om
    >>> from lpqp.interfaces.openmdao import LPQPDriver
    >>> problem = om.Problem(driver=LPQPDriver(disp=False), reports=False)
    >>> bowl = problem.model.add_subsystem("bowl", om.ExecComp("f = (x - 3) ** 2"), promotes=["*"])
    >>> problem.model.add_design_var("x", lower=0, upper=2)
    >>> problem.model.add_objective("f")
    >>> problem.setup().run_driver().success, problem.get_val("x").round(6).tolist()
    (True, [2.0])
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.supports.update(dict.fromkeys(_SUPPORTED, True) | dict.fromkeys(_UNSUPPORTED, False))
        self.supports._read_only = True
        self.opt_settings: dict[str, Any] = {}
        self.optimize_result: OptimizeResult | None = None

    def _declare_options(self) -> None:
        declare = self.options.declare
        declare("optimizer", "SQP", values=["SQP", "SLP"], desc="The method.")
        declare("maxiter", 1000, lower=0, desc="The most steps to take.")
        declare("tol", None, lower=0.0, allow_none=True, desc="Stands for the option ftol.")
        declare("disp", True, types=(int, bool), desc="Whether to print how the run ended.")

    def _get_name(self) -> str:
        return f"LPQP_{self.options['optimizer']}"

    def _setup_driver(self, problem: Any) -> None:
        super()._setup_driver(problem)
        if len(self._objs) > 1:
            raise RuntimeError(f"{self.msginfo} takes one objective, but there are {', '.join(self._objs)}")

    def run(self) -> bool:
        """Optimises the design. ``problem.run_driver`` calls this.

        Returns
        -------
        bool
            Whether it failed.
        """
        self.result.reset()
        self.iter_count = 0
        self._total_jac = None
        self._total_jac_linear = None
        self._check_for_missing_objective()
        self._check_for_invalid_desvar_values()
        if not self._designvars:
            raise RuntimeError("Problem has no design variables.")
        model = _Evaluations(self)
        options = {"maxiter": self.options["maxiter"]} | self.opt_settings
        result = self._minimize(model, options)
        if result.status not in _STOPPED and not model.is_as_linear_as_declared(result.x):
            model.treat_all_as_nonlinear()
            steps = result["nit"]
            result = self._minimize(model, options | {"maxiter": options["maxiter"] - steps})
            result["nit"] += steps
        if result.success and (name := model.first_violated()) is not None:
            result.update(success=False, status=_STALLED, message=f"The final design violates {name}.")
        self.optimize_result = result
        if self.options["disp"] and self._problem().comm.rank == 0:
            print(f"Optimization {'complete' if result.success else 'FAILED'}. {result.message}")
        return not result.success

    def _minimize(self, model: _Evaluations, options: dict[str, Any]) -> OptimizeResult:
        result = minimize(
            lambda x: model.values(x)[0],
            model.start,
            method=self.options["optimizer"],
            jac=lambda x: model.slopes(x)[0],
            bounds=Bounds(*model.bounds("design_var", self._designvars)),
            constraints=model.constraints(),
            tol=self.options["tol"],
            options=options,
        )
        model.values(result.x)
        return result


class _Evaluations:
    """The objective and then the nonlinear constraints. The model runs once for each new point."""

    def __init__(self, driver: Any) -> None:
        self._driver = driver
        self._linear = [name for name, meta in driver._cons.items() if meta.get("linear")]
        self._nonlinear = [name for name in driver._cons if name not in self._linear]
        self._values = self._run()
        self.start = self._point = _joined(driver.get_design_var_values().values())
        self._slopes: Floats | None = None
        self._plane: tuple[Floats, Floats] | None = (
            None  # the linear constraints' slopes, and their constants
        )
        self._tolerance = _LEEWAY * driver.opt_settings.get("feasibility_tol", DEFAULT_TOLERANCE)

    def is_as_linear_as_declared(self, x: Floats) -> bool:
        """Whether the linear constraints have the values that their slopes foretold, at the present point."""
        if self._plane is None:
            return True
        A, constant = self._plane
        errors = abs(A @ x + constant - self._linear_values())
        return bool((errors <= self._allowed(abs(A) @ abs(x) + abs(constant))).all())

    def treat_all_as_nonlinear(self) -> None:
        """From the present point on."""
        self._nonlinear = list(self._driver._cons)
        self._linear = []
        self._plane = self._slopes = self._driver._total_jac = None
        self.start = self._point
        self._values = self._responses()

    def first_violated(self) -> str | None:
        """A constraint that OpenMDAO's own test finds violated at the present point."""
        driver = self._driver
        values = driver.get_constraint_values()
        for name, violation in driver.get_constraint_values(driver_scaling=False, viol=True).items():
            scaled = abs(np.ravel(violation) * _scaler(driver._cons[name]))
            if not (scaled <= self._allowed(abs(np.ravel(values[name])))).all():
                return str(name)
        return None

    def values(self, x: Floats) -> Floats:
        if not np.array_equal(x, self._point):
            self._point = x.copy()
            self._slopes = None
            self._driver._vectors["design_var"].set_data(x, driver_scaling=True)
            self._driver._set_design_vars(driver_scaling=True)
            try:
                self._values = self._run()
            except AnalysisError:
                self._driver._problem().model._clear_iprint()
                self._values = np.full(len(self._values), np.nan)
        return self._values

    def slopes(self, x: Floats) -> Floats:
        self.values(x)
        if self._slopes is None:
            self._slopes = self._totals([*self._driver._objs, *self._nonlinear])
        return self._slopes

    def bounds(self, kind: str, names: Iterable[str]) -> tuple[Floats, Floats]:
        driver = self._driver
        scaled = driver._autoscaler.get_bounds_scaling(kind)
        values = driver.get_design_var_values() if kind == "design_var" else driver.get_constraint_values()
        declared = driver._designvars if kind == "design_var" else driver._cons
        sides = [_sides(declared[name], scaled[name], np.size(values[name])) for name in names]
        return _joined(lower for lower, _ in sides), _joined(upper for _, upper in sides)

    def constraints(self) -> list[Any]:
        driver = self._driver
        found = []
        if self._linear:
            A = self._totals(self._linear)
            constant = self._linear_values() - A @ self.start
            self._plane = A, constant
            lower, upper = self.bounds("constraint", self._linear)
            found.append(LinearConstraint(A, lower - constant, upper - constant))
        driver._problem().get_total_coloring(driver._coloring_info, run_model=False)
        if not self._nonlinear:
            return found
        lower, upper = self.bounds("constraint", self._nonlinear)
        rows = NonlinearConstraint(lambda x: self.values(x)[1:], lower, upper, lambda x: self.slopes(x)[1:])
        return [*found, rows]

    def _allowed(self, terms: Floats) -> Floats:
        return allowed_violations(np.maximum(terms, 1.0), self._tolerance)

    def _linear_values(self) -> Floats:
        values = self._driver.get_constraint_values()
        return _joined(values[name] for name in self._linear)

    def _run(self) -> Floats:
        driver = self._driver
        with RecordingDebugging(driver._get_name(), driver.iter_count, driver):
            driver.iter_count += 1
            with driver._problem().model._relevance.nonlinear_active("iter"):
                driver._run_solve_nonlinear()
        return self._responses()

    def _responses(self) -> Floats:
        driver = self._driver
        rows = driver.get_constraint_values()
        return _joined([*driver.get_objective_values().values(), *(rows[name] for name in self._nonlinear)])

    def _totals(self, responses: list[str]) -> Floats:
        driver = self._driver
        is_new = driver._total_jac is None
        totals = driver._compute_totals(of=responses, wrt=list(driver._designvars), return_format="array")
        if is_new and any(
            meta["units"] for meta in (*driver._designvars.values(), *driver._responses.values())
        ):
            # OpenMDAO converts the units of derivatives only for its usual responses, the nonlinear ones.
            jacobian = driver._total_jac or driver._total_jac_linear
            jacobian._identify_unit_active_vars()
            totals = jacobian.compute_totals()
        return np.array(totals)


def _sides(declared: dict[str, Any], scaled: Any, size: int) -> tuple[Floats, Floats]:
    """The scaled bounds. OpenMDAO scales 1e30 like any number, and a negative factor leaves them crossed."""
    if getattr(scaled, "equals", None) is not None:
        equals = np.broadcast_to(np.ravel(scaled.equals), size)
        return equals, equals
    is_reversed = np.broadcast_to(_scaler(declared) < 0, size)
    ends = []
    for side, outwards in (("lower", -1.0), ("upper", 1.0)):
        absent = np.where(is_reversed, -outwards, outwards) * inf
        if declared[side] is None or getattr(scaled, side) is None:
            ends.append(absent)
        else:
            is_absent = outwards * np.ravel(declared[side]) >= _INFINITE
            ends.append(np.where(is_absent, absent, np.ravel(getattr(scaled, side))))
    return np.where(is_reversed, ends[1], ends[0]), np.where(is_reversed, ends[0], ends[1])


def _scaler(declared: dict[str, Any]) -> Floats:
    return np.ravel(1.0 if declared["total_scaler"] is None else declared["total_scaler"])


def _joined(parts: Iterable[Any]) -> Floats:
    return np.concatenate([np.ravel(part) for part in parts], dtype=float)
