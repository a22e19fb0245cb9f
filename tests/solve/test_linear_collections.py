"""Models of the public LP collections, mostly the small ones."""

import numpy as np
import pytest
from checks import assert_proved
from public_data import data_folder, reference
from stages import names

import lpqp
from lpqp._model.options import LP_METHODS

LARGEST = 1500  # rows plus columns


@pytest.fixture(scope="module", params=["netlib", "infeasible"])
def models(request):
    rows = [
        row for row in reference(request.param).values() if int(row["rows"]) + int(row["columns"]) <= LARGEST
    ]
    return [(row, lpqp.read(data_folder(request.param) / f"{row['name']}.mps.gz")) for row in rows]


@pytest.mark.filterwarnings("ignore::lpqp.FormatWarning")
@pytest.mark.parametrize("method", LP_METHODS)
def test_small_models(models, method):
    assert models
    misses = {}
    for row, problem in models:
        result = lpqp.solve(problem, method)
        try:
            assert_proved(problem, result, row["status"])
            assert not result.success or result.fun == pytest.approx(float(row["objective"]), rel=1e-7)
        except AssertionError as error:
            misses[row["name"]] = str(error)
    assert not misses


@pytest.mark.parametrize("name", ["grow7", "ganges", "pilot4"])
def test_worn_factors_send_no_small_change_to_refinement(name):
    problem = lpqp.read(next(data_folder("netlib").glob(f"{name}.*")))
    solver = lpqp.Solver(problem)
    activity = solver.solve().row_activity
    rng = np.random.default_rng(0)
    for _ in range(20):
        rows = np.sort(rng.choice(problem.n_rows, 3, replace=False))
        shift = rng.uniform(-0.05, 0.05, 3) * (1 + abs(activity[rows]))
        solver.set_row_bounds(rows, problem.row_lower[rows] + shift, problem.row_upper[rows] + shift)
        result = solver.solve()
        assert_proved(solver.problem, result)
        assert "refinement" not in names(result)
        if not result.success:
            solver.set_row_bounds(rows, problem.row_lower[rows], problem.row_upper[rows])


def test_a_crossover_on_worn_dense_factors_leaves_nothing_to_mend():
    problem = lpqp.read(data_folder("more-large-lp") / "cdc7-4-3-2.mps.gz", relax_integers=True)
    result = lpqp.solve(problem)
    assert_proved(problem, result, "optimal")
    assert sum(stage.iterations for stage in result.route if stage.name == "simplex") < 100
