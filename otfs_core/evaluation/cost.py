"""Estimates how long a scenario takes, from its sizes alone.

Explore uses it to tell what can follow a drag, and studies use it to plan and to refuse work. The
constants are seconds on one ordinary core, fitted to the presets with benchmarks/studies.py.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from otfs_core.arrays.beams import beam_count
from otfs_core.base.grid import OVERSAMPLE
from otfs_core.channel.surroundings import SCATTERERS
from otfs_core.detection.methods import METHODS
from otfs_core.echoes.relax import echo_limit
from otfs_core.maps.complex_map import with_margin
from otfs_core.maps.glrt_fast import ambiguity_seconds
from otfs_core.scene.scenario import Scenario

_PASS_S_PER_SAMPLE = 2.5e-8
_CFAR_S_PER_POINT = 1e-8
_CALL_S = 5e-4
_DETECTION_S = 2e-5
_CANCELLING_PASSES = 30


@dataclass(frozen=True)
class Cost:
    """The seconds that each part of a run takes, for all of its methods together."""

    simulation_s: float
    maps_s: float
    decisions_s: float

    @property
    def total_s(self) -> float:
        """The whole run."""
        return self.simulation_s + self.maps_s + self.decisions_s


def estimate_cost(scenario: Scenario, methods: Iterable[str]) -> Cost:
    """Return the cost of simulating a scenario once and running these methods on it."""
    waveform, settings = scenario.waveform, scenario.detection
    grid, margin = waveform.grid, settings.margin_cells
    rows, columns = map(len, with_margin(*scenario.search.one_period(grid).cells(grid), margin))
    periods = with_margin(range(waveform.subcarriers), range(waveform.symbols), margin)
    pass_s = _PASS_S_PER_SAMPLE * grid.samples + _CALL_S / 10
    map_s = ambiguity_seconds(grid.samples, rows, columns, OVERSAMPLE) + 2 * pass_s
    around = scenario.surroundings
    still = 0 if settings.cancel_static else SCATTERERS * (around.clutter_db is not None)
    echoes = min(len(scenario.targets) + still, echo_limit(grid.samples, settings))
    maps_s, decisions_s = {}, 0.0
    for method in (METHODS[name] for name in dict.fromkeys(methods)):
        points = rows * columns
        if method.symbolwise:
            points = min(rows, len(periods[0])) * len(periods[1])
        maps_s[method.make_map] = 1.5 * pass_s if method.symbolwise else map_s
        alarms = min(points / OVERSAMPLE**2 * settings.pfa, settings.max_detections)
        search_s = _CALL_S + _CFAR_S_PER_POINT * points * (1 + (settings.cfar == "os"))
        decisions_s += search_s + _DETECTION_S * alarms
        # Twins are taken out in the samples too, which costs about as much as cancelling does.
        has_twins = waveform.model.twin_share() > 0 and not method.symbolwise
        fits = has_twins and settings.peaks == "clean" and not waveform.model.prefix_per_symbol
        decisions_s += 3 * map_s * has_twins
        if method.cancels or fits:
            builds = (28 + 2 * echoes) * (1 + 2 * settings.cancel_static)
            decisions_s += echoes * (map_s + builds * pass_s)
        elif settings.peaks == "clean":
            # Each round of subtracting searches again. More targets need more rounds.
            rounds = math.log2(1 + len(scenario.targets))
            decisions_s += rounds * (search_s + _DETECTION_S * len(scenario.targets))
    decisions_s += _CANCELLING_PASSES * pass_s * (settings.cancel_static and around.still_power > 0)
    antennas = scenario.array.antennas
    beams = beam_count(antennas)
    simulation_s = (3 * antennas + len(scenario.targets)) * pass_s
    return Cost(simulation_s, beams * sum(maps_s.values()), beams * decisions_s)
