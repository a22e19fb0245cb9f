from lpqp._ext.base import Model
from lpqp._types import Codes, Floats

class DualForm:
    model: Model | None
    def __init__(self, primal: Model) -> None: ...
    def dual_statuses(self, column_statuses: Codes, row_statuses: Codes) -> tuple[Codes, Codes]: ...
    def primal_optimum(
        self,
        values: Floats,
        reduced_costs: Floats,
        row_duals: Floats,
        column_statuses: Codes,
        row_statuses: Codes,
    ) -> tuple[Floats, Floats, tuple[Codes, Codes]] | None: ...
    def multipliers(self, values: Floats) -> Floats: ...
