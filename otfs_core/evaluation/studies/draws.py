"""What a trial may draw besides its data, noise and phases: the scene's place, and its fading."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from otfs_core.base.fields import FIELDS
from otfs_core.scene.scenario import Scenario, Target

FADINGS: Mapping[str, str] = {"none": "None", "swerling1": "Swerling 1"}
# The simulator's streams are below 10.
_JITTER_STREAM, _FADING_STREAM, _SEED_STREAM = 10, 11, 12


def jittered(scenario: Scenario, trial: int) -> Scenario:
    """Return the scene moved as a whole, by up to half a cell each way on each axis.

    At zero range or an edge of the search it moves a whole cell back, which is as far off the grid.
    """
    grid, targets = scenario.waveform.grid, list(scenario.targets)
    cells = {"range_m": grid.range_cell_m, "velocity_mps": grid.velocity_cell_mps}
    *shares, turn = _stream(scenario, trial, _JITTER_STREAM).uniform(-0.5, 0.5, 3)
    if (array := scenario.array).antennas > 1:
        # Like the edge of the search, the angle limit is never crossed.
        edge = array.cells(array.max_angle_deg)
        angles = np.array([array.cells(each.angle_deg) for each in targets])
        moved = np.where((abs(angles) <= edge) & (abs(angles + turn) > edge), -turn, turn) + angles
        angles_deg = map(array.angle_deg, moved.tolist())
        targets = [replace(t, angle_deg=at) for t, at in zip(targets, angles_deg, strict=True)]
    for (key, cell), share in zip(cells.items(), shares, strict=True):
        field, (low, high) = FIELDS[f"target.{key}"], getattr(scenario.search, key)
        places, shift = np.array([getattr(each, key) for each in targets]), share * cell
        searched = places[(low <= places) & (places <= high)]
        if (searched + shift > high).any():
            shift -= cell
        if (searched + shift < low).any() or (places + shift < field.low).any():
            shift += cell
        moved = np.clip(places + shift, field.low, field.high)
        targets = [replace(each, **{key: at}) for each, at in zip(targets, moved, strict=True)]
    return replace(scenario, targets=tuple(targets))


def faded(scenario: Scenario, trial: int) -> Scenario:
    """Return the scene under Swerling 1: each target's power is exponential about its mean."""
    shares = _stream(scenario, trial, _FADING_STREAM).exponential(size=len(scenario.targets))
    field = FIELDS["target.snr_db"]
    snr_db = np.clip(scenario.target_snr_db + 10 * np.log10(shares), field.low, field.high)
    return replace(scenario, targets=tuple(map(Target.with_snr, scenario.targets, snr_db)))


def reseeded(scenario: Scenario, trial: int) -> Scenario:
    """Return the scene with a seed of this trial's own. Trial 0 keeps the scenario's."""
    seed = int(_stream(scenario, trial, _SEED_STREAM).integers(2**32))
    return replace(scenario, seed=seed) if trial else scenario


def _stream(scenario: Scenario, trial: int, stream: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=(trial, stream)))
