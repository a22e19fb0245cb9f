"""The files that commands save, and the basis and solution files of `lpqp solve`."""

import argparse
import os
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from lpqp._cli.exits import ERRORS, UsageError, complain
from lpqp._formats.basis import write_basis
from lpqp._formats.solution import solution_format, write_solution
from lpqp._model.options import COLD_METHODS
from lpqp._model.problem import Problem
from lpqp._model.result import Result, Status
from lpqp._text import explain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("basis and solution files").add_argument
    add("--read-basis", metavar="FILE", help="start from this MPS basis file")
    add("--write-basis", metavar="FILE", type=writable_file, help="save the last basis")
    add("--write-solution", metavar="FILE", type=_solution_file, help="save the result as .json or .csv")


def check_arguments(arguments: argparse.Namespace) -> None:
    if arguments.read_basis is not None and getattr(arguments, "method", None) in COLD_METHODS:
        raise UsageError(f"method {arguments.method!r} builds its own start, so it takes no --read-basis")
    single = (arguments.read_basis, arguments.write_basis, arguments.write_solution)
    if len(arguments.files) > 1 and any(path is not None for path in single):
        raise UsageError("--read-basis, --write-basis and --write-solution are for one model at a time")
    paths = (arguments.files[0], arguments.write_basis, arguments.write_solution)
    targets = [os.path.realpath(path) for path in paths if path is not None]
    if len(set(targets)) < len(targets):
        raise UsageError("the model, --write-basis and --write-solution must be different files")


def save(problem: Problem, result: Result, arguments: argparse.Namespace) -> bool:
    """Whether nothing failed. After Ctrl-C there is a basis to go on from, but no solution."""
    saves: list[Callable[[], None]] = []
    if arguments.write_solution is not None and result.status is not Status.INTERRUPTED:
        saves.append(partial(write_solution, result, arguments.write_solution, problem))
    if arguments.write_basis is not None and result.basis is not None:
        saves.append(partial(write_basis, result.basis, arguments.write_basis, problem))
    elif arguments.write_basis is not None:
        warnings.warn(
            f"the solve ended with no basis, so {arguments.write_basis} is not written", stacklevel=1
        )
    return save_each(saves)


def save_each(saves: Iterable[Callable[[], None]]) -> bool:
    """Whether none failed. One that does is reported, and does not stop the others."""
    are_saved = True
    for save_one in saves:
        try:
            save_one()
        except ERRORS as error:
            complain("error", explain(error))
            are_saved = False
    return are_saved


def writable_file(text: str) -> Path:
    """Refuses now what would otherwise fail after the whole run."""
    path = Path(text)
    if (
        path.is_dir()
        or not path.parent.is_dir()
        or not os.access(path if path.exists() else path.parent, os.W_OK)
    ):
        raise argparse.ArgumentTypeError(f"{text!r} cannot be written")
    return path


def _solution_file(text: str) -> Path:
    if solution_format(text) is None:
        raise argparse.ArgumentTypeError(f"{text!r} must end in .json or .csv")
    return writable_file(text)
