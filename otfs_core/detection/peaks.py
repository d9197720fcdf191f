"""From a map to detections: apply the threshold, keep the local maxima, and refine them."""

import math

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Reals
from otfs_core.base.settings import CellCounts, DetectionSettings
from otfs_core.detection.cfar import CfarWindow, cfar_threshold
from otfs_core.detection.refine import refine_peaks
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.maps.complex_map import ComplexMap

Indices = NDArray[np.intp]


def cfar_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings
) -> DetectionResult:
    """Return the refined local maxima that pass the CFAR and lie in the search region.

    This is the rule for several targets that follows the paper's equation (19). It tests one point
    per cell: on the finer grid neighbours are correlated, and sidelobes would pass.
    """
    threshold = cfar_threshold(complex_map, settings)
    cells = complex_map.power[::OVERSAMPLE, ::OVERSAMPLE]
    top, left = complex_map.margin_cells
    rows, columns = np.nonzero(cells[top:-top, left:-left] > threshold)
    rows, columns = _local_maxima(cells, rows + top, columns + left, complex_map.period_cells)
    warnings, most = [], settings.max_detections
    if CfarWindow.fitted(settings, complex_map.period_cells).count == 0:
        warnings.append("The map has too few cells to set a threshold, so nothing is detected.")
    if rows.size > most:
        warnings.append(
            f"{rows.size} cells pass the threshold; only the strongest {most} are kept. "
            "Lower the false alarm rate."
        )
        strongest = np.argsort(cells[rows, columns])[-most:]
        rows, columns = rows[strongest], columns[strongest]
    detections = _estimate(complex_map, rows, columns) if rows.size else ()
    return DetectionResult(complex_map, threshold, detections, tuple(warnings))


def _local_maxima(
    cells: Reals, rows: Indices, columns: Indices, period_cells: CellCounts
) -> tuple[Indices, Indices]:
    """Keep the cells that top their neighbours. Of two equal ones, the first stays."""
    down, across = (np.arange(-1 if period > 2 else 0, min(period, 2)) for period in period_cells)
    around = cells[(rows[:, None] + down)[:, :, None], (columns[:, None] + across)[:, None]]
    middle = -down[0] * across.size - across[0]
    keep = around.reshape(rows.size, down.size * across.size).argmax(axis=1) == middle
    return rows[keep], columns[keep]


def _estimate(complex_map: ComplexMap, rows: Indices, columns: Indices) -> tuple[Detection, ...]:
    delays, dopplers, values = refine_peaks(complex_map, rows * OVERSAMPLE, columns * OVERSAMPLE)
    period, searched = complex_map.period_cells[1], complex_map.dopplers
    if len(searched) == period:
        # A whole period wraps: report the alias that lies within its ± limit.
        low = searched.start - 0.5 * (period % 2 or searched.start != -period // 2)
        dopplers = (dopplers - low) % period + low

    grid = complex_map.grid
    range_m, velocity_mps = delays * grid.range_cell_m, dopplers * grid.velocity_cell_mps
    inside = complex_map.region.nearly_holds(range_m, velocity_mps, grid)
    snr_db = 20 * np.log10(np.abs(values) / math.sqrt(grid.samples))
    order = np.argsort(-snr_db, kind="stable")
    table = np.column_stack((range_m, velocity_mps, snr_db, np.angle(values, deg=True)))
    return tuple(Detection(*row) for row in table[order[inside[order]]].tolist())
