"""The OTFS waveform's parameters, and the resolutions and limits that follow from them."""

from dataclasses import dataclass
from functools import cached_property

from otfs_core.base.fields import MAX_SAMPLES, SPEED_OF_LIGHT_MPS, check_choice, check_fields
from otfs_core.base.grid import Grid
from otfs_core.errors import InputError
from otfs_core.waveforms.otfs import MODULATIONS


@dataclass(frozen=True)
class Limits:
    """What a waveform resolves, and how far and fast it sees. Velocities are the ± figure."""

    range_resolution_m: float
    velocity_resolution_mps: float
    max_range_m: float
    max_range_isi_m: float
    max_velocity_mps: float
    max_velocity_ici_mps: float
    frame_s: float


@dataclass(frozen=True)
class Waveform:
    """N subcarriers Δf apart, M symbols of T = 1/Δf each, and one cyclic prefix for the frame.

    >>> round(Waveform(64, 64, 781_250, 60e9, 7.68e-6).limits.max_range_m)
    192
    """

    subcarriers: int
    symbols: int
    spacing_hz: float
    carrier_hz: float
    cp_s: float
    modulation: str = "qpsk"

    def __post_init__(self) -> None:
        check_fields(self, "waveform", "subcarriers", "symbols", "spacing_hz", "carrier_hz", "cp_s")
        check_choice("waveform.modulation", self.modulation, MODULATIONS)
        self.check_size(MAX_SAMPLES)

    def check_size(self, max_samples: int) -> None:
        """Refuse a frame of more than `max_samples` samples."""
        if self.samples > max_samples:
            raise InputError(
                f"waveform.subcarriers × waveform.symbols is {self.subcarriers} × {self.symbols} "
                f"= {self.samples} samples, but it must be at most {max_samples}.",
                "waveform",
            )

    @property
    def samples(self) -> int:
        """L = NM."""
        return self.subcarriers * self.symbols

    @cached_property
    def grid(self) -> Grid:
        """The frame's L samples at the rate B = NΔf."""
        return Grid(self.samples, self.subcarriers * self.spacing_hz, self.carrier_hz)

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
        return self.symbols * self.grid.velocity_cell_mps

    @cached_property
    def limits(self) -> Limits:
        """The standard limits, and those that ISI and ICI extend them to."""
        return Limits(
            range_resolution_m=self.grid.range_cell_m,
            velocity_resolution_mps=self.grid.velocity_cell_mps,
            max_range_m=min(self.symbol_range_m, self.cp_range_m),
            max_range_isi_m=min(self.symbols * self.symbol_range_m, self.cp_range_m),
            max_velocity_mps=self.spacing_velocity_mps / 2,
            max_velocity_ici_mps=self.subcarriers * self.spacing_velocity_mps / 2,
            frame_s=self.symbols / self.spacing_hz + self.cp_s,
        )
