"""Both maps, the profiles, the counts and the table, ready to paint.

A drag's previews, the Dash callback and the background job all call `render`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from otfs_core import Region, Scenario
from otfs_core.detection.methods import METHODS, Method
from otfs_core.detection.profiles import Profile, range_profile, velocity_profile
from otfs_core.evaluation.analysis import Score, all_warnings
from otfs_core.maps.complex_map import ComplexMap
from otfs_lab.drawing.raster import RenderedMaps, Scale, shrink
from otfs_lab.explore.puzzles import true_scenario
from otfs_lab.explore.sides import side_scenarios
from otfs_lab.explore.state import ExploreState
from otfs_lab.explore.table import false_alarm_count, false_alarm_origins, table_rows


@dataclass(frozen=True)
class Detail:
    """How much to send."""

    map_points: int
    profile_points: int
    marks: int
    every_profile: bool = False


# Two maps and four profiles of a preview stay under 40 kB, for a classroom's Wi-Fi.
PREVIEW = Detail(15_000, 450, 40)
FULL = Detail(2**17, 450, 500)
# A job's result also serves every zoom and selection, so that neither runs the job again.
KEPT = Detail(2**19, 2048, 500, every_profile=True)


def render(
    state: ExploreState, sides: Sequence[Score], view: Region | None, detail: Detail
) -> RenderedMaps:
    """Return what the page shows of a state, from the scores of its two methods."""
    truth = true_scenario(state)
    hidden = state.puzzle is not None and not state.puzzle.revealed
    scenarios = side_scenarios(state)
    scales = [
        colour_scale(each, _sees_under_floor(each, METHODS[name]))
        for each, name in zip(scenarios, state.methods, strict=True)
    ]
    if state.colours_db:
        low_db, high_db = state.colours_db
        scales = [Scale(low_db, high_db, max(high_db, scale.peak_db)) for scale in scales]
    rendered = RenderedMaps(min(scales, key=lambda scale: scale.low_db))
    surfaces = [_shown_map(score, state.cancel_step) for score in sides]
    view = view or truth.search
    for name, score, (surface, step), scale in zip(
        state.methods, sides, surfaces, scales, strict=True
    ):
        label, waveform = METHODS[name].label, scenarios[len(rendered.maps)].waveform
        # A symbolwise map is mostly the smaller, so the other may take what it left.
        spare = max(0, detail.map_points - len(rendered.data)) if rendered.maps else 0
        details = _blind(label) if hidden else _verdict(METHODS[name], score, detail)
        details["colours"] = {"low_db": scale.low_db, "high_db": scale.high_db}
        details["cancel_step"] = {"step": step, "steps": score.findings.peel_steps}
        details["blind_from_m"] = waveform.model.fft_reach_m()
        if scenarios[0] != scenarios[1]:
            details["label"] = f"{label} on {waveform.model.label}"
        rendered.add_map(name, surface, view, detail.map_points + spare, **details)

    def line(profile: Profile | None, span: tuple[float, float]) -> dict[str, Any] | None:
        return _line(profile, span, detail.profile_points, rendered) if profile else None

    profiles = {}
    for index, target in enumerate(state.scenario.targets):
        if detail.every_profile or index == state.selected:
            cuts = [
                (s, score.findings.levels) for (s, _), score in zip(surfaces, sides, strict=True)
            ]
            profiles[str(index)] = [
                [line(range_profile(*cut, target.velocity_mps), view.range_m) for cut in cuts],
                [line(velocity_profile(*cut, target.range_m), view.velocity_mps) for cut in cuts],
            ]
    rendered.extras.update(
        profiles=profiles,
        rows=[] if hidden else table_rows(truth, sides),
        warnings=[] if hidden else _warnings(scenarios, sides),
    )
    return rendered


def _sees_under_floor(scenario: Scenario, method: Method) -> bool:
    """Cancellation removes the data's floor. For still echoes, so does a prefix on each symbol."""
    guarded = method.symbolwise and scenario.waveform.model.prefix_per_symbol
    return method.cancels or (guarded and scenario.surroundings.still_power > 0)


def _warnings(scenarios: Sequence[Scenario], sides: Sequence[Score]) -> list[str]:
    """Return each warning once. One that holds for a single map's waveform names it."""
    if scenarios[0] == scenarios[1]:
        return list(all_warnings(scenarios[0], sides))
    found = [all_warnings(each, [score]) for each, score in zip(scenarios, sides, strict=True)]
    named = (
        text if text in found[1 - side] else f"On {scenarios[side].waveform.model.label}: {text}"
        for side in (0, 1)
        for text in found[side]
    )
    return list(dict.fromkeys(named))


def colour_scale(scenario: Scenario, down_to_noise: bool) -> Scale:
    """Return colours from the floor to the strongest peak. Moving a target does not change them."""
    # A target with a cross-section counts as if it were a third of the way across the map.
    third_m = max(0, (2 * scenario.search.range_m[0] + scenario.search.range_m[1]) / 3)
    fixed = [replace(t, range_m=third_m) if t.rcs_m2 else t for t in scenario.targets]
    snr = [10 ** (db / 10) for db in replace(scenario, targets=tuple(fixed)).target_snr_db]
    if scenario.surroundings.still_power and not scenario.cancel_static:
        snr.append(scenario.surroundings.still_power)
    peak_db = 10 * math.log10(scenario.received_samples * max(snr)) if snr else 0
    floor_db = 10 * math.log10(sum(snr) + scenario.noise or 1)
    # Cancellation is about what lies under the floor, so its colours go there.
    span_db = (
        (min(floor_db, 0), min(peak_db, floor_db + 30)) if down_to_noise else (floor_db, peak_db)
    )
    if scenario.array.antennas > 1:
        # Each beam is shown over its own floor, which a strong echo raises as much as its peak.
        span_db = (0, min(peak_db, 10 * math.log10(scenario.waveform.samples)))
    low_db, high_db = (5 * round(end / 5) for end in span_db)
    high_db = max(high_db, low_db + 20)
    return Scale(low_db, high_db, max(high_db, round(peak_db)))


def _shown_map(score: Score, wanted: int | None) -> tuple[ComplexMap, int | None]:
    """Return the map to show, and its step of the cancellation. None is the restored map."""
    findings = score.findings
    if findings.peel is None or findings.restore is None or findings.peel_steps == 0:
        return findings.complex_map, None
    if wanted is None:
        return findings.restore(), None
    step = min(wanted, findings.peel_steps)
    return findings.peel(step), step


def _verdict(method: Method, score: Score, detail: Detail) -> dict[str, Any]:
    label, total = method.label, len(score.found) + len(score.misses)
    detections = score.findings.detections
    return {
        "headline": f"{label} finds {len(score.found)} of {total}"
        if total
        else f"{label}: no targets",
        "missed": sorted(score.misses),
        "alarms": len(score.false_alarms),
        "alarm_text": false_alarm_count(score, method),
        "alarm_origins": false_alarm_origins(score),
        "marks": [
            [
                float(f"{detections[i].range_m:.7g}"),
                float(f"{detections[i].velocity_mps:.7g}"),
                why.kind,
                why.text,
            ]
            for i, why in list(score.false_alarms.items())[: detail.marks]
        ],
    }


def _blind(label: str) -> dict[str, Any]:
    return {"headline": label, "missed": None, "alarms": 0, "alarm_text": ""}


def _line(
    profile: Profile, span: tuple[float, float], most_points: int, rendered: RenderedMaps
) -> dict[str, Any] | None:
    step = float(profile.position[1] - profile.position[0])
    shown = slice(*np.searchsorted(profile.position, (span[0] - step, span[1] + step)))
    position = profile.position[shown]
    if position.size == 0:
        return None
    factor = math.ceil(position.size / most_points)
    power = shrink(profile.power[shown], (factor,))
    return {
        "start": float(position[0]) + step * (factor - 1) / 2,
        "step": step * factor,
        "count": power.size,
        "power": rendered.store(power),
        "threshold": rendered.store(-shrink(-profile.threshold[shown], (factor,))),
    }
