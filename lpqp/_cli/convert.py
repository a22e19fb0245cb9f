"""`lpqp convert`."""

import argparse
import os
import sys
from typing import get_args

from lpqp._cli.exits import Exit, UsageError
from lpqp._cli.files import writable_file
from lpqp._cli.options import add_reading_options, read_problem
from lpqp._formats import write
from lpqp._formats.files import Format, format_by_suffix

SUMMARY = "Write a model file in another format."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="IN", help="an MPS, QPS or LP file, or - for standard input")
    add(
        "target",
        metavar="OUT",
        type=_target,
        help=".mps, .qps or .lp, then optionally .gz, .bz2 or .xz; or -",
    )
    add("--to", choices=get_args(Format), help="the format of OUT, if its suffix does not say")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> Exit:
    source = arguments.source
    target = arguments.target
    if arguments.to is None and format_by_suffix(target) is None:
        raise UsageError(f"{target!r} names no format: end it in .mps, .qps or .lp, or add --to")
    if "-" not in (source, target) and os.path.realpath(source) == os.path.realpath(target):
        raise UsageError("IN and OUT must be different files")
    write(
        read_problem(source, arguments), sys.stdout.buffer if target == "-" else target, format=arguments.to
    )
    return Exit.SUCCESS


def _target(text: str) -> str:
    return text if text == "-" else str(writable_file(text))
