"""Sums of real spherical harmonics on S², on rings or at points.

The coefficients of degree l come in the order of `special.harmonics`: m = 0, then the cosine and
the sine of m = 1, …, l. `weights[l]` multiplies the harmonics of degree l, whose mean square is 1.
"""

from functools import cache, partial

import numpy as np

from .._core import Array, Index, blocks, in_threads
from . import products, scattered
from .backend import ducc
from .layout import Rings

# From this many series on, matrix products beat ducc0, provided that their table is kept.
_BATCH = 16
# The Legendre sums that a thread makes at once, and those that it then takes through the cache.
_SHARE, _CACHED = 2**21, 2**16


def on_rings(
    rings: Rings, coefficients: Array, weights: Array, workers: int, out: Array | None = None
) -> Array:
    """The values (batch, points), ring after ring, for coefficients (batch, count)."""
    count, orders = len(coefficients), np.arange(len(weights))
    values = np.empty((count, rings.size)) if out is None else out
    theta = np.arctan2(rings.radius, rings.height)
    table = len(orders) ** 2 * ((len(theta) + 1) // 2 if rings.mirrored else len(theta))
    if not ducc() or (count >= _BATCH and table <= products.TABLE):
        # An even number of shares, each a multiple of four series, which fill a cache line.
        # A table too large to be kept must serve the whole batch at once.
        pairs = round(count / max(2 * _BATCH, _SHARE / (len(orders) * len(theta))))
        share = 4 * -(-count // (8 * pairs)) if pairs and table <= products.TABLE else count
        stage = products.Legendre(weights, theta, rings.mirrored, share)
        _by_products(stage, rings, coefficients, values, workers)
        return values
    # Rings of one length side by side, since ducc0 keeps the last plan of an FFT.
    order = np.argsort(rings.counts, kind="stable")
    # NumPy asks for huge pages, which spares a large transform most of its page faults.
    leg = np.empty((len(orders), _row_length(len(theta))), dtype=np.complex128)[:, : len(theta)]
    pixels = _pixels(rings, order)
    for alm, one in zip(_pack(coefficients, weights), values, strict=True):
        _legendre(alm, orders, theta[order], leg, workers)
        ducc().sht.leg2map(leg=leg.T[None], map=one[None], nthreads=workers, **pixels)
    return values


def at_points(points: Array, coefficients: Array, weights: Array, workers: int) -> Array:
    """The values (batch, n) at unit vectors of shape (n, 3)."""
    (x, y, z), degree = points.T, len(weights) - 1
    radius, phi = np.sqrt(x * x + y * y), np.arctan2(y, x)
    if not radius.any():
        l = np.arange(degree + 1)
        return coefficients[:, l * l] * (weights * np.sqrt(2 * l + 1)) @ np.sign(z) ** l[:, None]
    if is_direct(len(points), degree):
        rings = Rings(radius, z, np.ones(len(z), dtype=np.intp), phi)
        return on_rings(rings, coefficients, weights, workers)
    angles = np.stack([np.arctan2(radius, z), phi + 2 * np.pi * (phi < 0)], axis=-1)
    values, outer = np.empty((len(coefficients), len(z))), min(workers, len(coefficients))
    packed = _pack(coefficients, weights) if ducc() else None

    def fill(draw: int) -> None:
        def in_numpy(orders: Index, theta: Array, out: np.ndarray, workers: int) -> None:
            stage = products.Legendre(weights, theta, True, 1)
            sums, _ = stage.unfold(stage(coefficients[draw, None], workers), slice(0, len(theta)))
            out[:, stage.order] = sums[0].T[orders]

        legendre = in_numpy if packed is None else partial(_legendre, packed[draw])
        values[draw] = scattered.evaluate(legendre, degree, angles, workers // outer)

    in_threads(fill, range(len(values)), outer)
    return values


def is_direct(npoints: int, degree: int) -> bool:
    """Whether to sum at each point separately, which for few points beats a non-uniform FFT."""
    return npoints <= max(degree, 64)


def _legendre(alm: np.ndarray, orders: Index, theta: Array, out: np.ndarray, workers: int) -> None:
    """Sum one series over its degrees: a row of `out` for each order, a column for each θ."""
    m, flat = orders.astype(_order_type()), alm.reshape(1, -1)
    layout = {"lmax": len(alm) - 1, "mval": m, "mstart": m, "lstride": alm.shape[1]}
    ducc().sht.alm2leg(alm=flat, theta=theta, leg=out.T[None], nthreads=workers, **layout)


def _by_products(
    stage: products.Legendre, rings: Rings, coefficients: Array, values: Array, workers: int
) -> None:
    """Fill `values`. A thread takes its share of the batch through both stages without waiting."""
    shares, pixels = list(blocks(len(values), 1, stage.batch)), _pixels(rings, stage.order)
    fourier = ducc().sht.leg2map if ducc() else products.fourier
    inner = max(1, workers // len(shares))
    if len(shares) > 1:
        stage.table(slice(None))  # Otherwise each thread would make its own.

    def fill(share: slice) -> None:
        def finish(north: slice) -> None:
            sums, part = stage.unfold(halves, north)
            fourier(leg=sums, map=values[share], **{name: x[part] for name, x in pixels.items()})

        halves = stage(coefficients[share], inner)
        in_threads(finish, list(blocks(len(halves), halves[0].size, _CACHED)), inner)

    in_threads(fill, shares, workers)


def _pixels(rings: Rings, order: Index) -> dict[str, np.ndarray]:
    """The rings in this order, as ducc0 names their parts."""
    counts, starts = (x[order].astype(np.uint64) for x in (rings.counts, rings.starts))
    return {"nphi": counts, "phi0": rings.first[order], "ringstart": starts}


def _pack(coefficients: Array, weights: Array) -> np.ndarray:
    """Complex a_lm for real coefficients (batch, count), each degree scaled by its weight.

    ducc0 sums a_l0·Y_l0 + 2·Re Σ a_lm·Y_lm, with the sign (−1)^m in Y_lm. Each degree is a row of
    a matrix, whose entries with m > l are never read. That takes twice the room of ducc0's
    default layout, but spares transposing the coefficients on one thread.
    """
    degree, weights = len(weights) - 1, np.sqrt(4 * np.pi) * weights
    alm = np.empty((len(coefficients), degree + 1, _row_length(degree)), dtype=np.complex128)
    parts = alm.view(np.float64)
    signs = np.tile([-1.0, 1.0, 1.0, -1.0], degree // 2 + 1) * np.sqrt(0.5)
    alm[:, :, 0] = coefficients[:, np.arange(degree + 1) ** 2] * weights
    for l in range(1, degree + 1):
        row = coefficients[:, l * l + 1 : (l + 1) ** 2]
        np.multiply(row, weights[l] * signs[: 2 * l], out=parts[:, l, 2 : 2 * l + 2])
    return alm


def _row_length(last: int) -> int:
    """Room for entries 0, …, `last`. An odd length keeps a column out of a single cache set."""
    return (last + 1) | 1


@cache
def _order_type() -> type[np.integer]:
    """The type of the indices of `alm2leg`, which are signed in older releases of ducc0."""
    alm, index = np.zeros((1, 1), dtype=np.complex128), np.zeros(1, dtype=np.uint64)
    try:
        ducc().sht.alm2leg(alm=alm, theta=np.ones(1), lmax=0, mval=index, mstart=index)
    except RuntimeError:
        return np.int64
    return np.uint64
