"""From fitted echoes to detections."""

import cmath
import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.ambiguity import Ambiguity, folded
from otfs_core.detection.cancellation.canceller import Outcome
from otfs_core.detection.cancellation.echo_model import Echo
from otfs_core.detection.result import Detection


def list_echoes(
    outcome: Outcome,
    capture: Capture,
    region: Region,
    ambiguity: Ambiguity,
    settings: DetectionSettings,
) -> list[Detection | None]:
    """Return each echo as it is reported, strongest first, or None if it is part of another."""
    echoes = sorted(outcome.fit.echoes, key=lambda echo: -abs(echo.gain))
    described = [describe(echo, outcome.scale, capture) for echo in echoes]
    found = folded(described, ambiguity, region, capture.grid)
    if settings.smeared_paths:
        _merge_opposed(echoes, found, ambiguity)
    return found


def _merge_opposed(echoes: list[Echo], found: list[Detection | None], ambiguity: Ambiguity) -> None:
    """Two close echoes that mostly cancel each other are one, with the power of their sum."""
    for (i, first), (j, second) in combinations(enumerate(echoes), 2):
        delay, doppler = first.delay - second.delay, first.doppler - second.doppler
        overlap = np.prod(np.sinc(np.divide((delay, doppler), ambiguity.widths)))
        cross = first.gain * second.gain.conjugate() * cmath.exp(1j * math.pi * (doppler - delay))
        separate = abs(first.gain) ** 2 + abs(second.gain) ** 2
        together = separate + 2 * overlap * cross.real
        if (kept := found[i]) and found[j] and 0 < together < separate / 4:
            change_db = 10 * math.log10(together / abs(first.gain) ** 2)
            found[i], found[j] = replace(kept, snr_db=kept.snr_db + change_db), None


def describe(echo: Echo, scale: float, capture: Capture) -> Detection:
    """Return an echo that was fitted to samples over `scale`, in metres, m/s and dB."""
    grid = capture.grid
    # As in the GLRT's map, the gain is on a frame of unit power.
    gain = echo.gain * scale / math.sqrt(capture.noise_power)
    if capture.centred:
        gain *= cmath.exp(-2j * math.pi * (grid.samples // 2) * echo.delay / grid.samples)
    return Detection(
        echo.delay * grid.range_cell_m,
        echo.doppler * grid.velocity_cell_mps,
        20 * math.log10(abs(gain)),
        math.degrees(cmath.phase(gain)),
    )
