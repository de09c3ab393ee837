"""Matrix products, and pivoted factors of covariances that may be singular. No jitter is added."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dpotrf, dpstf2, dpstrf, dtrtri

from ._core import Array, Index, blocks, in_threads, limits

EPS = float(np.finfo(np.float64).eps)
# Up to this order the unblocked routine is about as fast, and it starts no BLAS threads. On a
# busy machine, waiting for those costs many times the arithmetic of a small matrix.
_UNBLOCKED = 384
# OpenBLAS does a product of up to this many terms on the calling thread. A piece has STRIP rows.
_SERIAL, STRIP = 2**18, 16


def aligned(*shape: int) -> Array:
    """An empty array that starts on a cache line, where small products are a third faster."""
    room = np.empty(math.prod(shape) + 8)
    return room[-room.ctypes.data % 64 // 8 :][: room.size - 8].reshape(shape)


def product(a: Array, b: Array, out: Array | None = None) -> Array:
    """a @ b, also for stacks, in pieces too small for BLAS to share among its threads.

    Those threads spin while they wait: against ours, against those of SciPy's own BLAS, and on a
    busy machine against everything. That can cost many times the arithmetic.
    """
    out = np.empty((*a.shape[:-1], b.shape[-1])) if out is None else out
    *stack, rows, inner = a.shape
    whole, step = rows - rows % STRIP, max(8, _SERIAL // (STRIP * max(inner, 1)) // 8 * 8)
    cut = (*stack, whole // STRIP, STRIP)
    strips = [x[..., :whole, :].reshape(*cut, x.shape[-1]) for x in (a, out)]
    for panel in (slice(start, start + step) for start in range(0, b.shape[-1], step)):
        np.matmul(strips[0], b[..., None, :, panel], out=strips[1][..., panel])
        if whole < rows:
            np.matmul(a[..., whole:, :], b[..., panel], out=out[..., whole:, panel])
    return out


def whitening(covariance: Array) -> Array:
    """The inverse of the lower Cholesky factor. Matrices of middling size wake no BLAS threads."""
    half = len(covariance) // 2
    if not 32 < half <= 512:
        return dtrtri(cholesky(covariance, lower=True, check_finite=False), lower=True)[0]
    first = whitening(covariance[:half, :half])
    gains = product(covariance[half:, :half], first.T.copy())
    second = whitening(covariance[half:, half:] - product(gains, gains.T.copy()))
    corner = -product(second, product(gains, first))
    return np.block([[first, np.zeros(corner.T.shape)], [corner, second]])


def factor(matrix: Array, tolerance: float | None = None) -> Array:
    """F of shape (n, rank) with F·Fᵀ = `matrix`, which must be positive semidefinite.

    The factorisation stops when no variable has more than `tolerance` of its variance left
    unexplained. The default is 4·n·ε times the largest variance, the size of the rounding error.
    """
    if tolerance is None:
        tolerance = 4 * len(matrix) * EPS * np.max(np.diagonal(matrix), initial=0.0)
    lower, order = pivoted(np.array(matrix, dtype=np.float64, order="C"), tolerance)
    return lower[np.argsort(order)]


def pivoted(matrix: Array, tolerance: float, triangular: bool = False) -> tuple[Array, Index]:
    """Overwrite a symmetric matrix with L, of shape (n, rank), and return L and the pivot order.

    L is lower triangular, and L·Lᵀ is the matrix with its rows and columns in that order. Only
    the upper triangle is read; `triangular` promises that the rest is already 0.
    """
    n = len(matrix)
    # LAPACK takes its first pivot without looking at the tolerance.
    if np.max(np.diagonal(matrix), initial=0.0) <= tolerance:
        return np.zeros((n, 0)), np.arange(n)
    if _UNBLOCKED < n <= 8192 and not triangular:
        # Far from singular, the order does not matter, and the plain factor takes half the time.
        lower, failed = dpotrf(matrix.T, lower=True)
        if not failed and lower.diagonal().min() ** 2 > 1e6 * tolerance:
            return lower, np.arange(n)
    routine = dpstrf if n > _UNBLOCKED else dpstf2
    lower, order, rank, _ = routine(matrix.T, tol=tolerance, lower=True, overwrite_a=True)
    for rows in blocks(0 if triangular else rank, n):
        lower.T[rows] = np.triu(lower.T[rows], rows.start)
    return lower[:, :rank], order.astype(np.intp) - 1


class Increments:
    """A Gaussian vector, factored through its increments along a minimum spanning tree.

    `gamma[i, j]` is Var(X_i − X_j)/2, and node 0 is the root. Each other node is replaced
    by its difference from its parent in the tree. The covariances of close points then come from
    small numbers rather than from differences of large ones, and a node that repeats another, has
    no increment at all.

    Each increment is measured in units of its own rounding error. It counts as determined by the
    others when less than one such unit of variance is left.
    """

    def __init__(self, gamma: Array, workers: int) -> None:
        self.gamma, (self.walk, self.parent) = gamma, _spanning_tree(gamma)
        variance = 2 * gamma[self.walk, self.parent[self.walk]]
        nodes, variance = self.walk[variance > 0], variance[variance > 0]
        parents, deviation, n = self.parent[nodes], np.sqrt(variance), len(nodes)

        covariance, unit = np.empty((n, n)), np.empty(n)

        def fill(rows: slice) -> None:
            own = gamma[nodes[rows]]
            change = gamma[parents[rows]] - own
            covariance[rows] = change.take(nodes, axis=1) - change.take(parents, axis=1)
            # An entry is a sum of four terms of about this size. Its rounding error matters to a
            # small increment only in proportion, when the other increment is larger.
            size = own.take(nodes, axis=1) + variance[rows, None] + variance
            size *= np.minimum(deviation[rows, None] / deviation, 1.0)
            unit[rows] = np.sqrt(4 * (n + 4) * EPS) * np.sqrt(size.max(axis=1))

        in_threads(fill, list(blocks(n, len(gamma), 2**16)), workers)
        covariance /= unit[:, None]
        covariance /= unit

        lower, order = pivoted(covariance, 1.0)
        self.rank = lower.shape[1]
        self.nodes, self.unit = nodes[order], unit[order]
        self.free = np.asfortranarray(lower[: self.rank])
        self.determined = lower[self.rank :].copy()

    def solve(self, right: Array, transposed: bool = False) -> Array:
        """Apply the inverse of the factor, or of its transpose, to the free increments."""
        right = right[: self.rank]
        if right.size == 0:
            return right
        return solve_triangular(
            self.free, right, lower=True, trans=int(transposed), check_finite=False
        )

    @cached_property
    def _inverse(self) -> Array:
        return dtrtri(self.free, lower=True)[0]

    def explained(self, cross: Array) -> Array:
        """The variance that the free increments explain, for rows that it overwrites."""
        # For many rows a product with the inverse is much faster than a triangular solve.
        if len(cross) > self.rank > _UNBLOCKED:
            white = dtrmm(1.0, self._inverse, cross.T, lower=True, overwrite_b=True)
        else:
            white = self.solve(cross.T)
        return np.einsum("ij,ij->j", white, white)

    def whiten(self, values: Array) -> Array:
        """The standard normal variates behind `values`, which has one row for each node."""
        change = values[self.nodes] - values[self.parent[self.nodes]]
        return self.solve(change / self.unit[:, None])

    def impossible(self, values: Array) -> np.ndarray:
        """Which `values`, a row for each node, differ from what the others determine."""
        misfit = values - values[self.parent]
        allowed = np.full(len(values), limits.VALUE_TOLERANCE * np.abs(values).max())
        misfit[self.nodes[: self.rank]] = 0.0
        if self.rank < len(self.nodes):
            bound, unit = self.nodes[self.rank :], self.unit[self.rank :]
            misfit[bound] -= self.determined @ self.whiten(values) * unit[:, None]
            # A determined value may still have a standard deviation of one unit: allow ten, and
            # more in proportion for data that are larger than the model expects.
            stretch = np.abs(values - values[0]).max() / np.sqrt(2 * self.gamma[0].max())
            allowed[bound] += 10 * max(1.0, stretch) * unit
        return np.abs(misfit) > allowed[:, None]

    def predictor(self, values: Array) -> Callable[[Array], Array]:
        """From semivariograms (targets, nodes) to the means (targets, columns) given `values`.

        Each target is differenced against the node most like it, so that a node gives its value.
        """
        free, weights = self.nodes[: self.rank], np.zeros(values.shape)
        weights[free] = self.solve(self.whiten(values), True) / self.unit[: self.rank, None]
        np.subtract.at(weights, self.parent[free], weights[free])
        at_nodes = self.gamma @ weights

        def predict(gamma: Array) -> Array:
            anchor = gamma.argmin(axis=1)
            apart = gamma[np.arange(len(gamma)), anchor, None] > 0
            return values[anchor] + (at_nodes[anchor] - gamma @ weights) * apart

        return predict

    def compare(self, gamma: Array, out: Array) -> Array:
        """Difference targets, given as for `predictor`, against the nodes most like them.

        Returns the variances, and writes the covariances with the free increments to `out`.
        """
        anchor, free = gamma.argmin(axis=1), self.nodes[: self.rank]
        spread, change = 2 * gamma[np.arange(len(gamma)), anchor], self.gamma[anchor] - gamma
        change[spread == 0] = 0.0
        np.subtract(change.take(free, axis=1), change.take(self.parent[free], axis=1), out=out)
        out /= self.unit[: self.rank]
        return spread

    def colour(self, white: Array) -> Array:
        """Turn standard normal variates (count, rank) into draws of nodes 1, …, n, (count, n)."""
        values = np.zeros((len(self.parent), len(white)))
        values[self.nodes[: self.rank]] = self.free @ white.T
        values[self.nodes[self.rank :]] = self.determined @ white.T
        values[self.nodes] *= self.unit[:, None]
        for node in self.walk:
            values[node] += values[self.parent[node]]
        return np.ascontiguousarray(values[1:].T)


def _spanning_tree(gamma: Array) -> tuple[Index, Index]:
    """Prim's algorithm: the nodes but 0 in the order in which they join, and each one's parent.

    SciPy's spanning tree reads a zero as a missing edge, and sorts all n² edges.
    """
    n = len(gamma)
    walk, parent = np.empty(n - 1, dtype=np.intp), np.zeros(n, dtype=np.intp)
    nearest, outside = gamma[0].copy(), np.ones(n, dtype=bool)
    nearest[0], outside[0] = np.inf, False
    for step in range(n - 1):
        walk[step] = node = nearest.argmin()
        nearest[node], outside[node] = np.inf, False
        closer = (gamma[node] < nearest) & outside
        nearest[closer], parent[closer] = gamma[node, closer], node
    return walk, parent
