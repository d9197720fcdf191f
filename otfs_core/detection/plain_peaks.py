"""The paper's rule for several targets: every peak over the threshold is one."""

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Reals, Samples
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.cfar import Cfar
from otfs_core.echoes.peaks import local_maxima, refine_peaks
from otfs_core.maps.complex_map import ComplexMap


def plain_peaks(
    complex_map: ComplexMap, settings: DetectionSettings
) -> tuple[Cfar, Reals, Reals, Samples]:
    """Return the threshold, and the delay, Doppler and value of each local maximum above it.

    This is the rule that follows the paper's equation (19). It tests one point per cell.
    """
    cfar = Cfar(complex_map, settings)
    cells = complex_map.power[::OVERSAMPLE, ::OVERSAMPLE]
    top, left = complex_map.margin_cells
    rows, columns = np.nonzero(cells[top:-top, left:-left] > cfar.lower_bound)
    rows, columns = local_maxima(cells, rows + top, columns + left, complex_map.period_cells)
    power = cells[rows, columns]
    passed = np.flatnonzero(power > cfar[rows - top, columns - left])
    passed = np.sort(passed[np.argsort(-power[passed])[: 2 * settings.max_detections]])
    return cfar, *refine_peaks(complex_map, rows[passed] * OVERSAMPLE, columns[passed] * OVERSAMPLE)
