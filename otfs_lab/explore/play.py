"""The path of Play: the strongest target, across the standard limit that is nearest to hand."""

from typing import Any

from otfs_core import Scenario

_KEYS = ("range_m", "velocity_mps")
# In limits. The FFT's peak is gone at 1 in range, and its ghost at 2 in velocity.
_START, _END = 0.15, 2


def play_path(scenario: Scenario) -> dict[str, Any] | None:
    """Return the target, the `key` that changes with its ends, and the `lane` on the other axis."""
    if not scenario.targets:
        return None
    index = max(range(len(scenario.targets)), key=lambda i: scenario.target_snr_db[i])
    waveform = scenario.waveform
    limits = (waveform.model.fft_reach_m(), waveform.limits.max_velocity_mps)
    spans = (scenario.search.range_m, scenario.search.velocity_mps)
    axis = min((0, 1), key=lambda axis: limits[axis] / max(spans[axis][1], 1e-30))
    return {
        "target": index,
        "key": _KEYS[axis],
        "from": max(spans[axis][0], _START * limits[axis]),
        "to": _END * limits[axis],
        "edge": spans[axis][1],
        "lane": {_KEYS[1 - axis]: _free_lane(scenario, index, 1 - axis)},
    }


def _free_lane(scenario: Scenario, index: int, axis: int) -> float:
    """Return a nearby line on which the target passes no other, since it would mask it."""
    grid = scenario.waveform.grid
    cell = (grid.range_cell_m, grid.velocity_cell_mps)[axis]
    here: float = getattr(scenario.targets[index], _KEYS[axis])
    low, high = getattr(scenario.search, _KEYS[axis])
    others = grid.in_cells(scenario.targets[:index] + scenario.targets[index + 1 :])[:, axis]
    clear_cells = scenario.detection.reach_cells[axis] + 2
    for steps in (0, 1, -1, 2, -2):
        lane = here + steps * (clear_cells + 1) * cell
        if low <= lane <= high and (abs(others - lane / cell) >= clear_cells).all():
            return max(0.0, float(f"{lane:.5g}")) if axis == 0 else float(f"{lane:.5g}")
    return here
