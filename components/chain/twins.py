"""Stage 4: a target and its twin one period away, which only the ISI or ICI factor tells apart."""

from collections.abc import Callable
from typing import Any

import numpy as np

from otfs_core import Waveform
from otfs_core.base.grid import Reals
from otfs_core.channel.interference import FactorMatch, delay_match, doppler_match
from otfs_lab.formats import quantity

from .stage import Picture, StageInput, line, vertical_line

Matcher = Callable[[Reals, Waveform], FactorMatch]


def picture(given: StageInput) -> Picture:
    """Return each factor's match, and their product, along range and along velocity."""
    waveform, target = given.scenario.waveform, given.target
    grid = waveform.grid
    twin_m = target.range_m + waveform.symbol_range_m
    twin_mps = target.velocity_mps + waveform.spacing_velocity_mps
    by_range = _figure(
        given,
        delay_match,
        (waveform.subcarriers, grid.range_cell_m),
        ("b<sub>N</sub>", "b<sub>M</sub> (ISI)"),
        "Offset from the target (m)",
        (quantity(target.range_m, "m"), quantity(twin_m, "m")),
    )
    by_velocity = _figure(
        given,
        doppler_match,
        (waveform.symbols, grid.velocity_cell_mps),
        ("c<sub>M</sub>", "c<sub>N</sub> (ICI)"),
        "Offset from the target (m/s)",
        (quantity(target.velocity_mps, "m/s"), quantity(twin_mps, "m/s")),
    )
    in_range = delay_match(np.array([waveform.subcarriers], float), waveform)
    in_velocity = doppler_match(np.array([waveform.symbols], float), waveform)
    reading = (
        f"The twin at {quantity(twin_m, 'm')} matches {in_range.standard[0]:.2f} in the FFT's "
        f"factor and {in_range.embraced[0]:.2f} in the ISI's. The twin at "
        f"{quantity(twin_mps, 'm/s')} matches {in_velocity.standard[0]:.2f} in the FFT's factor "
        f"and {in_velocity.embraced[0]:.2f} in the ICI's."
    )
    return Picture([("Twins in range", by_range), ("Twins in velocity", by_velocity)], reading)


def _figure(
    given: StageInput,
    matcher: Matcher,
    period: tuple[int, float],
    names: tuple[str, str],
    title: str,
    places: tuple[str, str],
) -> dict[str, Any]:
    period_cells, cell = period
    # A peak can be far narrower than the even steps, so each one gets points of its own.
    peaks = np.add.outer(np.arange(3) * period_cells, np.arange(-48, 49) / 8).ravel()
    even = np.linspace(-0.4, 2.4, 701) * period_cells
    offsets = np.union1d(even, peaks[(peaks > even[0]) & (peaks < even[-1])])
    match = matcher(offsets, given.scenario.waveform)
    x = offsets * cell
    traces = [
        line(x, match.standard.round(3), f"{names[0]}: the FFT's", given.theme.warm),
        line(x, match.embraced.round(3), names[1], given.theme.green, "dash"),
        line(x, match.product.round(3), "product: the GLRT's", given.theme.accent, yaxis="y2"),
    ]
    ticks = {"range": [0, 1.05], "tickvals": [0, 0.5, 1]}
    figure = given.figure(
        traces,
        title,
        "Each factor",
        x={"anchor": "y2"},
        y={**ticks, "domain": [0.55, 1]},
        shapes=[
            vertical_line(0, f"target<br>(at {places[0]})", given.theme.muted),
            vertical_line(period_cells * cell, f"twin<br>(at {places[1]})", given.theme.muted),
        ],
        legend={"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
        margin={"l": 52, "r": 12, "t": 40, "b": 48},
    )
    layout = figure["layout"]
    layout["yaxis2"] = {
        **layout["yaxis"],
        "domain": [0, 0.45],
        "title": {"text": "Product"},
    }
    return figure
