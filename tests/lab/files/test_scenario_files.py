import json
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import otfs_core as oc
from otfs_lab.files.scenarios import Opened, read_scenario, scenario_text, with_targets
from otfs_lab.files.source import in_memory, on_disk

FORMAT_1 = Path(__file__).parent / "fixtures" / "format1.json"
TEXT = FORMAT_1.read_text()


def opened(data):
    return read_scenario(in_memory("scene.json", data.encode() if isinstance(data, str) else data))


def test_a_format_2_file_always_opens_with_every_value_and_gives_its_targets():
    path = FORMAT_1.with_name("format2.json")
    scenario = read_scenario(on_disk(path)).scenario
    assert json.loads(scenario_text(scenario)) == json.loads(path.read_text())
    assert len(oc.analyse(scenario, "glrt").scores["glrt"].found) == 2


def test_a_format_3_file_always_opens_with_its_view_which_changes_no_sample():
    path = FORMAT_1.with_name("format3.json")
    scenario, plain = (read_scenario(on_disk(each)).scenario for each in (path, FORMAT_1))
    assert json.loads(scenario_text(scenario)) == json.loads(path.read_text())
    assert (oc.simulate(scenario).rx == oc.simulate(plain).rx).all()
    usual = json.loads(TEXT) | {"format": 3, "view": {"left": "fft", "right": "glrt"}}
    assert oc.Scenario.from_dict(usual).to_dict() == json.loads(TEXT)


def test_a_format_1_file_always_opens_and_gives_its_targets():
    scenario = read_scenario(on_disk(FORMAT_1)).scenario
    assert scenario == oc.Scenario(
        oc.Waveform(48, 20, 1e6, 60e9, 5e-6, "16qam"),
        (oc.Target(40, 300, 15, 45), oc.Target(512.5, -650, 12)),
        oc.Region((0, 700), (-1000, 1000)),
        pfa=1e-6,
        seed=7,
    )
    assert set(oc.analyse(scenario).scores["glrt"].found) == {0, 1}


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends_keep_values_and_line_numbers(encoding, ending):
    text = TEXT.replace("\n", ending)
    assert opened(text.encode(encoding)) == opened(TEXT)
    with pytest.raises(oc.InputError, match=r"scene\.json is not valid JSON: line 5,"):
        opened(text.replace("48,", "48").encode(encoding))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace('"format": 1', '"format": 4, "beams": 4'), "format is 4, but this release"),
        (TEXT.replace('"format": 1', '"format": "1"'), "a number without quotes"),
        (TEXT.replace('"seed": 7', '"seed": 7,'), "remove the comma"),
        (TEXT.replace('"seed": 7', '"seed": 7, "seed": 8'), "'seed' twice"),
        (TEXT.replace('"seed": 7', '"sead": 7'), "unknown key 'sead'"),
        (TEXT.replace('"seed": 7', '"seed": ' + "9" * 5000), "seed is inf"),
        (TEXT.replace("512.5", "NaN"), "Target 2 .*range_m is NaN"),
        (TEXT.replace('"noise"', "“noise”"), "straight double quotes"),
        (TEXT[:200], "not valid JSON"),
        ("[" * 100_000, "nests its brackets"),
        ("[1]", "must be an object"),
        (" " * 2**20 + TEXT, "larger than 1 MiB"),
        ("\n", "is empty"),
        (TEXT.replace('"seed": 7', '"view": {"left": "magic"}'), "view.left is 'magic'"),
        (TEXT.replace('"seed": 7', '"view": {"right": ["glrt"]}'), "view.right is"),
        (TEXT.replace('"seed": 7', '"view": {"left_waveform": "fm"}'), "view.left_waveform is"),
        (TEXT.replace('"seed": 7', '"view": {"middle": "fft"}'), "unknown key 'middle'"),
        (TEXT.replace('"seed": 7', '"view": "fft"'), "view is 'fft'"),
    ],
    ids=range(18),
)
def test_a_bad_file_is_named_with_its_fault(text, words):
    with pytest.raises(oc.InputError, match=rf"^scene\.json.*{words}"):
        opened(text)


def test_a_fenced_block_opens():
    assert opened(f"```json\n{TEXT}```\n") == opened(TEXT)


@st.composite
def scenarios(draw):
    targets = st.builds(
        oc.Target,
        st.floats(0, 1e9),
        st.floats(-1e8, 1e8),
        st.floats(-200, 200),
        st.none() | st.floats(-720, 720),
    )
    sizes, ends = st.integers(1, 40), st.floats(-1e6, 1e6)
    waveform = oc.Waveform(
        draw(sizes),
        draw(sizes),
        draw(st.floats(1, 1e9)),
        draw(st.floats(1e3, 1e12)),
        draw(st.floats(0, 1)),
        draw(st.sampled_from(["qpsk", "16qam", "64qam"])),
    )
    spans = [sorted(draw(st.tuples(ends, ends))) for _ in range(2)]
    try:
        return oc.Scenario(
            waveform,
            draw(st.lists(targets, max_size=5)),
            oc.Region(*spans),
            draw(st.floats(1e-30, 0.5)),
            draw(st.booleans()),
            draw(st.integers(0, 2**53 - 1)),
        )
    except oc.InputError:
        assume(False)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(scenarios())
def test_any_scenario_survives_saving_and_opening(scenario):
    assert opened(scenario_text(scenario)).scenario == scenario


FAR = [oc.Target(2000, 10, 20), oc.Target(100, -30, 20)]


def test_a_presets_region_grows_only_where_imported_targets_need_it():
    scenario, notes = with_targets(Opened(oc.preset("isi")), FAR)
    assert 2000 < scenario.search.range_m[1] < 2300
    assert scenario.search.velocity_mps == (-250, 250)
    assert "grew" in notes[0]
    assert with_targets(Opened(oc.preset("isi")), FAR[1:])[1] == []


def test_a_region_that_a_file_states_stays_and_earns_a_warning():
    scenario, notes = with_targets(opened(TEXT), FAR)
    assert scenario.search.range_m == (0, 700)
    assert "1 of the 2 imported targets cannot be found" in notes[0]


@pytest.mark.parametrize("search", [{}, {"search": {"velocity_mps": [-50, 50]}}])
def test_a_region_left_out_is_the_default_for_the_new_targets(search):
    data = {key: value for key, value in json.loads(TEXT).items() if key != "search"} | search
    rows = [{"range_m": t.range_m, "velocity_mps": t.velocity_mps, "snr_db": 20} for t in FAR]
    expected = oc.Scenario.from_dict(data | {"targets": rows})
    assert with_targets(opened(json.dumps(data)), FAR) == (expected, [])
