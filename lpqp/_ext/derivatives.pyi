from lpqp._ext.base import Matrix, Model
from lpqp._types import Codes, Floats, Ints, VectorOrDict

class ActiveBounds:
    statuses: Codes
    n_weak: int
    first_weak: int
    @property
    def is_flat(self) -> bool: ...
    @property
    def is_dependent(self) -> bool: ...

class Linearization:
    active: ActiveBounds
    reduced_costs: Floats
    def __init__(
        self,
        model: Model,
        x: Floats,
        y: Floats,
        z: Floats,
        column_statuses: Codes | None,
        row_statuses: Codes | None,
    ) -> None: ...
    def forward(
        self,
        c: Floats,
        A: Matrix | None,
        Q: Matrix | None,
        row_lower: Floats,
        row_upper: Floats,
        lower: Floats,
        upper: Floats,
    ) -> tuple[Floats, Floats, Floats, Floats, float]: ...
    def reverse(
        self,
        x_weights: VectorOrDict | None,
        activity_weights: VectorOrDict | None,
        y_weights: VectorOrDict | None,
        z_weights: VectorOrDict | None,
        fun_weight: float,
    ) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats, Floats]: ...
    def on_pattern(
        self, matrix: Matrix, first: Floats, second: Floats, third: Floats, fourth: Floats
    ) -> tuple[Floats, Ints, Ints, tuple[int, int]]: ...
