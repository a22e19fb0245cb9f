"""Compares lpqp with Ipopt on nonlinear Pyomo models: python -m benchmarks.pyomo_nonlinear.

Seconds are processor time, from the built Pyomo model to the answer.
"""

import argparse
import time

import pyomo.environ as pyo

from benchmarks.pyomo_problems import MODELS
from benchmarks.pyomo_reference import PRECISE, by_ipopt, differences, with_suffixes
from lpqp._text import table
from lpqp.interfaces.pyomo import LPQP


def compare(name: str, size: int) -> list[str]:
    model = with_suffixes(MODELS[name](size))
    reference = by_ipopt(model, PRECISE)
    peer = by_ipopt(model, {})
    solver = LPQP()
    started = time.process_time()
    results = solver.solve(model)
    seconds = time.process_time() - started
    pyo.assert_optimal_termination(results)
    counts = [len(reference.values), len(reference.duals), solver.result.nit, peer.iterations]
    times = [seconds, peer.seconds, peer.seconds_in_ipopt, seconds / peer.seconds]
    errors = differences(model, reference).values()
    return [name, *map(str, counts), *(f"{each:.2f}" for each in times), *(f"{each:.0e}" for each in errors)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=3000, help="roughly, in variables")
    size = parser.parse_args().size
    compare("beam", 10)  # keeps the imports of a first solve out of the timings
    heading = ["Model", "n", "m", "lpqp its", "Ipopt its", "lpqp s", "Ipopt s", "of which solving", "Ratio"]
    print(table([[*heading, "Objective", "x", "Duals", "Bounds"], *(compare(name, size) for name in MODELS)]))


if __name__ == "__main__":
    main()
