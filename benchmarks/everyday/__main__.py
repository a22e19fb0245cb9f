"""Runs the groups and prints a table. Each group is a module whose `measure` yields the rows."""

import argparse
from importlib import import_module
from statistics import geometric_mean

from benchmarks import everyday
from benchmarks.everyday.measuring import Setting

GROUPS = ("networks", "dense", "fits", "choice", "control", "warm", "edits", "batches", "least_squares")


def report(group: str, setting: Setting) -> None:
    """Prints a row for each model, then the geometric mean of the ratios and the worst."""
    module = import_module(f"{everyday.__name__}.{group}")  # only its own peers need be installed
    ratios = []
    for name, ours, theirs in module.measure(setting):
        ratios.append(ours / theirs)
        print(f"| {group} | {name} | {ours:.4f} | {theirs:.4f} | {ratios[-1]:.2f} |", flush=True)
    print(
        f"| {group} | **mean** | | | **{geometric_mean(ratios):.2f}**, worst {max(ratios):.2f} |", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.everyday",
        description=everyday.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("groups", nargs="*", default=GROUPS, metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies each size")
    chosen = parser.parse_args()
    for group in chosen.groups:
        if group not in GROUPS:
            parser.error(f"no group is called {group!r}; choose from {', '.join(GROUPS)}")
    print("| group | model | lpqp s | peer s | ratio |\n|---|---|---|---|---|")
    for group in chosen.groups:
        report(group, Setting(chosen.seed, chosen.scale))


if __name__ == "__main__":
    main()
