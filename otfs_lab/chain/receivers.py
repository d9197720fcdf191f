"""Both receivers, from the same samples to a map, a threshold and detections."""

import math

import numpy as np

from otfs_core import InputError, Scenario
from otfs_core.base.grid import Reals
from otfs_core.detection.methods import METHODS
from otfs_core.detection.profiles import Profile, range_profile
from otfs_core.evaluation.analysis import Score
from otfs_lab.chain.inputs import StageInput
from otfs_lab.chain.panels import Axis, Panel, Picture, dots, line
from otfs_lab.drawing.raster import RenderedMaps, shrink
from otfs_lab.explore.rendering import colour_scale
from otfs_lab.explore.sides import cached_scores
from otfs_lab.explore.state import DEFAULT_SIDES
from otfs_lab.explore.workload import is_live
from otfs_lab.formats import quantity

_MAP_POINTS = 2**15
_CUT_POINTS = 600
_SIDELOBES = "The sidelobes of a peak may pass the threshold too, but are not listed."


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
        cut, unlisted = _cut(given, name, score)
        cuts.append(cut)
        miss = score.misses.get(index)
        missed = f" It misses Target {index + 1}. {miss.text}" if miss else ""
        verdicts.append(f"The {label} finds {len(score.found)} of {len(scenario.targets)}.{missed}")
        verdicts += [unlisted] if unlisted else []
    # What holds for both receivers is said once, and last.
    verdicts = sorted(dict.fromkeys(verdicts), key=lambda words: words == _SIDELOBES)
    return Picture(pictures + cuts, " ".join(verdicts), maps.to_dict())


def _cut(given: StageInput, name: str, score: Score) -> tuple[Panel, str]:
    """Return a method's cut, and words on what passes its threshold but is not a detection."""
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
    cut_mps = math.remainder(given.target.velocity_mps / cell_mps, period) * cell_mps
    is_folded = abs(cut_mps - given.target.velocity_mps) > cell_mps / 2
    place = f"at {quantity(cut_mps, 'm/s')}, folded" if is_folded else "through the target"
    panel = Panel(
        f"{METHODS[name].label}: a cut {place}",
        Axis("Range (m)", scenario.search.range_m),
        Axis("dB", (scale.low_db - 5, scale.peak_db + 6)),
        layers,
    )
    listed_m = [found.range_m for found in on_cut]
    return panel, _unlisted(scenario, profile, listed_m, cut_mps) if profile else ""


def _unlisted(scenario: Scenario, profile: Profile, listed_m: list[float], cut_mps: float) -> str:
    """Say why a cut passes its threshold more than a cell from every detection, if it does."""
    over_m = profile.position[profile.power > profile.threshold]
    cell_m = scenario.waveform.grid.range_cell_m
    (near_m, far_m), (slow_mps, fast_mps) = scenario.search.range_m, scenario.search.velocity_mps
    over_m = over_m[(near_m <= over_m) & (over_m <= far_m)]
    if all(any(abs(at_m - range_m) <= cell_m for range_m in listed_m) for at_m in over_m):
        return ""
    if not slow_mps <= cut_mps <= fast_mps:
        return (
            f"Its cut has a peak over the threshold, at {quantity(cut_mps, 'm/s')}. That is "
            "outside the search region, so it is not listed."
        )
    return _SIDELOBES


def _decibels(power: Reals) -> Reals:
    levels: Reals = (10 * np.log10(np.clip(power.astype(float), 1e-30, 1e30))).round(1)
    return levels
