"""From a surface to detections: threshold, keep local maxima, refine."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.grid import Reals
from otfs_core.detection.cfar import REACH_CELLS, cfar_threshold, training_count
from otfs_core.detection.refine import refine_peaks
from otfs_core.maps.complex_map import MARGIN_CELLS, OVERSAMPLE, ComplexMap

MAX_DETECTIONS = 5000
# Single precision leaves rounding this far below the peak, which is no echo.
_ROUNDING_FLOOR = 1e-11


@dataclass(frozen=True)
class Detection:
    """An estimate, not a truth. `snr_db` is |α̂|²/σ² a sample, and `phase_deg` the angle of α̂."""

    range_m: float
    velocity_mps: float
    snr_db: float
    phase_deg: float = 0.0


@dataclass(frozen=True, eq=False)
class DetectionResult:
    """What a method makes of a capture.

    `detections` are strongest first, and `threshold` has one value for each searched cell. A
    method that cancels echoes gives `peel`: `peel(k)` is the surface with k of `peel_steps` gone.
    """

    surface: ComplexMap
    threshold: Reals
    detections: tuple[Detection, ...]
    warnings: tuple[str, ...] = ()
    peel: Callable[[int], ComplexMap] | None = None
    peel_steps: int = 0


def surface_threshold(surface: ComplexMap, pfa: float) -> Reals:
    """Return the CFAR threshold of each searched cell, as [delay, Doppler]."""
    cells = surface.power[::OVERSAMPLE, ::OVERSAMPLE]
    spare = MARGIN_CELLS[1] - REACH_CELLS[1]
    threshold = cfar_threshold(cells[:, spare : cells.shape[1] - spare], pfa, surface.period_cells)
    return np.maximum(threshold, float(cells.max()) * _ROUNDING_FLOOR, out=threshold)


def cfar_detect(surface: ComplexMap, pfa: float) -> DetectionResult:
    """Return the refined local maxima that pass the CFAR and lie in the search region.

    The test takes one sample a cell: on the finer grid neighbours are correlated, and sidelobes
    would pass.
    """
    threshold = surface_threshold(surface, pfa)
    cells = surface.power[::OVERSAMPLE, ::OVERSAMPLE]
    top, left = MARGIN_CELLS
    rows, columns = np.nonzero(cells[top:-top, left:-left] > threshold)
    rows, columns = _local_maxima(cells, rows + top, columns + left, surface.period_cells)
    warnings = []
    if training_count(surface.period_cells) == 0:
        warnings.append("The map has too few cells to set a threshold, so nothing is detected.")
    if rows.size > MAX_DETECTIONS:
        warnings.append(
            f"{rows.size} cells pass the threshold; only the strongest {MAX_DETECTIONS} are kept. "
            "Lower the false alarm rate."
        )
        strongest = np.argsort(cells[rows, columns])[-MAX_DETECTIONS:]
        rows, columns = rows[strongest], columns[strongest]
    detections = _estimate(surface, rows, columns) if rows.size else ()
    return DetectionResult(surface, threshold, detections, tuple(warnings))


def _local_maxima(
    cells: Reals, rows: NDArray[np.intp], columns: NDArray[np.intp], period_cells: tuple[int, int]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Keep the cells that top their neighbours. Of two equal ones, the first stays."""
    down, across = (np.arange(-1 if period > 2 else 0, min(period, 2)) for period in period_cells)
    around = cells[(rows[:, None] + down)[:, :, None], (columns[:, None] + across)[:, None]]
    middle = -down[0] * across.size - across[0]
    keep = around.reshape(rows.size, down.size * across.size).argmax(axis=1) == middle
    return rows[keep], columns[keep]


def _estimate(
    surface: ComplexMap, rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> tuple[Detection, ...]:
    delays, dopplers, values = refine_peaks(surface, rows * OVERSAMPLE, columns * OVERSAMPLE)
    delays = delays + (rows - MARGIN_CELLS[0] + surface.delays.start)
    dopplers = dopplers + (columns - MARGIN_CELLS[1] + surface.dopplers.start)
    period = surface.period_cells[1]
    if len(surface.dopplers) == period:
        # A whole period wraps: report the alias that lies within its ± limit.
        low = surface.dopplers.start - 0.5 * (period % 2 or surface.dopplers.start != -period // 2)
        dopplers = (dopplers - low) % period + low

    grid, region = surface.grid, surface.region
    inside = _near(delays, region.range_m, grid.range_cell_m)
    inside &= _near(dopplers, region.velocity_mps, grid.velocity_cell_mps)
    magnitudes = np.abs(values)
    order = np.argsort(-magnitudes, kind="stable")
    table = np.column_stack(
        (
            delays * grid.range_cell_m,
            dopplers * grid.velocity_cell_mps,
            20 * np.log10(magnitudes / math.sqrt(grid.samples)),
            np.angle(values, deg=True),
        )
    )
    return tuple(Detection(*row) for row in table[order[inside[order]]].tolist())


def _near(cells: Reals, span: tuple[float, float], cell: float) -> NDArray[np.bool_]:
    """Allow half a cell, so that a target on the region's edge is not lost to its own error."""
    return (cells >= span[0] / cell - 0.5) & (cells <= span[1] / cell + 0.5)
