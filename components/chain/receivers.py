"""Stage 5: both receivers, from samples to map to threshold to detections."""

import math
from typing import Any

import numpy as np

from otfs_core import InputError, simulate
from otfs_core.detection.methods import METHODS
from otfs_core.detection.profiles import range_profile
from otfs_core.evaluation.analysis import Score
from otfs_lab.drawing.raster import map_raster, shrink
from otfs_lab.explore.rendering import cached_scores, colour_scale
from otfs_lab.explore.state import DEFAULT_SIDES
from otfs_lab.explore.workload import is_live

from ..theme import MAP_COLOURS, method_colour
from .stage import Picture, StageInput, line

_SAMPLES_SHOWN = 256
_MAP_POINTS = 8000
_CUT_POINTS = 600


def picture(subject: StageInput) -> Picture:
    """Return the received samples, then each receiver's map and its cut through the target."""
    scenario = subject.scenario
    if not is_live(scenario, DEFAULT_SIDES):
        raise InputError(
            "This frame is too big to follow live. See it in Explore, or lower N or M."
        )
    scores = cached_scores(scenario, DEFAULT_SIDES)
    rx = simulate(scenario).rx[:_SAMPLES_SHOWN]
    times_us = np.arange(rx.size) / scenario.waveform.grid.sample_rate_hz * 1e6
    samples = line(times_us, rx.real.round(3), "y", subject.muted)
    panels = [
        (
            "Both get the same samples",
            subject.figure([samples], "Time (µs)", "Re y", y={"nticks": 3}),
        )
    ]
    for title, draw in (("map", _map), ("threshold and detections", _cut)):
        panels += [
            (f"{METHODS[name].label}: {title}", draw(subject, name, score))
            for name, score in scores.items()
        ]
    verdicts = []
    index = subject.index
    for name, score in scores.items():
        missed = (
            f" It misses Target {index + 1}. {score.misses[index].text}"
            if index in score.misses
            else ""
        )
        count = f"{len(score.found)} of {len(scenario.targets)}"
        verdicts.append(f"The {METHODS[name].label} finds {count}.{missed}")
    if abs(subject.target.velocity_mps) > scenario.waveform.limits.max_velocity_mps:
        verdicts.append("The FFT's cut is taken where this target folds to.")
    return Picture(panels, " ".join(verdicts))


def _map(subject: StageInput, name: str, score: Score) -> dict[str, Any]:
    search = subject.scenario.search
    scale = colour_scale(subject.scenario, down_to_noise=False)
    power, (x, y) = map_raster(
        score.findings.complex_map, search, _MAP_POINTS, METHODS[name].symbolwise
    )
    heat = {
        "type": "heatmap",
        "z": _decibels(power.T).round().astype(int),
        "x0": x["start"] + x["step"] / 2,
        "dx": x["step"],
        "y0": y["start"] + y["step"] / 2,
        "dy": y["step"],
        "zmin": scale.low_db,
        "zmax": scale.high_db,
        "colorscale": [[i / (len(MAP_COLOURS) - 1), c] for i, c in enumerate(MAP_COLOURS)],
        "showscale": False,
        "name": "dB",
    }
    target = subject.target
    ring = {"symbol": "circle-open", "size": 16, "color": subject.green, "line": {"width": 2}}
    truth = {
        "x": [target.range_m],
        "y": [target.velocity_mps],
        "mode": "markers",
        "marker": ring,
        "name": "target",
    }
    spans = {"x": {"range": search.range_m}, "y": {"range": search.velocity_mps}}
    return subject.figure([heat, truth], "Range (m)", "m/s", showlegend=False, **spans)


def _cut(subject: StageInput, name: str, score: Score) -> dict[str, Any]:
    scenario, findings = subject.scenario, score.findings
    profile = range_profile(findings.complex_map, findings.threshold, subject.target.velocity_mps)
    traces = []
    if profile:
        by = (profile.position.size // _CUT_POINTS + 1,)
        x = profile.position[:: by[0]]
        traces = [
            line(
                x,
                _decibels(shrink(profile.power, by)),
                "map's cut",
                method_colour(name, subject.theme),
            ),
            line(x, _decibels(shrink(profile.threshold, by)), "CFAR", subject.ink, "dot"),
        ]
        traces[0]["line"]["width"] = 1
    cell_mps = scenario.waveform.grid.velocity_cell_mps
    period = findings.complex_map.period_cells[1]
    apart = [(d.velocity_mps - subject.target.velocity_mps) / cell_mps for d in findings.detections]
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
            "marker": {"color": subject.green, "size": 8},
        }
    )
    scale = colour_scale(scenario, down_to_noise=False)
    spans = {
        "x": {"range": scenario.search.range_m},
        "y": {"range": [scale.low_db - 5, scale.peak_db + 6]},
    }
    return subject.figure(traces, "Range (m)", "dB", **spans)


def _decibels(power: Any) -> Any:
    return (10 * np.log10(np.clip(power.astype(float), 1e-30, 1e30))).round(1)
