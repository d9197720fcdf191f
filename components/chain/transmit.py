"""Stage 1: symbols on the delay-Doppler grid, in time and frequency, and as a waveform."""

from typing import Any

import numpy as np

from otfs_core.channel.simulator import realise
from otfs_core.waveforms.otfs import isfft
from otfs_lab.drawing.palette import MAP_COLOURS
from otfs_lab.formats import brief

from .stage import Picture, StageInput, line

_MOST_CELLS = 32
_MOST_SAMPLES = 1500
# Phase is an angle, so its colours must meet at the ends.
_PHASE_COLOURS = ("#5b3a9e", "#1b8fd6", "#e9edc9", "#e8762c", "#5b3a9e")


def picture(given: StageInput) -> Picture:
    """Return the frame in its three forms."""
    waveform = given.scenario.waveform
    frame = realise(waveform, given.scenario.seed).frame
    assert frame.data is not None
    corner = (slice(_MOST_CELLS), slice(_MOST_CELLS))
    whole = max(frame.data.shape) <= _MOST_CELLS
    part = "" if whole else ", one corner"

    def grid(values: Any, colours: Any, unit: str, x: str, y: str, **span: float) -> dict[str, Any]:
        bar = {"title": {"text": unit}, "thickness": 9, "outlinewidth": 0, "xpad": 2}
        scale = [[i / (len(colours) - 1), colour] for i, colour in enumerate(colours)]
        trace = {"type": "heatmap", "z": values.round(2), "colorscale": scale, "colorbar": bar}
        return given.figure([{**trace, **span, "name": unit}], x, y)

    phases = np.angle(frame.data[corner], deg=True)
    sizes = np.abs(isfft(frame.data)[corner])
    reading = (
        f"{waveform.subcarriers} × {waveform.symbols} data symbols become {frame.tx.size} "
        f"samples. The CP takes {brief(100 * waveform.cp_s / waveform.limits.frame_s, 2)} % of the "
        "frame. What is sent does not depend on the target."
    )
    return Picture(
        [
            (
                f"Delay-Doppler grid{part}",
                grid(phases, _PHASE_COLOURS, "°", "Doppler bin", "Delay bin", zmin=-180, zmax=180),
            ),
            (
                f"Time and frequency{part}",
                grid(sizes, MAP_COLOURS, "|X|", "Symbol m", "Subcarrier n", zmin=0),
            ),
            ("The waveform, with its one CP", _waveform(given, frame.tx)),
        ],
        reading,
    )


def _waveform(given: StageInput, tx: Any) -> dict[str, Any]:
    waveform = given.scenario.waveform
    rate_hz = waveform.grid.sample_rate_hz
    prefix = round(waveform.cp_s * rate_hz)
    stride = (tx.size + prefix) // _MOST_SAMPLES + 1
    # The CP is drawn from the very samples that it copies, so that the two look alike.
    copied = np.arange(-prefix, 0, stride)
    body = np.arange(0, max(0, tx.size - prefix), stride)
    parts = [
        (copied, "CP", given.theme.warm),
        (body, f"{waveform.symbols} symbols, no gaps", given.theme.accent),
        (tx.size + copied[copied >= -tx.size], "the end that the CP copies", given.theme.green),
    ]
    traces = [
        line(index / rate_hz * 1e6, tx[index % tx.size].real.round(3), name, colour, width=0.8)
        for index, name, colour in parts
    ]
    return given.figure(traces, "Time (µs)", "Real part")
