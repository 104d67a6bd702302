"""A subroutine for the matrices of optimal estimation, which has four measurements."""

import numpy as np

from omega0.physics.compiled import inlined

_SIZE = 4


@inlined
def invert_in_place(matrix: np.ndarray) -> float:
    """Gauss-Jordan for a positive definite matrix, so without pivoting. Gives the determinant."""
    determinant = 1.0
    for pivot in range(_SIZE):
        determinant *= matrix[pivot, pivot]
        scale, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(_SIZE):
            matrix[pivot, column] *= scale
        for row in range(_SIZE):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(_SIZE):
                    matrix[row, column] -= factor * matrix[pivot, column]
    return determinant
