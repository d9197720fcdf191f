"""A late echo spills between symbols, and a fast one between subcarriers."""

import math
from dataclasses import replace

import numpy as np

from otfs_core import InputError, Waveform
from otfs_core.base.fields import SPEED_OF_LIGHT_MPS
from otfs_core.channel.interference import ici_leakage, isi_share
from otfs_lab.chain.inputs import StageInput
from otfs_lab.chain.panels import Axis, Panel, Picture, boxes, percent, rules
from otfs_lab.formats import brief, counted, quantity

_MOST_WINDOWS = 16
_NEIGHBOURS = 4
_HALF_ROW = 0.3


def _check_one_prefix(waveform: Waveform) -> None:
    if waveform.model.prefix_per_symbol:
        raise InputError("This picture is for a waveform with one CP for the whole frame.")


def isi_picture(given: StageInput) -> Picture:
    """Return the echo on a time line, against the receiver's symbol windows."""
    waveform, range_m = given.scenario.waveform, given.target.range_m
    _check_one_prefix(waveform)
    symbol_us, cp_us = 1e6 / waveform.spacing_hz, waveform.cp_s * 1e6
    delay_us = range_m / waveform.symbol_range_m * symbol_us
    count = min(waveform.symbols, _MOST_WINDOWS, max(4, math.ceil(delay_us / symbol_us) + 2))
    starts = np.arange(count) * symbol_us
    ends, names = starts + symbol_us, [str(number + 1) for number in range(count)]
    share = isi_share(range_m, waveform)
    # A CP that runs off the picture is cut there, so that its label stays in view.
    left_us = -0.7 * symbol_us
    layers = [
        boxes(
            ([max(left_us, shift - cp_us), *(starts + shift)], [shift, *(ends + shift)]),
            (row - _HALF_ROW, row + _HALF_ROW),
            "",
            "muted",
            labels=["CP", *names],
            pale=True,
        )
        for row, shift in ((2, 0), (1, delay_us))
    ]
    border = starts + share * symbol_us
    for name, edges, part, colour in (
        ("another symbol: ISI", (starts, border), share, "warm"),
        ("its own symbol", (border, ends), 1 - share, "accent"),
    ):
        labels = [percent(part)] * count
        layers.append(boxes(edges, (-_HALF_ROW, _HALF_ROW), name, colour, labels=labels))
    panel = Panel(
        "The FFT's windows",
        Axis("Time (µs)", (left_us, (count + 0.02) * symbol_us)),
        Axis("", (-0.5, 2.5), ("Window", "Echo", "Sent")),
        [*layers, rules([*starts, ends[-1]], colour="ink")],
        wide=True,
    )
    late = counted(float(brief(delay_us / symbol_us, 3)), "symbol")
    reading = (
        f"At {quantity(range_m, 'm')} the echo is {late} late, "
        f"so {percent(share)} of each window is not its own symbol. The FFT keeps "
        f"{percent(waveform.model.fft_shares(range_m, 0)[0])} of the peak."
    )
    return Picture([panel], reading)


def cp_picture(given: StageInput) -> Picture:
    """Return the start of the frame and of its echo, and what came before the CP."""
    waveform, range_m = given.scenario.waveform, given.target.range_m
    _check_one_prefix(waveform)
    cp_us, delay_us = waveform.cp_s * 1e6, 2e6 * range_m / SPEED_OF_LIGHT_MPS
    edge_us = 1.5 * max(delay_us, cp_us, 1e6 / waveform.spacing_hz)
    starts, rows = (
        np.array([0, delay_us]),
        (np.array([1, 0]) - _HALF_ROW, np.array([1, 0]) + _HALF_ROW),
    )
    before = "the frame before" if given.scenario.surroundings.previous_frame else "nothing yet"
    parts = (
        ((-edge_us, starts - cp_us), before, "warm"),
        ((starts - cp_us, starts), "CP", "green"),
        ((starts, edge_us), "this frame", "accent"),
    )
    panel = Panel(
        "The start of the frame",
        Axis("Time (µs)", (-edge_us, edge_us)),
        Axis("", (-0.5, 1.5), ("Echo", "Sent")),
        [
            *(boxes(edges, rows, "", colour, labels=[name] * 2) for edges, name, colour in parts),
            rules(0, "the receiver starts to listen", "ink"),
        ],
        wide=True,
    )
    late = f"the CP is {brief(delay_us - cp_us, 3)} µs too short"
    fits = late if delay_us > cp_us else "the CP covers it"
    return Picture(
        [panel], f"Target {given.index + 1}'s echo is {brief(delay_us, 3)} µs late, and {fits}."
    )


def _leak(waveform: Waveform, velocity_mps: float, name: str) -> Picture:
    count = waveform.subcarriers
    shift = velocity_mps / waveform.spacing_velocity_mps
    reach = min(max(_NEIGHBOURS, math.ceil(abs(shift)) + 2), 200)
    offsets = np.arange(max(-reach, -((count - 1) // 2)), min(reach, count // 2) + 1)
    leakage = ici_leakage(velocity_mps, waveform)
    layers = []
    for at, words, colour in (
        (offsets[offsets == 0], "stays", "accent"),
        (offsets[offsets != 0], "leaks: ICI", "warm"),
    ):
        shares = leakage[at % count]
        labels = [percent(share) if share >= 0.005 else "" for share in shares]
        edges = (at - 0.4, at + 0.4), (0, 100 * shares)
        layers.append(boxes(*edges, words, colour, labels=labels, above=True))
    panel = Panel(
        f"{name}, at {quantity(velocity_mps, 'm/s')}",
        Axis("Subcarriers from the one sent", (offsets[0] - 0.5, offsets[-1] + 0.5)),
        Axis("Energy (%)", (0, 118)),
        layers,
        wide=True,
    )
    reading = (
        f"{name} shifts by {brief(shift, 2)} × Δf, so {percent(max(0.0, 1 - leakage[0]))} of the "
        "energy leaks."
    )
    return Picture([panel], reading)


def ici_picture(given: StageInput) -> Picture:
    """Return where one subcarrier's energy lands, in the target's echo."""
    return _leak(given.scenario.waveform, given.target.velocity_mps, f"Target {given.index + 1}")


def ici_with_example(given: StageInput) -> Picture:
    """Return an example first, since most targets are too slow to show any ICI."""
    waveform = given.scenario.waveform
    period_mps = waveform.spacing_velocity_mps
    example = _leak(waveform, given.options["shift"] * period_mps, "The example")
    own = ici_picture(given)
    reading = f"{example.reading} {own.reading} A shift of Δf is {quantity(period_mps, 'm/s')}."
    return replace(own, panels=example.panels + own.panels, reading=reading)
