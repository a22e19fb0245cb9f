"""A dense Q with most variables at a bound, beside dense PIQP."""

from collections.abc import Iterator

from benchmarks.everyday.by_piqp import beside_piqp
from benchmarks.everyday.measuring import Row, Setting
from benchmarks.everyday.workloads.finance import min_variance
from benchmarks.everyday.workloads.learning import lasso_gram, nnls_wide, svm_dual, svm_linear_dual

CASES = (
    (min_variance, 500),
    (min_variance, 2000),
    (svm_dual, 500),
    (svm_dual, 2000),
    (svm_linear_dual, 2000),
    (lasso_gram, 1000),
    (nnls_wide, 2000),
)


def measure(setting: Setting) -> Iterator[Row]:
    return beside_piqp(setting, CASES, "dense")
