"""A matched filter by hand: one trial of the GLRT, beside the map of all its trials."""

import math

import numpy as np

from otfs_core import Region, Scenario, Target, simulate
from otfs_core.base.steering import discrete_echo
from otfs_core.maps.glrt import glrt_complex_map, glrt_statistic
from otfs_lab.chain.inputs import OPTIONS, StageInput
from otfs_lab.chain.panels import Axis, Panel, Picture, dots, line, percent
from otfs_lab.drawing.raster import RenderedMaps
from otfs_lab.explore.rendering import colour_scale
from otfs_lab.formats import quantity

ECHO_CELLS = (9, 2)
_SNR_DB = 15
_SAMPLES_SHOWN = 48
_MAP_POINTS = 2**13


def example(given: StageInput) -> Scenario:
    """Return a small frame with one target, over the region that the sliders reach."""
    waveform = given.small_waveform()
    cell_m, cell_mps = waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps
    delays, dopplers = OPTIONS["copy_delay"].field, OPTIONS["copy_doppler"].field
    return Scenario(
        waveform,
        (Target(ECHO_CELLS[0] * cell_m, ECHO_CELLS[1] * cell_mps, _SNR_DB, phase_deg=0),),
        Region((0, delays.high * cell_m), (dopplers.low * cell_mps, dopplers.high * cell_mps)),
        seed=given.scenario.seed,
    )


def picture(given: StageInput) -> Picture:
    """Return the copy over the echo, the sum of their products, and the map."""
    scenario = example(given)
    capture, grid = simulate(scenario), scenario.waveform.grid
    delay, doppler = given.options["copy_delay"], given.options["copy_doppler"]
    copy = discrete_echo(capture.tx, delay, doppler)
    echo = capture.rx / 10 ** (_SNR_DB / 20)
    total = np.cumsum([0, *(copy.conj() * echo)]) / np.linalg.norm(copy) / np.linalg.norm(echo)
    level_db = 10 * math.log10(glrt_statistic(capture, delay, doppler))
    place = (delay * grid.range_cell_m, doppler * grid.velocity_cell_mps)

    maps = RenderedMaps(colour_scale(scenario, down_to_noise=False))
    maps.extras["region"] = vars(scenario.search)
    surface = glrt_complex_map(capture, scenario.search, scenario.detection)
    maps.add_map("glrt", surface, scenario.search, _MAP_POINTS, marks=[[*place, "ring", ""]])
    shown = np.arange(_SAMPLES_SHOWN)
    panels = [
        Panel(
            "1. Slide the copy until it lies on the echo",
            Axis(f"The first {shown.size} of {echo.size} samples", (0, shown.size - 1)),
            Axis("Real part", (-2.5, 2.5)),
            [
                line(shown, echo[shown].real, "echo, with noise", "warm", width=2.5),
                line(shown, copy[shown].real, "your copy of what was sent", "accent"),
            ],
            wide=True,
        ),
        Panel(
            "2. Multiply them, and add up",
            Axis("Real part of the sum", (-0.55, 1.05)),
            Axis("Imaginary part", (-0.8, 0.8)),
            [
                line(total.real, total.imag, "one step per sample", "accent"),
                line([0, total[-1].real], [0, total[-1].imag], "the match", "green", dashed=True),
                dots(total[-1].real, total[-1].imag, "", "green"),
            ],
            _advice(delay, doppler),
        ),
        Panel(
            "3. The map is every such trial",
            note="The ring is your trial. Click the map to try another.",
            map=0,
            picks=("copy_delay", "copy_doppler"),
            pick_scale=(grid.range_cell_m, grid.velocity_cell_mps),
        ),
    ]
    reading = (
        f"Your copy is the echo of a target at {quantity(place[0], 'm')} and "
        f"{quantity(place[1], 'm/s')}. It matches {percent(abs(total[-1]))}, which is "
        f"{level_db:.1f} dB on the map."
    )
    return Picture(panels, reading, maps.to_dict())


def _advice(delay: float, doppler: float) -> str:
    if delay != ECHO_CELLS[0]:
        return "The delay is wrong, so the steps point anywhere and cancel."
    if doppler != ECHO_CELLS[1]:
        return "The delay is right. The Doppler is not, so the steps turn and the path curls."
    return "Both are right. Every step points the same way: this is the peak."
