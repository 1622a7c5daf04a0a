"""What a filter applied before the series came here has left of them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgewise.matrices import Bools, Floats
from edgewise.signals.spectrum import Spectrum


@dataclass(frozen=True)
class Passband:
    start: int
    """The first cosine that earlier filters passed."""
    stop: int
    """The first above it that they stopped."""
    rings: bool
    """Whether the filter may have been a recursive one, which rings at both ends of the run."""


def passband(spectrum: Spectrum, cut: bool) -> Passband:
    """The cosines that earlier filters left.

    `spectrum` covers every frequency but zero. What lies in a stop band is leakage from the run's
    ends and cuts: a few numbers spread over many rows, which must not count as samples.
    """
    power = spectrum.power
    # Unfiltered signals fall no faster than a random walk, so their differences do not fall.
    differenced = power * np.sin(np.linspace(0, np.pi / 2, len(power) + 1)[1:]) ** 2
    corner = int(np.argmax(differenced))
    stop = len(power)
    if np.median(differenced[-max(3, stop // 10) :]) < 0.02 * differenced[corner]:
        level = np.median(power[: corner + 1])
        stop = corner + int(np.argmax(np.append(power[corner:], 0.0) < 0.03 * level))
    if cut:
        # The jumps spread like a random walk, far above a filter's own leakage.
        middle = int(np.searchsorted(np.cumsum(power), power.sum() / 2))
        level = np.median(power[: middle + 1])
        stop = min(stop, middle + int(np.argmax(np.append(power[middle:], 0.0) < 0.2 * level)))
    # Smoothing blurs a sharp cut-off, so the edges are placed on the unsmoothed power.
    freedom = np.maximum(1 - np.sum(spectrum.nuisance**2, axis=1), 1e-3)
    raw = power * np.mean(spectrum.residuals**2, axis=1) / freedom
    if stop < len(power):
        stop = _cliff(raw[:stop])
    slow = np.quantile(power[: max(3, stop // 4)], 0.75)
    start = int(np.argmax(raw[:stop] > 0.15 * slow))
    # Only a filter that zeroes frequencies falls 25-fold in five rows. Detrending empties one row.
    below, above = raw[max(stop - 4, 0) : stop - 1], raw[stop + 1 : stop + 4]
    rings = below.sum() < 25 * above.sum() if len(above) else start > 1
    return Passband(start + 1, stop + 1, bool(rings))


def _cliff(raw: Floats, window: int = 6) -> int:
    """The first row of the upper half from which the power stays far below the rows just before."""
    ceiling = np.maximum.accumulate(raw[::-1])[::-1]
    for row in range(max(window, len(raw) // 2), len(raw)):
        if ceiling[row] < 0.2 * np.median(raw[row - window : row]):
            return row
    return len(raw)


def cut_after_filtering(signals: Floats, keep: Bools) -> bool:
    """Whether volumes were deleted from low-passed series: smooth, but for jumps in all regions.

    `signals` are standardised and hold the kept volumes. In unfiltered series the fourth
    difference has 20 to 35 times the power of the first.
    """
    unbroken = sliding_window_view(np.diff(np.flatnonzero(keep)) == 1, 4).all(axis=1)
    if unbroken.sum() < 30:
        return False
    first = np.mean(np.diff(signals, axis=0)[3:][unbroken] ** 2, axis=1)
    fourth = np.mean(np.diff(signals, 4, axis=0)[unbroken] ** 2, axis=1)
    calm = np.quantile(fourth, 0.25) / np.quantile(first, 0.25).clip(1e-300)
    return bool(calm < 4 and fourth.sum() > 2.5 * calm * first.sum())
