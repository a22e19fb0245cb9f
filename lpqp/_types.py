"""Type aliases shared by the package and its stubs."""

from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from numpy.typing import ArrayLike
    from scipy.sparse import sparray, spmatrix

    class Matrix(Protocol):  # the core's own
        def to_scipy(self) -> Any: ...

    class Entries(Protocol):  # the model's own
        def to_matrix(self, name: str) -> Any: ...


Floats: TypeAlias = "np.ndarray[Any, np.dtype[np.float64]]"
Ints: TypeAlias = "np.ndarray[Any, np.dtype[np.int32]]"
Indices: TypeAlias = "np.ndarray[Any, np.dtype[np.integer[Any]]]"
Numbers: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"  # doubles, or objects among which are exact numbers
Codes: TypeAlias = "np.ndarray[Any, np.dtype[np.int8]]"
DigitCodes: TypeAlias = "np.ndarray[Any, np.dtype[np.uint8 | np.uint32]]"  # see ext/formats/numerals.pyx
Mask: TypeAlias = "np.ndarray[Any, np.dtype[np.bool_]]"
VectorLike: TypeAlias = "ArrayLike"
VectorOrDict: TypeAlias = "ArrayLike | Mapping[Any, Any]"
DataFrame: TypeAlias = Any  # pandas is optional, and has no annotations of its own
BoundsLike: TypeAlias = "VectorOrDict | Sequence[float | None] | Sequence[Sequence[float | None]]"
MatrixLike: TypeAlias = (
    "VectorOrDict | Sequence[VectorOrDict] | sparray[Any, Any] | spmatrix[Any] | Matrix | Entries"
)
