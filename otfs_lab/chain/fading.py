"""What OTFS is for: a frame of data over the scene's paths, and the bits that arrive wrong."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from otfs_core import InputError, Scenario, Waveform
from otfs_core.base.grid import Indices, Reals, power_of
from otfs_core.link.transmitter import data_model, frame_bits, message_bits
from otfs_core.link.trial import draw_trial, receive_trial, wrong_message_bits
from otfs_lab.chain.inputs import StageInput
from otfs_lab.chain.panels import Panel, Picture, counting, dots, grid, percent
from otfs_lab.chain.sending import check_drawable

LINK_SNR_DB = 14


@dataclass(frozen=True, eq=False)
class Fading:
    """The channel's power gain as [subcarrier, symbol], and the gain and errors of each value."""

    channel: Reals
    data: Reals
    wrong_bits: Indices

    @property
    def weakest_share(self) -> float:
        """The gain of the value that fares worst, divided by the mean gain."""
        return float(self.data.min() / self.data.mean()) if self.data.any() else 0


@lru_cache(maxsize=8)
def fading(scenario: Scenario) -> Fading:
    """Send one frame with each target as a path, and receive it with the LMMSE equaliser."""
    waveform = scenario.waveform
    check_drawable(waveform)
    precoder = waveform.model.precoder
    if not scenario.targets or (precoder.carries_data and precoder.layout.pilot_cells.size):
        raise InputError("This picture needs a target as a path, and a frame without a pilot.")
    trial = draw_trial(scenario, "scene", 0, 0)
    channel = power_of(trial.channel.gains)
    data = (_power_shares(waveform) @ channel.ravel()).reshape(waveform.shape)
    wrong_bits = trial.wrong_bits(receive_trial(trial, LINK_SNR_DB, "lmmse"))
    return Fading(channel, data, wrong_bits.reshape(waveform.shape))


@lru_cache(maxsize=8)
def coded_wrong_bits(scenario: Scenario) -> int:
    """Return the wrong bits over the same paths and noise, after decoding a code of rate 1/2."""
    if not message_bits(scenario.waveform, "1/2"):
        return 0
    trial = draw_trial(scenario, "scene", 0, 0, "1/2")
    return wrong_message_bits([trial.arrival(receive_trial(trial, LINK_SNR_DB, "lmmse"))])[0]


@lru_cache(maxsize=4)
def _power_shares(waveform: Waveform) -> Reals:
    """Return the share of each value's power at each place in time and frequency."""
    spread = data_model(waveform).precoder.spread
    size = waveform.subcarriers * waveform.symbols
    cells = (np.eye(1, size, at, complex).reshape(waveform.shape) for at in range(size))
    return np.array([power_of(spread(cell)).ravel() for cell in cells])


def picture(given: StageInput) -> Picture:
    """Return the channel over time and frequency, and what each value of the data gets of it."""
    waveform, sent = given.scenario.waveform, fading(given.scenario)
    axes = counting("Symbol (time)", waveform.symbols), counting("Subcarrier", waveform.subcarriers)
    own = [*map(counting, waveform.model.precoder.axes, waveform.shape)]
    rows, columns = np.nonzero(sent.wrong_bits)
    panels = [
        Panel("The channel", *axes, [grid(np.minimum(1, sent.channel.T / 2), "strong")]),
        Panel(
            f"The data of {waveform.model.label}",
            own[1],
            own[0],
            [grid(np.minimum(1, sent.data.T / 2), "strong"), dots(columns, rows, "wrong", "warm")],
        ),
    ]
    reading = (
        f"The weakest data value gets {percent(sent.weakest_share)} of the mean power. "
        f"Wrong bits: {sent.wrong_bits.sum()} of {frame_bits(waveform)}. The paths are "
        f"scaled to be, together, {LINK_SNR_DB} dB over the phone's noise."
    )
    return Picture(panels, reading)
