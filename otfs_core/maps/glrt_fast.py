"""The cross-ambiguity function s^H F^H B^H(τ) F C^H(ν) y on a grid, computed fast.

Three forms give the same map, and `glrt_plan.py` picks the quickest for the sizes. `_lag_by_lag` is
the simplest, and suits very few delays: one FFT gives every Doppler point of one delay.
`glrt_rows.py` suits delays that fill a good part of the frame, and `glrt_blocks.py` a long frame.
"""

import math

import numpy as np
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.maps.fractional_delay import fill_fractional_delays
from otfs_core.maps.glrt_blocks import map_by_blocks
from otfs_core.maps.glrt_plan import Layout, Thinning, choose_plan
from otfs_core.maps.glrt_rows import map_by_rows
from otfs_core.maps.glrt_task import MapTask
from otfs_core.maps.scratch import Scratch, borrowed


def cross_ambiguity(
    tx: Samples,
    rx: Samples,
    delays: range,
    dopplers: range,
    oversample: int,
    centred: bool,
    scales: tuple[float, float] = (1, 1),
) -> Samples:
    """Return the inner product of `rx` with each delayed and shifted `tx`, as [delay, Doppler].

    `delays` and `dopplers` count points, `oversample` per cell. The work is in single precision, so
    `tx` and `rx` are first multiplied by `scales`. A long frame uses as many threads as
    `scipy.fft.set_workers` allows.
    """
    task = MapTask(tx, rx, delays, dopplers, oversample, centred, scales)
    plan = choose_plan(tx.size, len(task.lags), len(dopplers), oversample)
    with borrowed() as scratch:
        if isinstance(plan, Thinning):
            return map_by_rows(task, plan, scratch)
        if isinstance(plan, Layout):
            return map_by_blocks(task, plan, scratch)
        return _lag_by_lag(task, scratch)


def ambiguity_seconds(samples: int, delays: int, dopplers: int, oversample: int) -> float:
    """Return about how long a map takes on one core, for deciding what can run live."""
    return 1e-9 * choose_plan(samples, math.ceil(delays / oversample), dopplers, oversample).cost_ns


def _lag_by_lag(task: MapTask, scratch: Scratch) -> Samples:
    """Return the map by one long FFT for each delay."""
    references = scratch.empty(task.oversample, task.tx.size)
    task.write_tx(references[0], task.lags.start)
    fill_fractional_delays(references, task.centred, scratch.rest())
    received = task.write_rx(scratch.empty(task.rx.size))
    bins = np.arange(task.dopplers.start, task.dopplers.stop) % references.size
    values = np.empty((bins.size, len(task.lags), task.oversample), np.complex64)
    for lag, rows in enumerate(values.transpose(1, 2, 0)):
        products = np.roll(references, lag, axis=1).conj() * received
        rows[:] = fft.fft(products, references.size, overwrite_x=True)[:, bins]
    return task.cropped(values)
