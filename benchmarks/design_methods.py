"""Counts what each method of `minimize` solves, and its evaluations: python -m benchmarks.design_methods."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import lpqp
from benchmarks.nonlinear_problems import HOCK_SCHITTKOWSKI, hock_schittkowski
from lpqp._bench.records import geometric_mean
from lpqp._bench.stationarity import Smooth, is_solved
from lpqp._text import table
from lpqp.nonlinear._methods import METHODS

TESTS = Path(__file__).parents[1] / "tests"


class Outcome(NamedTuple):
    verdict: str  # solved, failed, false or refused
    nfev: int = 0
    njev: int = 0


class BudgetSpent(Exception):
    pass


def worked_examples(most_variables: int) -> Iterator[Smooth]:
    """Those of the tests that have an optimum."""
    sys.path += [str(TESTS / "support"), str(TESTS / "nonlinear")]
    from smooth_examples import RECORDS, smooth

    for name, record in RECORDS.items():
        if record["verified"]["status"] == "optimal" and len(record["x0"]) <= most_variables:
            yield smooth(name)


def attempt(problem: Smooth, method: str, budget: int) -> Outcome:
    """A problem is solved if the method says so, and the independent check agrees."""
    calls = 0

    def counted(x: Any) -> float:
        nonlocal calls
        if (calls := calls + 1) > budget:
            raise BudgetSpent
        return problem.fun(x)

    try:
        with warnings.catch_warnings(action="ignore"):  # the problems overflow at some trial points
            result = lpqp.minimize(**problem._replace(fun=counted).arguments(), method=method)
            verdict = (
                "failed" if not result.success else "solved" if is_solved(problem, result.x) else "false"
            )
    except BudgetSpent:
        return Outcome("failed")
    except ValueError:
        if calls > 2:  # a refusal comes at x0, which may have been moved off its bounds once
            raise
        return Outcome("refused")
    return Outcome(verdict, result.nfev, result.njev)


def kind_of(problem: Smooth) -> str:
    types = {constraint["type"] for constraint in problem.constraints}
    return "With equalities" if "eq" in types else "Inequalities only" if types else "Bounds at most"


def summary(title: str, runs: dict[str, list[Outcome]]) -> str:
    count = len(next(iter(runs.values())))
    lines = [[f"{title} ({count})", "Solved", "Failed", "Refused", "False successes", "Values", "Gradients"]]
    for method, outcomes in runs.items():
        verdicts = [outcome.verdict for outcome in outcomes]
        counts = [verdicts.count(verdict) for verdict in ("solved", "failed", "refused", "false")]
        solved = [outcome[1:] for outcome in outcomes if outcome.verdict == "solved"]
        means = [f"{geometric_mean(list(each)):.0f}" for each in zip(*solved, strict=True)] or ["", ""]
        if verdicts.count("refused") < count:
            lines.append([method, *map(str, counts), *means])
    return table(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS), metavar="METHOD")
    parser.add_argument("--hock-schittkowski", action="store_true", help="instead of the worked examples")
    parser.add_argument("--most-variables", type=int, default=9, help="larger worked examples are slow")
    parser.add_argument("--budget", type=int, default=1000, help="evaluations of the objective in a run")
    arguments = parser.parse_args()
    is_public = arguments.hock_schittkowski
    problems = (
        hock_schittkowski(HOCK_SCHITTKOWSKI) if is_public else worked_examples(arguments.most_variables)
    )
    groups: dict[str, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
    for problem in problems:
        runs = groups["Hock-Schittkowski" if is_public else kind_of(problem)]
        for method in arguments.methods:
            runs[method].append(outcome := attempt(problem, method, arguments.budget))
            if outcome.verdict in ("failed", "false"):
                print(f"{problem.name}: {method}: {outcome.verdict}", flush=True)
    for title, runs in groups.items():
        print(f"\n{summary(title, runs)}")
    print("\nValues and gradients are geometric means of the objective's calls, over the problems solved.")


if __name__ == "__main__":
    main()
