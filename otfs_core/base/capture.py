"""A capture: the sent and received samples. It is all that a detector sees."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otfs_core.base.fields import FIELDS, MAX_SAMPLES, Field, check_choice
from otfs_core.base.grid import Grid, Samples, single_precision
from otfs_core.base.steering import doppler_steering
from otfs_core.errors import InputError, refuse

BANDS = ("centred", "paper")
_RATE = Field("Sample rate", "Hz", 1, 1e17, "")
_PREFIX = Field("Prefix", "", 0, MAX_SAMPLES, "", whole=True)
_NOISE = Field("Noise power", "", 1e-200, 1e200, "")


@dataclass(frozen=True, eq=False)
class Capture:
    """One cyclic frame as sent and as received, with the cyclic prefix (CP) removed.

    These are s and y of the paper's equation (9).

    Attributes:
        tx: The L complex samples that were sent.
        rx: The L complex samples that were received.
        sample_rate_hz: B, the number of samples per second.
        carrier_hz: The carrier frequency, which turns a Doppler shift into a velocity.
        noise_power: σ², the power of the noise in `rx`, per sample.
        band: "centred" for −B/2…B/2, as radios record, or "paper" for 0…B, as simulated. The
            wrong one splits any echo that lies between two samples.
        subcarriers: N, the number of samples per symbol. Only the FFT methods need it.
        cp_s: The length of the CP in seconds, if it is known.
        symbol_prefix: P, if each symbol starts with a prefix of P samples, as in CP-OFDM. These
            prefixes stay in `tx` and `rx`.
        white, projection: They have no effect. The detectors measure what they need to know.

    >>> capture = Capture(tx=[1, 1j, -1, 1], rx=[1, 1, 1j, -1], sample_rate_hz=5e7, carrier_hz=6e10)
    >>> round(capture.grid.range_cell_m, 2)
    3.0
    """

    tx: Samples
    rx: Samples
    sample_rate_hz: float
    carrier_hz: float
    noise_power: float = 1.0
    band: str = "centred"
    subcarriers: int | None = None
    cp_s: float | None = None
    symbol_prefix: int = 0
    white: bool | None = None
    projection: object = None

    def __post_init__(self) -> None:
        for name in ("tx", "rx"):
            object.__setattr__(self, name, _check_samples(name, getattr(self, name)))
        if self.tx.size != self.rx.size:
            raise InputError(
                f"tx has {self.tx.size} samples and rx has {self.rx.size}, but they must match.",
                "rx",
            )
        if self.tx_energy == 0:
            raise InputError("tx is all zeros, so there is nothing to look for in rx.", "tx")
        check_choice("band", self.band, BANDS)
        rules = {
            "sample_rate_hz": _RATE,
            "carrier_hz": FIELDS["waveform.carrier_hz"],
            "noise_power": _NOISE,
            "symbol_prefix": _PREFIX,
        }
        for name in ("subcarriers", "cp_s"):
            if getattr(self, name) is not None:
                rules[name] = FIELDS[f"waveform.{name}"]
        for name, field in rules.items():
            object.__setattr__(self, name, field.check(name, getattr(self, name)))
        if self.subcarriers and self.tx.size % (self.subcarriers + self.symbol_prefix):
            rule = f"a divisor of the frame's {self.tx.size} samples"
            rule += f", with its prefix of {self.symbol_prefix}" * bool(self.symbol_prefix)
            raise refuse("subcarriers", self.subcarriers, rule)

    @cached_property
    def grid(self) -> Grid:
        """The sampling grid."""
        return Grid(self.tx.size, self.sample_rate_hz, self.carrier_hz)

    @cached_property
    def tx_energy(self) -> float:
        """‖s‖²."""
        return float(np.vdot(self.tx, self.tx).real)

    @property
    def centred(self) -> bool:
        """Whether the band is −B/2…B/2."""
        return self.band == "centred"

    def in_band(self, band: str) -> "Capture":
        """Return the same capture in the other convention, by a shift of ⌊L/2⌋ bins."""
        if check_choice("band", band, BANDS) == self.band:
            return self
        bins = self.tx.size // 2
        mixer = doppler_steering(bins if self.centred else -bins, self.tx.size)
        return replace(self, tx=self.tx * mixer, rx=self.rx * mixer, band=band)

    def normalised(self) -> tuple[Samples, Samples]:
        """Return s/‖s‖ and y/σ in single precision, which no recording's scale then overflows."""
        return (
            single_precision(self.tx, self.tx_energy),
            single_precision(self.rx, self.noise_power),
        )


def _check_samples(name: str, values: object) -> Samples:
    array = np.asarray(values)
    if array.dtype.kind not in "iufc" or array.ndim == 0 or array.size != max(array.shape):
        raise refuse(name, f"{array.dtype} of shape {array.shape}", "one row of complex samples")
    if not 1 <= array.size <= MAX_SAMPLES:
        raise InputError(
            f"{name} has {array.size} samples, but it must have 1 to {MAX_SAMPLES}.", name
        )
    samples = array.astype(np.complex128, copy=False).ravel()
    if not math.isfinite(np.vdot(samples, samples).real):
        first = int(np.argmax(~(np.abs(samples) < 1e150)))
        raise refuse(f"{name}[{first}]", complex(samples[first]), "finite, not NaN or infinite")
    return samples
