"""A waveform: a kind from the table, at a checked numerology."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from otfs_core.base.fields import MAX_SAMPLES, check_choice, check_fields, check_keys
from otfs_core.base.grid import Grid
from otfs_core.errors import InputError, refuse
from otfs_core.waveforms.constellations import MODULATIONS
from otfs_core.waveforms.kind import Model
from otfs_core.waveforms.numerology import Limits, Numerology
from otfs_core.waveforms.table import KINDS, all_parameters

_SIZES = ("subcarriers", "symbols", "spacing_hz", "carrier_hz", "cp_s")
_ATTRIBUTES = (*_SIZES, "modulation", "kind", "pilot_share")


@dataclass(frozen=True)
class Waveform(Numerology):
    """What the radar sends. The paper's Table I gives two examples.

    Attributes:
        subcarriers: N, the number of tones in a symbol.
        symbols: M, the number of symbols in a frame. Each lasts T = 1/Δf.
        spacing_hz: Δf, the distance between the subcarriers.
        carrier_hz: The carrier frequency.
        cp_s: The length of the cyclic prefix, in seconds.
        modulation: "qpsk", "16qam" or "64qam".
        kind: "otfs", "cp-otfs", "ofdm", "cp-ofdm" or "chirp". The two that start with "cp" have a
            prefix on each symbol, and the others have one for the frame.
        pilot_share: The share of the power in one delay-Doppler cell. It is for OTFS only.
        parameters: The precoder's other numbers, as pairs of a key and a value.

    >>> round(Waveform(64, 64, 781_250, 60e9, 7.68e-6).limits.max_range_m)
    192
    """

    def __post_init__(self) -> None:
        check_fields(self, "waveform", *_SIZES)
        check_choice("waveform.modulation", self.modulation, MODULATIONS)
        check_choice("waveform.kind", self.kind, KINDS)
        check_fields(self, "waveform", "pilot_share")
        self._check_parameter("pilot_share", self.pilot_share)
        known = {key: each for key, each in all_parameters().items() if key not in _ATTRIBUTES}
        given = check_keys("waveform", dict(self.parameters), (), known)
        # Defaults are left out, so that equal waveforms compare equal.
        stated = [
            (key, value)
            for key in sorted(given)
            if (value := self._check_parameter(key, given[key])) != known[key].default
        ]
        object.__setattr__(self, "parameters", tuple(stated))
        self.check_size(MAX_SAMPLES)

    def _check_parameter(self, key: str, value: float) -> float:
        parameter, name = all_parameters()[key], f"waveform.{key}"
        value = parameter.field.check(name, value)
        if value != parameter.default and key not in KINDS[self.kind].precoder.parameters:
            users = [kind.label for kind in KINDS.values() if key in kind.precoder.parameters]
            rule = (
                f"{parameter.default:g} for {self.kind}, since it is only for {' and '.join(users)}"
            )
            raise refuse(name, value, rule)
        return value

    @classmethod
    def from_dict(cls, data: Any) -> "Waveform":
        """Build a waveform from its part of a scenario file, where each parameter has a key."""
        if isinstance(data, Mapping) and data.get("parameters") in ((), []):  # As from `asdict`.
            data = {key: value for key, value in data.items() if key != "parameters"}
        given = check_keys("waveform", data, _SIZES, ("modulation", "kind", *all_parameters()))
        own = tuple((key, value) for key, value in given.items() if key not in _ATTRIBUTES)
        return cls(**{key: given[key] for key in _ATTRIBUTES if key in given}, parameters=own)

    def to_dict(self) -> dict[str, Any]:
        """Return what `from_dict` reads, without the keys that are at their default."""
        defaults: dict[str, Any] = {key: each.default for key, each in all_parameters().items()}
        defaults |= {field.name: field.default for field in fields(self)}
        return {key: value for key, value in self.values().items() if value != defaults[key]}

    def values(self) -> dict[str, Any]:
        """Return the value of every key that a scenario file may have under `waveform`."""
        values = {key: getattr(self, key) for key in _ATTRIBUTES}
        unstated = {
            key: each.default for key, each in all_parameters().items() if key not in values
        }
        return values | unstated | dict(self.parameters)

    def with_value(self, key: str, value: Any) -> "Waveform":
        """Return the waveform with one of those keys changed."""
        return self.from_dict(self.values() | {key: value})

    def as_kind(self, kind: str) -> "Waveform":
        """Return the waveform as another kind, with the same N, M and Δf.

        A prefix that each symbol must pay for is cut to a quarter of a symbol. A pilot, or any
        other parameter, is dropped if the new kind does not have it.

        >>> Waveform(64, 64, 781_250, 60e9, 7.68e-6).as_kind("cp-ofdm").samples
        5120
        """
        entry = KINDS[check_choice("waveform.kind", kind, KINDS)]
        if kind == self.kind:
            return self
        cp_s = min(self.cp_s, 0.25 / self.spacing_hz) if entry.framing.per_symbol else self.cp_s
        dropped = all_parameters().keys() - entry.precoder.parameters.keys()
        kept = {key: value for key, value in self.values().items() if key not in dropped}
        return self.from_dict(kept | {"kind": kind, "cp_s": cp_s})

    def check_size(self, max_samples: int) -> None:
        """Refuse a frame of more than `max_samples` samples."""
        if self.samples > max_samples:
            raise InputError(
                f"waveform.subcarriers × waveform.symbols is {self.subcarriers} × {self.symbols}, "
                f"a frame of {self.samples} samples, but it must be at most {max_samples}.",
                "waveform",
            )

    @cached_property
    def model(self) -> Model:
        """The table's entry for this kind, at this numerology."""
        return Model(KINDS[self.kind], self)

    @property
    def samples(self) -> int:
        """L, the number of samples in a frame."""
        return self.grid.samples

    @property
    def grid(self) -> Grid:
        """The frame's L samples at the rate B = NΔf."""
        return self.model.grid

    @property
    def prefix_share(self) -> float:
        """The share of the frame's time that its prefixes take."""
        return max(0.0, 1 - self.symbols / self.spacing_hz / self.limits.frame_s)

    @cached_property
    def limits(self) -> Limits:
        """The standard limits, and those that ISI and ICI extend them to."""
        return self.model.limits()
