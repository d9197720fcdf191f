"""A link study: the bit error rate of some waveforms against SNR, over many frames."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from otfs_core.base.fields import FIELDS, SPEED_OF_LIGHT_MPS, Field, check_choice, check_keys
from otfs_core.errors import InputError, refuse
from otfs_core.evaluation.studies.study import DEFAULT_TRIALS, TRIALS, check_kinds
from otfs_core.evaluation.studies.sweeps import MAX_POINTS
from otfs_core.evaluation.studies.trials import BATCH_SECONDS
from otfs_core.link.channels import CHANNELS, path_count
from otfs_core.link.equalisers import EQUALISERS, MOST_STEPS
from otfs_core.link.transmitter import data_model
from otfs_core.link.trial import LinkTrial, draw_trial, receive_trial
from otfs_core.scene.scenario import Scenario

DEFAULT_SNR_DB = (0.0, 5.0, 10.0, 15.0, 20.0)
_SPEED = Field("Speed", "m/s", 0, SPEED_OF_LIGHT_MPS, "")
# The channel's operator needs about 150 bytes for each path and sample.
_MOST_PATH_SAMPLES = 2**24
# Seconds on one ordinary core, for one step of the solver.
_STEP_S, _STEP_S_PER_PATH_SAMPLE = 1e-4, 2.5e-8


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

    def __post_init__(self) -> None:
        if not isinstance(self.snr_db, list | tuple) or not 1 <= len(self.snr_db) <= MAX_POINTS:
            raise refuse("snr", self.snr_db, f"a list of 1 to {MAX_POINTS} numbers")
        check_choice("channel", self.channel, CHANNELS)
        check_choice("equaliser", self.equaliser, EQUALISERS)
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
            data_model(scenario.waveform)
            if self.paths * scenario.waveform.samples > _MOST_PATH_SAMPLES:
                raise InputError(
                    f"The link has {self.paths} paths of {scenario.waveform.samples} samples, but "
                    f"their product must be at most {_MOST_PATH_SAMPLES}. Use a smaller frame.",
                    "waveform",
                )

    @classmethod
    def from_dict(cls, data: Any) -> "LinkStudy":
        """Build a study from `to_dict`'s keys. Any but `scenario` may be left out or None."""
        optional = ("waveforms", "snr_db", "channel", "speed_mps", "equaliser", "trials")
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
        }

    @property
    def paths(self) -> int:
        """The number of the channel's paths."""
        return path_count(self.channel, self.scenario)

    @cached_property
    def scenarios(self) -> Sequence[Scenario]:
        """The scenario with each kind of waveform."""
        own = self.scenario.waveform
        return [replace(self.scenario, waveform=own.as_kind(kind)) for kind in self.waveforms]

    def frames(self, trial: int) -> Iterator[LinkTrial]:
        """Yield a trial's frame for each kind of waveform."""
        for scenario in self.scenarios:
            yield draw_trial(scenario, self.channel, self.speed_mps, trial)

    @property
    def trial_seconds(self) -> float:
        """About how long one trial takes on one core, from its sizes alone."""
        waveform = self.scenario.waveform
        cells = waveform.subcarriers * waveform.symbols
        step_s = _STEP_S + _STEP_S_PER_PATH_SAMPLE * (1 + self.paths) * cells
        steps = 4 + sum(map(self._steps, self.snr_db))
        return len(self.waveforms) * steps * step_s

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

    `unsolved` lists each SNR at which the equaliser ran out of steps.
    """
    study = LinkStudy.from_dict(batch["study"])
    errors: list[list[list[int]]] = []
    powers: list[list[float]] = []
    unsolved = set()
    for trial in range(*batch["trials"]):
        errors.append([])
        powers.append([])
        for frame in study.frames(trial):
            errors[-1].append([])
            powers[-1].append(frame.channel.power)
            for snr_db in study.snr_db:
                received = receive_trial(frame, snr_db, study.equaliser)
                errors[-1][-1].append(int(frame.wrong_bits(received).sum()))
                if not received.converged:
                    unsolved.add(snr_db)
    return {"errors": errors, "powers": powers, "unsolved": sorted(unsolved)}
