"""solve_many and sweep on a real Dask cluster, of two worker processes on the loopback interface."""

import os
import runpy
import time
from pathlib import Path

import numpy as np
import planted
import pytest
from scipy import sparse
from scipy.optimize import linprog

import lpqp

ABSENT = "Dask is not installed; it is in the interfaces extra"
dask = pytest.importorskip("dask", reason=ABSENT)
distributed = pytest.importorskip("distributed", reason=ABSENT)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_problems_and_sweeps(client):
    cases = [planted.optimal(seed, planted.random_shape(seed, quadratic=seed % 2 == 0)) for seed in range(30)]
    concave = lpqp.Problem([0], Q=[[-1]])
    failure, *results = lpqp.solve_many([concave, *(case.problem for case in cases)], client.get_executor())
    assert isinstance(failure.error, lpqp.NonconvexError)
    for case, result in zip(cases, results, strict=True):
        case.assert_solved(result)
    scenarios = [{"lower": k % 5} for k in range(20)]
    swept = lpqp.sweep(lpqp.Problem([1]), scenarios, client.get_executor(), chunk_size=5)
    assert [result.fun for result in swept] == [k % 5 for k in range(20)]
    with pytest.raises(ValueError, match="get_executor"):
        lpqp.solve_many([concave], client)


def test_the_example_of_benders_cuts_agrees_with_the_whole_lp(client):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "benders_cuts.py"))
    _, total = example["benders"](client.get_executor(), gap=0.05)

    demands = example["DEMANDS"]
    recourse = example["RECOURSE"]
    count = len(demands)
    each = sparse.eye_array(count)
    leaving = sparse.hstack([-np.tile(np.eye(3), (count, 1)), sparse.kron(each, recourse.A[:3])])
    arriving = sparse.hstack([sparse.csr_array((demands.size, 3)), sparse.kron(each, recourse.A[3:])])
    costs = np.append(example["BUILDING"], np.tile(recourse.c / count, count))
    whole = linprog(costs, leaving, np.zeros(3 * count), arriving, demands.ravel())
    assert total == pytest.approx(whole.fun, rel=0.05)
    assert example["total"] == pytest.approx(whole.fun, rel=1e-6)


def test_the_loss_of_a_worker_loses_no_result(client, tmp_path):
    cases = [planted.optimal(seed, planted.Shape(40, 60)) for seed in range(24)]
    workers, note, problem = set(client.run(os.getpid).values()), tmp_path / "lost", cases[12].problem

    def end_the_worker_once():
        if os.getpid() in workers and not note.exists():
            note.write_text(str(os.getpid()))
            os._exit(1)
        return problem

    entries = [case.problem for case in cases]
    entries[12] = end_the_worker_once
    # Dask may try for 30 s to fetch the dead worker's results, before it has them computed again.
    with dask.config.set({"distributed.comm.timeouts.connect": "3s"}):
        results = lpqp.solve_many(entries, client.get_executor())
    assert int(note.read_text()) in workers - set(client.run(os.getpid).values())
    for case, result in zip(cases, results, strict=True):
        case.assert_solved(result)


def test_each_call_of_a_random_builder_is_its_own_job(client):
    def harvest():
        time.sleep(0.005)  # so that jobs which look alike are pending together
        return lpqp.Problem([1], lower=np.random.default_rng().random())

    results = lpqp.solve_many([harvest] * 200, client.get_executor())
    assert len({result.fun for result in results}) == 200  # with equal tokens, Dask merges about 17 of them
