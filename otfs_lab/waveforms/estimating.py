"""The picture of estimating: the pilots' echo on the delay-Doppler grid, round by round."""

from dataclasses import asdict
from typing import Any

import numpy as np

from otfs_core.base.grid import Reals, power_of
from otfs_core.evaluation.studies.link_study import LinkStudy
from otfs_core.evaluation.studies.link_tally import ratio_db
from otfs_core.link.operator import Delays
from otfs_core.link.receiver import Received
from otfs_core.link.trial import LinkTrial
from otfs_core.waveforms.multicarrier import heisenberg
from otfs_lab.chain.panels import Axis, Panel, Picture, dots, grid

_MARGIN_CELLS = 6
_SHOWN_DB = 35


def _around(cells: Reals, lowest: float, highest: float) -> Reals:
    """Return the whole cells of a window and a margin, which stays within the given ends."""
    low = min(cells[0], max(lowest, cells[0] - _MARGIN_CELLS))
    high = max(cells[-1], min(highest, cells[-1] + _MARGIN_CELLS))
    return np.arange(np.floor(low), np.ceil(high) + 1, dtype=float)


def estimating_picture(link: LinkStudy, trial: LinkTrial, rounds: list[Received]) -> dict[str, Any]:
    """Return a panel for each round: what arrived, less the echo of the data decided so far.

    That is matched with the pilots' echo from each cell. For OTFS this gives the received grid.
    """
    assert trial.window
    model, spectra = trial.model, trial.spectra(link.snr_db[0])
    precoder, layout, (subcarriers, symbols) = model.precoder, model.precoder.layout, spectra.shape
    delay_cells, doppler_cells = trial.window.axes(model.grid)
    delays = Delays(_around(delay_cells, 0, subcarriers - 1), model)
    dopplers = _around(doppler_cells, 1 - symbols // 2, symbols // 2 - 1)
    echoes = delays.echoes(precoder.spread(layout.pilots())).conj()
    turns = np.exp(-2j * np.pi * np.outer(delays.times, dopplers / model.grid.samples))
    paths_x = trial.paths.delays_s * model.grid.sample_rate_hz
    paths_y = trial.paths.dopplers_hz * model.grid.samples / model.grid.sample_rate_hz
    x = Axis("Delay (cells)", (delays.cells[0] - 0.5, delays.cells[-1] + 0.5))
    y = Axis("Doppler (cells)", (dopplers[0] - 0.5, dopplers[-1] + 0.5))
    panels, left, peak = [], spectra, 0.0
    for number, received in enumerate(rounds):
        power = power_of((echoes * heisenberg(left)) @ turns)
        peak = peak or float(power.max()) or 1
        shades = np.clip(1 + 10 * np.log10(power / peak + 1e-12) / _SHOWN_DB, 0, 1)
        error_db = ratio_db(*trial.channel_error(received))
        layers = [
            grid(shades, "") | {"corner": [delays.cells[0], dopplers[0]]},
            dots(paths_x, paths_y, "", "warm"),
        ]
        note = "" if error_db is None else f"Error {error_db:z.0f} dB".replace("-", "−")
        panels.append(Panel(f"Round {number}" if number else "Pilots alone", x, y, layers, note))
        assert received.estimate
        data = layout.place(received.soft.moments()[0]) - layout.pilots()
        left = spectra - received.estimate.channel.apply(precoder.spread(data))
    reading = (
        f"Blue is the pilots' echo in one frame of {model.label}, on a scale of {_SHOWN_DB} dB. "
        "The dots are the true paths, which the receiver never sees. In each round it removes the "
        "data that it has decided, and estimates the channel again."
    )
    return asdict(Picture(panels, reading))
