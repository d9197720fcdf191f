"""The motion of Play: the strongest target crosses the standard limit that is nearest to hand.

The motion is a real one. With r the range, v the velocity (positive is approaching) and a the
acceleration, v(t) = v(0) + a·t and r(t) = r(0) − v(0)·t − a·t²/2.
"""

import math
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

from otfs_core import InputError, Region, Scenario, Target
from otfs_core.base.grid import Span
from otfs_core.evaluation.noise_range import noise_range_m
from otfs_lab.explore.serving import can_preview
from otfs_lab.explore.state import ExploreState
from otfs_lab.explore.viewport import grow_to_hold
from otfs_lab.formats import brief, quantity

# In limits. The FFT's peak is gone at 1 in range, and its ghost at 2 in velocity.
_START, _END = 0.15, 2
# About how long Play lasts on the screen.
_SHOWN_S = 8


@dataclass(frozen=True)
class Motion:
    """Where a target starts, and how it goes on from there."""

    range_m: float
    velocity_mps: float
    acceleration_mps2: float
    duration_s: float


def crossed_axis(scenario: Scenario) -> int:
    """Return 0 if the range limit is the nearer to hand, and 1 if the velocity limit is."""
    limits, spans = _limits(scenario), _spans(scenario.search)
    return min((0, 1), key=lambda axis: limits[axis] / max(spans[axis][1], 1e-30))


def play_plan(state: ExploreState) -> dict[str, Any]:
    """Return the target, its motion, changes to the `scene` and the caption, or else a `refusal`.

    `speed_up` is the scene's seconds for each second on the screen.
    """
    scenario = state.scenario
    if not scenario.targets or state.puzzle:
        return {"refusal": "Play moves a target. Add one first."}
    index = max(range(len(scenario.targets)), key=lambda i: scenario.target_snr_db[i])
    # At half of its noise limit an echo has 12 dB to spare, which the FFT needs.
    seen_m = (noise_range_m(scenario, scenario.targets[index]) or math.inf) / 2
    axis = crossed_axis(scenario) if seen_m > _limits(scenario)[0] else 1
    limit = _limits(scenario)[axis]
    is_hidden = scenario.surroundings.still_power > 0 and not scenario.cancel_static
    try:
        scenario = replace(scenario, search=_region_for(scenario, axis, seen_m))
        scenario = replace(scenario, cancel_static=True) if is_hidden else scenario
        if not (can_preview(state) and can_preview(replace(state, scenario=scenario))):
            return {"refusal": "These maps are too slow to follow a motion. Make N or M smaller."}
        low, high = _spans(scenario.search)[axis]
        first, last = max(low, _START * limit), min(_END * limit, 0.98 * high)
        if axis:
            motion = _accelerate(scenario, index, first, last, seen_m)
        else:
            motion = _cruise(scenario, index, first, last)
        # An odd waveform's limit may lie where no target can be, such as past the speed of light.
        Target(*((last, motion.velocity_mps), (motion.range_m, last))[axis], snr_db=0)
    except InputError:
        return {"refusal": "This waveform's limit lies too far out for a target to cross it."}
    speed_up, pace = _pace(motion.duration_s)
    ending = " Still echoes are cancelled meanwhile." if is_hidden else ""
    shown = scenario.to_dict()
    return asdict(motion) | {
        "target": index,
        "scene": {key: shown[key] for key in ("search", "detection")},
        "speed_up": speed_up,
        "caption": f"Target {index + 1} {_in_words(motion)}. {pace}{ending}",
    }


def _limits(scenario: Scenario) -> tuple[float, float]:
    return scenario.waveform.model.fft_reach_m(), scenario.waveform.limits.max_velocity_mps


def _spans(region: Region) -> tuple[Span, Span]:
    return region.range_m, region.velocity_mps


def _region_for(scenario: Scenario, axis: int, seen_m: float) -> Region:
    """Return the search region, widened if it lacks either side of the limit to cross."""
    reach_m, fold_mps = _limits(scenario)
    (near_m, _), (slow_mps, fast_mps) = _spans(scenario.search)
    # The place in view that is nearest to the radar and to rest, brought well inside both limits.
    inside = [
        min(max(near_m, 0), _START * min(reach_m, seen_m)),
        max(-_START * fold_mps, min(max(slow_mps, 0), fast_mps, _START * fold_mps)),
    ]
    beyond = inside.copy()
    beyond[axis] = 1.25 * (reach_m, fold_mps)[axis]
    return grow_to_hold(grow_to_hold(scenario.search, *inside), *beyond)


def _cruise(scenario: Scenario, index: int, near_m: float, far_m: float) -> Motion:
    """Cross the ranges at a steady velocity: outwards if it is negative, and else inwards."""
    velocity_mps = _free_velocity(scenario, index)
    start_m = near_m if velocity_mps < 0 else far_m
    return Motion(start_m, velocity_mps, 0, (far_m - near_m) / abs(velocity_mps))


def _free_velocity(scenario: Scenario, index: int) -> float:
    """Return a velocity in view, and not zero, at which the target masks no other as it passes."""
    cell = scenario.waveform.grid.velocity_cell_mps
    low, high = scenario.search.velocity_mps
    clear_mps = (scenario.detection.reach_cells[1] + 2) * cell
    own = scenario.targets[index].velocity_mps
    others = [t.velocity_mps for i, t in enumerate(scenario.targets) if i != index]
    spread = (float(brief(low + (high - low) * step / 40, 3)) for step in range(2, 39))
    in_view = [v for v in (own, -own, *spread) if v and low <= v <= high]

    def faults(velocity: float) -> tuple[bool, bool, bool, float]:
        folds = abs(velocity) > 0.8 * scenario.waveform.limits.max_velocity_mps
        masks = any(abs(velocity - other) < clear_mps for other in others)
        return folds, masks, velocity > 0, abs(abs(velocity) - max(abs(own), cell))

    return min(in_view, key=faults, default=high or low)


def _accelerate(
    scenario: Scenario, index: int, slow_mps: float, fast_mps: float, seen_m: float
) -> Motion:
    """Speed up along the longest stretch of ranges within `seen_m` that holds no other target."""
    low, high = scenario.search.range_m
    # Further out the FFT would lose the target to its range, and not to its velocity.
    low, high = max(low, 0), min(high, _limits(scenario)[0] / 2, seen_m)
    others = [t.range_m for i, t in enumerate(scenario.targets) if i != index]
    stops = sorted([low, high, *(range_m for range_m in others if low < range_m < high)])
    near_m, far_m = max(pairwise(stops), key=lambda ends: ends[1] - ends[0])
    margin_m = 0.2 * (far_m - near_m)
    duration_s = (far_m - near_m - 2 * margin_m) / ((slow_mps + fast_mps) / 2)
    return Motion(far_m - margin_m, slow_mps, (fast_mps - slow_mps) / duration_s, duration_s)


def _pace(duration_s: float) -> tuple[float, str]:
    """Return a round factor on time, and the sentence that states it."""
    ratio = duration_s / _SHOWN_S
    factor = float(f"{max(ratio, 1 / ratio):.1g}")
    if factor == 1:
        return 1, "This is real time."
    if ratio > 1:
        return factor, f"Time is speeded up {brief(factor)} times."
    return 1 / factor, f"Time is slowed down {brief(factor)} times."


def _in_words(motion: Motion) -> str:
    speed = quantity(abs(motion.velocity_mps), "m/s")
    if not motion.acceleration_mps2:
        return f"{'approaches' if motion.velocity_mps > 0 else 'moves away'} at {speed}"
    last_mps = motion.velocity_mps + motion.acceleration_mps2 * motion.duration_s
    return f"approaches faster and faster, up to {quantity(float(brief(last_mps, 3)), 'm/s')}"
