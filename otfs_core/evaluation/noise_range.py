"""How far the radar sees before the noise hides a target."""

import math

from scipy.special import chndtrinc

from otfs_core.scene.scenario import Scenario, Target

_PD = 0.9


def noise_range_m(scenario: Scenario, target: Target) -> float | None:
    """Return the range at which an ideal detector finds this target 9 times in 10, if alone.

    It is None unless the target states a cross-section and the scene has noise.
    """
    if not (scenario.radar and target.rcs_m2 and scenario.noise):
        return None
    grid = scenario.waveform.grid
    energy = float(chndtrinc(-2 * math.log(scenario.pfa), 2, 1 - _PD)) / 2
    return scenario.radar.range_m(
        target.rcs_m2, 10 * math.log10(energy / scenario.received_samples), grid
    )
