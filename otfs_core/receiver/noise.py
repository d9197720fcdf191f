"""The noise power of a recording, for its SNR figures."""

import math
from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, mean_power
from otfs_core.detection.cancellation.sic import residual_noise_power

# How far below the received power noise can be seen. A fractional delay has long tails, which
# carry some of a stretch's cut ends into its middle.
_DEEPEST_DB, _DEEPEST_IN_STRETCH_DB = 70, 50
# Fitting takes some 350 bytes per sample, and its time grows with both samples and echoes.
_STRETCH_SAMPLES = 2**17
# No seed that a user's own simulated noise would share, or the two would add coherently.
_DITHER_SEED = int.from_bytes(b"otfs dither")


def estimate_noise(capture: Capture, region: Region) -> tuple[float, list[str]]:
    """Return the power left without the echoes, and a warning if that is only a bound.

    The map's floor will not do: it is mostly the echoes' own sidelobes.
    """
    received_power = mean_power(capture.rx)
    capture, within = _stretch(capture, region)
    deepest_db = _DEEPEST_DB if within is None else _DEEPEST_IN_STRETCH_DB
    least = received_power / 10 ** (deepest_db / 10)
    # With no noise at all the fit would chase rounding, which differs with the file's scale.
    dither = np.random.default_rng(_DITHER_SEED).normal(
        0, math.sqrt(least / 2), 2 * capture.rx.size
    )
    dithered = replace(capture, rx=capture.rx + dither.view(np.complex128))
    noise_power = residual_noise_power(dithered, region, within) - least
    if noise_power > least:
        return noise_power, []
    warning = (
        f"No noise shows down to {deepest_db} dB below the received power, so each SNR is over "
        "that level and is a lower bound."
    )
    return least, [warning]


def _stretch(capture: Capture, region: Region) -> tuple[Capture, slice | None]:
    """Return the start of a long frame, and the part of it that its cut ends leave untouched."""
    reach = max(map(abs, region.range_m)) / capture.grid.range_cell_m
    # Whole symbols, and an even count, so that both band conventions stay as they are.
    unit = 2 * (capture.subcarriers or 1)
    size = unit * math.ceil(max(_STRETCH_SAMPLES, 4 * reach) / unit)
    if 2 * size > capture.tx.size or mean_power(capture.tx[:size]) < mean_power(capture.tx) / 4:
        return capture, None
    part = replace(capture, tx=capture.tx[:size], rx=capture.rx[:size], cp_s=None)
    return part, slice(size // 2, size * 3 // 4)
