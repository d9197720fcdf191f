"""One scene for each rule that no broader test needs. Each test fails if its rule is taken out."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.base.grid import mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.clutter.eca import cancel_still
from otfs_core.detection.cfar import Cfar
from otfs_core.detection.false_alarm_rate import threshold_factor
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.echoes.projection import NO_PROJECTION
from otfs_core.echoes.relax import Effort, relax
from otfs_core.echoes.smear import spread_of
from otfs_core.maps.glrt import glrt_complex_map
from tests.core.literal import band_limited_echo, matches, random_samples


def scene(echoes, subcarriers, symbols, kind="otfs", cells=(40, 8), **more):
    """A scenario whose targets are (delay cells, Doppler cells, SNR in dB)."""
    cp_s = subcarriers / 4 / 50e6 if "cp" in kind else 7.68e-6
    waveform = oc.Waveform(subcarriers, symbols, 50e6 / subcarriers, 60e9, cp_s, kind=kind)
    far, fast = waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps
    targets = [oc.Target(delay * far, doppler * fast, db) for delay, doppler, db in echoes]
    region = oc.Region((0, cells[0] * far), (-cells[1] * fast, cells[1] * fast))
    return oc.Scenario(waveform, targets, region, **{"pfa": 1e-7, **more})


def tally(make, method="glrt", seeds=8):
    """Return the false alarms and the misses, over scenes that `make(uniform)` draws."""
    rng, alarms, misses = np.random.default_rng(0), 0, 0
    for seed in range(seeds):
        scenario = replace(make(rng.uniform), seed=seed)
        listed = matches(scenario, method)
        alarms += listed.count(None)
        misses += len(scenario.targets) - len(set(listed) - {None})
    return alarms, misses


def lone(draw, db=25):
    return [(draw(10, 20), draw(-3, 3), db)]


def test_peaks_within_one_main_lobe_are_merged_and_close_ones_are_refined_in_turn():
    def three(draw):
        return scene([(draw(13.4, 16.6), draw(-1.6, 1.6), draw(10, 20)) for _ in "abc"], 256, 64)

    alarms, misses = tally(three)
    assert alarms == 0
    assert misses <= 5  # So many lie within a cell of a stronger one.


def test_a_sidelobe_waits_until_its_peak_is_subtracted():
    def fast(draw):
        return scene([(draw(10, 200), draw(-3.5, 3.5), 40)], 256, 8, "chirp", (250, 4))

    assert tally(fast, "fft")[1] == 0


def test_what_a_subtraction_leaves_is_not_listed_where_the_data_has_no_floor():
    def two(draw):
        echoes = [(draw(2, 14), 0, 60), (draw(2, 14), draw(0.5, 3), 20)]
        return scene(echoes, 64, 512, "cp-ofdm", cfar="os")

    assert tally(two, "fft", 3) == (0, 0)


def test_the_jump_between_symbols_is_not_listed_nor_does_it_lift_chance_peaks():
    assert tally(lambda draw: scene(lone(draw), 8, 1024)) == (0, 0)
    assert (
        tally(lambda draw: scene(lone(draw), 16, 256, pfa=1e-4), seeds=60)[0] <= 10
    )  # Chance gives 4.


def test_a_peak_must_top_the_median_of_its_row():
    def outside(draw):
        return scene([(draw(10, 30), draw(11, 20), 30)], 256, 256, pfa=1e-4)

    assert tally(outside)[0] <= 2  # Chance gives 0.6.


def test_rounding_is_no_echo():
    scenario = scene(
        [(7, 0, 20)], 64, 64, "cp-ofdm", (63, 30), noise=False, pfa=1e-3, peaks="plain"
    )
    assert matches(scenario, "fft") == (0,)


def test_cells_that_cancelling_emptied_do_not_lower_the_threshold():
    around = oc.Surroundings(clutter_db=40, clutter_range_m=(0, 120))
    scenario = scene([], 256, 64, surroundings=around)
    capture, projection = cancel_still(oc.simulate(scenario), scenario.search)
    found = glrt_complex_map(capture, scenario.search, scenario.detection)
    cfar = Cfar(replace(found, blind_delays=projection.delays), scenario.detection)
    slow, fast = (cfar.lower_bound[:, columns].mean() for columns in ([7, 9], [0, 3, 13, 16]))
    assert slow == pytest.approx(fast, rel=0.1)


def test_with_a_taper_the_ordered_statistic_passes_noise_at_the_rate_asked():
    """The CFAR's window is drawn here from tapered noise, and the chance of a pass is exact."""
    settings = DetectionSettings(1e-6, "plain", "os", "hann")
    scenario = scene([], 256, 256, cells=(250, 60), peaks="plain", cfar="os", taper="hann")
    result = oc.detect(
        oc.simulate(scenario), scenario.search, peaks="plain", cfar="os", taper="hann"
    )
    factor = threshold_factor(settings, result.levels.window.count, result.complex_map.spreads)
    quartiles = result.threshold / result.levels.factor
    assert np.exp(-factor * quartiles).mean() == pytest.approx(1e-6, rel=0.4)


def test_a_floor_from_few_samples_raises_the_level_of_a_fit():
    empty = scene([], 8, 4, cells=(31, 15), pfa=5e-4)
    assert tally(lambda draw: empty, "glrt-sic", 200)[0] <= 18  # Chance gives 10.


def test_without_noise_a_fit_stops_140_db_under_the_received_power():
    scenario = scene([(12.3, 1.4, 20)], 64, 16, noise=False)
    level = oc.detect(oc.simulate(scenario), scenario.search, "glrt-sic").threshold.max()
    assert 10 * np.log10(level / 15) == pytest.approx(20 - 140, abs=1)


def test_noise_does_not_choose_the_form_or_the_start_of_an_echo():
    scenario = scene([(10.4 + 9 * k, k - 1.3, -5) for k in range(4)], 256, 16)
    capture = replace(oc.simulate(scenario), cp_s=None)
    found = glrt_complex_map(capture, scenario.search, scenario.detection)
    fit = relax(capture, found, scenario.detection, NO_PROJECTION, Effort(1e-3, 2**30))
    assert [(echo.silent, echo.whole is None) for echo in fit.echoes] == [(0, False)] * 4


@pytest.mark.parametrize("other_gain", [0, 3000])
def test_two_echoes_that_cancel_each_other_do_not_stand_for_an_error_of_the_model(other_gain):
    tx = random_samples(1024) / 2**0.5
    first, second, other = (band_limited_echo(tx, d, 1.3, True) for d in (20.3, 20.31, 70.6))
    odd = 10_000 * (first - second)
    capture = oc.Capture(tx, odd + other_gain * other + random_samples(1024, 1), 1e6, 1e9)
    fast = 8 * capture.grid.velocity_cell_mps
    found = oc.detect(capture, oc.Region((0, 6e3), (-fast, fast)), "glrt-sic").detections
    over_db = found[0].snr_db - 10 * np.log10(mean_power(odd))
    assert over_db < (10 if other_gain else 3.1)


@pytest.mark.parametrize(
    ("peaks", "spread"),
    [
        ([(0, 1, 9), (0, -2, 4)], [0, 0]),
        ([(0, 1, 9), (0, -2, 900)], [-1, -1]),  # The second is too strong for a spread.
        ([(0, 1, 9), (0, 3, 4)], [-1, -1]),  # Two on one side are echoes.
        ([(0, 1, 9), (0, -9, 4)], [-1, -1]),  # So are two of which one is far.
        ([(0, k, 9) for k in range(1, 7)], [0] * 6),  # Six are a spread, even on one side.
        ([(0, 1, 9), (0, -2, 4), (1.5, 0, 9), (3, 1, 9)], [0, 0, -1, -1]),  # At other ranges.
        ([(0, 1, 9), (0, -2, 4), (0, 20, 200)], [0, 0, -1]),  # Far out, and over the rest.
    ],
)
def test_only_a_row_of_weak_peaks_around_a_path_is_its_spread(peaks, spread):
    table = np.array([(0, 0, 1e4), *peaks])
    assert spread_of(table[:, :2], table[:, 2]).tolist() == [-1, *spread]


def test_many_weak_twins_show_that_a_frame_is_not_white_though_none_stands_out():
    isi = oc.preset("isi")
    for share, white in ((0, True), (0.05, False)):
        scenario = replace(isi, waveform=replace(isi.waveform, pilot_share=share))
        captures = (oc.simulate(replace(scenario, seed=seed)) for seed in range(10))
        assert [ambiguity_of(each, isi.search).white for each in captures] == [white] * 10
