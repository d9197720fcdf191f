"""Stages 2 and 3: a late echo spills between symbols, and a fast one between subcarriers."""

import math
from typing import Any

import numpy as np

from otfs_core.channel.interference import ici_leakage, isi_share
from otfs_lab.formats import brief, quantity

from .stage import Picture, StageInput, vertical_line

_MOST_WINDOWS = 16
_NEIGHBOURS = 6


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _bars(row: str, starts: Any, lengths: Any, labels: list[str], **more: Any) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "y": [row] * len(labels),
        "base": starts,
        "x": lengths,
        "text": labels,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hoverinfo": "skip",
        **more,
    }


def isi_picture(given: StageInput) -> Picture:
    """Return the echo on a time line, against the receiver's symbol windows."""
    waveform, range_m = given.scenario.waveform, given.target.range_m
    symbol_us, cp_us = 1e6 / waveform.spacing_hz, waveform.cp_s * 1e6
    delay_us = range_m / waveform.symbol_range_m * symbol_us
    count = min(waveform.symbols, _MOST_WINDOWS, max(4, math.ceil(delay_us / symbol_us) + 2))
    starts = np.arange(count) * symbol_us
    names = [str(number + 1) for number in range(count)]
    share = isi_share(range_m, waveform)
    # A CP that runs off the picture is cut there, so that its label stays in view.
    left_us = -0.7 * symbol_us
    edge = {"color": given.theme.muted, "width": 1}

    traces = [
        _bars(
            row,
            [max(left_us, shift - cp_us), *(starts + shift)],
            [min(cp_us, shift - left_us), *[symbol_us] * count],
            ["CP", *names],
            marker={
                "color": ["rgba(128,140,160,0.12)"] + ["rgba(128,140,160,0.35)"] * count,
                "line": edge,
            },
            textfont={"color": given.theme.ink},
            showlegend=False,
        )
        for row, shift in (("Sent", 0), ("Echo", delay_us))
    ]
    for name, offset, part, colour in (
        ("not its own symbol: ISI", 0, share, given.theme.warm),
        ("the window's own symbol", share, 1 - share, given.theme.accent),
    ):
        labels = [_percent(part) if part > 0.15 else ""] * count
        lengths = [part * symbol_us] * count
        style = {"name": name, "marker": {"color": colour}}
        traces.append(_bars("Windows", starts + offset * symbol_us, lengths, labels, **style))
    figure = given.figure(
        traces,
        "Time (µs)",
        "",
        x={"range": [left_us, (count + 0.02) * symbol_us], "showgrid": False},
        y={"autorange": "reversed"},
        barmode="overlay",
        bargap=0.4,
        shapes=[vertical_line(k * symbol_us, "", given.theme.ink) for k in range(count + 1)],
    )
    reading = (
        f"At {quantity(range_m, 'm')} the echo is {brief(delay_us / symbol_us, 3)} symbols late, "
        f"so {_percent(share)} of each window is not its own symbol. The 2-D FFT keeps "
        f"{_percent(waveform.model.fft_shares(range_m, 0)[0])} of the peak."
    )
    return Picture([("The first symbols, and the receiver's windows", figure)], reading)


def ici_picture(given: StageInput) -> Picture:
    """Return where one subcarrier's energy lands."""
    waveform, velocity_mps = given.scenario.waveform, given.target.velocity_mps
    count = waveform.subcarriers
    shift = velocity_mps / waveform.spacing_velocity_mps
    reach = min(max(_NEIGHBOURS, math.ceil(abs(shift)) + 3), 200)
    offsets = np.arange(max(-reach, -((count - 1) // 2)), min(reach, count // 2) + 1)
    leakage = ici_leakage(velocity_mps, waveform)
    traces = [
        {
            "type": "bar",
            "x": offsets[chosen],
            "y": (100 * leakage[offsets[chosen] % count]).round(2),
            "name": name,
            "marker": {"color": colour},
            "texttemplate": "%{y:.1f}" if reach < 12 else "",
            "textposition": "outside",
        }
        for chosen, name, colour in (
            (offsets == 0, "stays on its subcarrier", given.theme.accent),
            (offsets != 0, "leaks to others: ICI", given.theme.warm),
        )
    ]
    figure = given.figure(
        traces,
        "Subcarriers from the one sent",
        "Energy (%)",
        x={"dtick": 1} if reach < 12 else {},
        y={"range": [0, 110]},
        barmode="overlay",
    )
    reading = (
        f"At {quantity(velocity_mps, 'm/s')} the Doppler shift is {brief(shift, 2)} of a spacing, "
        f"so {_percent(max(0.0, 1 - leakage[0]))} of the energy leaks. One whole spacing is "
        f"{quantity(waveform.spacing_velocity_mps, 'm/s')}."
    )
    if abs(shift) < 0.1:
        reading += " To see more leak, type a higher velocity, or pick the scene “Fast targets”."
    return Picture([("Where one subcarrier's energy lands", figure)], reading)
