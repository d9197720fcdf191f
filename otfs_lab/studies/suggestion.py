"""The study that the page offers first. The command's defaults do not depend on it."""

import math

import numpy as np

from otfs_core import Scenario
from otfs_core.evaluation.studies.sweeps import default_span, field_of
from otfs_core.maps.point_spread import AxisSpread

# The matched form is the FFT's best on every waveform, so its curve starts nearest the GLRT's.
SUGGESTED_METHODS = ("fft-matched", "glrt")
# From where the GLRT finds nothing to where the FFT finds the target too, in the paper's scenes.
_AROUND_THRESHOLD_DB = (-6, 18, 2)


def suggested_target(scenario: Scenario) -> int:
    """Return the weakest target inside the standard limits, or else the weakest of all, from 1."""
    limits = scenario.waveform.limits

    def rank(index: int) -> tuple[bool, float]:
        target = scenario.targets[index]
        is_far = target.range_m >= limits.max_range_m
        is_fast = abs(target.velocity_mps) >= limits.max_velocity_mps
        return is_far or is_fast, scenario.target_snr_db[index]

    return min(range(len(scenario.targets)), key=rank, default=0) + 1


def suggested_span(scenario: Scenario, sweep: str, target: int) -> tuple[float, float, float]:
    """Return (from, to, step). An SNR sweep lies around the SNR that reaches the threshold.

    With random data, the other echoes raise the floor as noise of their power would.
    """
    if sweep != "snr_db":
        return default_span(scenario, sweep, target)
    # What each other target adds to this one's floor. In a beam, that depends on its angle.
    array, chosen = scenario.array, scenario.targets[target - 1]
    apart = [
        array.cells(each.angle_deg) - array.cells(chosen.angle_deg) for each in scenario.targets
    ]
    shares = AxisSpread(array.antennas, 0).envelope(np.array(apart)) ** 2
    others = np.delete(shares * 10 ** (np.array(scenario.target_snr_db) / 10), target - 1)
    still = 0 if scenario.cancel_static else scenario.surroundings.still_power
    floor = (1 + still) / array.antennas + others.sum()
    threshold_db = 10 * math.log10(-math.log(scenario.pfa) * floor / scenario.waveform.samples)
    below, above, step = _AROUND_THRESHOLD_DB
    middle = min(step * round(threshold_db / step), field_of(sweep).high - above)
    return middle + below, middle + above, step
