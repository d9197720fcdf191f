"""What `speed.py` times. Each function returns one that makes new input, and one that works on it.

A map's arguments are the frame's samples, and the region's cells in delay and in Doppler.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

import otfs_core as oc
from benchmarks import peers
from otfs_core.base.grid import Reals, Samples, power_of

Pair = tuple[Samples, Samples]
Work = tuple[Callable[[], Any], Callable[[Any], Any]]

_RNG = np.random.default_rng(0)
_SEEDS = itertools.count(1)
_CFAR_PFA = 1e-2


def signals(samples: int) -> Pair:
    """Return new samples, with one echo in them. No larger array is made on the way."""
    tx, rx = (_RNG.normal(size=2 * samples).view(complex) for _ in range(2))
    rx[5:] += tx[:-5]
    rx[:5] += tx[-5:]
    return tx, rx


def our_map(samples: int, delays: int, dopplers: int) -> Work:
    """The map at two points per cell."""

    def run(pair: Pair) -> Reals:
        capture = oc.Capture(*pair, 50e6, 60e9, band="paper")
        cell_m, cell_mps = capture.grid.range_cell_m, capture.grid.velocity_cell_mps
        velocities = (-dopplers / 2 * cell_mps, (dopplers - 1) / 2 * cell_mps)
        return oc.glrt_map(capture, (0, (delays - 0.5) * cell_m), velocities).power

    return partial(signals, samples), run


def textbook_map(samples: int, delays: int, dopplers: int) -> Work:
    return partial(signals, samples), lambda pair: peers.textbook_map(*pair, delays, dopplers)


def lower_bound(samples: int, delays: int, dopplers: int) -> Work:
    """The least that any method must do: one FFT of each signal, and writing the map."""

    def run(pair: Pair) -> None:
        for signal in pair:
            fft.fft(signal.astype(np.complex64), overwrite_x=True)
        np.ones((2 * delays, 2 * dopplers), np.float32)

    return partial(signals, samples), run


def pyapril_map(samples: int, delays: int, dopplers: int) -> Work:
    peers.use_one_fftw_thread()
    return partial(signals, samples), lambda pair: peers.pyapril_map(*pair, delays, dopplers)


def our_centred_map(samples: int, delays: int, dopplers: int, oversample: int = 1) -> Work:
    """The map of a recording, over an odd number of Doppler cells around zero."""

    def run(pair: Pair) -> Reals:
        capture = oc.Capture(*pair, 50e6, 60e9)
        far_m = (delays - 1) * capture.grid.range_cell_m
        fast_mps = dopplers // 2 * capture.grid.velocity_cell_mps
        return oc.glrt_map(capture, (0, far_m), (-fast_mps, fast_mps), oversample).power

    return partial(signals, samples), run


def batch_map(samples: int, delays: int, dopplers: int) -> Work:
    def run(pair: Pair) -> Reals:
        return peers.pyapril_batch_map(*pair, delays, dopplers // 2)

    return partial(signals, samples), run


def cfar(delays: int, dopplers: int, ours: bool) -> Work:
    """A cell-averaging CFAR. The input has the margin that ours tests its edge cells with."""
    from otfs_core.base.settings import DetectionSettings
    from otfs_core.detection.cfar import CfarWindow, training_sums

    window = CfarWindow.fitted(DetectionSettings(), (4096, 4096))
    rows, columns = window.reach
    inner = (slice(rows, -rows), slice(columns, -columns))
    factor = _CFAR_PFA ** (-1 / window.count) - 1

    def noise() -> tuple[Samples, Samples]:
        shape = (delays + 2 * rows, 2 * (dopplers + 2 * columns))
        values = _RNG.standard_normal(shape, np.float32).view(np.complex64)
        return values, values[inner].copy()

    def hits(maps: Pair) -> Any:
        power = power_of(maps[0])
        return (power[inner] > training_sums(power, window, window.reach) * factor)[inner]

    if ours:
        return noise, hits
    shape = delays, dopplers
    detector = peers.PyaprilCfar(shape, window.guard, window.reach, window.count * factor)
    return noise, lambda maps: detector(maps[1])[inner]


def detection(preset: str, method: str) -> Work:
    scenario = oc.preset(preset)
    run = partial(oc.detect, region=scenario.search, method=method)
    return lambda: oc.simulate(replace(scenario, seed=next(_SEEDS))), run


def drag_frame(preset: str) -> Work:
    """All the server's work for one update. A new seed each time leaves it nothing to reuse."""
    from otfs_lab.explore.address import from_query
    from otfs_lab.explore.serving import preview_maps

    state = from_query(f"preset={preset}")[0]
    run = partial(preview_maps, max_samples=2**20)
    return lambda: {"state": state.with_scenario(seed=next(_SEEDS)).to_dict()}, run
