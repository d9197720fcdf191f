"""What is sent: one cell of data in its three forms, and the whole frame with its CP."""

from dataclasses import dataclass, replace

import numpy as np

from otfs_core import InputError, Waveform
from otfs_core.base.grid import Samples
from otfs_core.channel.simulator import realise
from otfs_core.link.transmitter import data_model
from otfs_core.waveforms.multicarrier import heisenberg
from otfs_lab.chain.inputs import StageInput
from otfs_lab.chain.panels import Axis, Panel, Picture, boxes, counting, dots, grid, line, rules
from otfs_lab.formats import counted

_MOST_CELLS = 32
_MOST_POINTS = 1500
_ZERO = 1e-9


@dataclass(frozen=True, eq=False)
class OneCell:
    """A frame with one value of data: as it is given, as [subcarrier, symbol], and as samples."""

    data: Samples
    spectra: Samples
    samples: Samples

    @property
    def places(self) -> int:
        """The number of places in time and frequency that hold some of the value."""
        return int(np.count_nonzero(abs(self.spectra) > _ZERO))

    @property
    def pulses(self) -> int:
        """The number of separate bursts of samples."""
        return int(np.count_nonzero(np.diff(1 * (abs(self.samples) > _ZERO), prepend=0) > 0))


def check_drawable(waveform: Waveform) -> None:
    """Refuse a frame whose cells are too many to draw one by one."""
    if max(waveform.subcarriers, waveform.symbols) > _MOST_CELLS:
        raise InputError(f"This picture needs N and M of at most {_MOST_CELLS}.")


def one_cell(waveform: Waveform, cell: tuple[int, int] = (0, 0)) -> OneCell:
    """Return the frame whose data is 1 in one cell, and 0 in all others."""
    check_drawable(waveform)
    data = np.zeros((waveform.subcarriers, waveform.symbols), complex)
    data[cell] = 1
    spectra = data_model(waveform).precoder.spread(data)
    return OneCell(data, spectra, heisenberg(spectra))


def cell_picture(given: StageInput) -> Picture:
    """Return one cell of the scene's own waveform, spread out and then sent."""
    waveform = given.scenario.waveform
    n, m = waveform.subcarriers, waveform.symbols
    cell = (int(given.options["cell_delay"]) % n, int(given.options["cell_doppler"]) % m)
    frame = one_cell(waveform, cell)
    precoder = waveform.model.precoder
    sent = np.flatnonzero(abs(frame.samples) > _ZERO)
    times, heights = (sent + 0.5) / n, abs(frame.samples[sent]) / abs(frame.samples).max()
    # The clocks have room only if each sample stands alone.
    phases = dots(times, heights, "phase", "ink", np.angle(frame.samples[sent]))
    panels = [
        Panel(
            "1. The data: click a cell",
            counting(precoder.axes[0], n),
            counting(precoder.axes[1], m),
            [grid(abs(frame.data), "the one value")],
            picks=("cell_delay", "cell_doppler"),
        ),
        Panel(
            "2. In time and frequency",
            counting("Symbol (time)", m),
            counting("Subcarrier", n),
            [
                grid(
                    0.5 * (abs(frame.spectra.T) > _ZERO),
                    "each small line is a phase",
                    np.angle(frame.spectra.T),
                )
            ],
        ),
        Panel(
            "3. What the antenna sends",
            Axis("Time (symbols)", (0, m)),
            Axis("Amplitude", (0, 1.25)),
            [
                rules(np.arange(1, m), "start of a symbol"),
                boxes((sent / n, (sent + 1) / n), (0, heights), "signal", "accent"),
                *([phases] if frame.pulses == sent.size else []),
            ],
            wide=True,
        ),
    ]
    reading = f"In {waveform.model.label}, one value fills {frame.places} of {n * m} places. "
    return Picture(panels, (reading + precoder.describe_cell(*cell)).strip())


def picture(given: StageInput) -> Picture:
    """Return one cell of a small frame, and then the scene's whole frame."""
    small = replace(given.scenario, waveform=given.small_waveform())
    cell = cell_picture(replace(given, scenario=small))
    panels = [*(replace(panel, wide=False) for panel in cell.panels), _whole_frame(given)]
    return Picture(panels, cell.reading)


def _whole_frame(given: StageInput) -> Panel:
    waveform = given.scenario.waveform
    tx = realise(waveform, given.scenario.seed).frame.tx
    step_us = 1e6 / waveform.grid.sample_rate_hz
    prefix = round(waveform.cp_s * waveform.grid.sample_rate_hz)
    stride = (tx.size + prefix) // _MOST_POINTS + 1
    # The CP is drawn from the very samples that it copies, so that the two look alike.
    copied = np.arange(-prefix, 0, stride)
    parts = [
        (copied, "CP", "warm"),
        (np.arange(0, max(0, tx.size - prefix), stride), "symbols", "accent"),
        (tx.size + copied[copied >= -tx.size], "the end that the CP copies", "green"),
    ]
    return Panel(
        f"4. Your scene's frame: {counted(tx.size, 'such train')}, added up",
        Axis("Time (µs)", (-prefix * step_us, tx.size * step_us)),
        Axis("Real part", (-3, 3)),
        [
            line(at * step_us, tx[at % tx.size].real, name, colour, width=0.8)
            for at, name, colour in parts
        ],
    )
