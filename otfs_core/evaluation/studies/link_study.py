"""A link study: the errors of some waveforms against SNR, over many frames."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from otfs_core.base.fields import FIELDS, SPEED_OF_LIGHT_MPS, Field, check_choice, check_keys
from otfs_core.errors import InputError, refuse
from otfs_core.evaluation.studies.study import BATCH_SECONDS, DEFAULT_TRIALS, TRIALS, check_kinds
from otfs_core.evaluation.studies.sweeps import MAX_POINTS
from otfs_core.link.channels import CHANNELS, expected_window, path_count
from otfs_core.link.code import CODES, NO_CODE
from otfs_core.link.equalisers import EQUALISERS, MOST_STEPS
from otfs_core.link.estimator import FIT_STEPS
from otfs_core.link.receiver import ROUNDS
from otfs_core.link.transmitter import ESTIMATED, KNOWLEDGE, PERFECT, data_model, message_bits
from otfs_core.link.trial import LinkTrial, draw_trial, receive_trial, wrong_message_bits
from otfs_core.link.window import Window
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.waveform import Waveform

DEFAULT_SNR_DB = (0.0, 5.0, 10.0, 15.0, 20.0)
_SPEED = Field("Speed", "m/s", 0, SPEED_OF_LIGHT_MPS, "")
# The channel's operator needs about 150 bytes for each path and sample.
_MOST_PATH_SAMPLES = 2**24
# Seconds on one ordinary core, for one step of the solver.
_STEP_S, _STEP_S_PER_PATH_SAMPLE = 1e-4, 2.5e-8
# The same for each delay and each point of a window, and for each bit that is decoded.
_STEP_S_PER_DELAY_SAMPLE, _FIT_S_PER_POINT_SAMPLE, _DECODE_S_PER_BIT = 5e-9, 4e-10, 2e-6
# The estimator needs about 150 bytes for each sample and each delay or Doppler shift of its window.
_MOST_WINDOW_SAMPLES = 2**22


@dataclass(frozen=True)
class LinkStudy:
    """`trials` frames of each kind in `waveforms`, each received at every SNR.

    The scenario gives the numerology, the modulation, the seed, and the paths of "scene".
    """

    scenario: Scenario
    waveforms: tuple[str, ...]
    snr_db: tuple[float, ...] = DEFAULT_SNR_DB
    channel: str = "scene"
    speed_mps: float = 0.0
    equaliser: str = "lmmse"
    trials: int = DEFAULT_TRIALS
    code: str = NO_CODE
    knowledge: str = PERFECT

    def __post_init__(self) -> None:
        if not isinstance(self.snr_db, list | tuple) or not 1 <= len(self.snr_db) <= MAX_POINTS:
            raise refuse("snr", self.snr_db, f"a list of 1 to {MAX_POINTS} numbers")
        check_choice("channel", self.channel, CHANNELS)
        check_choice("equaliser", self.equaliser, EQUALISERS)
        check_choice("code", self.code, CODES)
        check_choice("knowledge", self.knowledge, KNOWLEDGE)
        checked = {
            "waveforms": check_kinds(self.waveforms),
            "snr_db": tuple(FIELDS["target.snr_db"].check("snr", each) for each in self.snr_db),
            "speed_mps": _SPEED.check("speed", self.speed_mps),
            "trials": TRIALS.check("trials", self.trials),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        if self.speed_mps and self.channel != "eva":
            rule = f"0 for the channel {self.channel}, since only eva has a speed"
            raise refuse("speed", self.speed_mps, rule)
        if not self.paths:
            raise InputError(
                "The scene has no targets to be the link's paths. Choose another channel.",
                "channel",
            )
        for scenario in self.scenarios:
            self._check_frame(scenario.waveform)

    def _check_frame(self, waveform: Waveform) -> None:
        data_model(waveform)
        if self.paths * waveform.samples > _MOST_PATH_SAMPLES:
            raise InputError(
                f"The link has {self.paths} paths of {waveform.samples} samples, but "
                f"their product must be at most {_MOST_PATH_SAMPLES}. Use a smaller frame.",
                "waveform",
            )
        if not message_bits(waveform, self.code, self.knowledge):
            raise InputError(
                f"A frame of {waveform.subcarriers} × {waveform.symbols} has no room for data "
                "beside the pilots and the code's last six bits. Use a larger frame.",
                "waveform",
            )
        if not self.window:
            return
        delays, dopplers = map(len, self.window.axes(waveform.grid))
        cells = waveform.subcarriers * waveform.symbols
        if max(delays, dopplers) * cells > _MOST_WINDOW_SAMPLES:
            raise InputError(
                f"This channel is too big to estimate: it has {delays} delays and {dopplers} "
                "Doppler shifts to try. The larger number times the frame's "
                f"{cells} cells must be at most {_MOST_WINDOW_SAMPLES}. Use a smaller "
                f"frame{' or search region' if self.channel == 'scene' else ''}, or a known "
                "channel.",
                "knowledge",
            )

    @classmethod
    def from_dict(cls, data: Any) -> "LinkStudy":
        """Build a study from `to_dict`'s keys. Any but `scenario` may be left out or None."""
        optional = (
            "waveforms",
            "snr_db",
            "channel",
            "speed_mps",
            "equaliser",
            "trials",
            "code",
            "knowledge",
        )
        check_keys("link", data, ("scenario",), optional)
        scenario = Scenario.from_dict(data["scenario"])
        given = {key: data[key] for key in optional if data.get(key) is not None}
        return cls(scenario, **{"waveforms": (scenario.waveform.kind,), **given})

    def to_dict(self) -> dict[str, Any]:
        """Return the study as JSON values."""
        return {
            "scenario": self.scenario.to_dict(),
            "waveforms": list(self.waveforms),
            "channel": self.channel,
            "speed_mps": self.speed_mps,
            "equaliser": self.equaliser,
            "trials": self.trials,
            "snr_db": list(self.snr_db),
            "code": self.code,
            "knowledge": self.knowledge,
        }

    @property
    def paths(self) -> int:
        """The number of the channel's paths."""
        return path_count(self.channel, self.scenario)

    @property
    def window(self) -> Window | None:
        """Where the receiver expects paths, or None if it is told the channel."""
        if self.knowledge != ESTIMATED:
            return None
        return expected_window(self.channel, self.scenario, self.speed_mps)

    @cached_property
    def scenarios(self) -> Sequence[Scenario]:
        """The scenario with each kind of waveform."""
        own = self.scenario.waveform
        return [replace(self.scenario, waveform=own.as_kind(kind)) for kind in self.waveforms]

    def frame(self, scenario: Scenario, trial: int) -> LinkTrial:
        """Return a trial's frame for one of `scenarios`."""
        return draw_trial(scenario, self.channel, self.speed_mps, trial, self.code, self.knowledge)

    @property
    def trial_seconds(self) -> float:
        """About how long one trial takes on one core, from its sizes alone."""
        waveform = self.scenario.waveform
        cells = waveform.subcarriers * waveform.symbols
        step_s = _STEP_S + _STEP_S_PER_PATH_SAMPLE * (1 + self.paths) * cells
        steps = sum(map(self._steps, self.snr_db))
        seconds = (4 + steps) * step_s
        if self.window:
            delays, dopplers = map(len, self.window.axes(waveform.grid))
            step_s = _STEP_S + _STEP_S_PER_DELAY_SAMPLE * delays * cells
            fit_s = FIT_STEPS * (
                _STEP_S + _FIT_S_PER_POINT_SAMPLE * delays * (2 + dopplers) * cells
            )
            seconds += (1 + ROUNDS) * (steps * step_s + len(self.snr_db) * fit_s)
        if self.code != NO_CODE:
            seconds += len(self.snr_db) * _DECODE_S_PER_BIT * message_bits(waveform, self.code)
        return len(self.waveforms) * seconds

    def _steps(self, snr_db: float) -> float:
        if self.equaliser == "one-tap":
            return 0.5
        # Conjugate gradients take steps in proportion to the root of the condition number.
        steps = 3 + 4 * math.sqrt(10 ** (snr_db / 10)) * (self.channel in ("scene", "eva"))
        return min(steps, MOST_STEPS) * (1 if self.scenario.waveform.modulation == "qpsk" else 2)


def link_batches(study: LinkStudy) -> Iterator[dict[str, Any]]:
    """Yield the study's work in trial order, as pieces of a fraction of a second where possible."""
    plan, trials = study.to_dict(), max(1, int(BATCH_SECONDS / study.trial_seconds))
    for trial in range(0, study.trials, trials):
        yield {"study": plan, "trials": [trial, min(trial + trials, study.trials)]}


def run_link_batch(batch: dict[str, Any]) -> dict[str, Any]:
    """Return the wrong bits as [trial][kind][SNR], and the channel's power as [trial][kind].

    `channel_errors` has ‖Ĥ − H‖² and ‖H‖² as [trial][kind][SNR], and is 0 for a known channel.
    `unsolved` lists each SNR at which the equaliser ran out of steps.
    """
    study, trials = LinkStudy.from_dict(batch["study"]), range(*batch["trials"])
    shape = len(trials), len(study.waveforms), len(study.snr_db)
    errors, powers, channel_errors = (
        np.zeros(shape, int),
        np.zeros(shape[:2]),
        np.zeros((*shape, 2)),
    )
    unsolved = set()
    for kind, scenario in enumerate(study.scenarios):
        arrivals = []
        for row, trial in enumerate(trials):
            frame = study.frame(scenario, trial)
            powers[row, kind] = frame.channel.power
            for point, snr_db in enumerate(study.snr_db):
                received = receive_trial(frame, snr_db, study.equaliser)
                arrivals.append(frame.arrival(received))
                if received.estimate:
                    channel_errors[row, kind, point] = frame.channel_error(received)
                if not received.converged:
                    unsolved.add(snr_db)
        errors[:, kind] = np.reshape(wrong_message_bits(arrivals), (len(trials), -1))
    return {
        "errors": errors.tolist(),
        "powers": powers.tolist(),
        "channel_errors": channel_errors.tolist(),
        "unsolved": sorted(unsolved),
    }
