"""Linear and quadratic programming by sparse pivoting, with every verdict proved."""

import importlib as _importlib
import typing as _typing

try:
    from lpqp._model.problem import Problem
except ModuleNotFoundError as _error:
    if not (_error.name or "").startswith("lpqp._ext."):
        raise
    raise ImportError(
        f"lpqp was imported from {__path__[0]}, where its compiled core has not been built. "
        "In that checkout, put ./run before your command, or run `pip install -e .` once. "
        "To use an installed lpqp instead, start Python from another folder."
    ) from None

from lpqp import _moved  # noqa: F401 (it lets old pickles load)
from lpqp._errors import FormatError, FormatWarning, NonconvexError
from lpqp._version import __version__

if _typing.TYPE_CHECKING:
    from lpqp._analysis import (
        Alternative,
        Analysis,
        Bound,
        InfeasibleSubset,
        Ranging,
        dual_problem,
        infeasible_subset,
    )
    from lpqp._analysis.derivatives import Derivative, Gradient, Tangent, differentiate
    from lpqp._analysis.lexicographic import LexicographicResult, solve_lexicographic
    from lpqp._analysis.parametric import ParametricPath, parametric
    from lpqp._analysis.relaxation import BoundChange, Relaxation, relax
    from lpqp._formats import read, write
    from lpqp._formats.basis import read_basis, write_basis
    from lpqp._formats.solution import read_solution, write_solution
    from lpqp._lcp import LCPResult, solve_lcp
    from lpqp._lsq import lsq_linear
    from lpqp._many import Failure, solve_many, sweep
    from lpqp._many.batch import BatchGradient, BatchResult, solve_batch
    from lpqp._model.basis import Basis, BasisStatus
    from lpqp._model.hooks import Candidates, Pivot
    from lpqp._model.rationals import Exact
    from lpqp._model.result import Residuals, Result, StageRecord, Status
    from lpqp._scipy_style.linprog import linprog
    from lpqp._scipy_style.quadprog import QuadprogResult, quadprog
    from lpqp._solve import solve
    from lpqp._solver import Solver
    from lpqp._trace import Tableau, Trace, trace
    from lpqp.nonlinear import (
        MMA,
        Design,
        Equilibrium,
        check_gradients,
        least_squares,
        line_search,
        minimize,
        minimize_discrete,
        slp,
        sqp,
    )

__all__ = [
    "MMA", "Alternative", "Analysis", "Basis", "BasisStatus", "BatchGradient", "BatchResult", "Bound",
    "BoundChange", "Candidates", "Derivative", "Design", "Equilibrium", "Exact", "Failure", "FormatError",
    "FormatWarning", "Gradient", "InfeasibleSubset", "LCPResult", "LexicographicResult", "NonconvexError",
    "ParametricPath", "Pivot", "Problem", "QuadprogResult", "Ranging", "Relaxation", "Residuals", "Result",
    "Solver", "StageRecord", "Status", "Tableau", "Tangent", "Trace", "__version__", "check_gradients",
    "differentiate", "dual_problem", "infeasible_subset", "least_squares", "line_search", "linprog",
    "lsq_linear", "minimize", "minimize_discrete", "parametric", "quadprog", "read", "read_basis",
    "read_solution", "relax", "slp", "solve", "solve_batch", "solve_lcp", "solve_lexicographic", "solve_many",
    "sqp", "sweep", "trace", "write", "write_basis", "write_solution",
]  # fmt: skip

# Each of these is loaded on first use, so that a program pays only for what it calls.
_NAMES_BY_MODULE = {
    "_analysis": "Alternative Analysis Bound InfeasibleSubset Ranging dual_problem infeasible_subset",
    "_analysis.derivatives": "Derivative Gradient Tangent differentiate",
    "_analysis.lexicographic": "LexicographicResult solve_lexicographic",
    "_analysis.parametric": "ParametricPath parametric",
    "_analysis.relaxation": "BoundChange Relaxation relax",
    "_model.basis": "Basis BasisStatus",
    "_formats": "read write",
    "_formats.basis": "read_basis write_basis",
    "_formats.solution": "read_solution write_solution",
    "_model.hooks": "Candidates Pivot",
    "_lcp": "LCPResult solve_lcp",
    "_lsq": "lsq_linear",
    "_scipy_style.linprog": "linprog",
    "_many": "Failure solve_many sweep",
    "_many.batch": "BatchGradient BatchResult solve_batch",
    "_scipy_style.quadprog": "QuadprogResult quadprog",
    "_model.rationals": "Exact",
    "_model.result": "Residuals Result StageRecord Status",
    "_solve": "solve",
    "_solver": "Solver",
    "_trace": "Tableau Trace trace",
    "nonlinear": (
        "MMA Design Equilibrium check_gradients least_squares line_search minimize minimize_discrete slp sqp"
    ),
}

if not _typing.TYPE_CHECKING:  # or type checkers would accept any name

    def __getattr__(name):
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                found = globals()[name] = getattr(_importlib.import_module(f"lpqp.{module}"), name)
                if found.__module__.startswith("lpqp._"):  # a function; pickles are to name it as public
                    found.__module__ = __name__
                return found
        raise AttributeError(f"module 'lpqp' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
