"""Exact short paths, as one matrix product: half the variates of an embedding, and no FFT."""

from functools import lru_cache

import numpy as np
from scipy.linalg import toeplitz

from .._core import BLOCK, Array, Draws, in_threads
from .._core.work import Advance
from .._linalg import STRIP, aligned, factor, product
from ..special.powers import autocovariance

# Up to this many steps the product is faster than circulant embedding.
LONGEST = 512
# Times that are made together. Each needs only the variates up to its own.
_PANEL = 64
# Streams that are drawn between products. Switching more often costs an eighth of the time.
_STREAMS = 2


@lru_cache(maxsize=4)
def _factor(hurst: float, steps: int) -> Array:
    """The matrix from a row of variates to the values after 1, …, `steps` steps of length 1.

    The increments are factored, not the values, whose covariance loses its digits as H → 0 or 1.
    """
    covariance = toeplitz(autocovariance(hurst, steps - 1))
    try:
        lower = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        # H is 1 to rounding. Rotating the pivoted factor makes it triangular.
        upper = np.linalg.qr(factor(covariance).T, mode="r")
        lower = np.pad(upper, ((0, steps - len(upper)), (0, 0))).T
    return np.ascontiguousarray(lower.cumsum(axis=0).T)


def sample(steps: int, hurst: float, length: float, draws: Draws, advance: Advance) -> Array:
    """Paths on [0, length], one to a row. `advance` is told of each finished share."""
    count, streams, workers = draws
    scale = length**hurst / steps**hurst
    matrix = np.multiply(_factor(hurst, steps), scale, out=aligned(steps, steps))
    # Whole strips give a path the same rounding in a batch of any size.
    paths = np.empty((count + -count % STRIP, steps + 1))
    rows = STRIP * max(1, BLOCK // (STRIP * steps))

    def fill(start: int) -> None:
        block = paths[start : start + _STREAMS * rows]
        white = np.empty((len(block), steps))
        for row in range(0, len(block), rows):
            streams.generator((start + row) // rows).standard_normal(out=white[row : row + rows])
        block[:, 0] = 0.0
        for first in range(0, steps, _PANEL):
            end = first + _PANEL
            product(white[:, :end], matrix[:end, first:end], block[:, first + 1 : end + 1])
        advance(len(block))

    in_threads(fill, range(0, count, _STREAMS * rows), workers)
    return paths[:count]
