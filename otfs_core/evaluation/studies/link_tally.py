"""Adds up a link study's frames into error rates and throughputs, with 95 % intervals."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from otfs_core.evaluation.studies.bit_errors import BitErrors
from otfs_core.evaluation.studies.link_study import LinkStudy, link_batches, run_link_batch
from otfs_core.evaluation.studies.tally import Estimate
from otfs_core.link.bits import theory_ber
from otfs_core.link.code import NO_CODE
from otfs_core.link.equalisers import MOST_STEPS
from otfs_core.link.estimator import is_ambiguous
from otfs_core.link.transmitter import message_bits
from otfs_core.link.window import POINTS_PER_CELL, points_of
from otfs_core.waveforms.waveform import Waveform


class LinkTally:
    """The outcomes so far. It has the methods of `Tally` that `fill` needs."""

    run_batch = staticmethod(run_link_batch)

    def __init__(self, study: LinkStudy) -> None:
        self.study = study
        self.trials_done = 0
        self.trials_s = study.trials * study.trial_seconds
        self._counts = [
            [new_count(study, scenario.waveform) for _ in study.snr_db]
            for scenario in study.scenarios
        ]
        self._channel_errors = np.zeros((len(study.waveforms), len(study.snr_db), 2))
        self._unsolved: set[float] = set()

    def batches(self) -> Iterator[dict[str, Any]]:
        """Yield the items for `run_batch`."""
        return link_batches(self.study)

    def add(self, outcome: Mapping[str, Any]) -> None:
        """Count one outcome of `run_batch`."""
        for trial in zip(outcome["errors"], outcome["powers"], strict=True):
            for counts, errors, power in zip(self._counts, *trial, strict=True):
                for count, wrong in zip(counts, errors, strict=True):
                    count.add(wrong, power)
            self.trials_done += 1
        for each in outcome["channel_errors"]:  # In order, so that the batches change no digit.
            self._channel_errors += each
        self._unsolved.update(outcome["unsolved"])

    def result(self) -> dict[str, Any]:
        """Return what `otfs-lab link --json` prints. Before the first frame, a rate is None."""
        study = self.study
        counts = dict(zip(study.waveforms, self._counts, strict=True))
        frames_s = {each.waveform.kind: each.waveform.limits.frame_s for each in study.scenarios}

        def measure(
            name: str, intervals: str, estimate: Callable[[BitErrors, float], Estimate]
        ) -> dict[str, Any]:
            found = {
                kind: [estimate(c, frames_s[kind]) if self.trials_done else None for c in points]
                for kind, points in counts.items()
            }
            return {
                name: {kind: [e and e[0] for e in each] for kind, each in found.items()},
                intervals: {kind: [e and [*e[1:]] for e in each] for kind, each in found.items()},
            }

        return {
            **study.to_dict(),
            "trials": self.trials_done,
            **measure("ber", "intervals", lambda count, _: count.estimate()),
            "errors": {kind: [int(c.errors.total) for c in each] for kind, each in counts.items()},
            "bits": {kind: self.trials_done * each[0].bits for kind, each in counts.items()},
            **measure("fer", "fer_intervals", lambda count, _: count.frame_estimate()),
            **measure("throughput_bps", "throughput_intervals", throughput_bps),
            **({"channel_error_db": self._channel_errors_db()} if study.window else {}),
            "theory": self._theory(),
            "warnings": self._warnings
            + ([unsolved_warning(min(self._unsolved))] if self._unsolved else []),
        }

    @cached_property
    def _warnings(self) -> list[str]:
        return estimation_warnings(self.study)

    def _channel_errors_db(self) -> dict[str, list[float | None]]:
        return {
            kind: [ratio_db(*pair) for pair in points]
            for kind, points in zip(self.study.waveforms, self._channel_errors, strict=True)
        }

    def _theory(self) -> list[float] | None:
        study = self.study
        if study.channel not in ("awgn", "rayleigh") or study.code != NO_CODE:
            return None
        modulation, rayleigh = study.scenario.waveform.modulation, study.channel == "rayleigh"
        return [theory_ber(snr_db, modulation, rayleigh) for snr_db in study.snr_db]


def new_count(study: LinkStudy, waveform: Waveform) -> BitErrors:
    """Return an empty count of the wrong bits that a link delivers."""
    bits = message_bits(waveform, study.code, study.knowledge)
    return BitErrors(bits, study.channel != "awgn", study.code != NO_CODE)


def throughput_bps(count: BitErrors, frame_s: float) -> Estimate:
    """Return the bits per second in the frames that arrive whole, with the 95 % interval."""
    lost, fewest, most = count.frame_estimate()
    rate_bps = count.bits / frame_s
    return (1 - lost) * rate_bps, (1 - most) * rate_bps, (1 - fewest) * rate_bps


def ratio_db(error: float, power: float) -> float | None:
    """Return a channel's error relative to its power, or None if either is 0."""
    return 10 * math.log10(error / power) if error and power else None


def estimation_warnings(study: LinkStudy) -> list[str]:
    """Return why an estimated channel may be wrong, as far as no trial is needed to tell."""
    window, scenario = study.window, study.scenario
    if not window:
        return []
    warnings = [
        f"The path of Target {number} is outside the search region, which is where the receiver "
        "expects paths. It cannot be estimated, so it acts as noise. Widen the search region."
        for number, target in enumerate(scenario.targets, start=1)
        if study.channel == "scene"
        and not scenario.search.holds(target.range_m, target.velocity_mps)
    ]
    waveform = scenario.waveform
    unknowns = math.prod(len(axis) / POINTS_PER_CELL for axis in window.axes(waveform.grid))
    if unknowns > waveform.subcarriers * waveform.symbols:
        warnings.append(
            "The receiver expects more cells of delay and Doppler shift than a frame has samples, "
            "so its estimate of the channel may be poor."
        )
    for model in (each.waveform.model.with_pilots for each in study.scenarios):
        pilots = model.precoder.spread(model.precoder.layout.pilots())
        if is_ambiguous(pilots, points_of(window, model)):
            warnings.append(
                f"The pilots of {model.label} cannot tell all the expected delays and Doppler "
                "shifts apart. A link with pilots made for this channel would have fewer errors."
            )
    return warnings


def unsolved_warning(snr_db: float) -> str:
    """Return the warning for an equaliser that ran out of steps."""
    return (
        f"From {snr_db:g} dB up, the LMMSE solver stopped at its limit of {MOST_STEPS} steps in "
        "some frames. An exact solution may have fewer errors there."
    )
