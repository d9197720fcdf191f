"""A precoder that states only its two transforms and one parameter works, with true texts."""

import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

import otfs_core as oc
from otfs_lab.chain.fading import fading
from otfs_lab.chain.serving import draw
from otfs_lab.settings import Settings
from otfs_lab.waveforms import serving
from tests.lab.making import lab
from tests.toy_waveform import toys  # noqa: F401

pytestmark = pytest.mark.usefixtures("toys")
ISI = oc.preset("isi")


def scene(kind="toy", **keys):
    data = ISI.to_dict()
    data["waveform"] |= {"kind": kind, **keys}
    return oc.Scenario.from_dict(data)


def picture(name, scenario, **options):
    return draw({"name": name, "scenario": scenario.to_dict(), "options": options}, 2**20)


def test_its_key_is_stored_checked_and_dropped_with_its_kind():
    own = scene(toy_tones=9)
    stored = json.loads(json.dumps(own.to_dict()))
    assert (stored["format"], stored["waveform"]["toy_tones"]) == (2, 9)
    assert oc.Scenario.from_dict(stored) == own != scene() == scene(toy_tones=4)
    assert "toy_tones" not in scene().to_dict()["waveform"]
    assert own.waveform.as_kind("cp-toy").values()["toy_tones"] == 9
    assert own.waveform.as_kind("otfs") == ISI.waveform
    assert oc.Scenario.from_dict(ISI.to_dict() | {"waveform": asdict(ISI.waveform)}) == ISI
    for kind, keys, words in [
        ("toy", {"toy_tones": 0.5}, r"toy_tones is 0\.5, but it must be a whole number from 1"),
        ("toy", {"toy_tone": 5}, "Did you mean 'toy_tones'"),
        ("ofdm", {"toy_tones": 5}, "4 for ofdm, since it is only for Toy and CP-Toy"),
        ("toy", {"pilot_share": 0.5}, "0 for toy, since it is only for OTFS and CP-OTFS"),
    ]:
        with pytest.raises(oc.InputError, match=words):
            scene(kind, **keys)


def test_the_radar_sends_it_finds_its_targets_and_sweeps_its_key():
    assert not np.allclose(oc.simulate(scene()).tx, oc.simulate(scene(toy_tones=9)).tx)
    scores = oc.analyse(scene(toy_tones=9), ["glrt", "fft-matched"]).scores
    assert [len(score.found) for score in scores.values()] == [4, 1]
    plan = {"sweep": "waveform.toy_tones", "values": [1, 64], "trials": 2, "methods": ["glrt"]}
    assert oc.run_study(scene(), **plan)["methods"]["glrt"]["pd"] == [1, 1]


def test_the_link_command_gives_it_the_closed_form_in_noise():
    words = ["--channel=awgn", "--snr=6", "--modulation=16qam", "--trials=4", "--workers=1"]
    result = lab("link", "isi", "--waveform=toy", "--waveform=cp-toy", *words, "--json").json
    assert [*result["ber"].values()] == [pytest.approx(result["theory"], rel=0.05)] * 2


def test_the_cell_picture_counts_its_places_and_claims_nothing_else():
    small = scene(subcarriers=16, symbols=8, toy_tones=5)
    drawn = picture("cell", small, cell_delay=3)
    assert drawn.reading == "In Toy, one value fills 5 of 128 places."
    assert (drawn.panels[0].x.title, drawn.panels[0].y.title) == ("Row", "Column")
    assert "fills 1 of 128" in picture("cell", small, cell_delay=5).reading
    assert picture("send", small).reading.endswith("in place of your scene's waveform.")


def test_each_value_fades_as_the_places_that_it_fills():
    sent = fading(scene(subcarriers=16, symbols=8, toy_tones=5))
    assert np.allclose(sent.data[:5], sent.channel[-5:].mean(axis=0))
    assert np.allclose(sent.data[5:], sent.channel[-6::-1])


def test_the_waveforms_view_names_its_key_and_does_not_judge_work_that_it_cannot_know():
    small = scene(subcarriers=16, symbols=8, toy_tones=5)
    result = serving.live({"scenario": small.to_dict(), "first": "toy"}, Settings())
    (work,) = (row for row in result["tables"]["Link"] if row["name"] == "Multiplications")
    assert [value.endswith("+ despreading") for value in work["values"]] == [True, False]
    assert "computing" not in result["merits"]
    assert result["sizes"].endswith("GHz, Toy with spread tones 5")
    assert result["sides"][0]["of"] == result["sides"][1]["of"]


_IN_EXPLORE = """
from tests.toy_waveform import add_toys
add_toys()
from components.explore.controls import side_panel
from otfs_lab.explore import address, edits, panel
from otfs_lab.settings import Settings
assert "field-waveform-toy_tones" in str(side_panel(Settings()))
state = edits.set_value(address.from_query("preset=isi")[0], "waveform.kind", "toy")
shown = panel.describe(edits.set_value(state, "waveform.toy_tones", 7))
assert shown["values"]["waveform.toy_tones"] == "7" and "spread tones 7" in shown["parameters"]
"""


def test_explore_has_a_box_for_its_key():
    """In a process of its own, since the page lists its fields when it is imported."""
    assert subprocess.run([sys.executable, "-c", _IN_EXPLORE], check=False).returncode == 0
