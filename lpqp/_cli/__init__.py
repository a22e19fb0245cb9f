"""The `lpqp` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import io
import os
import shlex
import sys
import warnings
from collections.abc import Sequence

from lpqp._cli import bench, convert, info, solve, verify
from lpqp._cli.exits import ERRORS, Exit, UsageError, complain
from lpqp._formats.files import format_by_suffix
from lpqp._text import explain, printable
from lpqp._version import __version__

COMMANDS = {"solve": solve, "info": info, "convert": convert, "verify": verify, "bench": bench}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code."""
    arguments = _parsed(list(sys.argv[1:] if argv is None else argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a model's names may not fit the locale
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            code: Exit = COMMANDS[arguments.command].run(arguments)
        print(end="", flush=True)
    except KeyboardInterrupt:
        print("lpqp: interrupted", file=sys.stderr)
        return Exit.INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return Exit.BROKEN_PIPE
    except ERRORS as error:
        complain("error", explain(error))
        _drop_output()
        return Exit.USAGE if isinstance(error, UsageError) else Exit.ERROR
    return code


def _parsed(words: list[str]) -> argparse.Namespace:
    parser = _parser()
    is_for_lpqp = any(word in (*COMMANDS, "-h", "--help", "--version") for word in words)
    first = next((word for word in words if not word.startswith("-")), "")
    if not is_for_lpqp and (format_by_suffix(first) or os.path.isfile(first)):
        parser.error(
            printable(f"a command must come first; to solve the model, run: lpqp solve {shlex.join(words)}")
        )
    arguments, rest = parser.parse_known_args(words)
    if rest and (arguments.command != "solve" or any(word.startswith("-") for word in rest)):
        parser.error(printable(f"unrecognized arguments: {' '.join(rest)}"))
    if rest:  # argparse takes only the files that come before a flag
        arguments.files += rest
    return arguments


def _parser() -> argparse.ArgumentParser:
    # Abbreviated flags would break whenever a new flag began the same way.
    parser = argparse.ArgumentParser(
        prog="lpqp", description="Linear and quadratic programming by sparse pivoting.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"lpqp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        summary = module.SUMMARY
        module.add_arguments(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser


def _drop_output() -> None:
    """Output that cannot be written would otherwise fail again, loudly, as Python exits."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
