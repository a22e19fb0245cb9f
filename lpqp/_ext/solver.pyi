from types import EllipsisType
from typing import Any

from lpqp._ext.base import Monitor
from lpqp._ext.dense import DenseDual, _Solution
from lpqp._ext.simplex import Simplex
from lpqp._model.basis import Basis
from lpqp._model.options import Options
from lpqp._model.problem import Problem
from lpqp._model.result import Residuals, Result, StageRecord
from lpqp._model.selection import Selection
from lpqp._types import Floats, Indices, VectorOrDict

class Exclusive:
    def __enter__(self) -> None: ...
    def __exit__(self, kind: object, error: object, traceback: object) -> None: ...

class SolverCore:
    _exclusive: Exclusive
    _problem: Problem
    _options: Options
    _start: Any
    _has_edits: bool
    def solve(self, method: str | None = None, **options: Any) -> Result: ...
    def set_cost(self, columns: Selection = None, values: VectorOrDict | EllipsisType = ...) -> None: ...
    def set_bounds(
        self,
        columns: Selection = None,
        lower: VectorOrDict | EllipsisType = ...,
        upper: VectorOrDict | EllipsisType = ...,
    ) -> None: ...
    def set_row_bounds(
        self,
        rows: Selection = None,
        lower: VectorOrDict | EllipsisType = ...,
        upper: VectorOrDict | EllipsisType = ...,
    ) -> None: ...
    def _store(self, key: str, indices: Indices, doubles: Floats) -> None: ...

class Resolver:
    monitor: Monitor
    stage: str
    first_pause: float
    def __init__(
        self,
        blank: Result,
        basis_type: type[Basis],
        residuals_type: type[Residuals],
        record_type: type[StageRecord],
    ) -> None: ...
    def optimum(self, found: _Solution, method: str) -> Result: ...
    def solve(self, engine: DenseDual | Simplex, options: Options, new_costs: bool) -> Result | None: ...
