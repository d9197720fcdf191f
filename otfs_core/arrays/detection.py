"""Runs any method on an array: once in each beam, as if that beam were a single antenna."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from otfs_core.arrays.beams import Beams, choose_beams
from otfs_core.arrays.merging import merge
from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region
from otfs_core.base.settings import DetectionSettings
from otfs_core.clutter.eca import cancel_still
from otfs_core.detection.methods import Report, run_methods, silent
from otfs_core.detection.result import DetectionResult, Levels
from otfs_core.echoes.peaks import typical_power
from otfs_core.echoes.projection import NO_PROJECTION
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.scene.array import AntennaArray
from otfs_core.scene.scenario import Scenario


def run_scene(
    scenario: Scenario, captures: Sequence[Capture], names: Iterable[str], report: Report = silent
) -> dict[str, DetectionResult]:
    """Run methods with a scenario's array, region and settings. They never see its targets."""
    return run_on_array(
        captures, scenario.array, scenario.search, names, scenario.detection, report
    )


def run_on_array(
    captures: Sequence[Capture],
    array: AntennaArray,
    region: Region,
    names: Iterable[str],
    settings: DetectionSettings,
    report: Report = silent,
) -> dict[str, DetectionResult]:
    """Return what `run_methods` does, from one capture for each antenna, in the paper's band.

    With several antennas each detection has an angle, and the map shows the highest beam. The
    false alarm rate is per cell of range, velocity and one beamwidth.
    """
    first, names = captures[0], list(names)
    if len(captures) == 1:
        return run_methods(first, region, names, settings, report)
    # Every antenna hears the still echoes at the same delays, so one projection serves them all.
    projection = cancel_still(first, region).projection if settings.cancel_static else NO_PROJECTION
    rx = np.array([projection(capture.rx) for capture in captures])
    beams = choose_beams(rx, array, first.noise_power)
    weights = beams.weights
    # The beams overlap, so there are more of them than there are cells of angle.
    each_beam = replace(settings, pfa=settings.pfa * beams.directions / len(weights))
    results = []
    for done, samples in enumerate(weights @ rx):
        report(done / len(weights), f"Searching beam {done + 1} of {len(weights)}")
        capture = replace(first, rx=samples)
        results.append(run_methods(capture, region, names, each_beam, projection=projection))
    return {
        name: _joined([each[name] for each in results], beams, array, settings) for name in names
    }


def _joined(
    results: Sequence[DetectionResult],
    beams: Beams,
    array: AntennaArray,
    settings: DetectionSettings,
) -> DetectionResult:
    maps = [result.restore() if result.restore else result.complex_map for result in results]
    # Each beam is shown against its own floor, or the highest floor would hide all other beams.
    floors = [max(1.0, typical_power(each.power)) for each in maps]
    expected = [result.expected_false_alarms for result in results]
    return DetectionResult(
        _highest(maps, floors),
        _MeanLevels([result.levels for result in results], floors),
        tuple(merge(results, maps, beams, array, settings)[: settings.max_detections]),
        tuple(dict.fromkeys(warning for result in results for warning in result.warnings)),
        expected_false_alarms=None if None in expected else sum(filter(None, expected)),
        engine=results[0].engine,
    )


def _highest(maps: Sequence[ComplexMap], floors: Sequence[float]) -> ComplexMap:
    """Return the value of the beam that is highest over its own floor, at each point."""
    values, most = np.zeros_like(maps[0].values), np.zeros_like(maps[0].power)
    for each, floor in zip(maps, floors, strict=True):
        power = each.power / floor
        np.copyto(values, each.values / math.sqrt(floor), where=power > most)
        np.maximum(most, power, out=most)
    return replace(maps[0], values=values)


@dataclass(frozen=True)
class _MeanLevels:
    """The beams' mean threshold, each over its own floor."""

    levels: Sequence[Levels]
    floors: Sequence[float]

    def __getitem__(self, cells: tuple[Any, Any]) -> Any:
        pairs = zip(self.levels, self.floors, strict=True)
        return sum(levels[cells] / floor for levels, floor in pairs) / len(self.floors)
