"""The dual simplex looks for limits and Ctrl-C while it mends weights, not only when it pivots."""

import numpy as np

import lpqp
from lpqp._driver.context import Context
from lpqp._driver.engines import new_simplex
from lpqp._driver.stages.simplex import WARM_DUAL
from lpqp._model.options import Options


def test_a_stop_is_seen_before_every_weight_is_mended():
    # In a chain's basis, row k of the inverse has k entries. So each weight of 1 is far too small.
    n = 200
    first = np.eye(n)[0]
    chain = lpqp.Problem(
        np.zeros(n), np.eye(n) - np.eye(n, k=-1), row_upper=first, upper=np.linspace(0.5, 0.4, n)
    )
    context = Context(chain, Options(scale=False))
    engine = new_simplex(context, chain._model, lpqp.Basis([0] * n, [2] * n), False)
    context.monitor.cancel()
    assert context.pivot(engine, WARM_DUAL) == "interrupted"
    assert np.count_nonzero(engine.edge_weights() != 1) == 1
