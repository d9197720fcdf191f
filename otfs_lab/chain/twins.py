"""The key idea: a target and its twin one period away, which the whole frame tells apart."""

from dataclasses import dataclass

import numpy as np

from otfs_core import Waveform
from otfs_core.base.grid import Samples
from otfs_core.channel.interference import delay_match, doppler_match
from otfs_core.channel.simulator import realise
from otfs_lab.chain.inputs import SMALL_N, StageInput
from otfs_lab.chain.panels import Axis, Panel, Picture, dots, line, percent, rules
from otfs_lab.formats import quantity

# The frame is square, so a period has as many cells in range as in velocity.
_PERIOD_CELLS = SMALL_N
_TARGET_CELLS = 2
_SHOWN = 4
_OFFSETS = Axis("Distance from the target (periods)", (-0.25, 2.25))
_MATCH = Axis("Match (%)", (0, 108))


@dataclass(frozen=True)
class _Words:
    caption: str
    axis: str
    reads: str
    factors: tuple[str, str]


_WORDS = (
    _Words("Doppler turns the phase over time", "Time (symbols)", "symbol", ("FFT's", "ICI's")),
    _Words(
        "delay turns the phase over frequency",
        "Frequency (subcarriers)",
        "subcarrier",
        ("FFT's", "ISI's"),
    ),
)


def picture(given: StageInput) -> Picture:
    """Return what the FFT reads of the two, their whole echoes, their match, and its factors."""
    in_range, apart = bool(given.options["twin"]), given.options["apart"]
    waveform = given.small_waveform(SMALL_N, given.options["repeat"] / 100)
    frame, words = realise(waveform, given.scenario.seed).frame, _WORDS[in_range]

    def echo(periods: float) -> Samples:
        cells = _TARGET_CELLS + periods * _PERIOD_CELLS
        return frame.echo(cells, 0) if in_range else frame.echo(0, cells)

    def match(periods: float) -> float:
        other = echo(periods)
        return float(abs(np.vdot(other, own)) / np.linalg.norm(other) / np.linalg.norm(own))

    own = echo(0)
    factors = delay_match if in_range else doppler_match
    to_fft = factors(np.array([apart * _PERIOD_CELLS]), waveform).standard[0]
    is_twin = apart > 0 and apart % 1 == 0
    other = "twin" if is_twin else "other target"
    offsets = np.arange(-2, 2.25 * _PERIOD_CELLS + 0.1, 0.25) / _PERIOD_CELLS
    parts = factors(offsets * _PERIOD_CELLS, waveform)
    times = np.arange(_SHOWN * SMALL_N)
    top = 1.15 * max(2.0, float(abs(own[times]).max()))
    panels = [
        _phases(words, apart, other),
        Panel(
            "2. The whole frame: the two echoes, with their data",
            Axis("Time (symbols)", (0, _SHOWN)),
            Axis("Real part", (-top, top)),
            [
                line(times / SMALL_N, own[times].real, "target", "accent", width=2.5),
                line(times / SMALL_N, echo(apart)[times].real, other, "warm"),
            ],
            _echo_note(is_twin, waveform.pilot_share, in_range),
        ),
        Panel(
            "3. The GLRT compares whole frames",
            _OFFSETS,
            _MATCH,
            [
                rules(apart, other, "warm"),
                line(
                    offsets, [100 * match(at) for at in offsets], "match with the target", "accent"
                ),
            ],
            "Raise “Data that repeats”, and a peak grows at each twin."
            if waveform.pilot_share < 1
            else "Each twin is now as high as the target. The GLRT cannot choose.",
        ),
        Panel(
            "4. Why: the match is a product of two factors",
            _OFFSETS,
            _MATCH,
            [
                line(offsets, 100 * parts.standard, f"the {words.factors[0]} factor", "purple"),
                line(
                    offsets,
                    100 * parts.embraced,
                    f"the {words.factors[1]} factor",
                    "green",
                    dashed=True,
                ),
            ],
            "Where one factor repeats, the other is 0. That needs data that does not repeat.",
        ),
    ]
    reading = (
        f"The {other} is {_distance(waveform, apart, in_range)}. In the phases that the FFT reads, "
        f"the two match {percent(to_fft)}. Over the whole frame they match {percent(match(apart))}."
    )
    return Picture(panels, reading)


def _distance(waveform: Waveform, periods: float, in_range: bool) -> str:
    if in_range:
        return f"{quantity(periods * waveform.symbol_range_m, 'm')} farther"
    return f"{quantity(periods * waveform.spacing_velocity_mps, 'm/s')} faster"


def _phases(words: _Words, apart: float, other: str) -> Panel:
    fine, read = np.linspace(0, _SHOWN, 321), np.arange(_SHOWN + 1)
    turns = _TARGET_CELLS / _PERIOD_CELLS
    layers = []
    for rate, name, colour in ((turns, "target", "accent"), (turns + apart, other, "warm")):
        layers.append(line(fine, np.cos(2 * np.pi * rate * fine), name, colour))
    for rate, name in ((turns, "what the FFT reads"), (turns + apart, "")):
        layers.append(dots(read, np.cos(2 * np.pi * rate * read), name, "ink"))
    return Panel(
        f"1. The FFT: {words.caption}",
        Axis(words.axis, (-0.1, _SHOWN + 0.1)),
        Axis("Cosine of the phase", (-1.2, 1.2)),
        layers,
        f"The FFT reads it once per {words.reads}. "
        + ("The two agree at every dot." if apart % 1 == 0 else "Here the dots differ."),
    )


def _echo_note(is_twin: bool, repeat: float, in_range: bool) -> str:
    if not is_twin:
        return "A twin is exactly one or two periods away."
    if repeat == 1:
        return "The data now repeats fully, so the two echoes are the same."
    moved = "in another symbol" if in_range else "on another subcarrier"
    return f"They differ: the twin's data arrives {moved}."
