"""Many small matrices at once, with the batch on the last axis so that NumPy's loops are long.

LAPACK's cost for each call dwarfs a 2 × 2 problem, so that size has closed forms.
"""

import numpy as np

from pylife.arrays import Array


def dot(left: Array, right: Array) -> Array:
    return np.einsum("ib,ib->b", left, right)


def apply(matrix: Array, vector: Array) -> Array:
    return np.einsum("ijb,jb->ib", matrix, vector)


def eigen(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues, in no order, and eigenvectors as columns, of symmetric matrices."""
    if len(matrix) != 2:
        # LAPACK would refuse the whole batch for one matrix that has overflowed.
        sound = np.isfinite(matrix).all(axis=(0, 1))
        values, vectors = np.linalg.eigh((matrix if sound.all() else np.where(sound, matrix, 0)).T)
        values[~sound] = np.nan
        return values.T.copy(), vectors.transpose(1, 2, 0).copy()
    (a, b), (_, c) = matrix
    # Jacobi's rotation, which keeps a small eigenvalue accurate beside a large one.
    half_gap = 0.5 * (a - c)
    tangent = b / (half_gap + np.copysign(np.hypot(half_gap, b) + 1e-300, half_gap))
    cosine = 1 / np.sqrt(1 + tangent * tangent)
    sine, shift = tangent * cosine, tangent * b
    return np.array([a + shift, c - shift]), np.array([[cosine, -sine], [sine, cosine]])


@np.errstate(all="ignore")
def is_positive(matrix: Array) -> Array:
    """Whether symmetric matrices are positive definite: Gaussian elimination has positive pivots."""
    positive = np.ones(matrix.shape[-1], bool)
    while len(matrix):
        positive &= matrix[0, 0] > 0
        matrix = matrix[1:, 1:] - matrix[1:, :1] * (matrix[:1, 1:] / matrix[0, 0])
    return positive


def transport(matrix: Array, origin: Array, target: Array) -> Array:
    """`matrix` under the triangular change of axes that takes `origin` to `target`.

    Those two are positive semi-definite. Where rounding has spoilt that, the result is not finite.
    """
    if len(matrix) == 2:
        (a, b, c), (d, e, f) = _roots(origin), _roots(target)
        turn = np.array([[d / a, (e - b * f / c) / a], [0 * a, f / c]])
    else:
        identity = np.eye(len(matrix))
        both = np.stack([origin.T, target.T]) * (1 + 1e-10 * identity) + 1e-20 * identity
        try:
            roots = np.linalg.cholesky(both)
            turn = np.linalg.solve(roots[0].mT, roots[1].mT).transpose(1, 2, 0).copy()
        except np.linalg.LinAlgError:
            return matrix * np.nan
    return np.einsum("jib,jkb->ikb", turn, np.einsum("ijb,jkb->ikb", matrix, turn))


def _roots(matrix: Array) -> tuple[Array, Array, Array]:
    """The three entries of Cholesky's factor."""
    first = np.sqrt(matrix[0, 0] * (1 + 1e-10) + 1e-20)
    below = matrix[0, 1] / first
    return first, below, np.sqrt(matrix[1, 1] * (1 + 1e-10) + 1e-20 - below * below)
