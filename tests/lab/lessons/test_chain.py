"""The numbers behind the pictures of the signal chain, against what their words claim."""

import json
import re
from dataclasses import asdict, replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.scene.presets import PRESETS
from otfs_lab.chain.fading import fading
from otfs_lab.chain.inputs import OPTIONS
from otfs_lab.chain.matching import ECHO_CELLS
from otfs_lab.chain.sending import one_cell
from otfs_lab.chain.serving import LESSON_PICTURES, draw
from otfs_lab.chain.stages import STAGES

SCENE = oc.preset("isi")


def picture(name, scenario=SCENE, **options):
    return draw({"name": name, "scenario": scenario.to_dict(), "options": options}, 2**20)


def percents(drawn):
    return [int(number) for number in re.findall(r"(\d+) %", drawn.reading)]


@pytest.mark.parametrize("name", [*STAGES, *LESSON_PICTURES])
def test_each_picture_is_finite_or_says_why_there_is_none(name):
    odd = [
        replace(SCENE, targets=()),
        replace(SCENE, waveform=SCENE.waveform.as_kind("chirp")),
        oc.Scenario(oc.Waveform(1, 1, 1e5, 1e9, 0), SCENE.targets, SCENE.search),
    ]
    for scenario in [*(entry.scenario for entry in PRESETS.values()), *odd]:
        drawn = picture(name, scenario)
        json.dumps(asdict(drawn), allow_nan=False)
        assert drawn.reading
        assert drawn.panels or scenario in odd or name in LESSON_PICTURES


@pytest.mark.parametrize("name", [name for name in STAGES if name not in ("late", "detect")])
def test_each_slider_changes_what_is_drawn(name):
    def drawn(**options):
        return [panel.layers for panel in picture(name, **options).panels]

    for key in {*STAGES[name].controls} & {*OPTIONS}:
        assert drawn(**{key: OPTIONS[key].field.high}) != drawn()
        with pytest.raises(oc.InputError, match=key):
            drawn(**{key: 1e6})


def test_one_cell_is_a_train_of_pulses_whose_phase_turns():
    frame = one_cell(oc.Waveform(16, 8, 1e5, 1e9, 0), (5, 3))
    pulses = np.zeros(128, complex)
    pulses[5::16] = np.exp(2j * np.pi * 3 * np.arange(8) / 8) / np.sqrt(8)
    assert np.allclose(frame.samples, pulses)
    assert (frame.places, frame.pulses) == (128, 8)
    assert "135°" in picture("send", cell_delay=5, cell_doppler=3).reading


@pytest.mark.parametrize("preset", PRESETS)
def test_the_ici_stage_opens_with_ici_to_see(preset):
    assert percents(picture("fast", oc.preset(preset)))[0] == round(100 - 100 * np.sinc(0.4) ** 2)


@pytest.mark.parametrize("seed", range(5))
def test_the_copy_matches_only_at_the_target(seed):
    def match(delay, doppler):
        scenario = replace(SCENE, seed=seed)
        return percents(picture("match", scenario, copy_delay=delay, copy_doppler=doppler))[0]

    delay, doppler = ECHO_CELLS
    assert match(delay, doppler) > 95
    assert match(delay, doppler + 0.5) == pytest.approx(200 / np.pi, abs=8)
    assert max(match(delay + 1, doppler), match(delay, 0), match(3, 0)) < 30


@pytest.mark.parametrize("twin", [0, 1])
@pytest.mark.parametrize("repeat", [0, 50, 100])
def test_a_twin_is_alike_to_the_fft_and_returns_as_the_data_repeats(twin, repeat):
    for seed in range(4):
        drawn = picture("twins", replace(SCENE, seed=seed), twin=twin, repeat=repeat)
        assert percents(drawn) == [100, pytest.approx(repeat, abs=15 * (repeat < 100))]
    assert percents(picture("twins", twin=twin, apart=0.5))[0] == 0


def test_each_otfs_value_gets_the_mean_of_the_channel():
    waveform = oc.Waveform(8, 4, 1e5, 60e9, 1e-5)
    paths = (oc.Target(0, 0, 0), oc.Target(200, 30, 0))
    sent = fading(oc.Scenario(waveform, paths, SCENE.search))
    for cell in np.ndindex(8, 4):
        got = (abs(one_cell(waveform, cell).spectra) ** 2 * sent.channel).sum()
        assert sent.data[cell] == pytest.approx(got)


@pytest.mark.parametrize(("slowest_mps", "is_listed"), [(-250, False), (-1000, True)])
def test_the_last_stage_says_why_a_folded_peak_is_not_listed(slowest_mps, is_listed):
    search = oc.Region((0, 1300), (slowest_mps, 1500))
    drawn = picture("detect", replace(SCENE, targets=(oc.Target(51, 1300, 25),), search=search))
    assert "-651.8 m/s, folded" in drawn.panels[2].caption
    assert ("outside the search region, so it is not listed" in drawn.reading) != is_listed


def test_one_symbol_is_singular():
    target = oc.Target(SCENE.waveform.symbol_range_m, 0, 0)
    assert "is 1 symbol late" in picture("late", replace(SCENE, targets=(target,))).reading
