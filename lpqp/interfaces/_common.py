"""What every adapter has to say of bounds, of integers, of a solve that was cut short, and in its log."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from math import ceil, floor, inf, isinf
from typing import IO, Any

import numpy as np

from lpqp._log import logging_to
from lpqp._model.options import DEFAULT_TOLERANCE
from lpqp._model.result import Result, Status
from lpqp._types import Floats, VectorLike
from lpqp._version import __version__

NO_BOUND = 1e20  # from this size on, to CPLEX, Gurobi and HiGHS, for which the packages' models are written


def _numbers_of(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version)[:3])


VERSION = _numbers_of(__version__)


def integer_refusal(name: str) -> str:
    return f"lpqp solves continuous problems, but {name} is an integer variable"


def is_fixed_integer(lower: float, upper: float) -> bool:
    """Fixing the integers and solving again is how a user gets prices."""
    return bool(lower == upper and lower % 1 == 0)


def whole_bounds(lower: float, upper: float) -> tuple[float, float]:
    """The least and the greatest integer between two bounds."""
    return lower if isinf(lower) else ceil(lower), upper if isinf(upper) else floor(upper)


def bounds_of(lower: Any, upper: Any) -> tuple[float, float]:
    """None is no bound, and nor is 1e20."""
    least = -inf if lower is None else float(lower)
    greatest = inf if upper is None else float(upper)
    return -inf if least <= -NO_BOUND else least, inf if greatest >= NO_BOUND else greatest


def all_bounds_of(lower: VectorLike | None, upper: VectorLike | None) -> tuple[Floats, Floats]:
    """The same for whole vectors."""
    least = np.asarray(-inf if lower is None else lower, dtype=float)
    greatest = np.asarray(inf if upper is None else upper, dtype=float)
    return np.where(least <= -NO_BOUND, -inf, least), np.where(greatest >= NO_BOUND, inf, greatest)


def is_older(version: str, least: tuple[int, ...]) -> bool:
    return _numbers_of(version) < least


def has_solution(result: Result, options: Mapping[str, Any]) -> bool:
    """Users take any point that is loaded for a feasible one."""
    if result.status is Status.UNBOUNDED or result.residuals is None or result.violations is None:
        return result.success
    error = max(result.residuals.primal, result.violations.primal)
    return result.success or error <= options.get("feasibility_tol", DEFAULT_TOLERANCE)


@contextmanager
def log_sent_to(streams: list[IO[str]], path: str | os.PathLike[str] | None = None) -> Iterator[None]:
    """With neither, the log stays on standard error."""
    with ExitStack() as stack:
        files = [stack.enter_context(open(path, "w", encoding="utf-8"))] if path else []
        stack.enter_context(logging_to([*streams, *files]))
        yield
