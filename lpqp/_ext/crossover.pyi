from lpqp._ext.base import Monitor
from lpqp._ext.pivoting import StandardForm
from lpqp._ext.simplex import Simplex
from lpqp._types import Floats

class Crossover:
    form: StandardForm
    is_rough: bool
    def __init__(self, form: StandardForm, is_rough: bool) -> None: ...
    def load(self, x: Floats, y: Floats) -> None: ...
    def find_basis(self, simplex: Simplex, monitor: Monitor, push_budget: float = ...) -> int: ...
