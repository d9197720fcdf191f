"""Estimates how long a scenario takes, without running it.

Explore uses it to tell what can follow a drag, and studies use it to plan and to refuse work. The
constants are seconds on one ordinary core. They were fitted to random scenes, and
benchmarks/estimates.py checks them on others.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from otfs_core.arrays.beams import beam_count
from otfs_core.base.grid import OVERSAMPLE
from otfs_core.channel.surroundings import SCATTERERS
from otfs_core.detection.methods import METHODS, Method
from otfs_core.echoes.relax import echo_limit
from otfs_core.maps.complex_map import with_margin
from otfs_core.maps.glrt_fast import ambiguity_seconds
from otfs_core.scene.scenario import Scenario

_PLAN_S = 3e-3
_PASS_S = 6e-5
_PASS_S_PER_SAMPLE = 2e-8
_SEARCH_S = 7e-4
_SEARCH_S_PER_POINT = 1e-8
_DETECTION_S = 2e-5
_CANCELLING_PASSES = 50
_FACTOR_S_PER_DELAY_CUBED = 3e-9
_SOLVE_S_PER_DELAY_SQUARED = 3e-8
_PROJECTION_PASSES = 3
_BUILDS_PER_ECHO = 40
_BUILDS_PER_PAIR = 2
# About the least peak, over the noise, that a fit takes for an echo.
_LEAST_PEAK = 12
# The canceller takes nine delays around a still echo, and at most 512 in all.
_DELAYS_AROUND, _MOST_DELAYS = 9, 512


@dataclass(frozen=True)
class Cost:
    """The seconds that each part of a run takes, for all of its methods together.

    `new_frame_s` is paid only when the data is new: in each trial of a study, but not in a drag.
    """

    simulation_s: float
    maps_s: float
    decisions_s: float
    new_frame_s: float

    @property
    def total_s(self) -> float:
        """A whole run, when only a target has changed since the last one."""
        return self.simulation_s + self.maps_s + self.decisions_s

    @property
    def first_s(self) -> float:
        """The first run of a scene."""
        return self.total_s + self.new_frame_s + _PLAN_S


def estimate_cost(scenario: Scenario, methods: Iterable[str]) -> Cost:
    """Return the cost of simulating a scenario once and running these methods on it."""
    waveform, settings, antennas = scenario.waveform, scenario.detection, scenario.array.antennas
    grid, margin = waveform.grid, settings.margin_cells
    rows, columns = map(len, with_margin(*scenario.search.one_period(grid).cells(grid), margin))
    periods = with_margin(range(waveform.subcarriers), range(waveform.symbols), margin)
    pass_s = _PASS_S + _PASS_S_PER_SAMPLE * grid.samples
    map_s = ambiguity_seconds(grid.samples, rows, columns, OVERSAMPLE) + 2 * pass_s
    delays = min(_still_cells(scenario), _MOST_DELAYS, grid.samples // 6) * settings.cancel_static
    projection_s = (
        _PROJECTION_PASSES * pass_s * (delays > 0) + _SOLVE_S_PER_DELAY_SQUARED * delays**2
    )

    maps_s, decisions_s = {}, 0.0
    for method in (METHODS[name] for name in dict.fromkeys(methods)):
        points = (
            min(rows, len(periods[0])) * len(periods[1]) if method.symbolwise else rows * columns
        )
        maps_s[method.make_map] = 1.5 * pass_s if method.symbolwise else map_s
        alarms = min(points / OVERSAMPLE**2 * settings.pfa, settings.max_detections)
        search_s = (_SEARCH_S + _SEARCH_S_PER_POINT * points) * (1 + (settings.cfar == "os"))
        # Each round of CLEAN searches again. More targets need more rounds.
        rounds = math.log2(2 + len(scenario.targets)) if settings.peaks == "clean" else 0
        decisions_s += (1 + rounds) * (search_s + _DETECTION_S * (alarms + len(scenario.targets)))
        if _fits_echoes(scenario, method):
            echoes = _fitted_echoes(scenario, method)
            # Each new echo refits the earlier ones, and one last trial finds nothing.
            builds = _BUILDS_PER_ECHO + _BUILDS_PER_PAIR * echoes
            decisions_s += (echoes + 1) * (map_s + builds * (pass_s + projection_s))

    beams = beam_count(antennas)
    cancelling_s = _CANCELLING_PASSES * pass_s * (delays > 0) + antennas * projection_s
    clutter_s = SCATTERERS * pass_s * (scenario.surroundings.clutter_db is not None)
    return Cost(
        (3 * antennas + len(scenario.targets)) * pass_s,
        beams * sum(maps_s.values()),
        beams * decisions_s + cancelling_s,
        clutter_s * (1 + antennas) / 2 + _FACTOR_S_PER_DELAY_CUBED * delays**3,
    )


def _fits_echoes(scenario: Scenario, method: Method) -> bool:
    """Say whether echoes are likely to be fitted in the samples, as they are if they have twins."""
    if method.cancels or method.symbolwise or scenario.peaks == "plain":
        return method.cancels
    return scenario.waveform.model.twin_share() ** 2 * scenario.waveform.samples > _LEAST_PEAK


def _fitted_echoes(scenario: Scenario, method: Method) -> float:
    """Return about how many echoes stand out of the floor that is left to a method."""
    waveform, around = scenario.waveform, scenario.surroundings
    powers = [10 ** (db / 10) for db in scenario.target_snr_db]
    still = 0 if scenario.cancel_static else around.still_power
    random_share = 0 if method.cancels else 1 - waveform.model.twin_share()
    least = _LEAST_PEAK * (1 + random_share * (sum(powers) + still)) / waveform.samples
    count = sum(power > least for power in powers)
    if still:
        cells = _still_cells(scenario) - _DELAYS_AROUND
        clutter = 10 ** ((around.clutter_db or 0) / 10)
        count += 1 + min(cells, SCATTERERS) * (clutter > least * cells)
    return min(count, echo_limit(waveform.samples, scenario.detection))


def _still_cells(scenario: Scenario) -> int:
    """Return the number of delays that hold the leak and the clutter."""
    cell_m, spans = scenario.waveform.grid.range_cell_m, scenario.surroundings.still_ranges_m
    return math.ceil(sum(far - near for near, far in spans) / cell_m) + _DELAYS_AROUND * bool(spans)
