"""The fast Hankel transform (Hamilton 2000, MNRAS 312). scipy has it only from 1.7, and QGIS for macOS bundles 1.5."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft
from scipy.special import loggamma

from ...base.arrays import Array


def fast_hankel(values: Array, wavenumbers: Array, order: int) -> tuple[Array, Array]:
    """Distances r, and the integral of F(k) Jn(kr) r dk at each, where the last axis of ``values`` holds F.

    The wavenumbers must be evenly spaced in their logarithm, and F must have died out at both ends.
    """
    count = len(wavenumbers)
    step = math.log(wavenumbers[-1] / wavenumbers[0]) / (count - 1)

    def phase(frequency: Array) -> Array:
        """Transforming k to the power i * frequency only turns it, by this angle."""
        return frequency * math.log(2) + 2 * loggamma((order + 1 + 1j * frequency) / 2).imag

    # Shifting the distances until the Nyquist frequency turns by whole half turns keeps the result from ringing.
    half_turns = phase(np.array(np.pi / step)) / np.pi
    shift = step * (half_turns - np.round(half_turns))
    frequencies = 2 * np.pi * fft.rfftfreq(count, step)
    spectrum = fft.rfft(values) * np.exp(1j * (phase(frequencies) - frequencies * shift))
    return np.exp(shift) / wavenumbers[::-1], fft.irfft(spectrum, count)[..., ::-1]
