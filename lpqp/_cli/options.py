"""The flags that subcommands share."""

import argparse
import sys
from dataclasses import fields
from typing import Any, get_args

from lpqp._cli.exits import UsageError
from lpqp._formats import read
from lpqp._formats.files import File, Format
from lpqp._model.options import DEFAULT_TOLERANCE, Options
from lpqp._model.problem import Problem


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--format", choices=get_args(Format), help="the file format, if it must be stated")
    group.add_argument("--relax-integers", action="store_true", help="treat integer variables as continuous")


def add_solving_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """A flag that is not given leaves no trace, so that the defaults are always those of `solve`."""
    group = parser.add_argument_group("solving", argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--no-presolve", dest="presolve", action="store_false", help="solve the model as it is given")
    add("--no-scale", dest="scale", action="store_false", help="do not scale the rows and columns")
    add(
        "--no-crossover",
        dest="crossover",
        action="store_false",
        help="let an interior or pdhg solve end without a basis",
    )
    add("--threads", type=int, metavar="N", help="share a large solve among this many threads (default: 1)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop a solve after this long")
    add("--iteration-limit", type=int, metavar="N", help="stop a solve after this many iterations")
    for name, residuals in (("feasibility", "primal residual"), ("optimality", "dual residual and gap")):
        meaning = f"largest {residuals}, relative and absolute (default: {DEFAULT_TOLERANCE:g})"
        add(f"--{name}-tol", type=float, metavar="TOL", help=meaning)
    return group


def solving_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `solve`, checked before any time is spent on reading."""
    given = {
        field.name: getattr(arguments, field.name) for field in fields(Options) if field.name in arguments
    }
    try:
        Options(**given)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return given


def read_problem(file: str, arguments: argparse.Namespace) -> Problem:
    return read(source_of(file), format=arguments.format, relax_integers=arguments.relax_integers)


def source_of(file: str) -> File:
    if file == "-" and sys.stdin is None:
        raise ValueError("standard input is closed")
    return sys.stdin.buffer if file == "-" else file
