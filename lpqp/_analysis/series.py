"""Several solves that answer one question, and so share one set of options and limits."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from lpqp._analysis.arithmetic import Arithmetic
from lpqp._driver.certify import judge_bounds
from lpqp._driver.context import Context
from lpqp._driver.execute import execute
from lpqp._driver.outcomes import Claim
from lpqp._driver.routes import plan, plan_in_doubles, plan_pivoting
from lpqp._driver.stage import GivenClaim, Step
from lpqp._driver.stages.convexity import check_convex
from lpqp._driver.stages.refinement import Refinement
from lpqp._driver.warm_start import with_options
from lpqp._ext.base import Stopped
from lpqp._model.basis import Basis
from lpqp._model.options import COLD_METHODS, Options
from lpqp._model.problem import Problem
from lpqp._model.result import STATUS_OF_CODE, Result, Status


class Series:
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = with_options(Options(), options)
        self.arithmetic = Arithmetic(self.options.exact)
        self.iterations = 0
        self._started = time.perf_counter()
        self._convexity: bool | None = None  # of a Q that all share: False if it is only nearly so

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def fresh(self) -> Series:
        """The same, with the whole of its limits."""
        series = copy(self)
        series.iterations = 0
        series._started = time.perf_counter()
        return series

    @contextmanager
    def context(self, problem: Problem) -> Iterator[Context]:
        """With what is left of the limits."""
        seconds = self.options.time_limit
        iterations = self.options.iteration_limit
        options = replace(
            self.options,
            time_limit=None if seconds is None else max(seconds - self.seconds, 0.0),
            iteration_limit=None if iterations is None else max(iterations - self.iterations, 0),
        )
        options.check_suits(problem, None)
        context = Context(problem, options)
        if self._convexity is not None and problem._model.Q is not None:
            context.is_convex = True
            context.is_nearly_convex = not self._convexity
        yield context
        self.iterations += context.monitor.iterations

    def test_convexity(self, problem: Problem) -> Status | None:
        """Once for all later QPs, which have to share its Q. Returns the limit that cut it short, if any."""
        with self.context(problem) as context:
            try:
                self._convexity = problem._model.Q is None or check_convex(problem, context.monitor)
            except Stopped as stop:
                return STATUS_OF_CODE[stop.args[0]]
        return None

    def solve(self, problem: Problem, basis: Basis | None = None, claim: Claim | None = None) -> Result:
        """Tries the claim, as it is and refined, then the basis, then a cold start."""
        method = self.options.method
        with self.context(problem) as context:
            if self.options.exact:  # nothing that is proved in doubles will do
                start = None if method in COLD_METHODS else basis
                return context.finish(execute(plan(context, start), context).result)
            steps: list[Step] = [] if claim is None else [GivenClaim(claim, "restatement")]
            if claim is not None and basis is not None:
                point = Result(Status.IMPRECISE, "", claim.method, claim.x, row_duals=claim.y, basis=basis)
                steps.append(Refinement(point))
            if basis is not None and method not in COLD_METHODS:
                steps.append(partial(plan_in_doubles, basis=basis))
            steps.append(plan)
            if method == "auto":  # its choice may have been the interior-point method alone
                steps.append(partial(plan_pivoting, method="primal"))
            return context.finish(judge_bounds(problem, method) or execute(steps, context).result)
