"""The exit codes, as listed in docs/guides/command-line.md, and the messages that go with them."""

import sys
from enum import IntEnum

from lpqp._model.result import Status
from lpqp._text import printable

ERRORS = (OSError, ValueError, MemoryError)  # those that are the fault of an input, or of the machine


class Exit(IntEnum):
    SUCCESS = 0
    ERROR = 1
    USAGE = 2  # as argparse has it
    INFEASIBLE = 3
    UNBOUNDED = 4
    LIMIT = 5
    IMPRECISE = 6
    NOT_VERIFIED = 7
    INTERRUPTED = 130  # these two are what a shell reports for death by SIGINT and SIGPIPE
    BROKEN_PIPE = 141


EXIT_OF_STATUS = {
    Status.OPTIMAL: Exit.SUCCESS,
    Status.INFEASIBLE: Exit.INFEASIBLE,
    Status.UNBOUNDED: Exit.UNBOUNDED,
    Status.ITERATION_LIMIT: Exit.LIMIT,
    Status.TIME_LIMIT: Exit.LIMIT,
    Status.IMPRECISE: Exit.IMPRECISE,
    Status.INTERRUPTED: Exit.INTERRUPTED,
}


class UsageError(ValueError):
    """The command line is at fault, not the model."""


def complain(kind: str, message: str) -> None:
    print(f"lpqp: {kind}: {printable(message)}", file=sys.stderr)
