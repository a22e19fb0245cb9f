"""The options that every method takes. A method adds its own in a subclass."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from scipy.optimize import OptimizeWarning

from lpqp._ext.nonlinear import real_array
from lpqp._types import Floats, VectorLike


@dataclass(slots=True)
class Options:
    maxiter: int = 1000
    maxfev: float = inf
    time_limit: float = inf
    ftol: float = 1e-10
    feasibility_tol: float = 1e-7
    optimality_tol: float = 1e-5
    scale: bool | VectorLike = True
    eps: VectorLike | None = None
    finite_diff_rel_step: VectorLike | None = None
    disp: bool = False
    iprint: int = 1
    workers: int | Callable[..., Iterable[Any]] = 1
    warm_start: Mapping[str, Any] | None = None
    resume: Mapping[str, Any] | None = None

    @classmethod
    def read(cls, given: dict[str, Any]) -> Self:
        """As in SciPy, `tol` stands for `ftol`. None leaves an option at its default."""
        given = {name: value for name, value in given.items() if value is not None}
        if "tol" in given:
            given.setdefault("ftol", given.pop("tol"))
        if unknown := [name for name in given if name not in cls.__dataclass_fields__]:
            known = ", ".join(cls.__dataclass_fields__)
            message = f"Unknown solver options: {', '.join(unknown)}. The options are {known}."
            warnings.warn(message, OptimizeWarning, stacklevel=4)
            given = {name: value for name, value in given.items() if name not in unknown}
        options = cls(**given)
        if given:
            options.check()
        return options

    def check(self) -> None:
        check_number("maxiter", self.maxiter, 0, inf)
        check_number("maxfev", self.maxfev, 1, inf)
        check_number("time_limit", self.time_limit, 0, inf)
        check_number("ftol", self.ftol, 0, inf)
        check_number("feasibility_tol", self.feasibility_tol, 1e-15, 0.1)
        check_number("optimality_tol", self.optimality_tol, 1e-15, 0.1)
        check_number("iprint", self.iprint, -inf, inf)
        is_count = isinstance(self.workers, Integral) and (int(self.workers) > 0 or self.workers == -1)
        if not (is_count or callable(self.workers)):
            raise ValueError(f"workers must be a count, -1 or a function like map, not {self.workers!r}")


def check_number(name: str, value: Any, least: float, greatest: float) -> None:
    if not (isinstance(value, (float, int, Real)) and least <= float(value) <= greatest):
        wanted = f"{least:g} or more" if greatest == inf else f"from {least:g} to {greatest:g}"
        raise ValueError(f"{name} must be a number, {wanted}, not {value!r}")


def positive_vector(name: str, given: VectorLike, n: int) -> Floats:
    """From one number for all the variables, or one for each."""
    values = real_array(name, given)
    if values.shape not in ((), (1,), (n,)) or not ((values > 0) & (values < inf)).all():
        raise ValueError(f"{name} must be a positive finite number, or {n} of them, not {given!r}")
    return np.full(n, values)
