"""`lpqp verify`."""

import argparse
from fractions import Fraction
from typing import NamedTuple

from lpqp._cli.exits import Exit, UsageError
from lpqp._cli.options import add_reading_options, source_of
from lpqp._errors import FormatError
from lpqp._formats.decoding import Text
from lpqp._formats.reading import read_views
from lpqp._model.problem import Problem
from lpqp._text import printable
from lpqp._verify.claims import matched, printing_of
from lpqp._verify.conditions import faults
from lpqp._verify.inputs import blaming, claim_in, data_of

SUMMARY = "Check a solution file against its model."
DEFAULT_TOLERANCE = 1e-6  # other solvers' files have few digits
MOST_SHOWN = 20
VERIFIED = {
    "optimal": "the solution is optimal",
    "infeasible": "the model is infeasible",
    "unbounded": "the model is unbounded",
    "feasible": "the point is feasible; the file has no duals or claims no optimum, so no more was checked",
}


class Finding(NamedTuple):
    status: str
    tolerance: float
    faults: list[str]
    printed_digits: int | None  # if rounding to them can explain every fault


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an MPS, QPS or LP file, or - for standard input")
    parser.add_argument("solution", metavar="SOLUTION", help="lpqp's JSON or CSV, or another solver's file")
    add_reading_options(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--exact", action="store_true", help="allow no error; the default for a file with exact values")
    add("--tolerance", type=float, metavar="TOL", help=f"the error to allow (default: {DEFAULT_TOLERANCE:g})")
    parser.add_argument(
        "--binary", action="store_true", help="take each number as its double, not as a decimal"
    )
    parser.epilog = "Exit codes: 0 verified, 1 bad file, 2 bad command line, 7 not verified."


def run(arguments: argparse.Namespace) -> Exit:
    if arguments.tolerance is not None and not 0 <= arguments.tolerance <= 0.1:
        raise UsageError(f"--tolerance must be from 0 to 0.1, not {arguments.tolerance}")
    source = source_of(arguments.model)
    views = read_views(source, format=arguments.format, relax_integers=arguments.relax_integers)
    with blaming(arguments.solution):
        text = Text(arguments.solution).whole()
    finding = _best_finding(views, text, arguments)
    manner = f"to a tolerance of {finding.tolerance:g}" if finding.tolerance else "exactly"
    if not finding.faults:
        print(f"Verified {manner}: {VERIFIED[finding.status]}.")
        return Exit.SUCCESS
    print(f"Not verified {manner}:", *map(printable, finding.faults[:MOST_SHOWN]), sep="\n  ")
    if len(finding.faults) > MOST_SHOWN:
        print(f"  and {len(finding.faults) - MOST_SHOWN} more faults")
    if finding.printed_digits is not None:
        print(
            f"Print rounding can explain all of this, as the file has {finding.printed_digits} digits. "
            "Have the solver print more, or raise --tolerance."
        )
    return Exit.NOT_VERIFIED


def _best_finding(views: list[Problem], text: str, arguments: argparse.Namespace) -> Finding:
    """The views are equivalent, so a solution of either will do."""
    findings = []
    errors = []
    for problem in views:
        try:
            findings.append(_finding(problem, text, arguments))
        except FormatError as error:
            errors.append(error)
        if findings and not findings[-1].faults:
            break
    if not findings:
        raise errors[0]
    return min(findings, key=lambda finding: len(finding.faults))


def _finding(problem: Problem, text: str, arguments: argparse.Namespace) -> Finding:
    with blaming(arguments.solution):
        claim = claim_in(text, problem)
    data = data_of(problem, arguments.binary or claim.is_binary)
    with blaming(arguments.solution):
        solution = matched(claim, problem, data, arguments.binary)
    tolerance = arguments.tolerance
    if tolerance is None:
        tolerance = 0 if arguments.exact or claim.is_exact else DEFAULT_TOLERANCE
    allowed = Fraction(str(tolerance))
    found = faults(data, solution, allowed)
    printing = printing_of(claim) if found else None
    if printing is not None and not faults(data, solution, allowed, printing):
        return Finding(solution.status, tolerance, found, printing.digits)
    return Finding(solution.status, tolerance, found, None)
