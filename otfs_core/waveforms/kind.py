"""What a kind of waveform must give: its samples, its echo and its limits."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from otfs_core.base.fields import SPEED_OF_LIGHT_MPS
from otfs_core.base.grid import Grid, Samples


@dataclass(frozen=True)
class Numerology:
    """The numbers that every kind is built from. `Waveform` describes and checks them."""

    subcarriers: int
    symbols: int
    spacing_hz: float
    carrier_hz: float
    cp_s: float
    modulation: str = "qpsk"
    kind: str = "otfs"
    pilot_share: float = 0.0

    @property
    def symbol_range_m(self) -> float:
        """c/(2Δf): the range whose echo is one whole symbol late."""
        return SPEED_OF_LIGHT_MPS / (2 * self.spacing_hz)

    @property
    def cp_range_m(self) -> float:
        """The range whose echo is as late as the cyclic prefix is long."""
        return SPEED_OF_LIGHT_MPS * self.cp_s / 2

    @property
    def spacing_velocity_mps(self) -> float:
        """λΔf/2: the velocity whose Doppler shift is one whole subcarrier."""
        return SPEED_OF_LIGHT_MPS / self.carrier_hz * self.spacing_hz / 2


@dataclass(frozen=True)
class Limits:
    """What a waveform resolves, and how far and how fast it sees.

    The limits with `isi` or `ici` in their names are the GLRT's, and the other two are the 2-D
    FFT's. A velocity limit holds on both sides of zero. `frame_s` includes the cyclic prefix.
    """

    range_resolution_m: float
    velocity_resolution_mps: float
    max_range_m: float
    max_range_isi_m: float
    max_velocity_mps: float
    max_velocity_ici_mps: float
    frame_s: float


@dataclass(frozen=True, eq=False)
class Frame:
    """One transmission.

    Attributes:
        tx: Its L samples at unit mean power, in the band 0…B, without the frame's prefix.
        echo: Takes a delay and a Doppler shift in cells. Returns L received samples at a gain of 1.
        subcarriers: N, if `tx` is a row of symbols of N tones each. The FFT methods need that.
        data: The data symbols that it carries, if any.
        cp_samples: The length of the prefix that is sent before `tx`.
        symbol_prefix: P, if each symbol in `tx` starts with a prefix of P samples.
    """

    tx: Samples
    echo: Callable[[float, float], Samples]
    subcarriers: int | None = None
    data: Samples | None = None
    cp_samples: float = 0
    symbol_prefix: int = 0


class WaveformKind(ABC):
    """One kind of waveform at one numerology. `table.py` lists the kinds.

    Attributes:
        label: Its name in the page.
        carries_data: Whether a link can send bits with it.
        takes_pilot: Whether `pilot_share` applies to it.
        prefix_per_symbol: Whether each symbol has a prefix of its own.
        coupling: How many samples earlier an echo seems for each Δf of Doppler shift.
    """

    label = "Waveform"
    carries_data = False
    takes_pilot = False
    prefix_per_symbol = False
    coupling = 0

    def __init__(self, numerology: Numerology) -> None:
        self.numerology = numerology
        rate_hz = numerology.subcarriers * numerology.spacing_hz
        self.grid = Grid(self.sample_count(), rate_hz, numerology.carrier_hz)

    @abstractmethod
    def sample_count(self) -> int:
        """Return L, the number of samples in a frame. Their rate is B = NΔf."""

    @abstractmethod
    def transmit(self, rng: np.random.Generator) -> Frame:
        """Return one frame. Any random data comes from `rng`."""

    @abstractmethod
    def limits(self) -> Limits:
        """Return the resolutions and the limits."""

    def fft_reach_m(self) -> float:
        """Return the range past which the 2-D FFT sees nothing of an echo, however strong."""
        return self.limits().max_range_m

    def fft_shares(self, range_m: float, velocity_mps: float) -> tuple[float, float]:
        """Return the shares of a peak's power that ISI and ICI each leave to the 2-D FFT."""
        return 1.0, 1.0

    def late_share(self, range_m: float) -> float:
        """Return the share of the frame that has passed when an echo arrives."""
        return 0.0

    def lateness(self, range_m: float) -> str | None:
        """Return why an echo from this range is incomplete, if a user should know."""
        return None

    def twin_share(self) -> float:
        """Return how high, in amplitude, the GLRT sees a twin one symbol away from a target."""
        return 0.0

    def is_white(self) -> bool:
        """Say whether the samples are surely white random data. If not, the detectors measure."""
        return False
