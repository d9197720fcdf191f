"""Tells weak echoes from the reference's own sidelobes, which no point spread describes."""

import cmath
import math
from dataclasses import replace
from itertools import compress

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Samples, mean_power, single_precision
from otfs_core.base.settings import DetectionSettings
from otfs_core.base.steering import discrete_echo
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.maps.glrt import glrt_complex_map

_MOST_SOURCES = 4
# An echo under this share of the floor has no sidelobes that matter.
_LEAST_SHARE = 0.1
# A peak is a sidelobe if it keeps under this share of its power once the strong echoes are gone.
_SIDELOBE_SHARE = 0.35


def without_sidelobes(
    result: DetectionResult, capture: Capture, width_cells: float
) -> DetectionResult:
    """Return the GLRT's result without the peaks that vanish when the strong echoes are removed."""
    found = result.detections
    snr = 10 ** (np.array([each.snr_db for each in found]) / 10)
    floor = mean_power(capture.rx) / capture.noise_power / width_cells
    count = int((snr[:_MOST_SOURCES] > _LEAST_SHARE * floor).sum())
    if count in {0, len(found)}:
        return result
    left = replace(capture, rx=_subtracted(capture, found[:count]))
    rest = glrt_complex_map(left, result.complex_map.region, DetectionSettings())
    places = capture.grid.in_cells(found)
    points = np.round(OVERSAMPLE * places).astype(np.intp) - [axis.start for axis in rest.points]
    share = capture.projection.kept_share if capture.projection else 1
    kept = rest.power[*points.T] > _SIDELOBE_SHARE * capture.rx.size * share**2 * snr
    kept[:count] = True
    if capture.projection:
        # Cancelling takes a part of a slow echo, so its peak is lower than its SNR says.
        kept |= (abs(places[:, 1]) < 1) & np.isin(places[:, 0].round(), capture.projection.delays)
    return replace(result, detections=tuple(compress(found, kept)))


def _subtracted(capture: Capture, sources: tuple[Detection, ...]) -> Samples:
    unit = single_precision(capture.tx, mean_power(capture.tx))
    echoes: Samples = np.zeros_like(unit)
    for each, (delay, doppler) in zip(sources, capture.grid.in_cells(sources), strict=True):
        gain = cmath.rect(10 ** (each.snr_db / 20), math.radians(each.phase_deg))
        echoes += gain * discrete_echo(unit, delay, doppler, capture.centred)
    del unit
    if capture.projection:
        echoes = capture.projection(echoes, capture.centred)
    echoes = echoes.astype(complex, copy=False)
    echoes *= -math.sqrt(capture.noise_power)
    echoes += capture.rx
    return echoes
