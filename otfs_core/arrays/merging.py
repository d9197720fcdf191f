"""Merges the beams' detections: those in one cell are one group, whose angles are then fitted."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otfs_core.arrays.angles import AngleFit
from otfs_core.arrays.beams import Beams
from otfs_core.base.grid import Indices, Reals, Samples
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.echoes.peaks import values_at
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.scene.array import AntennaArray

# A limit on work: only the strongest groups have their sidelobes taken out of the others.
_MOST_SOURCES = 64
# ISI and ICI bend a peak, so this share of a neighbour's sidelobe may be left.
_SIDELOBE_ERROR = 0.3
# Single precision cannot tell a floor that lies further than this under another.
_LOWEST_FLOOR_SHARE = 1e-6


def merge(
    results: Sequence[DetectionResult],
    maps: Sequence[ComplexMap],
    beams: Beams,
    array: AntennaArray,
    settings: DetectionSettings,
) -> list[Detection]:
    """Return each echo once, with its angle and its gain at the first antenna, strongest first.

    `maps` are the beams' last maps. For a method that cancels echoes, they are the restored ones.
    """
    found = [(each, beam) for beam, result in enumerate(results) for each in result.detections]
    found = sorted(found, key=lambda pair: -pair[0].snr_db)[: 2 * settings.max_detections]
    if not found:
        return []
    shape, places = maps[0], maps[0].grid.in_cells([each for each, _ in found])
    groups = _groups(places, [beam for _, beam in found], shape, 1 + settings.widening_cells / 2)
    heads = np.array([group[0] for group in groups])
    values = beams.in_basis(np.array([values_at(each, places) for each in maps]))
    scales = _scales(results, beams, places[heads])

    # Each group's sidelobes carry its direction, and would pull the angles of its neighbours.
    sources = heads[:_MOST_SOURCES]
    along, across = shape.spreads
    delays, dopplers = (places[None] - places[sources, None]).transpose(2, 0, 1)
    if results[0].restore:
        reached = along.main_lobe(delays) * across.main_lobe(dopplers)
    else:
        reached = along.at(delays) * across.at(dopplers)
    bound = along.envelope(delays) * across.envelope(dopplers)
    own = values[:, sources] @ np.linalg.pinv(reached[:, sources], 1e-2)
    for number, group in enumerate(groups[:_MOST_SOURCES]):
        reached[number, group] = bound[number, group] = 0
    values -= own @ reached

    fit, height = AngleFit(array, beams.basis), shape.peak_gain * math.sqrt(shape.grid.samples)
    merged = []
    for group, scale in zip(groups, scales.T, strict=True):
        spill = np.linalg.norm(scale[:, None] * own, axis=0) @ bound[:, group]
        angles = fit.all_angles(values[:, group], scale, (1 + _SIDELOBE_ERROR * spill.max()) ** 2)
        for cells, gains in zip(angles.cells.tolist(), angles.gains, strict=True):
            best = int(np.argmax(abs(gains)))
            merged.append(_with_angle(found[group[best]][0], gains[best] / height, array, cells))
    return sorted(merged, key=lambda each: -each.snr_db)


def _groups(
    places: Reals, beams: Sequence[int], shape: ComplexMap, reach: float
) -> list[list[int]]:
    """Join each detection to the nearest group within `reach` that has none of its beam yet."""
    groups: list[list[int]] = []
    heads, taken = np.empty_like(places), np.zeros((len(places), max(beams) + 1), bool)
    for row, (place, beam) in enumerate(zip(places, beams, strict=True)):
        axes = zip(shape.spreads, (heads[: len(groups)] - place).T, strict=True)
        apart = np.hypot(*(spread.wrapped(x) / spread.width_cells for spread, x in axes))
        # A new group is at the distance `reach`.
        nearest = int(np.argmin([*np.where(taken[: len(groups), beam], np.inf, apart), reach]))
        if nearest == len(groups):
            heads[nearest] = place
            groups.append([])
        groups[nearest].append(row)
        taken[nearest, beam] = True
    return groups


def _scales(results: Sequence[DetectionResult], beams: Beams, places: Reals) -> Reals:
    """Return the factor that brings each eigenvector's threshold to 1, as [eigenvector, place]."""
    shape = results[0].complex_map
    cells: Indices = np.round(places).astype(np.intp) - (shape.delays.start, shape.dopplers.start)
    rows, columns = np.clip(cells, 0, (len(shape.delays) - 1, len(shape.dopplers) - 1)).T
    levels = np.array([result.levels[rows, columns] for result in results], float)
    floors = np.zeros((len(beams.basis), len(places)))
    floors[: beams.strong] = levels[: beams.strong]
    if len(beams.fan):
        floors[beams.strong :] = np.median(levels[beams.strong :], axis=0)
    scales: Reals = np.maximum(floors, _LOWEST_FLOOR_SHARE * floors.max(axis=0)) ** -0.5
    return scales


def _with_angle(found: Detection, gain: Samples, array: AntennaArray, cells: float) -> Detection:
    snr_db, phase_deg = 20 * math.log10(abs(gain) or 1e-30), float(np.angle(gain, deg=True))
    return replace(found, snr_db=snr_db, phase_deg=phase_deg, angle_deg=array.angle_deg(cells))
