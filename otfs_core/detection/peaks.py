"""From a map to detections, for every method that uses a CFAR."""

import math
from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Reals
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.clean import clean_peaks
from otfs_core.detection.listing import folded
from otfs_core.detection.movers import before_projection
from otfs_core.detection.own_ambiguity import own_ambiguity_detect
from otfs_core.detection.own_sidelobes import without_sidelobes
from otfs_core.detection.plain_peaks import plain_peaks
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.maps.tapers import hann_tapered


def glrt_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings
) -> DetectionResult:
    """Return the peaks of the GLRT's map. Clean ones need the reference's own point spread."""
    if settings.peaks != "clean" or capture.white:
        return cfar_detect(capture, complex_map, settings)
    region = complex_map.region
    ambiguity = ambiguity_of(capture, region)
    if along := ambiguity.delay_spread:
        if (scaled := settings.scaled((along.width_cells, 1))) != settings:
            complex_map = glrt_complex_map(capture, region, scaled)
        complex_map = replace(complex_map, spreads=(along, complex_map.spreads[1]))
    elif not ambiguity.white:
        return own_ambiguity_detect(capture, complex_map, settings, ambiguity)
    result = cfar_detect(capture, complex_map, settings)
    once = filter(None, folded(result.detections, ambiguity, region, capture.grid))
    return without_sidelobes(replace(result, detections=tuple(once)), capture, ambiguity.widths[0])


def cfar_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings
) -> DetectionResult:
    """Taper the map, find its peaks, and list those that lie in the search region."""
    settings = settings.scaled([spread.width_cells for spread in complex_map.spreads])
    if settings.taper == "hann":
        complex_map = hann_tapered(complex_map)
    if capture.projection:
        complex_map = replace(complex_map, blind_delays=capture.projection.delays)
    # A map with no cells has no peaks, and the plain rule says so soonest.
    clean = settings.peaks == "clean" and len(complex_map.delays) > 0
    cfar, delays, dopplers, values = (clean_peaks if clean else plain_peaks)(complex_map, settings)
    delay_period, doppler_period = complex_map.period_cells
    if clean:
        delays = _alias_near(delays, complex_map.delays, delay_period)
    if clean or len(complex_map.dopplers) == doppler_period:
        dopplers = _alias_near(dopplers, complex_map.dopplers, doppler_period)

    if capture.projection:
        delays, dopplers, values = before_projection(
            complex_map, capture.projection, delays, dopplers, values
        )

    grid, most = complex_map.grid, settings.max_detections
    range_m, velocity_mps = delays * grid.range_cell_m, dopplers * grid.velocity_cell_mps
    inside = complex_map.region.nearly_holds(range_m, velocity_mps, grid)
    snr_db = 20 * np.log10(np.abs(values) / (complex_map.peak_gain * math.sqrt(grid.samples)))
    order = np.argsort(-snr_db, kind="stable")
    table = np.column_stack((range_m, velocity_mps, snr_db, np.angle(values, deg=True)))
    rows = table[order[inside[order]]]
    warnings = []
    if cfar.window.count == 0:
        warnings.append("The map has too few cells to set a threshold, so nothing is detected.")
    if len(rows) > most:
        warnings.append(
            f"More than {most} peaks pass the threshold; only the strongest {most} are kept. "
            "Lower the false alarm rate."
        )
    return DetectionResult(
        complex_map,
        cfar,
        tuple(Detection(*row) for row in rows[:most].tolist()),
        tuple(warnings),
        expected_false_alarms=settings.pfa * complex_map.tested_cells,
    )


def _alias_near(places: Reals, searched: range, period: int) -> Reals:
    """Return each place's alias that is nearest to the searched cells."""
    low = (searched.start + searched.stop - 1 - period) / 2
    if len(searched) == period and searched.start == -period / 2:
        low = searched.start  # A whole even period ends at its ± limit.
    aliases: Reals = (places - low) % period + low
    return aliases
