from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array

from lpqp._types import Floats, Ints, MatrixLike, VectorLike

ONLY_FINITE: int
AS_LOWER_BOUNDS: int
AS_UPPER_BOUNDS: int

def checked_vector(name: str, value: VectorLike, size: int, accept: int) -> Floats: ...
def plain_indices(value: object, size: int) -> Ints | None: ...

class Matrix:
    indptr: Ints
    indices: Ints
    data: Floats
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def nnz(self) -> int: ...
    @property
    def n_filled_columns(self) -> int: ...
    def to_scipy(self) -> csc_array[np.float64]: ...

def from_columns(
    name: str, n_rows: int, indptr: VectorLike, indices: VectorLike, data: VectorLike
) -> Matrix: ...
def checked_matrix(name: str, value: MatrixLike | None, n_columns: int) -> Matrix: ...

class Model:
    c: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    A: Matrix
    Q: Matrix | None
    lopsided_Q: Matrix | None
    rounded_arguments: tuple[int, ...]
    def __init__(
        self,
        c: VectorLike,
        A: MatrixLike | None,
        row_lower: VectorLike,
        row_upper: VectorLike,
        lower: VectorLike,
        upper: VectorLike,
        Q: MatrixLike | None,
        offset: float,
        maximize: bool,
    ) -> None: ...
    @property
    def offset(self) -> float: ...
    @property
    def maximize(self) -> bool: ...

class Scaling:
    def __init__(self, model: Model, enabled: bool, monitor: Monitor | None = None) -> None: ...
    def factors(self, model: Model) -> tuple[Floats, Floats, float]: ...

class Stopped(Exception): ...

class Monitor:
    iterations: int
    degenerate_pivots: int
    factorizations: int
    phase: int
    error: BaseException | None
    observer: Callable[[int, int, int, float], object] | None
    reporter: Callable[[], None] | None
    chooser: Callable[[], int] | None
    work: float
    next_pause: float
    team: Team | None
    def __init__(self, time_limit: float, iteration_limit: int) -> None: ...
    @property
    def seconds(self) -> float: ...
    def cancel(self) -> None: ...
    def raise_error(self) -> None: ...
    def check(self, work: int) -> int: ...
    def count_pivot(self) -> int: ...

class _Engine:  # what every engine has; each repeats it, as Cython's classes are final
    def set_tolerances(self, feasibility: float, optimality: float) -> None: ...
    def tighten(self) -> bool: ...
    def y(self) -> Floats: ...
    def farkas(self, noise: float) -> Floats: ...
    def ray(self, noise: float) -> Floats: ...
    def progress(self) -> tuple[float, int]: ...

class Team:
    is_alone: bool
    size: int
    def __init__(self, size: int) -> None: ...

def distinct_ratios(values: Floats, is_binary: bool) -> tuple[list[tuple[int, int] | None], Ints]: ...
def ratio_of(value: float, is_binary: bool) -> tuple[int, int]: ...
