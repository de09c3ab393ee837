"""Gaussian series of spherical harmonics: Theorems 3 and 5 of Lu, Ma and Wang."""

from functools import cached_property

import numpy as np

from .._core import BLOCK, Array, Draws, Index, Streams, blocks, in_threads, limits
from .._place import Place
from .._transforms import synthesis
from ..geometry import Sphere, distances, distinct, lifted
from ..special.spherical import harmonic_count, harmonic_counts, harmonics

# The most values of harmonics that are tabulated at once.
_TABLE = 2**22
# The values that a batch of draws may hold, and as many again in its Legendre sums.
BATCH = 2**23
# The first coefficients of several draws share a stream, so that short series cost little seeding.
_HEAD, _GROUP = 1024, 64


def is_within_limits(degree: int, d: int) -> bool:
    """Whether series of this degree can be summed at all."""
    if d == 2:
        return degree <= limits.TRANSFORM_DEGREE.most
    return min(degree, d) < 30 and harmonic_count(degree, d + 1) <= limits.HARMONICS.most


def require_feasible(place: Place, degree: int, count: int) -> None:
    """Refuse `count` sums of this degree if they are past the limits."""
    d, npoints = place.domain.d, place.size
    if not is_within_limits(degree, d):
        limit = limits.TRANSFORM_DEGREE if d == 2 else limits.HARMONICS
        limit.require(np.inf, f"degree={degree:,} in dimension {d}")
    terms = harmonic_count(degree, d + 1)
    if d != 2:
        floats, rate = 8.0 * terms, 1e-10 * count + 5e-9 * -(-count * terms // _TABLE)
        seconds = terms * (npoints * rate + 1e-8 * count)
    else:
        rings, rate = npoints if synthesis.is_direct(npoints, degree) else 2 * degree, 2e-7
        if place.rings:
            rings, npoints, rate = len(place.rings.counts), place.rings.size, 1e-8
        floats = 4.0 * terms + 3.0 * rings * (degree + 4) + 2.0 * npoints
        seconds = count * (rate * npoints + terms * (2e-8 + 5e-11 * min(rings, degree)))
    work = f"Summing {count:,} series of degree {degree:,} at {npoints:,} points"
    way_out = "Lower degree= or size=, use fewer points, or use an exact method or 'gegenbauer'."
    limits.require_memory(floats, work, way_out)
    limits.require_time(seconds, work, way_out)


class Synthesizer:
    """Sums series of real harmonics at a place on a sphere or a ball, less any value at `origin`.

    The basis is that of `special.harmonics`, whichever way the sum is taken. Degree l is scaled to
    add `variances[l]` for standard coefficients.
    """

    def __init__(
        self, place: Place, variances: Array, workers: int, origin: Array | None = None
    ) -> None:
        d, degree = place.domain.d, len(variances) - 1
        self.degree, self.workers, self.rings = degree, workers, place.rings
        self.count, self.counts = harmonic_count(degree, d + 1), harmonic_counts(degree, d)
        # Weights on harmonics of mean square 1, which unlike the area suit any dimension.
        self.weights = np.sqrt(variances / self.counts)
        if self.rings:
            self.size, self.restore = self.rings.size, self.rings.pick
        else:
            self.points, self.restore = distinct(lifted(place.domain, place.rows))
            self.size = len(self.points)
        self.small = not self.rings and self.count * self.size <= _TABLE
        self.transforms = d == 2 and self.size > 0 and not (self.small and degree < 32)
        # The values that one draw holds: its coefficients and its map, or its Legendre sums.
        rows = len(self.rings.counts) if self.rings else min(self.size, max(degree, 64))
        held = max(self.count + self.size, 2 * (degree + 1) * rows)
        self.width = held if self.transforms else self.count
        self.origin = None if origin is None else lifted(place.domain, origin)[None]

    def __call__(self, coefficients: Array, out: Array | None = None) -> Array:
        """Values (batch, npoints) for coefficients (batch, count), which it may overwrite.

        Each row of `out` may hold its own coefficients: they are read before it is written.
        """
        weights = self.weights
        if self.origin is not None:
            # Shifting the constant term is cheaper than shifting every value.
            shift = self._at(self.origin, coefficients, weights)[:, 0]
            coefficients[:, 0] = weights[0] * coefficients[:, 0] - shift
            weights = np.append(1.0, weights[1:])
        if self.rings:
            room = out if isinstance(self.restore, slice) else None
            values = synthesis.on_rings(self.rings, coefficients, weights, self.workers, room)
        else:
            values = self._at(self.points, coefficients, weights)
        if self.origin is not None:
            values[:, self._find(self.origin)] = 0.0
        if out is not None and out is not values:
            out[...] = values[:, self.restore]
        return values[:, self.restore] if out is None else out

    def _basis(self, points: Array) -> Array:
        return harmonics(self.degree, points, measure="probability")

    @cached_property
    def _table(self) -> Array:
        return self._basis(self.points)

    def _at(self, points: Array, coefficients: Array, weights: Array) -> Array:
        # A table that serves many draws beats a transform for each.
        if self.transforms and not (self.small and len(coefficients) >= self.degree):
            return synthesis.at_points(points, coefficients, weights, self.workers)
        coefficients = coefficients * np.repeat(weights, self.counts.astype(np.intp))
        if self.small and points is self.points:
            return coefficients @ self._table
        values = np.empty((len(coefficients), len(points)))
        for part in blocks(len(points), self.count, _TABLE, "points"):
            values[:, part] = coefficients @ self._basis(points[part])
        return values

    def _find(self, origin: Array) -> Index:
        """The indices of the points that are the origin."""
        if self.rings:
            index, vectors = self.rings.nearest(origin[0])
        else:
            index = np.flatnonzero(np.abs(self.points[:, 0] - origin[0, 0]) < 1e-9)
            vectors = self.points[index]
        return index[distances(Sphere(origin.shape[1] - 1), vectors, origin)[:, 0] == 0]


def sample(place: Place, variances: Array, origin: Array | None, draws: Draws) -> Array:
    """Draws (count, npoints) of the series in which degree l adds `variances[l]`."""
    count, streams, workers = draws
    evaluate = Synthesizer(place, variances, workers, origin)
    values = np.empty((count, place.size))
    for part in blocks(count, evaluate.width, BATCH, "samples"):
        white = white_noise(streams, part, _room(values[part], evaluate.count), workers)
        evaluate(white, values[part])
    return values


def _room(maps: Array, terms: int) -> Array:
    """Room for the coefficients of each map: inside it if they fit, as fresh memory is slow.

    Each row is shifted by a cache line, or a column might fall into a single cache set.
    """
    count, size = maps.shape
    if terms + 8 * count > size:
        return np.empty((count, terms + 8))[:, :terms]
    return np.lib.stride_tricks.as_strided(maps, (count, terms), (8 * (size + 8), 8))


def white_noise(streams: Streams, draws: slice, white: Array, workers: int) -> Array:
    """Fill `white` with coefficients. Each depends on the seed, its draw and its index alone."""
    terms, head = white.shape[1], min(white.shape[1], _HEAD)
    # Seeding holds the lock between threads, so it comes before they start.
    pieces = [
        (streams.child(1, draw).generator(start // BLOCK), row[start : start + BLOCK])
        for start in range(0, terms if terms > _HEAD else 0, BLOCK)
        for draw, row in enumerate(white, draws.start)
    ]
    in_threads(lambda piece: piece[0].standard_normal(out=piece[1]), pieces, workers)
    for first in range(draws.start - draws.start % _GROUP, draws.stop, _GROUP):
        start, stop = max(first, draws.start), min(first + _GROUP, draws.stop)
        shared = streams.child(0).generator(first // _GROUP).standard_normal((stop - first, _HEAD))
        white[start - draws.start : stop - draws.start, :head] = shared[start - first :, :head]
    return white
