"""The two stages of a synthesis in NumPy, on a whole batch at once.

For each order m the sums over the degree are one matrix product, and each length of ring is then
one FFT. This is the route without ducc0. For batches of small maps its first stage beats ducc0's.
"""

from functools import lru_cache

import numpy as np

from .._core import Array, Index, blocks, in_threads
from .._linalg import aligned, product
from ..special.spherical import polar_factors

# Values of Legendre functions that are tabulated at once. The last table is kept.
TABLE = 2**24
# Terms that are gathered at once, in the cache. Each call to NumPy passes the lock between threads,
# so orders go together.
_STACK = 2**16
_Stack = tuple[slice, Index, Array]


class Legendre:
    """Sums series over their degrees, up to `batch` at a time, at the colatitudes `theta`.

    If they are `mirrored`, the even and the odd terms of a northern ring serve its image too.
    `order` lists the rings as `unfold` returns them, each followed by any image.
    """

    def __init__(self, weights: Array, theta: Array, mirrored: bool, batch: int) -> None:
        ring, self.size, self.batch = np.arange(len(theta)), len(weights), batch
        self.order = np.where(ring % 2, ring[-1] - ring // 2, ring // 2) if mirrored else ring
        self.north = theta[: (len(theta) + 1) // 2] if mirrored else theta
        # A Legendre function is below √(4l + 2)·((l + ½)·sin θ/2)^m/m!: past this m, below 1e-17.
        self.reach = (1.36 * self.size * np.sin(self.north) + 45).astype(int).tolist()
        self.sides = np.array([[1.0, 1.0], [1.0, -1.0]])[: 1 + mirrored]
        stacks = blocks(self.size, 2 * batch * self.size, _STACK)
        self.stacks = [_stack(weights, orders) for orders in stacks]

    def __call__(self, coefficients: Array, workers: int) -> Array:
        """The sums by northern ring, by parity of l − m, by m and by series, as pairs of floats."""
        size, parts = self.size, 2 * len(coefficients)
        # An odd number of orders keeps the rings out of one cache set.
        halves = aligned(len(self.north), 2, size | 1, parts)[:, :, :size]

        def fill(stack: _Stack) -> None:
            orders, index, scales = stack
            (_, m, _, l), terms = index.shape, coefficients.T[index]
            pairs = aligned(m, 2, l, parts)
            np.multiply(terms[0], scales[0], out=pairs[..., ::2])
            np.multiply(terms[1], scales[1], out=pairs[..., 1::2])
            factors = table[orders, : 2 * l].reshape(m, l, 2, -1).transpose(0, 2, 3, 1)
            product(factors, pairs, halves[rings, :, orders].swapaxes(0, 2))

        for rings in blocks(len(self.north), size**2, TABLE, "rings"):
            table = self.table(rings)
            in_threads(fill, self.stacks, workers if parts > 2 else 1)
        return halves

    def table(self, north: slice) -> Array:
        """The Legendre functions on some northern rings."""
        return _table(self.size - 1, self.north[north].tobytes())

    def unfold(self, halves: Array, north: slice) -> tuple[np.ndarray, slice]:
        """For some northern rings and their images: the sums (batch, ring, m), and their places.

        The sums are the f_m for which a series is f_0 + 2·Re Σ f_m·e^(imφ).
        """
        part, sides = halves[north, :, : max(self.reach[north])], len(self.sides)
        rings = slice(sides * north.start, min(sides * north.stop, len(self.order)))
        # BLAS takes a sum and a difference faster than NumPy does.
        sums = np.matmul(self.sides, part.reshape(len(part), 2, -1)).view(np.complex128)
        by_ring = sums.reshape(len(part) * sides, part.shape[2], -1)[: rings.stop - rings.start]
        return by_ring.transpose(2, 0, 1), rings


def _stack(weights: Array, orders: slice) -> _Stack:
    """The places and the factors of the cosines and the sines, by m, by parity and by degree."""
    m, count = np.arange(orders.start, orders.stop)[:, None, None], len(weights) - orders.start
    # Past the last degree the table holds zeros.
    l = np.minimum(m + np.arange(count + count % 2).reshape(-1, 2).T, len(weights) - 1)
    sines, scales = l * l + 2 * m, weights[l] * np.where(m, np.sqrt(0.5), 1.0)
    index = np.array([sines - (m > 0), sines])
    return orders, index, np.array([scales, scales * -np.sign(m)])[..., None]


@lru_cache(maxsize=1)
def _table(degree: int, colatitudes: bytes) -> Array:
    """The Legendre functions of mean square 1, by order m, by l − m and by colatitude."""
    theta = np.frombuffer(colatitudes)
    table = np.zeros((degree + 1, degree + 2, len(theta)))
    for l, factors in enumerate(polar_factors(degree, 2, np.cos(theta), np.sin(theta))):
        table[np.arange(l + 1), np.arange(l, -1, -1)] = factors
    return table


def fourier(leg: np.ndarray, map: Array, nphi: Index, phi0: Array, ringstart: Index) -> None:
    """As ducc0's `leg2map`: write the values (batch, points) for sums (batch, ring, m)."""
    orders = np.arange(leg.shape[2])[:, None]
    for run in np.split(np.arange(len(nphi)), np.flatnonzero(np.diff(nphi)) + 1):
        n, part = int(nphi[run[0]]), slice(run[0], run[-1] + 1)
        turned = leg.T[:, part] * np.exp(1j * orders * phi0[part])[..., None]
        half = _aliased(turned, n) if 2 * len(orders) - 2 >= n else turned
        for series, start in zip(half.transpose(1, 2, 0), ringstart[part].tolist(), strict=True):
            np.fft.irfft(series, n, norm="forward", out=map[:, start : start + n])


def _aliased(series: np.ndarray, n: int) -> np.ndarray:
    """The orders 0, …, n//2 that n equally spaced points cannot tell from those of `series`."""
    folded = np.zeros((n, *series.shape[1:]), dtype=np.complex128)
    whole = len(series) - len(series) % n
    if whole:
        series[:whole].reshape(-1, *folded.shape).sum(axis=0, out=folded)
    folded[: len(series) - whole] += series[whole:]
    folded[0] -= series[0] / 2
    # The order n − k appears as −k.
    return folded[: n // 2 + 1] + folded[-np.arange(n // 2 + 1)].conj()
