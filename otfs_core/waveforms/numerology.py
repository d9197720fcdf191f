"""The numbers that a waveform is built from, and the limits that follow from them."""

from dataclasses import dataclass

from otfs_core.base.fields import SPEED_OF_LIGHT_MPS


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
    parameters: tuple[tuple[str, float], ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        """N and M."""
        return self.subcarriers, self.symbols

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
