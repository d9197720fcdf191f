"""The noise power of a recording: what is left once its echoes are fitted and subtracted.

The map's floor will not do. It is mostly the echoes' own sidelobes.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, Samples, mean_power
from otfs_core.clutter.ends import ends_stand_out, spoilt_ends
from otfs_core.receiver.fitting import QuickFit, fit_echoes, stretch_of, without_ends

# How far below the received power noise can be seen. A fractional delay has long tails, which
# carry some of a stretch's cut ends into its middle.
_DEEPEST_DB, _DEEPEST_IN_STRETCH_DB = 70, 48
_MOST_ECHOES = 48
# An echo under this share of what is left changes the estimate by only 0.02 dB.
_LEAST_SHARE = 0.005
# No seed that a user's own simulated noise would share, or the two would add coherently.
_DITHER_SEED = int.from_bytes(b"otfs dither")


@dataclass(frozen=True, eq=False)
class Noise:
    """An estimate of the noise.

    Attributes:
        power: σ², per sample.
        is_bound: No noise showed, so the true power is lower still.
        is_complete: The fit ended by itself. If not, the true power may be lower.
        ends: The samples at each end that had to be left out, since the frame is not cyclic.
        residual: What the fit left of the frame, or of its start. It is 0 where left out.
    """

    power: float
    is_bound: bool
    is_complete: bool
    ends: tuple[int, int] | None
    residual: Samples


def estimate_noise(capture: Capture, region: Region, least_power: float = 0) -> Noise:
    """Return the noise of a capture, whose own `noise_power` plays no part.

    >>> from otfs_core import preset, simulate
    >>> round(estimate_noise(simulate(preset("isi")), preset("isi").search).power, 1)
    1.0
    """
    part = stretch_of(capture, region)
    deepest_db = _DEEPEST_DB if part is capture else _DEEPEST_IN_STRETCH_DB
    least = max(mean_power(capture.rx) / 10 ** (deepest_db / 10), least_power)
    # With no noise at all the fit would chase rounding, which differs with the file's scale.
    dithered = replace(with_dither(part, least), noise_power=least)
    fit = fit_echoes(dithered, region, _MOST_ECHOES, _LEAST_SHARE)
    ends = _spoilt_ends(capture, fit, least, part is capture) if fit.complete else None
    if ends and part is capture:
        fit = fit_echoes(without_ends(dithered, *ends), region, _MOST_ECHOES, _LEAST_SHARE)
    power = fit.floor - least
    return Noise(max(power, least), power <= least, fit.complete, ends, fit.residual)


def with_dither(capture: Capture, power: float) -> Capture:
    """Return the capture with white noise of this power added, always the same."""
    rng = np.random.default_rng(_DITHER_SEED)
    dither: Samples = rng.normal(0, math.sqrt(power / 2), 2 * capture.rx.size).view(np.complex128)
    if capture.projection:
        dither = capture.projection(dither, capture.centred)
    return replace(capture, rx=capture.rx + dither)


def _spoilt_ends(
    capture: Capture, fit: QuickFit, unit_power: float, whole: bool
) -> tuple[int, int] | None:
    """Return the ends to leave out. The fit's SNRs are over `unit_power`."""
    size, ends = capture.rx.size, []
    for echo in fit.echoes:
        delay = round(echo.range_m / capture.grid.range_cell_m)
        delay = (delay + size // 2) % size - size // 2
        head, tail = spoilt_ends(np.array([delay]), size)
        if 10 ** (echo.snr_db / 10) * unit_power * (head + tail) > 0.005 * fit.floor * size:
            ends.append((head, tail))
    if not ends:
        return None
    head, tail = np.max(ends, axis=0).tolist()
    if whole:
        return (head, tail) if ends_stand_out(fit.residual, capture.tx, head, tail) else None
    # A stretch does not show the ends. A long frame loses little by leaving them out anyway.
    return (head, tail) if head + tail < size / 16 else None
