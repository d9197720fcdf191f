"""Says why a target was missed, or where a false alarm came from."""

import math
from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Reals
from otfs_core.detection.cancellation.sic import echo_limit
from otfs_core.detection.methods import Method
from otfs_core.detection.result import DetectionResult
from otfs_core.evaluation.matching import in_cells
from otfs_core.scene.scenario import Scenario, Target
from otfs_core.waveforms.waveform import Waveform

# A peak half a cell off the grid keeps this share of its power.
_STRADDLE = 0.4


@dataclass(frozen=True)
class Reason:
    """A `kind` for programs and `text` for people.

    A miss is "outside-search", "beyond-limit", "shares-cell", "weakened", "masked" or
    "below-threshold". A false alarm is "ghost", "sidelobe" or "noise".
    """

    kind: str
    text: str


def explain_miss(index: int, scenario: Scenario, method: Method) -> Reason:
    """Return the first cause that applies, from the plainest to the most subtle."""
    target, waveform = scenario.targets[index], scenario.waveform
    if not scenario.search.holds(target.range_m, target.velocity_mps):
        return Reason("outside-search", "Outside the search region.")
    beyond = _beyond_fft(target, waveform) if method.symbolwise else _beyond_glrt(target, scenario)
    if beyond:
        return Reason("beyond-limit", beyond)

    cells = in_cells(scenario.targets, waveform.grid)
    apart = np.abs(cells - cells[index])
    snr = np.array([10 ** (other.snr_db / 10) for other in scenario.targets])
    others = np.where(np.arange(snr.size) == index, 0, snr)
    if method.cancels:
        return _explain_cancelled_miss(index, scenario, apart.max(axis=1), others)
    rivals = others * (apart < 1.5).all(axis=1)
    if rivals.max() >= snr[index] / 4:
        return Reason("shares-cell", f"Shares a cell with Target {rivals.argmax() + 1}.")
    if scenario.noise and waveform.samples * snr[index] * _STRADDLE < -math.log(scenario.pfa):
        return Reason("below-threshold", "Below the threshold: too weak for the noise.")
    if method.symbolwise:
        isi, ici = waveform.model.fft_shares(target.range_m, target.velocity_mps)
        if isi * ici < 0.5:
            cause, kept = "ISI" if isi < ici else "ICI", 100 * isi * ici
            share = f"{kept:.0f} %" if kept >= 1 else "under 1 %"
            return Reason("weakened", f"Weakened by {cause}: {share} of its peak is left.")
    elif waveform.model.late_share(target.range_m) > 0.1:
        return Reason("beyond-limit", f"Beyond the CP limit of {waveform.cp_range_m:.4g} m.")

    neighbours = others * (apart <= np.add(scenario.detection.reach_cells, 1)).all(axis=1)
    if neighbours.max() > snr[index]:
        return Reason("masked", f"Masked by Target {neighbours.argmax() + 1}, stronger and close.")
    if others.sum() > max(snr[index], scenario.noise):
        return Reason("masked", f"Masked by Target {others.argmax() + 1}, which raises the floor.")
    return Reason("below-threshold", "Below the threshold.")


def _explain_cancelled_miss(index: int, scenario: Scenario, apart: Reals, others: Reals) -> Reason:
    """With the other echoes subtracted, none of them masks a target from a distance."""
    target, waveform = scenario.targets[index], scenario.waveform
    snr = 10 ** (target.snr_db / 10)
    rivals = others * (apart < 1)
    if rivals.max() >= snr / 4:
        return Reason("shares-cell", f"Shares a cell with Target {rivals.argmax() + 1}.")
    if waveform.model.late_share(target.range_m) > 0.1:
        return Reason("beyond-limit", f"Beyond the CP limit of {waveform.cp_range_m:.4g} m.")
    if (others >= snr).sum() >= echo_limit(waveform.samples, scenario.detection):
        return Reason("masked", "Cancellation stopped before it came to this target.")
    if scenario.noise:
        return Reason("below-threshold", "Below the threshold: too weak for the noise.")
    return Reason("below-threshold", "Below the threshold.")


def _beyond_fft(target: Target, waveform: Waveform) -> str | None:
    limits, reach_m = waveform.limits, waveform.model.fft_reach_m()
    if target.range_m > reach_m:
        return f"Beyond the range limit of {reach_m:.4g} m."
    if abs(target.velocity_mps) > limits.max_velocity_mps:
        return f"Beyond the velocity limit of ±{limits.max_velocity_mps:.4g} m/s."
    return None


def _beyond_glrt(target: Target, scenario: Scenario) -> str | None:
    searched = scenario.search.one_period(scenario.waveform.grid)
    if not searched.holds(target.range_m, target.velocity_mps):
        return "Beyond the GLRT's own limit, where its map repeats."
    return None


def explain_false_alarms(
    indices: list[int], findings: DetectionResult, scenario: Scenario, method: Method
) -> dict[int, Reason]:
    """Return the origin of each of these detections: a ghost, a sidelobe, or the floor."""
    floor = Reason("noise", "A chance peak of the floor.")
    if not scenario.targets or not indices:
        return dict.fromkeys(indices, floor)
    grid = scenario.waveform.grid
    alarms = [findings.detections[index] for index in indices]
    apart = in_cells(alarms, grid)[:, None] - in_cells(scenario.targets, grid)
    period = np.array(findings.complex_map.period_cells)
    folds = np.round(apart / period)
    if method.symbolwise:
        # A symbol late, the window holds other data: range leaves no ghost.
        folds[..., 0] = 0
    apart = np.abs(apart - folds * period)
    snr = np.array([10 ** (target.snr_db / 10) for target in scenario.targets])
    # The envelope of sinc² on each axis bounds what a target can put into a cell.
    spill = snr / np.maximum(1, np.pi * apart).prod(axis=2) ** 2
    if method.cancels:
        # A cancelled echo has no sidelobes left, only an error of fit beside its place.
        spill *= (apart < 2).all(axis=2)
    reasons = {}
    for row, (index, alarm) in enumerate(zip(indices, alarms, strict=True)):
        source = int(spill[row].argmax())
        if spill[row, source] < 0.1 * 10 ** (alarm.snr_db / 10):
            reasons[index] = floor
        elif folds[row, source].any() and apart[row, source].max() <= 1:
            reasons[index] = Reason("ghost", f"Ghost of Target {source + 1}, folded back.")
        else:
            reasons[index] = Reason("sidelobe", f"Sidelobe of Target {source + 1}.")
    return reasons
