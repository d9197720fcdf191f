"""The numbers that a lesson may test or quote, by name. Nothing in a lesson is ever run as code."""

import math
import operator
import re
from dataclasses import asdict, dataclass, replace
from functools import lru_cache

from otfs_core import InputError, Scenario
from otfs_core.detection.methods import METHODS
from otfs_core.errors import quote
from otfs_core.evaluation.analysis import Score, analyse_with_progress
from otfs_core.evaluation.studies.study import DEFAULT_LINK_SNR_DB
from otfs_core.evaluation.studies.throughput import rate_bps, whole_frames
from otfs_lab.chain import tracks
from otfs_lab.chain.fading import coded_wrong_bits, fading
from otfs_lab.chain.sending import one_cell
from otfs_lab.explore.state import ExploreState
from otfs_lab.explore.workload import is_live
from otfs_lab.formats import brief, read_number
from otfs_lab.server.time_limit import TooSlowError, within_limit

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_LINK_FRAMES = 4
_PLACEHOLDER = re.compile(r"\{([\w.-]+)\}")


class UnknownFactError(InputError):
    """A name that this scene gives no number for."""


@dataclass(frozen=True)
class Facts:
    """Names refer to the state `now`, or with the prefix `start.` to the step's first scene.

    With the prefix `drop.`, a name gives its value at the start minus its value now.
    """

    start: ExploreState
    now: ExploreState

    def value(self, name: str) -> float:
        """Return a fact, running a method only if the name asks for its result."""
        if name.startswith("drop."):
            key = name.removeprefix("drop.")
            return self._plain(f"start.{key}") - self._plain(key)
        return self._plain(name)

    def _plain(self, name: str) -> float:
        state = self.start if name.startswith("start.") else self.now
        key = name.removeprefix("start.")
        method = key.partition(".")[0]
        if method in METHODS:
            known = _method_facts(state, method)
        else:
            known = _PICTURE_FACTS.get(method, _scene_facts)(state)
        if key not in known:
            raise UnknownFactError(f"{quote(name)} is not a number of this scene.")
        return known[key]

    def holds(self, condition: str) -> bool:
        """Say whether a condition such as `fft.found.2 == 0` is true."""
        words = condition.split()
        if len(words) != 3 or words[1] not in _COMPARISONS:
            raise InputError(
                f"The check {quote(condition)} must be a name, one of {' '.join(_COMPARISONS)}, "
                "and a number or a name, with spaces between."
            )
        left, right = (
            self.value(word) if (number := read_number(word)) is None else number
            for word in words[::2]
        )
        return bool(_COMPARISONS[words[1]](left, right))

    def fill(self, text: str) -> str:
        """Return text with each `{name}` replaced by its number."""
        return _PLACEHOLDER.sub(lambda found: brief(self.value(found[1])), text)

    def fill_goal(self, text: str) -> str:
        """Return a goal's text. Its numbers are the first scene's, but `{now.name}` is live."""

        def number(found: re.Match[str]) -> str:
            if not found[1].startswith("now."):
                return Facts(self.start, self.start).fill(found[0])
            return brief(self.value(found[1].removeprefix("now.")), 3)

        return _PLACEHOLDER.sub(number, text)


def _scene_facts(state: ExploreState) -> dict[str, float]:
    scenario = state.scenario
    waveform = scenario.waveform
    cells = math.prod(map(len, scenario.search.cells(waveform.grid))) * scenario.array.antennas
    facts: dict[str, float] = {
        **{f"waveform.{k}": v for k, v in waveform.values().items() if not isinstance(v, str)},
        **{f"limits.{key}": value for key, value in asdict(waveform.limits).items()},
        **{f"showing.{name}": name in state.methods for name in METHODS},
        "waveform.samples": waveform.samples,
        "waveform.spacing_khz": waveform.spacing_hz / 1e3,
        "waveform.bandwidth_mhz": waveform.grid.sample_rate_hz / 1e6,
        "waveform.cp_us": waveform.cp_s * 1e6,
        "waveform.cp_percent": 100 * waveform.cp_s / waveform.limits.frame_s,
        "waveform.prefix_percent": 100 * waveform.prefix_share,
        "waveform.gain_db": 10 * math.log10(waveform.samples),
        "waveform.fold_mps": waveform.spacing_velocity_mps,
        **{f"array.{key}": value for key, value in asdict(scenario.array).items()},
        "array.beamwidth_deg": scenario.array.beamwidth_deg,
        "array.max_angle_deg": scenario.array.max_angle_deg,
        "array.gain_db": round(10 * math.log10(scenario.array.antennas), 1),
        "detection.pfa": scenario.pfa,
        "search.cells": cells,
        "search.expected_false_alarms": cells * scenario.pfa,
        "targets": len(scenario.targets),
        "noise": scenario.noise,
        "peel": -1 if state.cancel_step is None else state.cancel_step,
    }
    for number, target in enumerate(scenario.targets, start=1):
        for key in ("range_m", "velocity_mps", "angle_deg"):
            facts[f"target.{number}.{key}"] = getattr(target, key)
        snr_db = facts[f"target.{number}.snr_db"] = scenario.target_snr_db[number - 1]
        facts[f"target.{number}.peak_db"] = snr_db + facts["waveform.gain_db"]
        fold_mps = 2 * waveform.limits.max_velocity_mps
        facts[f"target.{number}.folded_mps"] = math.remainder(target.velocity_mps, fold_mps)
        kept = math.prod(waveform.model.fft_shares(target.range_m, target.velocity_mps))
        facts[f"target.{number}.fft_percent"] = round(100 * kept, 2)
    return facts


def _cell_facts(state: ExploreState) -> dict[str, float]:
    frame = one_cell(state.scenario.waveform)
    return {"cell.places": frame.places, "cell.pulses": frame.pulses}


def _link_facts(state: ExploreState) -> dict[str, float]:
    sent = fading(state.scenario)
    return {
        "link.wrong_bits": int(sent.wrong_bits.sum()),
        "link.coded_wrong_bits": coded_wrong_bits(state.scenario),
        "link.weakest_percent": round(100 * sent.weakest_share, 1),
    }


def _drive_facts(state: ExploreState) -> dict[str, float]:
    try:
        return within_limit(lambda: tracks.facts(state.scenario))
    except TooSlowError:
        raise InputError("This drive took too long to check. Try again.") from None


def _data_facts(state: ExploreState) -> dict[str, float]:
    try:
        return {"data.throughput_mbps": within_limit(lambda: _throughput_mbps(state.scenario))}
    except TooSlowError:
        raise InputError("This link took too long to check. Make N or M smaller.") from None


@lru_cache(maxsize=8)
def _throughput_mbps(scenario: Scenario) -> float:
    whole = whole_frames(scenario, DEFAULT_LINK_SNR_DB, [0, _LINK_FRAMES])
    return round(whole / _LINK_FRAMES * rate_bps(scenario) / 1e6, 1)


_PICTURE_FACTS = {
    "cell": _cell_facts,
    "data": _data_facts,
    "link": _link_facts,
    "drive": _drive_facts,
}


@lru_cache(maxsize=8)
def _score(scenario: Scenario, method: str) -> Score:
    # A check needs no reasons, and trying them is what takes the time.
    return analyse_with_progress(scenario, [method], trials_s=0).scores[method]


def _method_facts(state: ExploreState, method: str) -> dict[str, float]:
    scenario = state.scenario
    if method in state.methods:
        scenario = replace(scenario, waveform=state.waveform_of(state.methods.index(method)))
    if not is_live(scenario, [method]):
        raise InputError("This frame is too big to check. Make N or M smaller.")
    try:
        score = within_limit(lambda: _score(scenario, method))
    except TooSlowError:
        raise InputError("This scene took too long to check. Try a simpler one.") from None
    facts: dict[str, float] = {
        "found": len(score.found),
        "false_alarms": len(score.false_alarms),
        "ghosts": sum(reason.kind == "ghost" for reason in score.false_alarms.values()),
        "detections": len(score.findings.detections),
    }
    for index in range(len(state.scenario.targets)):
        facts[f"found.{index + 1}"] = index in score.found
    for index, detection in score.found.items():
        facts[f"snr_db.{index + 1}"] = detection.snr_db
    return {f"{method}.{key}": value for key, value in facts.items()}
