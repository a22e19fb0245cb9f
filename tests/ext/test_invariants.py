"""What a pivot updates agrees with what dense linear algebra recomputes, after every pivot of a solve."""

from math import inf

import numpy as np
import pytest
from public_data import data_folder

import lpqp
from lpqp._bench.families import FAMILIES
from lpqp._ext import analysis as inspection
from lpqp._ext.base import Monitor, Scaling, ThreadPool
from lpqp._ext.pivoting import StandardForm
from lpqp._ext.simplex import LinearAlgorithm, Simplex

DUAL, PRIMAL = LinearAlgorithm.DUAL, LinearAlgorithm.PRIMAL
LEAST_WEIGHT = 1e-4  # an update adds this to its lower bound on a weight


def errors_now(engine, matrix):
    """Of the basic values, the reduced costs and the edge weights. A logical is minus its row's activity."""
    costs, values, reduced, weights, is_measured = np.array(inspection.updated_quantities(engine), float).T
    basic, is_kept = inspection.basic_variables(engine), ~np.isnan(reduced)
    inverse = np.linalg.inv(matrix[:, basic])
    tableau, resting = inverse @ matrix, values.copy()
    resting[basic] = 0
    is_primal = inspection.candidates(engine)[0]
    if is_primal:
        kept, true = weights[is_kept], (is_measured + is_measured[basic] @ tableau**2)[is_kept]
    else:
        kept, true = weights[basic], (inverse**2).sum(axis=1)
    return (
        abs(values[basic] + tableau @ resting).max() / (1 + abs(values).max()),
        abs(reduced - (costs - costs[basic] @ tableau))[is_kept].max() / (1 + abs(costs).max()),
        ((abs(kept - true) - LEAST_WEIGHT) / true).max(),
    )


def assert_invariants_hold(problem, algorithm, pool=None):
    matrix, errors = np.hstack([problem.A.toarray(), np.eye(problem.n_rows)]), []
    engine, monitor = (
        Simplex(StandardForm(problem._model, Scaling(problem._model, False)), 0),
        Monitor(inf, 10**6),
    )
    monitor.observer = lambda *pivot: errors.append(errors_now(engine, matrix))
    monitor.pool = pool
    engine.run(algorithm, monitor)
    monitor.raise_error()
    assert len(errors) > 2 * monitor.factorizations, "most of what was compared should have been updated"
    values, reduced_costs, weights = np.max(errors, axis=0)
    assert values < 1e-9
    assert reduced_costs < 1e-9
    assert weights < 1e-6


@pytest.mark.parametrize("algorithm", [DUAL, PRIMAL], ids=["dual", "primal"])
@pytest.mark.parametrize(
    "family", ["set-covering", "production", "multicommodity", "stochastic", "transportation"]
)
def test_generated_models(family, algorithm):
    assert_invariants_hold(FAMILIES[family].generate(FAMILIES[family].sizes[0], 0), algorithm)


@pytest.mark.parametrize("algorithm", [DUAL, PRIMAL], ids=["dual", "primal"])
@pytest.mark.parametrize("name", ["adlittle", "sc105", "scagr7", "scsd1"])
def test_netlib_models(name, algorithm):
    assert_invariants_hold(lpqp.read(next(data_folder("netlib").glob(f"{name}.*"))), algorithm)


@pytest.mark.parametrize("density", [0.04, 1], ids=["lists", "dense block"])
def test_weights_whose_products_a_second_thread_finds(density):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(120, 240)) * (rng.random((120, 240)) < density)
    activity = A @ rng.random(240)
    assert_invariants_hold(
        lpqp.Problem(rng.normal(size=240), A, activity, activity, upper=2), DUAL, ThreadPool(2)
    )
