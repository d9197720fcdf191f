"""Both receivers, from the same samples to a map, a threshold and detections."""

import math

import numpy as np

from otfs_core import InputError
from otfs_core.base.grid import Reals
from otfs_core.detection.methods import METHODS
from otfs_core.detection.profiles import range_profile
from otfs_core.evaluation.analysis import Score
from otfs_lab.chain.inputs import StageInput
from otfs_lab.chain.panels import Axis, Panel, Picture, dots, line
from otfs_lab.drawing.raster import RenderedMaps, shrink
from otfs_lab.explore.rendering import colour_scale
from otfs_lab.explore.sides import cached_scores
from otfs_lab.explore.state import DEFAULT_SIDES
from otfs_lab.explore.workload import is_live

_MAP_POINTS = 2**15
_CUT_POINTS = 600


def picture(given: StageInput) -> Picture:
    """Return each receiver's map, and its cut through the target."""
    scenario, target, index = given.scenario, given.target, given.index
    if not is_live(scenario, DEFAULT_SIDES):
        raise InputError(
            "This frame is too big to follow live. See it in Explore, or lower N or M."
        )
    maps = RenderedMaps(colour_scale(scenario, down_to_noise=False))
    maps.extras["region"] = vars(scenario.search)
    ring = [target.range_m, target.velocity_mps, "ring", ""]
    reach_m = scenario.waveform.model.fft_reach_m()
    pictures, cuts, verdicts = [], [], []
    for name, score in cached_scores(scenario, DEFAULT_SIDES).items():
        label, surface = METHODS[name].label, score.findings.complex_map
        pictures.append(Panel(f"{label}: map", map=len(maps.maps)))
        maps.add_map(
            name, surface, scenario.search, _MAP_POINTS, marks=[ring], blind_from_m=reach_m
        )
        cuts.append(_cut(given, name, score))
        miss = score.misses.get(index)
        missed = f" It misses Target {index + 1}. {miss.text}" if miss else ""
        verdicts.append(f"The {label} finds {len(score.found)} of {len(scenario.targets)}.{missed}")
    if abs(target.velocity_mps) > scenario.waveform.limits.max_velocity_mps:
        verdicts.append("The FFT's cut is taken at this target's folded velocity.")
    return Picture(pictures + cuts, " ".join(verdicts), maps.to_dict())


def _cut(given: StageInput, name: str, score: Score) -> Panel:
    scenario, findings = given.scenario, score.findings
    profile = range_profile(findings.complex_map, findings.levels, given.target.velocity_mps)
    layers = []
    if profile:
        by = (profile.position.size // _CUT_POINTS + 1,)
        x = profile.position[:: by[0]]
        power, threshold = (_decibels(shrink(y, by)) for y in (profile.power, profile.threshold))
        layers = [
            line(x, power, "map", name, width=1),
            line(x, threshold, "CFAR threshold", "ink", width=1, dashed=True),
        ]
    cell_mps = scenario.waveform.grid.velocity_cell_mps
    period = findings.complex_map.period_cells[1]
    # The cut is folded as the map is, so a ghost lies on it.
    on_cut = [
        found
        for found in findings.detections
        if abs(math.remainder((found.velocity_mps - given.target.velocity_mps) / cell_mps, period))
        < 1
    ]
    gain_db = 10 * math.log10(scenario.waveform.samples)
    heights_db = [found.snr_db + gain_db for found in on_cut]
    layers.append(dots([found.range_m for found in on_cut], heights_db, "detection", "green"))
    scale = colour_scale(scenario, down_to_noise=False)
    return Panel(
        f"{METHODS[name].label}: a cut through the target",
        Axis("Range (m)", scenario.search.range_m),
        Axis("dB", (scale.low_db - 5, scale.peak_db + 6)),
        layers,
    )


def _decibels(power: Reals) -> Reals:
    levels: Reals = (10 * np.log10(np.clip(power.astype(float), 1e-30, 1e30))).round(1)
    return levels
