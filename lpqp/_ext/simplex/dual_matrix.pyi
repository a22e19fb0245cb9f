import numpy as np
from numpy.typing import NDArray

from lpqp._ext.base.matrix import Matrix

def dual_matrix(matrix: Matrix, core_columns: NDArray[np.intp], first_pieces: NDArray[np.intp]) -> Matrix: ...
