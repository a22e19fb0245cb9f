"""`lpqp bench`. The machinery needs SciPy, so it is imported only once this command runs."""

from __future__ import annotations

import argparse
import importlib.util
import math
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from lpqp._cli.exits import Exit, UsageError, complain
from lpqp._cli.files import save_each, writable_file
from lpqp._cli.options import add_reading_options, add_solving_options, read_problem, solving_options
from lpqp._model.options import METHODS, PRICING_RULES
from lpqp._text import table

if TYPE_CHECKING:
    from lpqp._bench.cases import Case
    from lpqp._bench.records import Record

SUMMARY = "Compare methods and pricing rules on model files or on built-in families."
DATA_SUFFIXES = (".csv", ".json")
PLOTS = ("profile", "growth")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders (default: every built-in family)")
    add("--family", action="append", default=[], metavar="NAME[:SIZE,...]", help="or all; may be repeated")
    add("--seed", type=whole_number(0), default=0, metavar="N", help="for the families (default: 0)")
    add("--list-families", action="store_true", help="show the families and their default sizes")
    add_reading_options(parser)
    add = add_solving_options(parser).add_argument
    methods = [method for method in METHODS if method not in ("auto", "network")]
    add("--methods", type=names_from(METHODS), default=methods, metavar="M,...", help=", ".join(METHODS))
    rules = ", ".join(PRICING_RULES) + "; or all"
    add("--pricing", dest="rules", type=names_from(PRICING_RULES), default=[], metavar="RULE,...", help=rules)
    add("--repeats", type=whole_number(1), default=5, metavar="N", help="best of N short solves (default: 5)")
    output = parser.add_argument_group("output")
    style = output.add_mutually_exclusive_group()
    style.add_argument("--csv", action="store_true", help="print CSV in place of the table")
    style.add_argument("--json", action="store_true", help="print JSON in place of the table")
    data = partial(output_file, DATA_SUFFIXES)
    plot = partial(output_file, PLOT_SUFFIXES)
    add = output.add_argument
    add("--output", type=data, action="append", default=[], metavar="FILE", help="also save as .csv or .json")
    add("--profile", type=plot, metavar="FILE", help="plot performance profiles, as .png, .svg or .pdf")
    add("--growth", type=plot, metavar="FILE", help="plot pivots and time against each family's size")
    add("-q", "--quiet", action="store_true", help="show no progress")


def run(arguments: argparse.Namespace) -> Exit:
    from lpqp._bench.contenders import own_contenders
    from lpqp._bench.measuring import Settings
    from lpqp._bench.records import FAILURES
    from lpqp._bench.running import run_all

    if arguments.list_families:
        print(_list_of_families())
        return Exit.SUCCESS
    options = solving_options(arguments)
    cases = _cases(arguments)
    settings = Settings(options.pop("time_limit", Settings.time_limit), arguments.repeats)
    if not 0 < settings.time_limit < math.inf:
        raise UsageError("--time-limit must be positive and finite, because a miss is charged that long")
    if arguments.growth and not any(case.family for case in cases):
        raise UsageError("--growth needs a --family, whose size is what grows")
    if (arguments.profile or arguments.growth) and importlib.util.find_spec("matplotlib") is None:
        raise ValueError("plots need matplotlib: pip install matplotlib")
    contenders = own_contenders(arguments.methods, arguments.rules, options)
    records, is_complete = run_all(cases, contenders, settings, arguments.quiet)
    are_saved = _report(records, arguments, settings.time_limit)
    if not is_complete:
        return Exit.INTERRUPTED
    has_failed = not are_saved or any(record.status in FAILURES for record in records)
    return Exit.ERROR if has_failed else Exit.SUCCESS


def names_from(choices: Collection[str]) -> Callable[[str], list[str]]:
    """An argument type: some of the choices, separated by commas, or "all"."""

    def parse(text: str) -> list[str]:
        names = list(dict.fromkeys(choices if text == "all" else text.split(",")))
        for name in names:
            if name not in choices:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(choices)}")
        return names

    return parse


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, {least} or more")
        return int(text)

    return parse


def output_file(suffixes: Collection[str], text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in suffixes:
        raise argparse.ArgumentTypeError(f"{text!r} must end in one of {', '.join(suffixes)}")
    return writable_file(text)


def _list_of_families() -> str:
    from lpqp._bench.families import FAMILIES

    lines = (
        [name, family.size_counts, ",".join(map(str, family.sizes))] for name, family in FAMILIES.items()
    )
    return table([["Family", "Size counts", "Default sizes"], *lines], left=(0, 1, 2))


def _cases(arguments: argparse.Namespace) -> list[Case]:
    from lpqp._bench.cases import family_cases, file_cases
    from lpqp._bench.families import FAMILIES

    cases = file_cases(arguments.paths, partial(read_problem, arguments=arguments))
    for request in arguments.family or ([] if arguments.paths else ["all"]):
        names, has_sizes, sizes = request.partition(":")
        try:
            chosen = list(map(whole_number(1), sizes.split(","))) if has_sizes else None
            for name in names_from(FAMILIES)(names):
                cases += family_cases(name, chosen or FAMILIES[name].sizes, arguments.seed)
        except argparse.ArgumentTypeError as error:
            raise UsageError(f"--family {request}: {error}") from None
    return list({case.name: case for case in cases}.values())


def _report(records: list[Record], arguments: argparse.Namespace, time_limit: float) -> bool:
    """Whether every file was saved. One that is not does not lose the report, nor a closed pipe the files."""
    from lpqp._bench.records import as_csv, as_json, save_records
    from lpqp._bench.tables import as_text

    style = (
        as_json if arguments.json else as_csv if arguments.csv else partial(as_text, time_limit=time_limit)
    )
    try:
        print(style(records), end="", flush=True)
    finally:
        saves: list[Callable[[], None]] = [partial(save_records, records, path) for path in arguments.output]
        saves += [partial(_plot, records, kind, path) for kind in PLOTS if (path := getattr(arguments, kind))]
        are_saved = save_each(saves)
    return are_saved


def _plot(records: list[Record], kind: str, path: Path) -> None:
    from lpqp._bench.plots import growth_figure, profile_figure, save_figure

    runs = [record for record in records if record.solver and (kind == "profile" or record.family)]
    if runs:
        save_figure(profile_figure(runs) if kind == "profile" else growth_figure(runs), path)
    else:
        complain("warning", f"there are no runs to plot in {path}")
