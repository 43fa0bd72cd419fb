"""Small dense systems inside kernels, where a call to LAPACK would cost more than the work."""

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import kernel


@kernel
def solve(matrix: Floats, x: Floats) -> bool:
    """Overwrite `x` with matrix⁻¹ x, spoiling `matrix`. Return whether the result is finite."""
    n = len(x)
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        for j in range(k, n):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        x[k], x[pivot] = x[pivot], x[k]
        for i in range(k + 1, n):
            ratio = matrix[i, k] / matrix[k, k]
            for j in range(k + 1, n):
                matrix[i, j] -= ratio * matrix[k, j]
            x[i] -= ratio * x[k]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            x[k] -= matrix[k, j] * x[j]
        x[k] /= matrix[k, k]
        if not np.isfinite(x[k]):
            return False
    return True


@kernel
def cholesky(matrix: Floats) -> bool:
    """Overwrite the lower triangle with its factor L. Return whether it is positive definite."""
    for j in range(len(matrix)):
        for i in range(j, len(matrix)):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            if i == j and not total > 0:
                return False
            matrix[i, j] = np.sqrt(total) if i == j else total / matrix[j, j]
    return True


@kernel
def forward(lower: Floats, x: Floats) -> None:
    """Overwrite `x` with L⁻¹ x."""
    for i in range(len(x)):
        for k in range(i):
            x[i] -= lower[i, k] * x[k]
        x[i] /= lower[i, i]


@kernel
def backward(lower: Floats, x: Floats) -> None:
    """Overwrite `x` with L⁻ᵀ x."""
    for i in range(len(x) - 1, -1, -1):
        for k in range(i + 1, len(x)):
            x[i] -= lower[k, i] * x[k]
        x[i] /= lower[i, i]
