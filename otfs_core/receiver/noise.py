"""The noise power of a recording: what is left once its echoes are fitted and subtracted.

The map's floor will not do. It is mostly the echoes' own sidelobes.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from otfs_core.base.grid import Region, Samples, mean_power
from otfs_core.clutter.ends import ends_stand_out, spoilt_ends
from otfs_core.echoes.model import loop_count
from otfs_core.echoes.projection import NO_PROJECTION, Projected
from otfs_core.echoes.relax import Relaxed
from otfs_core.receiver.fitting import quick_fit, stretch_of, with_dither

# How far below the received power noise can be seen. A fractional delay has long tails, which
# carry some of a stretch's cut ends into its middle.
_DEEPEST_DB, _DEEPEST_IN_STRETCH_DB = 70, 48
_MOST_ECHOES = 48  # A limit on work.
# Anything under this share of what is left changes the estimate by only 0.02 dB.
_LEAST_SHARE = 0.005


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


def estimate_noise(samples: Projected, region: Region, least_power: float = 0) -> Noise:
    """Return the noise of a capture in the paper's band, whose own `noise_power` plays no part.

    >>> from otfs_core import preset, simulate
    >>> round(estimate_noise(Projected(simulate(preset("isi"))), preset("isi").search).power, 1)
    1.0
    """
    capture, part = samples.capture, stretch_of(samples.capture, region)
    # A frame that is sent in a loop is quicker to fit whole, unless it must be projected.
    is_whole = part.capture is capture or (
        samples.projection is NO_PROJECTION and loop_count(fft.fft(capture.tx)) > 1
    )
    deepest_db = _DEEPEST_DB if is_whole else _DEEPEST_IN_STRETCH_DB
    least = max(mean_power(capture.rx) / 10 ** (deepest_db / 10), least_power)
    # With no noise at all the fit would chase rounding, which differs with the file's scale.
    noisy, projection = with_dither(samples if is_whole else part, least)
    part = Projected(replace(noisy, noise_power=least), projection)
    fit = quick_fit(part, region, _MOST_ECHOES, _LEAST_SHARE)
    ends = None if fit.stopped else _spoilt_ends(fit, capture.rx.size, least)
    # A stretch does not show the ends. A long frame loses little by leaving them out anyway.
    if ends and not is_whole:
        ends = ends if sum(ends) < capture.rx.size / 16 else None
    elif ends and ends_stand_out(fit.residual, capture.tx, *ends):
        part = part.without_ends(*ends)
        fit = quick_fit(part, region, _MOST_ECHOES, _LEAST_SHARE)
    else:
        ends = None
    power = fit.floor / part.projection.kept_share - least
    return Noise(max(power, least), power <= least, not fit.stopped, ends, fit.residual)


def _spoilt_ends(fit: Relaxed, size: int, unit_power: float) -> tuple[int, int] | None:
    """Return the ends that these echoes spoil noticeably. Their SNRs are over `unit_power`."""
    ends = []
    for echo in fit.echoes:
        delay = (round(echo.delay) + size // 2) % size - size // 2
        head, tail = spoilt_ends(np.array([delay]), size)
        if echo.power * unit_power * (head + tail) > _LEAST_SHARE * fit.floor * size:
            ends.append((head, tail))
    return (max(head for head, _ in ends), max(tail for _, tail in ends)) if ends else None
