"""What the nonlinear layer stores names only public classes, and opens without calling a function."""

import pickle
import re

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

import lpqp

CALLS = []


def counted(x):
    CALLS.append(x)
    return rosen(x)


def stepped_mma():
    mma = lpqp.MMA([4], [(1, 5)], conservative=True)
    mma.step(4, [1], [-0.5], [[-1 / 8]])
    return mma


@pytest.mark.parametrize(
    "make",
    [
        lambda: lpqp.minimize(rosen, [0, 0]),
        lambda: lpqp.Design(rosen, [0, 0], constraints=NonlinearConstraint(np.sum, 0, 1)),
        lambda: lpqp.Design(rosen, [0, 0]).reduce_cost(),
        lambda: lpqp.check_gradients(rosen, [0, 0], jac=np.ones_like),
        stepped_mma,
    ],
)
def test_a_pickle_names_no_private_module(make):
    assert not re.findall(rb"lpqp\.nonlinear\._\w+", pickle.dumps(make()))


def test_a_design_opens_without_a_call_and_goes_on_alike():
    design = lpqp.Design(counted, [-1, 1], constraints=NonlinearConstraint(np.sum, -np.inf, 1.5))
    design.reduce_cost()
    before = len(CALLS)
    twin = pickle.loads(pickle.dumps(design))
    assert len(CALLS) == before
    for each in (design, twin):
        each.reduce_cost()
    assert twin.history.table() == design.history.table()
