"""The fast maps against dense matrices."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft

import otfs_core as oc
from otfs_core.base.steering import discrete_echo
from otfs_core.maps import glrt_blocks, glrt_fast, glrt_plan, glrt_rows, scratch
from otfs_core.maps.fft2d import fft_map, matched_fft_map
from otfs_core.maps.glrt import glrt_statistic
from otfs_core.waveforms.multicarrier import wigner
from tests.core import literal


def check_map(size, delays, dopplers, oversample, band, scale=1.0):
    tx = literal.random_samples(size, 1)
    middle = (np.mean(delays), np.mean(dopplers))
    rx = literal.random_samples(size, 2) + literal.band_limited_echo(tx, *middle, band == "centred")
    capture = oc.Capture(tx * scale, rx * scale, 1e6, 5e9, noise_power=2 * scale**2, band=band)
    dr, dv = capture.grid.range_cell_m, capture.grid.velocity_cell_mps
    rv = oc.glrt_map(capture, np.multiply(delays, dr), np.multiply(dopplers, dv), oversample)
    dense = literal.inner_products(tx, rx, rv.range_m / dr, rv.velocity_mps / dv, band == "centred")
    expected = np.abs(dense) ** 2 / (2 * np.vdot(tx, tx).real)
    assert np.abs(rv.power - expected).max() < 1e-4 * expected.max()


@pytest.mark.parametrize("band", ["paper", "centred"])
@pytest.mark.parametrize(
    ("size", "delays", "dopplers", "oversample"),
    [
        (1024, (0, 96), (-16, 16), 2),
        (1001, (-7.3, 50), (3.2, 40), 3),
        (1009, (0, 1008), (-504, 504), 1),
        (945, (900, 1000), (-600, -200), 2),
        (640, (0, 2), (-320, 319), 2),
        (15, (0, 40), (-30, 30), 2),
        (1, (0, 1), (-1, 1), 2),
    ],
)
def test_glrt_map_agrees_with_dense_matrices(size, delays, dopplers, oversample, band):
    check_map(size, delays, dopplers, oversample, band)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    size=st.integers(2, 500),
    delay=st.floats(-300, 300),
    doppler=st.floats(-300, 300),
    spans=st.tuples(st.floats(0.5, 120), st.floats(0.5, 120)),
    oversample=st.integers(1, 4),
    band=st.sampled_from(["paper", "centred"]),
)
def test_glrt_map_agrees_anywhere(size, delay, doppler, spans, oversample, band):
    check_map(size, (delay, delay + spans[0]), (doppler, doppler + spans[1]), oversample, band)


@pytest.mark.parametrize("band", ["paper", "centred"])
def test_the_fast_form_is_the_readable_statistic(band):
    tx, noise = literal.random_samples(300, 1), literal.random_samples(300, 2)
    rx = noise + literal.band_limited_echo(tx, 7.4, -2.2, band == "centred")
    capture = oc.Capture(tx, rx, 1e6, 5e9, noise_power=2, band=band)
    dr, dv = capture.grid.range_cell_m, capture.grid.velocity_cell_mps
    rv = oc.glrt_map(capture, (0, 12 * dr), (-4 * dv, 4 * dv))
    slow = [[glrt_statistic(capture, r / dr, v / dv) for v in rv.velocity_mps] for r in rv.range_m]
    np.testing.assert_allclose(rv.power, slow, atol=1e-4 * rv.power.max())


def use_only(monkeypatch, form, rank=0):
    """Take the plan of this form that has this rank in cost, whatever is cheaper."""

    def choose(*sizes):
        plans = [plan for plan in glrt_plan.all_plans(*sizes) if isinstance(plan, form)]
        return sorted(plans, key=lambda plan: plan.cost_ns)[rank % len(plans)]

    monkeypatch.setattr(glrt_fast, "choose_plan", choose)


@pytest.mark.parametrize("form", [glrt_plan.Layout, glrt_plan.Thinning, glrt_plan.LagByLag])
@pytest.mark.parametrize("seed", range(8))
def test_each_form_agrees_whatever_its_memory_held_before(monkeypatch, form, seed):
    rng = np.random.default_rng(seed)
    size, (delay, doppler) = int(rng.choice([64, 320, 512, 768])), rng.uniform(-900, 900, 2)
    spans = rng.uniform(5, 130, 2)
    use_only(monkeypatch, form, rank=5 * seed)
    monkeypatch.setattr(glrt_rows, "_CHUNK_PRODUCTS", 2 ** (2 * seed + 4))
    with scratch.borrowed() as first, scratch.borrowed() as second:
        for each in (first, second):
            each.empty(2**20 - 8).fill(np.nan)
    region = (delay, delay + spans[0]), (doppler, doppler + spans[1])
    check_map(size, *region, 1 + seed % 3, ["paper", "centred"][seed % 2])


def test_maps_in_several_threads_do_not_share_memory():
    captures = [oc.simulate(replace(oc.preset(name), seed=1)) for name in ("isi", "ici")] * 6

    def power(capture):
        return oc.glrt_map(capture, (0, 900), (-200, 200)).power

    buffer, alone = np.getbufsize(), [power(each).copy() for each in captures[:2]]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(power, captures))
    assert all(map(np.array_equal, together, alone * 6))
    assert np.getbufsize() == buffer


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("size", [3001, 3000])
def test_glrt_map_agrees_when_worked_in_many_chunks(monkeypatch, size, workers):
    use_only(monkeypatch, glrt_plan.Layout)
    monkeypatch.setattr(glrt_blocks, "_CHUNK_POINTS", 1)
    monkeypatch.setattr(glrt_blocks, "_FEWEST_CHUNKS_PER_THREAD", 1)
    with fft.set_workers(workers):
        check_map(size, (0, 40), (-8, 8), 2, "paper")


@pytest.mark.parametrize("seed", range(16))
def test_a_long_frame_of_any_length_agrees_to_far_under_its_floor(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([2 ** rng.integers(14, 17), *rng.integers(170, 900, 2) * [100, 97]]))
    delays, first = range(rng.integers(8, 600)), rng.integers(-300, 50)
    dopplers, centred = range(first, first + rng.integers(8, 400)), bool(seed % 2)
    tx, rx = (literal.random_samples(size, each).astype(np.complex64) for each in (1, 2))
    with fft.set_workers(1 + seed % 3):
        values = glrt_fast.cross_ambiguity(tx, rx, delays, dopplers, 2, centred)
    for point in (0, 1, *delays[-2:]):
        exact = fft.fft(rx * discrete_echo(tx, point / 2, 0, centred).conj(), 2 * size)
        floor = np.sqrt(np.mean(abs(exact) ** 2))
        assert abs(values[point] - exact[dopplers]).max() < 2e-3 * floor


@pytest.mark.parametrize("rank", range(3))
def test_thinned_rows_agree_to_far_under_the_floor_at_both_ends(monkeypatch, rank):
    use_only(monkeypatch, glrt_plan.Thinning, rank)
    tx, rx = (literal.random_samples(8192, each) for each in (1, 2))
    values = glrt_fast.cross_ambiguity(tx, rx, range(2040), range(-150, 150), 2, False)
    for point in (0, 2039):
        exact = fft.fft(rx * discrete_echo(tx, point / 2, 0).conj(), 2 * tx.size)
        floor = np.sqrt(np.mean(abs(exact) ** 2))
        assert abs(values[point] - exact[range(-150, 150)]).max() < 1.5e-3 * floor


def test_a_long_frame_loses_nothing_at_the_edge_and_has_no_ghost_of_a_target_beyond_it():
    size, edge = 2**17, 64
    tx = literal.random_samples(size, 1)
    rx = sum(discrete_echo(tx, 300, doppler, True) for doppler in (edge, 1.3 * edge))
    capture = oc.Capture(tx, rx, 1e6, 5e9)
    dr, dv = capture.grid.range_cell_m, capture.grid.velocity_cell_mps
    row = oc.glrt_map(capture, (0, 511 * dr), (-edge * dv, edge * dv), 1).power[300]
    exact = abs(fft.fft(rx * np.roll(tx, 300).conj())[np.arange(-edge, edge + 1)])
    assert np.sqrt(row * capture.tx_energy) == pytest.approx(exact, abs=1e-4 * capture.tx_energy)


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_glrt_map_does_not_depend_on_the_scale(scale):
    check_map(256, (0, 30), (-5, 5), 2, "centred", scale)


def test_axes_cover_the_region_on_the_grid_through_zero():
    capture = oc.simulate(oc.preset("isi"))
    rv = oc.glrt_map(capture, range_m=(10, 1150), velocity_mps=(-250, 100), oversample=2)
    assert rv.power.shape == (rv.range_m.size, rv.velocity_mps.size)
    for axis, span, cell in (
        (rv.range_m, (10, 1150), 2.99792458),
        (rv.velocity_mps, (-250, 100), 30.4965),
    ):
        steps = axis / (cell / 2)
        np.testing.assert_allclose(steps, np.round(steps[0]) + np.arange(axis.size), atol=1e-3)
        assert axis[0] <= span[0] < axis[1]
        assert axis[-2] < span[1] <= axis[-1]


@pytest.mark.parametrize("shape", [(16, 8), (9, 5)])
@pytest.mark.parametrize("divide", [True, False])
def test_fft_maps_are_the_double_sum(shape, divide):
    n, m = shape
    scenario = literal.scene_in_cells([(2.3, 1.2, 10)], n, m, cells=((0, n), (-m, m)))
    capture = oc.simulate(scenario)
    x, y = wigner(capture.tx, n), wigner(capture.rx, n)
    usable = np.abs(x) >= 1e-6
    channel = np.where(usable, y / np.where(usable, x, 1), 0) if divide else y * x.conj()
    found = (fft_map if divide else matched_fft_map)(capture, scenario.search, scenario.detection)
    delays, dopplers = (np.array(axis) / 2 for axis in found.points)
    over_n = np.exp(2j * np.pi * np.outer(delays, np.arange(n)) / n)
    over_m = np.exp(-2j * np.pi * np.outer(np.arange(m), dopplers) / m)
    expected = over_n @ channel @ over_m / np.sqrt(n * m)
    assert np.abs(found.values - expected).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize("method", ["glrt", "fft"])
@pytest.mark.parametrize("shape", [(64, 16), (63, 15)])
def test_centring_a_capture_changes_no_detection(method, shape):
    scenario = literal.scene_in_cells([(7.5, 2.3, 10)], *shape)
    capture = oc.simulate(scenario)
    paper, centred = (
        oc.detect(each, scenario.search, method).detections[0]
        for each in (capture, capture.in_band("centred"))
    )
    assert (centred.range_m, centred.velocity_mps, centred.snr_db) == pytest.approx(
        (paper.range_m, paper.velocity_mps, paper.snr_db), abs=1e-2
    )
