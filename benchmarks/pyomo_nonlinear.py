"""Compares lpqp with Ipopt on nonlinear Pyomo models: python -m benchmarks.pyomo_nonlinear.

Ipopt gets each model from Pyomo's own NL file, read by casadi, so the two share no translation.
Seconds are processor time, from the built Pyomo model to the answer.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.nl_writer import NLWriter

from benchmarks.pyomo_problems import MODELS
from lpqp._text import table
from lpqp.interfaces.pyomo import LPQP

# For the answer to compare with. By default Ipopt relaxes the bounds, and leaves a multiplier on slack ones.
PRECISE = {"tol": 1e-11, "bound_relax_factor": 0.0}


class Reference(NamedTuple):
    """Ipopt's answer, by component, with the signs that its Pyomo users get."""

    objective: float
    values: list[tuple[Any, float]]
    duals: list[tuple[Any, float]]
    reduced_costs: list[tuple[Any, float]]
    iterations: int
    seconds: float
    seconds_in_ipopt: float


def by_ipopt(model: Any, options: dict[str, float]) -> Reference:
    started = time.process_time()
    nlp = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.nl")
        with path.open("w", newline="") as file:
            written = NLWriter().write(model, file, linear_presolve=False, export_defined_variables=False)
        nlp.import_nl(str(path))
    problem = {"x": casadi.vertcat(*nlp.x), "f": nlp.f, "g": casadi.vertcat(*nlp.g)}
    settings = {"expand": True, "print_time": False, "ipopt": {"print_level": 0, "sb": "yes"} | options}
    solver = casadi.nlpsol("ipopt", "ipopt", problem, settings)
    ready = time.process_time()
    found = solver(x0=nlp.x_init, lbx=nlp.x_lb, ubx=nlp.x_ub, lbg=nlp.g_lb, ubg=nlp.g_ub)
    ended = time.process_time()
    assert solver.stats()["success"], solver.stats()["return_status"]
    sense = int(written.objectives[0].sense)  # casadi negates an objective that is to be maximised
    return Reference(
        sense * float(found["f"]),
        list(zip(written.variables, found["x"].nonzeros(), strict=True)),
        list(zip(written.constraints, (-sense * found["lam_g"]).nonzeros(), strict=True)),
        list(zip(written.variables, (-sense * found["lam_x"]).nonzeros(), strict=True)),
        solver.stats()["iter_count"],
        ended - started,
        ended - ready,
    )


def with_suffixes(model: Any) -> Any:
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def differences(model: Any, reference: Reference) -> dict[str, float]:
    """The greatest, between a solved model and Ipopt, relative to the greatest of Ipopt's numbers."""
    objective = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    lower = model.ipopt_zL_out
    upper = model.ipopt_zU_out
    pairs = {
        "objective": [(objective, reference.objective)],
        "x": [(variable.value, right) for variable, right in reference.values],
        "duals": [
            *((model.dual[row], right) for row, right in reference.duals),
            *((lower.get(one, 0) + upper.get(one, 0), right) for one, right in reference.reduced_costs),
        ],
    }
    columns = {name: np.array(numbers).T for name, numbers in pairs.items()}
    return {name: abs(ours - right).max() / abs(right).max() for name, (ours, right) in columns.items()}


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
    print(table([[*heading, "Objective", "x", "Duals"], *(compare(name, size) for name in MODELS)]))


if __name__ == "__main__":
    main()
