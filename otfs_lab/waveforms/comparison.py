"""What the Waveforms view compares: two waveforms, each with an equaliser, on one channel."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from otfs_core import InputError, Scenario, Waveform
from otfs_core.base.fields import Field, check_choice, check_keys
from otfs_core.evaluation.studies.link_study import LinkStudy
from otfs_core.link.channels import CHANNELS
from otfs_core.link.code import CODES
from otfs_core.link.equalisers import EQUALISERS
from otfs_core.link.transmitter import KNOWLEDGE, PERFECT, frame_bits
from otfs_core.waveforms.table import KINDS

SIDES = ("first", "second")
SPEED = Field("Speed", "m/s", 0, 300, "")
SNR = Field("SNR", "dB", -5, 30, "")
AS_SCENE = "scene"
# The keys of the view's controls and of its address, each with its default.
DEFAULTS: dict[str, Any] = {
    "first": "otfs",
    "second": "cp-ofdm",
    "first_equaliser": "lmmse",
    "second_equaliser": "lmmse",
    "channel": "eva",
    "modulation": AS_SCENE,
    "speed": 140,
    "snr": 20,
    "frame": AS_SCENE,
    "code": "1/2",
    "knowledge": PERFECT,
}
# A part of an LTE band, which is what the vehicle channel was made for.
PHONE = {"subcarriers": 64, "symbols": 16, "spacing_hz": 15e3, "carrier_hz": 4e9, "cp_s": 4.7e-6}
FRAMES = {AS_SCENE: "As in scene", "phone": "Phone"}
# An ambiguity function has about 30 points for each sample.
_MOST_SAMPLES = 2**18


@dataclass(frozen=True)
class Comparison:
    """The scene gives the numerology and the seed, and the paths of the channel "scene"."""

    scenario: Scenario
    kinds: tuple[str, ...]
    equalisers: tuple[str, ...]
    channel: str
    speed_mps: float
    snr_db: float
    code: str
    knowledge: str

    @classmethod
    def from_dict(cls, data: Any, max_samples: int) -> "Comparison":
        """Read `scenario`, and any of the keys of `DEFAULTS`."""
        given = {**DEFAULTS, **check_keys("comparison", data, ("scenario",), DEFAULTS)}
        scenario = Scenario.from_dict(given["scenario"])
        if check_choice("frame", given["frame"], FRAMES) != AS_SCENE:
            waveform = Waveform.from_dict(scenario.waveform.to_dict() | PHONE)
            scenario = replace(scenario, waveform=waveform)
        if given["modulation"] != AS_SCENE:
            waveform = replace(scenario.waveform, modulation=given["modulation"])
            scenario = replace(scenario, waveform=waveform)
        channel = check_choice("channel", given["channel"], CHANNELS)
        made = cls(
            scenario,
            tuple(check_choice(side, given[side], KINDS) for side in SIDES),
            tuple(check_choice("equaliser", given[f"{s}_equaliser"], EQUALISERS) for s in SIDES),
            channel,
            SPEED.check("speed", given["speed"]) * (channel == "eva"),
            SNR.check("snr", given["snr"]),
            check_choice("code", given["code"], CODES),
            check_choice("knowledge", given["knowledge"], KNOWLEDGE),
        )
        shape, most = scenario.waveform, min(max_samples, _MOST_SAMPLES)
        if shape.subcarriers * shape.symbols > most:
            raise InputError(
                f"This view takes a frame of at most {most} samples, but the scene has "
                f"{shape.subcarriers} × {shape.symbols}. Make it smaller in Explore."
            )
        for waveform in made.waveforms:
            waveform.check_size(max_samples)
        made.links  # noqa: B018 (refuses a link that cannot run)
        return made

    def to_dict(self) -> dict[str, Any]:
        """Return what `from_dict` reads."""
        return {
            "scenario": self.scenario.to_dict(),
            **dict(zip(SIDES, self.kinds, strict=True)),
            **{f"{side}_equaliser": e for side, e in zip(SIDES, self.equalisers, strict=True)},
            "channel": self.channel,
            "speed": self.speed_mps,
            "snr": self.snr_db,
            "code": self.code,
            "knowledge": self.knowledge,
        }

    @cached_property
    def waveforms(self) -> tuple[Waveform, ...]:
        """The waveform of each side."""
        return tuple(map(self.scenario.waveform.as_kind, self.kinds))

    @cached_property
    def links(self) -> list[LinkStudy | None]:
        """The link of each side, or None where the waveform carries no bits."""
        plan = (self.snr_db,), self.channel, self.speed_mps
        return [
            LinkStudy(
                self.scenario,
                (waveform.kind,),
                *plan,
                equaliser,
                code=self.code,
                knowledge=self.knowledge,
            )
            if frame_bits(waveform)
            else None
            for waveform, equaliser in zip(self.waveforms, self.equalisers, strict=True)
        ]

    @property
    def names(self) -> list[str]:
        """What a sentence calls each side. It names any equaliser that is not the best."""
        return [
            KINDS[kind].label + (" with one tap" if link and link.equaliser == "one-tap" else "")
            for kind, link in zip(self.kinds, self.links, strict=True)
        ]
