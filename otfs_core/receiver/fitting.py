"""A quick fit of a recording's strongest echoes, which gives its noise and its still paths."""

import math
from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, Samples, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.echoes.projection import Projected
from otfs_core.echoes.relax import Effort, Relaxed, relax
from otfs_core.maps.glrt import glrt_complex_map

# Fitting takes some 350 bytes per sample, and its time grows with both samples and echoes.
_STRETCH_SAMPLES = 2**16
# No seed that a user's own simulated noise would share, or the two would add coherently.
_DITHER_SEED = int.from_bytes(b"otfs dither")


def quick_fit(
    samples: Projected, region: Region, most: int, least_share: float = 0, least_floor: float = 0
) -> Relaxed:
    """Fit up to `most` echoes. `Effort` explains the other two limits."""
    capture, projection = samples
    settings = DetectionSettings(smeared_paths=True, max_echoes=most)
    # Enough work for echoes that lie apart, and at most about a second of it. What no echo
    # explains would use up any amount.
    work = min(50 * most * capture.rx.size, 2**25)
    effort = Effort(0.01, work, least_floor=least_floor, least_share=least_share)
    return relax(capture, glrt_complex_map(capture, region, settings), settings, projection, effort)


def stretch_of(capture: Capture, region: Region) -> Projected:
    """Return a short frame as it is. Of a long one, return the start, without its cut ends."""
    reach = max(map(abs, region.range_m)) / capture.grid.range_cell_m
    # Whole symbols, and an even count, so that the middle of the band stays on a bin.
    unit = 2 * ((capture.subcarriers or 1) + capture.symbol_prefix)
    size = unit * math.ceil(max(_STRETCH_SAMPLES, 4 * reach) / unit)
    if 2 * size > capture.tx.size or mean_power(capture.tx[:size]) < mean_power(capture.tx) / 4:
        return Projected(capture)
    tx, rx = (np.array(each[:size]) for each in (capture.tx, capture.rx))
    return Projected(replace(capture, tx=tx, rx=rx, cp_s=None)).without_ends(
        size * 3 // 8, size // 4
    )


def with_dither(samples: Projected, power: float) -> Projected:
    """Return the samples with white noise of this power added, always the same."""
    capture, projection = samples
    rng = np.random.default_rng(_DITHER_SEED)
    dither: Samples = rng.normal(0, math.sqrt(power / 2), 2 * capture.rx.size).view(np.complex128)
    return Projected(replace(capture, rx=capture.rx + projection(dither)), projection)
