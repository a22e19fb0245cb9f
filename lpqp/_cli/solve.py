"""`lpqp solve`."""

import argparse
import fnmatch
import re
import time
from contextlib import nullcontext
from math import inf
from typing import Any

from lpqp._analysis import Analysis, infeasible_subset
from lpqp._analysis.optimum import check_is_linear
from lpqp._analysis.relaxation import relax
from lpqp._cli import files
from lpqp._cli.exits import ERRORS, EXIT_OF_STATUS, Exit, UsageError, complain
from lpqp._cli.interrupting import solve_until_interrupted
from lpqp._cli.options import add_reading_options, add_solving_options, read_problem, solving_options
from lpqp._cli.report import Analyses, json_report, text_report
from lpqp._formats.basis import read_basis
from lpqp._log import log_only_if_slow
from lpqp._model.options import METHODS, PRICING_RULES, Options
from lpqp._model.problem import Problem
from lpqp._model.result import MESSAGES, Result, Status
from lpqp._solve import solve
from lpqp._text import explain

SUMMARY = "Solve the LP or QP in each file."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="an MPS, QPS or LP file, or - for standard input"
    )
    add_reading_options(parser)
    solving = add_solving_options(parser)
    defaults = Options()
    solving.add_argument("--method", choices=METHODS, help=f"default: {defaults.method}")
    solving.add_argument("--pricing", choices=("auto", *PRICING_RULES), help=f"default: {defaults.pricing}")
    solving.add_argument("--exact", action="store_true", help="solve in rational arithmetic")
    meaning = "the same, with each number taken as its double, not as a decimal"
    solving.add_argument("--exact-binary", dest="exact", action="store_const", const="binary", help=meaning)
    files.add_arguments(parser)
    analysis = parser.add_argument_group("analysis")
    analysis.add_argument("--ranging", action="store_true", help="range an LP's costs and right-hand sides")
    analysis.add_argument(
        "--infeasible-subset", action="store_true", help="if infeasible, find a few bounds that conflict"
    )
    _add_relaxing_options(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the result as JSON, a line for each file")
    output.add_argument("--full", action="store_true", help="list every column and row in the report")
    log = output.add_mutually_exclusive_group()
    log.add_argument("-v", "--verbose", action="store_true", help="log even a quick solve")
    log.add_argument("-q", "--quiet", action="store_true", help="log no progress")
    parser.epilog = (
        "Exit codes: 0 optimal, 1 bad file or model, 2 bad command line, 3 infeasible, 4 unbounded, "
        "5 limit reached, 6 imprecise, 130 interrupted."
    )


def _add_relaxing_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("relaxing").add_argument
    add("--relax", action="store_true", help="if infeasible, find the least change of bounds that is enough")
    add("--relax-norm", type=int, choices=(1, 2), help="in which to measure that change (default: 1)")
    for kind in ("row", "column"):
        meaning = f"a {kind} whose bounds may not move; * stands for any text, and the flag may be repeated"
        add(f"--hard-{kind}", action="append", default=[], metavar="NAME", help=meaning)


def run(arguments: argparse.Namespace) -> Exit:
    options = solving_options(arguments)
    options["verbose"] = not arguments.quiet
    files.check_arguments(arguments)
    if not arguments.relax and (arguments.relax_norm or arguments.hard_row or arguments.hard_column):
        raise UsageError("--relax-norm, --hard-row and --hard-column need --relax")
    if len(arguments.files) == 1:
        return _run_one(arguments.files[0], arguments, options)
    codes = []
    for file in arguments.files:
        try:
            codes.append(_run_one(file, arguments, options))
        except BrokenPipeError:
            raise
        except ERRORS as error:
            cause = explain(error)
            complain("error", cause if cause.startswith(file) else f"{file}: {cause}")
            codes.append(Exit.ERROR)
        if codes[-1] is Exit.INTERRUPTED:
            return Exit.INTERRUPTED
    return Exit.ERROR if Exit.ERROR in codes else next(filter(None, codes), Exit.SUCCESS)


def _run_one(file: str, arguments: argparse.Namespace, options: dict[str, Any]) -> Exit:
    """Whatever fails after the solve, the report is printed."""
    problem: Problem | None = None
    started = time.perf_counter()
    try:
        problem = read_problem(file, arguments)
        if arguments.ranging:
            check_is_linear(problem)
        hard = {f"hard_{kind}s": _matching(problem, kind, arguments) for kind in ("row", "column")}
        basis = None if arguments.read_basis is None else read_basis(arguments.read_basis, problem)
        started = time.perf_counter()
        with nullcontext() if arguments.verbose else log_only_if_slow():
            if arguments.write_basis is None:
                result = solve(problem, basis=basis, **options)
            else:
                result = solve_until_interrupted(problem, basis, options)
    except KeyboardInterrupt:
        result = Result(Status.INTERRUPTED, MESSAGES[Status.INTERRUPTED], Options(**options).method)
        result.seconds = time.perf_counter() - started
    analyses = Analyses()
    try:
        are_saved = problem is None or files.save(problem, result, arguments)
        if problem is not None and result.status is not Status.INTERRUPTED:
            analyses = _analyses(problem, result, arguments, options | hard)
    finally:
        if arguments.json:
            print(json_report(problem, result, analyses, file), flush=True)
        elif len(arguments.files) == 1:
            print(text_report(problem, result, arguments.full, analyses))
        else:
            print(text_report(problem, result, arguments.full, analyses, file), end="\n\n", flush=True)
    return EXIT_OF_STATUS[result.status] if are_saved else Exit.ERROR


def _analyses(
    problem: Problem, result: Result, arguments: argparse.Namespace, relaxing: dict[str, Any]
) -> Analyses:
    if arguments.ranging and result.success:
        return Analyses(ranging=Analysis(problem, result).ranging())
    if result.status is not Status.INFEASIBLE:
        return Analyses()
    deadline = time.perf_counter() + getattr(arguments, "time_limit", inf) - result.seconds
    subset = relaxation = None
    if arguments.infeasible_subset:
        subset = infeasible_subset(problem, result, time_limit=_until(deadline), verbose=not arguments.quiet)
    if arguments.relax:
        # The method was chosen for the model, and the elastic problem may be of another kind.
        relaxing |= {"method": "auto", "pricing": "auto", "time_limit": _until(deadline)}
        with nullcontext() if arguments.verbose else log_only_if_slow():
            relaxation = relax(problem, norm=arguments.relax_norm or 1, **relaxing)
    return Analyses(subset=subset, relaxation=relaxation)


def _until(deadline: float) -> float:
    return max(deadline - time.perf_counter(), 0.0)


def _matching(problem: Problem, kind: str, arguments: argparse.Namespace) -> list[int]:
    """Only * is special, since names often hold brackets."""
    places: list[int] = []
    for pattern in getattr(arguments, f"hard_{kind}"):
        index_of = problem._index_of_names(f"{kind}s")
        names = fnmatch.filter(index_of, re.sub(r"([\[?])", r"[\1]", pattern))
        if not names and pattern != "*":
            raise UsageError(f"--hard-{kind} {pattern!r} matches no {kind} of the model")
        places += [index_of[name] for name in ([pattern] if pattern in index_of else names)]
    return places
