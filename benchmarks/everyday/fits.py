"""Tall, wide and banded LPs, beside sparse PIQP, which gives no vertex."""

from collections.abc import Iterator

from benchmarks.everyday.by_piqp import beside_piqp
from benchmarks.everyday.measuring import Row, Setting
from benchmarks.everyday.workloads.control import mpc_lp
from benchmarks.everyday.workloads.finance import cvar_portfolio
from benchmarks.everyday.workloads.fitting import chebyshev_fit, quantile, quantile_dual, trend_filter_lp
from benchmarks.everyday.workloads.networks import barycenter

CASES = (
    (quantile, 20_000),
    (quantile_dual, 20_000),
    (trend_filter_lp, 20_000),
    (mpc_lp, 200),
    (cvar_portfolio, 2000),
    (chebyshev_fit, 20_000),
    (barycenter, 100),
)


def measure(setting: Setting) -> Iterator[Row]:
    return beside_piqp(setting, CASES, "sparse")
