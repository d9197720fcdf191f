"""Stage 5: both receivers, from samples to map to threshold to detections."""

import math
from typing import Any

import numpy as np

from otfs_core import InputError, simulate
from otfs_core.detection.methods import METHODS
from otfs_core.detection.profiles import range_profile
from otfs_core.evaluation.analysis import Score
from otfs_lab.drawing.raster import RenderedMaps, shrink
from otfs_lab.explore.rendering import colour_scale
from otfs_lab.explore.sides import cached_scores
from otfs_lab.explore.state import DEFAULT_SIDES
from otfs_lab.explore.workload import is_live

from .stage import Picture, StageInput, line

_SAMPLES_SHOWN = 256
_MAP_POINTS = 2**15
_CUT_POINTS = 600


def picture(given: StageInput) -> Picture:
    """Return the received samples, then each receiver's map and its cut through the target."""
    scenario = given.scenario
    if not is_live(scenario, DEFAULT_SIDES):
        raise InputError(
            "This frame is too big to follow live. See it in Explore, or lower N or M."
        )
    scores = cached_scores(scenario, DEFAULT_SIDES)
    rx = simulate(scenario).rx[:_SAMPLES_SHOWN]
    times_us = np.arange(rx.size) / scenario.waveform.grid.sample_rate_hz * 1e6
    samples = line(times_us, rx.real.round(3), "y", given.theme.muted)
    received = given.figure([samples], "Time (µs)", "Re y", y={"nticks": 3})
    panels = [("Both get the same samples", received)]
    maps = RenderedMaps(colour_scale(scenario, down_to_noise=False))
    maps.extras["region"] = vars(scenario.search)
    ring = [given.target.range_m, given.target.velocity_mps, "ring", ""]
    verdicts = []
    index = given.index
    for name, score in scores.items():
        label, surface = METHODS[name].label, score.findings.complex_map
        details: dict[str, Any] = {"title": f"{label}: map", "marks": [ring]}
        details["blind_from_m"] = scenario.waveform.model.fft_reach_m()
        maps.add_map(name, surface, scenario.search, _MAP_POINTS, **details)
        panels.append((f"{label}: threshold and detections", _cut(given, name, score)))
        miss = score.misses.get(index)
        missed = f" It misses Target {index + 1}. {miss.text}" if miss else ""
        count = f"{len(score.found)} of {len(scenario.targets)}"
        verdicts.append(f"The {label} finds {count}.{missed}")
    if abs(given.target.velocity_mps) > scenario.waveform.limits.max_velocity_mps:
        verdicts.append("The FFT's cut is taken at this target's folded velocity.")
    return Picture(panels, " ".join(verdicts), maps.to_dict())


def _cut(given: StageInput, name: str, score: Score) -> dict[str, Any]:
    scenario, findings = given.scenario, score.findings
    profile = range_profile(findings.complex_map, findings.levels, given.target.velocity_mps)
    traces = []
    if profile:
        by = (profile.position.size // _CUT_POINTS + 1,)
        x = profile.position[:: by[0]]
        power, threshold = (_decibels(shrink(y, by)) for y in (profile.power, profile.threshold))
        traces = [
            line(x, power, "map's cut", given.theme.method_colour(name), width=1),
            line(x, threshold, "CFAR", given.theme.ink, "dot"),
        ]
    cell_mps = scenario.waveform.grid.velocity_cell_mps
    period = findings.complex_map.period_cells[1]
    apart = [(d.velocity_mps - given.target.velocity_mps) / cell_mps for d in findings.detections]
    # The cut is folded as the map is, so a ghost lies on it.
    on_cut = [
        d
        for d, cells in zip(findings.detections, apart, strict=True)
        if abs(math.remainder(cells, period)) < 1
    ]
    gain_db = 10 * np.log10(scenario.waveform.samples)
    traces.append(
        {
            "x": [d.range_m for d in on_cut],
            "y": [d.snr_db + gain_db for d in on_cut],
            "mode": "markers",
            "name": "detection",
            "marker": {"color": given.theme.green, "size": 8},
        }
    )
    scale = colour_scale(scenario, down_to_noise=False)
    spans = {
        "x": {"range": scenario.search.range_m},
        "y": {"range": [scale.low_db - 5, scale.peak_db + 6]},
    }
    return given.figure(traces, "Range (m)", "dB", **spans)


def _decibels(power: Any) -> Any:
    return (10 * np.log10(np.clip(power.astype(float), 1e-30, 1e30))).round(1)
