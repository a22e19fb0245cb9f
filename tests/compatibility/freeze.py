"""Stores one object of each public class, and each kind of file, with what the running lpqp sees in them.

Run it once for each release, as `python freeze.py FOLDER`, and add the folder to test_releases.py.
"""

import io
import json
import math
import pickle
import sys
import warnings
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import NonlinearConstraint, rosen, rosen_der, rosen_hess

import lpqp
import lpqp.nonlinear

inf = math.inf
# Its double loses digits of the first cost, and the two terms in y add up to more than their doubles do.
LONG_DIGITS = """Minimize
 cost: 0.12345678901234567891 x + 0.1 y + 0.2 y
Subject To
 need: x + y >= 0.7
Bounds
 x <= 0.3
End
"""
SUMMED_TERMS = LONG_DIGITS.replace("0.12345678901234567891", "0.125")


def workshop():
    return lpqp.Problem(
        [30, 20],
        [[2, 1], [1, 1], [1, -1]],
        row_lower=[-inf, -inf, -70],
        row_upper=[100, 80, 15],
        upper=[40, inf],
        offset=5,
        maximize=True,
        name="workshop",
        row_names=["wood", "labour", "balance"],
        col_names=["tables", "chairs"],
    )


def quadratic():
    return lpqp.Problem([-1, -2], [[1, 1]], row_upper=1, lower=[-inf, 0], Q=[[2, 1], [1, 3]])


def infeasible():
    return lpqp.Problem([1, 2], [[1, 1]], row_lower=3, upper=1, row_names=["demand"])


def awkward():
    """It needs every note that a writer can leave: a stand-in, a split row, a constant and a large bound."""
    return lpqp.Problem(
        [0.1, 1 / 3, -1e-12],
        [[1, 2, 0], [0, 1, 1], [1, 0, 1]],
        row_lower=[0.1, -inf, 2],
        row_upper=[0.7, inf, 2],
        lower=[-inf, -2, 0],
        upper=[1e25, -1, inf],
        offset=-2.5,
        name="awkward",
        row_names=["range", "idle", "café"],
        col_names=["e1", "x(1,2)", "inflow"],
    )


def raised(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except ValueError as error:
        return error
    raise AssertionError("nothing was raised")


def problems_and_results():
    lp = workshop()
    fractions = lpqp.Problem([Fraction(1, 3), 2**60 + 1], [[Decimal("0.3"), 1]], row_lower=Fraction(7, 9))
    solver = lpqp.Solver(lp, "dual", pricing="devex", feasibility_tol=1e-8)
    solver.solve()
    pivots = []
    lpqp.solve(lp, "primal", callback=pivots.append)
    return {
        "lp": lp,
        "qp": quadratic(),
        "triangular_qp": quadratic().replace(Q=[[2, 0.3], [0, 3]]),
        "fraction_problem": fractions,
        "summed_problem": lpqp.read(io.StringIO(SUMMED_TERMS)),
        "rounded_problem": lpqp.read(io.StringIO(LONG_DIGITS)),
        "result": lpqp.solve(lp),
        "interior_result": lpqp.solve(quadratic(), "interior"),
        "infeasible_result": lpqp.solve(infeasible()),
        "unbounded_result": lpqp.solve(lpqp.Problem([-1, 0], [[1, -1]], row_upper=1)),
        "stopped_result": lpqp.solve(lp, "primal", iteration_limit=1),
        "exact_result": lpqp.solve(fractions, exact=True),
        "basis_status": lpqp.BasisStatus.AT_UPPER,
        "solver": solver,
        "pivot": pivots[0],
        "lcp": lpqp.solve_lcp([[2, 1], [1, 2]], [-4, 1]),
        "linprog": lpqp.linprog([-3, -2], A_ub=[[1, 1]], b_ub=[4], bounds=(0, 3)),
        "quadprog": lpqp.quadprog([[2]], [-6], A_ub=[[1]], b_ub=[2]),
    }


def analyses():
    lp = workshop()
    qp = quadratic()
    analysis = lpqp.Analysis(lp, lpqp.solve(lp))
    tied = lpqp.Problem([1, 1], [[1, 1]], row_lower=2)
    goals = lpqp.Problem([0, 0], [[1, 1]], row_upper=4, upper=3, maximize=True)
    supply = lpqp.Problem([1, 3], [[1, 1]], row_lower=0, upper=[2, 3])
    derivative = lpqp.differentiate(qp, lpqp.solve(qp))
    return {
        "analysis": analysis,
        "ranging": analysis.ranging(),
        "alternative": lpqp.Analysis(tied, lpqp.solve(tied)).alternative(),
        "subset": lpqp.infeasible_subset(infeasible()),
        "relaxation": lpqp.relax(infeasible(), hard_rows="demand"),
        "lexicographic": lpqp.solve_lexicographic(goals, [[1, 1], [0, 1]]),
        "supply_curve": lpqp.parametric(supply, row_lower=1),
        "quadratic_path": lpqp.parametric(qp, (-5, 5), c=[1, -1], time_limit=1000),
        "empty_path": lpqp.parametric(infeasible(), c=1),
        "derivative": derivative,
        "tangent": derivative.jvp(row_upper=1),
        "gradient": derivative.vjp([1, 0]),
        "dense_gradient": derivative.vjp([1, 0], dense=True),
        "trace": lpqp.trace(lpqp.Problem([-1, -2], [[2, 1], [1, 3]], row_upper=[8, 9])),
    }


def errors():
    nonconvex = lpqp.Problem([0], upper=1, Q=[[-1]])
    return {
        "failure": lpqp.solve_many([nonconvex])[0],
        "nonconvex_error": raised(lpqp.solve, nonconvex, exact=True),
        "format_error": lpqp.FormatError("a bad number", 3, "plan.mps"),
        "format_warning": lpqp.FormatWarning("a rule"),
        "not_numbers": raised(lpqp.linprog, ["a"]),
        "undefined_start": raised(lpqp.minimize, lambda x: math.nan, [0]),
    }


def step_of(mma):
    """On x + y, with 1/x + 4/y <= 3."""
    x = mma.x
    return mma.step(x.sum(), np.ones(2), [1 / x[0] + 4 / x[1] - 3], [[-1 / x[0] ** 2, -4 / x[1] ** 2]])


def nonlinear():
    """The functions are SciPy's and NumPy's, as a pickle holds only their names."""
    cap = NonlinearConstraint(np.sum, -inf, 1.5)
    design = lpqp.Design(rosen, [-1, 1], constraints=cap)
    design.reduce_cost()
    line = NonlinearConstraint(np.sum, -inf, 2, jac=np.ones_like)
    steered = lpqp.Design(
        rosen, [0, 1, 2], jac=rosen_der, hess=rosen_hess, bounds=[(-2, 2)] * 3, constraints=line, maxiter=200
    )
    steered.fix(2, 0.5)
    steered.run(maxiter=2)
    methods = {
        "mma": lpqp.MMA([4, 4], [(0.5, 5)] * 2),
        "conservative_mma": lpqp.MMA([4, 4], [(0.5, 5)] * 2, conservative=True, move_limit=0.5),
        "conlin": lpqp.MMA([4, 4], [(0.5, 5)] * 2, method="conlin"),
    }
    for method in methods.values():
        for _ in range(3):
            step_of(method)
    return methods | {
        "new_mma": lpqp.MMA([4, 4], [(0.5, 5)] * 2),
        "minimum": lpqp.minimize(rosen, [0.8, 0.7], constraints=cap),
        "discrete_minimum": lpqp.minimize_discrete(lambda x: (x[0] - 2.2) ** 2 + 1, [1], [1, 2, 4]),
        "line_minimum": lpqp.line_search(lambda t: (t - 2) ** 2),
        "gradient_check": lpqp.check_gradients(lambda x: x @ x, [3], jac=lambda x: x),
        "design": design,
        "steered_design": steered,
        "design_step": lpqp.Design(rosen, [-1, 1]).reduce_cost(),
    }


def public_names():
    modules = (lpqp, lpqp.nonlinear)
    return {name: getattr(module, name) for module in modules for name in module.__all__ if name[0] != "_"}


def optlang_model():
    from lpqp.interfaces.optlang import Constraint, Model, Objective, Variable

    x = Variable("x", lb=0, ub=3)
    y = Variable("y", lb=0)
    model = Model(name="plan")
    model.add(Constraint(x + y, ub=4, name="land"))
    model.objective = Objective(3 * x + 2 * y, direction="max")
    model.configuration.timeout = 100
    model.optimize()
    return model


def files():
    """By the name of each file: the call that writes it, and its arguments other than the path."""
    lp = workshop()
    result = lpqp.solve(lp)
    return {
        "workshop.mps": (lpqp.write, lp),
        "workshop.lp": (lpqp.write, lp),
        "awkward.mps": (lpqp.write, awkward()),
        "awkward.lp": (lpqp.write, awkward()),
        "quadratic.qps": (lpqp.write, quadratic()),
        "quadratic.lp.gz": (lpqp.write, quadratic()),
        "workshop.bas": (lpqp.write_basis, result.basis, lp),
        "quadratic.bas": (lpqp.write_basis, lpqp.solve(quadratic()).basis, quadratic()),
        "workshop.json": (lpqp.write_solution, result, lp),
        "workshop.csv": (lpqp.write_solution, result, lp),
        "exact.json": (lpqp.write_solution, lpqp.solve(lp, exact=True), lp),
        "exact.csv": (lpqp.write_solution, lpqp.solve(lp, exact=True), lp),
        "infeasible.json": (lpqp.write_solution, lpqp.solve(infeasible()), infeasible()),
    }


def read_file(path):
    if path.suffix == ".json":
        return lpqp.read_solution(path)
    if path.suffix == ".bas":
        return lpqp.read_basis(path, {"workshop": workshop, "quadratic": quadratic}[path.stem]())
    return lpqp.read(path)


def fields_of(value):
    """Everything public in a value, as JSON can hold it."""
    if value is None or type(value) in (bool, int, str):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, Fraction):
        return str(value)
    if sparse.issparse(value):
        return {"sparse": fields_of(value.toarray())}
    if isinstance(value, np.ndarray | np.generic):
        return fields_of(value.tolist())
    if type(value) in (list, tuple):
        return [fields_of(entry) for entry in value]
    fields = {"class": type(value).__name__}
    if isinstance(value, int | str):  # a member of an enumeration
        return fields | {"value": value.value}
    if isinstance(value, Mapping):
        return fields | {key: fields_of(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return fields | {"entries": fields_of(list(value))}
    attributes = {name: getattr(value, name) for name in dir(value) if not name.startswith("_")}
    return fields | {name: fields_of(held) for name, held in attributes.items() if not callable(held)}


def _exact_optimum(problem):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return [lpqp.solve(problem, exact=True).exact.fun, len(caught)]


def _solver_goes_on(solver):
    again = solver.solve()
    solver.set_bounds("tables", 0, 10)
    return [again.iterations, again.method, solver.solve().x]


def _design_goes_on(design):
    slopes = design.sensitivities()
    step = design.reduce_cost()
    return [slopes, step.direction, step.length, design.x, design.run().x.round(3)]


# By class: what shows the state that no public field does.
USES = {
    "Problem": _exact_optimum,
    "Solver": _solver_goes_on,
    "Analysis": lambda analysis: [analysis.ranging().cost_upper, analysis.tableau_row("chairs")],
    "Ranging": lambda ranging: str(ranging).split(),
    "Trace": lambda trace: str(trace).split(),
    "ParametricPath": lambda path: [[path.problem(t).c, path(t).status, path(t).fun] for t in (0, 1.5, 4)],
    "Derivative": lambda derivative: [derivative.jvp(c=[1, 0]), derivative.vjp([0, 1])],
    "MMA": lambda mma: [step_of(mma), step_of(mma), mma.multipliers],
    "Design": _design_goes_on,
}


def use_of(value):
    use = USES.get(type(value).__name__)
    return use and fields_of(use(value))


def main(folder):
    """Each object has a pickle of its own, so that one that fails does not hide the others."""
    folder.mkdir(parents=True)
    objects = problems_and_results() | analyses() | errors() | nonlinear()
    pickles = {name: pickle.dumps(value) for name, value in objects.items()}
    (folder / "objects.pickle").write_bytes(pickle.dumps(pickles))
    (folder / "names.pickle").write_bytes(pickle.dumps(public_names()))
    (folder / "optlang.pickle").write_bytes(pickle.dumps(optlang_model()))
    seen = {name: {"fields": fields_of(value), "use": use_of(value)} for name, value in objects.items()}
    for name, (write, content, *arguments) in files().items():
        write(content, folder / name, *arguments)
        if not name.endswith(".csv"):
            seen[name] = {"fields": fields_of(read_file(folder / name))}
    lines = (f"{json.dumps(name)}: {json.dumps(record, allow_nan=False)}" for name, record in seen.items())
    (folder / "seen.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
