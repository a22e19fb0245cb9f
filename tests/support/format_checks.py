"""What the tests of the file formats share. HiGHS is the independent reader and solver."""

import io
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from lpqp import Problem
from lpqp._formats import read
from lpqp._model.rationals import Reading

SAMPLES = Path(__file__).parents[1] / "formats"
VECTORS = ("c", "lower", "upper", "row_lower", "row_upper")


def read_text(text, **options):
    return read(io.StringIO(text), **options)


def assert_same_numbers(actual, expected):
    for field in (*VECTORS, "offset", "maximize"):
        np.testing.assert_array_equal(getattr(actual, field), getattr(expected, field), err_msg=field)
    assert (actual.Q is None) == (expected.Q is None)
    for left, right in [(actual.A, expected.A), (actual.Q, expected.Q)]:
        assert left is None or (left.shape == right.shape and (left != right).nnz == 0)


def assert_same(actual, expected):
    assert_same_numbers(actual, expected)
    assert actual.name == expected.name
    assert actual.row_names == (expected.row_names or [f"r{i}" for i in range(expected.n_rows)])
    assert actual.col_names == (expected.col_names or [f"x{j}" for j in range(expected.n_cols)])


def exact_data(problem, is_binary=False):
    reading = Reading(problem, is_binary)
    keys = ("c", "offset", "lower", "upper", "row_lower", "row_upper")
    data = {key: reading.vector(key).fractions() for key in keys}
    for key in "AQ":
        rows, columns, entries = reading.matrix(key)
        places = zip(rows.tolist(), columns.tolist(), strict=True)
        data[key] = dict(zip(places, entries.fractions(), strict=True))
    return data


def read_by_highs(path, **options):
    highs = highspy.Highs()
    highs.silent()
    for option in options.items():
        highs.setOptionValue(*option)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    model = highs.getModel()
    lp, A, H = model.lp_, model.lp_.a_matrix_, model.hessian_
    Q = None
    if H.dim_:
        triangle = sparse.csc_array((H.value_, H.index_, H.start_), shape=(H.dim_, H.dim_))
        Q = triangle + sparse.tril(triangle, -1).T
    A = sparse.csc_array((A.value_, A.index_, A.start_), shape=(lp.num_row_, lp.num_col_))
    bounds = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    return Problem(lp.col_cost_, A, *bounds, Q=Q, offset=lp.offset_, maximize=maximize)


def optimum(problem):
    """The optimal objective, by HiGHS from the problem's arrays."""
    highs = highspy.Highs()
    highs.silent()
    sign, rows = -1 if problem.maximize else 1, problem.A.tocsr()
    highs.addVars(problem.n_cols, problem.lower, problem.upper)
    highs.changeColsCost(problem.n_cols, np.arange(problem.n_cols), sign * problem.c)
    bounds = problem.row_lower, problem.row_upper
    highs.addRows(problem.n_rows, *bounds, rows.nnz, rows.indptr, rows.indices, rows.data)
    if problem.Q is not None:
        H = sparse.tril(sign * problem.Q, format="csc")
        highs.passHessian(
            problem.n_cols, H.nnz, highspy.HessianFormat.kTriangular, H.indptr, H.indices, H.data
        )
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return sign * highs.getObjectiveValue() + problem.offset
