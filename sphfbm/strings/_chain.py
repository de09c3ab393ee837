"""A string as a chain of short links, each with a transfer matrix polynomial in λ².

The state carried along the chain is (A, C) with C = ∫A dm, so that A⁺ = −λ²C and B = λC. A link
of width w and mass Δ maps it by

    A ← p·A − λ²w·q·C,        C ← Δ·r·A + s·C,

where p, q, r, s are power series in −λ²wΔ. The series p is (2.4), restarted on the link.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Array, blocks, limits, progress

# Modes followed at once, which bounds the memory of `squared_norms`.
_BLOCK = 2**22
_BISECTIONS = 62

_Values = NDArray[Any]


@dataclass(frozen=True)
class Chain:
    """Links that end at `ends`. `series[k, n]` holds term n of p, q, r, s on link k."""

    ends: Array
    masses: Array
    series: Array

    def _matrices(self, lam: _Values, backwards: bool = False) -> Iterator[_Values]:
        """For each link, the four entries of its matrix at every λ."""
        work = f"Following {len(lam):,} values of lam along {len(self.ends):,} pieces"
        limits.STRING_STEPS.require(len(self.ends) * len(lam), work)
        widths = np.diff(self.ends, prepend=0.0)
        square = lam * lam
        scale = max(float(np.abs(square).max(initial=0.0)), 1e-300)
        orders = np.arange(self.series.shape[1])
        powers = np.vander(square / scale, len(orders), increasing=True).T
        ones = np.ones_like(widths)
        series = self.series * ((-scale * widths * self.masses)[:, None] ** orders)[:, :, None]
        series *= np.stack([ones, -widths, self.masses, ones], axis=1)[:, None, :]
        for link in series[::-1] if backwards else series:
            entries = link.T @ powers
            entries[1] *= square
            yield entries

    def sweep(
        self, lam: _Values, backwards: bool = False
    ) -> Iterator[tuple[_Values, _Values, NDArray[np.int32]]]:
        """Yield (A, C, e) after each link; the true values are A·2^e and C·2^e.

        Backwards, this is the solution with A = 0 and C = 1 at the tied end, before each link.
        """
        a, c = np.ones_like(lam), np.zeros_like(lam)
        if backwards:
            a, c = c, a
        exponent = np.zeros(len(lam), dtype=np.int32)
        for k, (p, q, r, s) in enumerate(self._matrices(lam, backwards)):
            a, c = (s * a - q * c, p * c - r * a) if backwards else (p * a + q * c, r * a + s * c)
            if k % 4 == 3:
                # Above its top frequency, or in a stop band, a solution grows exponentially.
                shift = np.frexp(np.abs(a) + np.abs(c))[1]
                factor = np.ldexp(1.0, -shift)
                a, c, exponent = a * factor, c * factor, exponent + shift
            yield a, c, exponent

    def shapes(self, x: Array, lam: Array) -> tuple[Array, Array]:
        """A and B at pairs (x, λ), where every x is the end of a link."""
        lams, column = np.unique(lam, return_inverse=True)
        link = np.searchsorted(self.ends, x, side="right") - 1
        order = np.argsort(link, kind="stable")
        bounds = np.searchsorted(link[order], np.arange(len(self.ends) + 1))
        shape, slope = np.empty(len(x)), np.empty(len(x))
        with np.errstate(over="ignore", invalid="ignore"):
            for k, (a, c, exponent) in enumerate(self.sweep(lams)):
                if bounds[k] < bounds[k + 1]:
                    here = order[bounds[k] : bounds[k + 1]]
                    shape[here] = np.ldexp(a, exponent)[column[here]]
                    slope[here] = np.ldexp(lams * c, exponent)[column[here]]
        if not (np.isfinite(shape).all() and np.isfinite(slope).all()):
            raise ValueError("A(x, lam) grows past the range of floats here. Use a smaller lam.")
        return shape, slope

    def count_below(self, lam: Array) -> NDArray[np.int64]:
        """The number of eigenfrequencies below each λ: by Sturm, the sign changes of A(·, λ)."""
        changes = np.zeros(len(lam), dtype=np.int64)
        negative = np.zeros(len(lam), dtype=bool)
        for a, _, _ in self.sweep(lam):
            now = a < 0
            changes += now != negative
            negative = now
        return changes

    def modes(self, count: int, top: float) -> tuple[Array, Array]:
        """The first frequencies and squared norms, given that `count` of them lie below `top`."""
        # The sum of all 1/ω² is ∫m dx, which bounds the lowest frequency from below.
        low = np.full(count, 0.5 / np.sqrt(self.ends[-1] * self.masses.sum()))
        high = np.full(count, top)
        with progress(_BISECTIONS, "Frequencies") as advance:
            for _ in range(_BISECTIONS):
                middle = low * np.sqrt(high / low)
                above = self.count_below(middle) > np.arange(count)
                low, high = np.where(above, low, middle), np.where(above, middle, high)
                advance(1)
        if np.any(self.count_below(high * (1 + 1e-9)) - self.count_below(low * (1 - 1e-9)) > 1):
            raise ValueError(
                "Two frequencies of this string agree to nine digits, so their norms cannot be "
                "told apart in double precision. Ask for fewer modes, or break its symmetry."
            )
        parts = blocks(count, len(self.ends), _BLOCK)
        return high, np.concatenate([self.squared_norms(high[part]) for part in parts])

    def squared_norms(self, omega: Array) -> Array:
        """‖A‖² = −B·(∂A/∂λ)/2 at the tied end (2.33), at eigenfrequencies.

        B at the end is lost in rounding for a mode that dies out before it. So the mode is also
        followed back from the end, and the two halves are matched where it is largest.
        """
        step = 1e-40 * omega
        left = np.ones((len(self.ends) + 1, len(omega)))
        left_exponent = np.zeros(left.shape, dtype=np.int32)
        for k, (a, _, exponent) in enumerate(self.sweep(omega + 1j * step), start=1):
            left[k], left_exponent[k] = a.real, exponent
        slope = a.imag / step
        best = np.full(len(omega), -np.inf)
        ratio, power = np.zeros(len(omega)), np.zeros(len(omega), dtype=np.int32)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            for k, (a, _, exponent) in enumerate(self.sweep(omega, backwards=True), start=2):
                size = np.log2(np.abs(a * left[-k])) + exponent + left_exponent[-k]
                better = size > best
                best = np.where(better, size, best)
                ratio = np.where(better, left[-k] / a, ratio)
                power = np.where(better, left_exponent[-k] - exponent, power)
            return np.ldexp(-omega * ratio * slope / 2, power + left_exponent[-1])


def bead_chain(positions: Array, masses: Array) -> Chain:
    """Each link is a weightless piece followed by a bead, whose mass may be 0."""
    series = np.zeros((len(positions), 2, 4))
    series[:, 0] = 1.0
    series[:, 1, 3] = 1.0
    return Chain(positions, masses, series)
