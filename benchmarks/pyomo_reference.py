"""Ipopt's answer to a Pyomo model. It reads Pyomo's own NL file, so it shares no translation with lpqp."""

import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.nl_writer import NLWriter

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
        "duals": [(model.dual[row], right) for row, right in reference.duals],
        "bounds": [(lower.get(one, 0) + upper.get(one, 0), right) for one, right in reference.reduced_costs],
    }
    columns = {name: np.array(numbers).T for name, numbers in pairs.items()}
    sizes = {name: abs(right).max() for name, (_, right) in columns.items()}
    sizes["bounds"] = max(sizes["bounds"], sizes["duals"])  # no bound need be active
    return {name: abs(ours - right).max() / sizes[name] for name, (ours, right) in columns.items()}
