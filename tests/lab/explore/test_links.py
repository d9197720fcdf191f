"""Links: what was shared once must always open."""

import base64
import json
import random
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import otfs_core as oc
from otfs_lab.explore.puzzles import hidden_targets
from otfs_lab.links import decode_scene, encode_scene
from tests.lab.visitor import Visitor

STORED = json.loads((Path(__file__).parent / "format-1-link.json").read_text())
TARGETS = st.builds(
    oc.Target,
    st.floats(0, 1e9),
    st.floats(-1e8, 1e8),
    st.floats(-200, 200),
    st.none() | st.floats(-360, 360),
)


def packed(data):
    return base64.urlsafe_b64encode(zlib.compress(data)).decode().rstrip("=")


def test_a_format_1_link_opens_whole():
    visitor = Visitor(STORED["query"])
    assert visitor.state["scenario"] == STORED["scenario"]
    assert visitor.state["methods"] == ["fft-matched", "glrt-sic"]
    assert visitor.act("reset")["query"] == "preset=ici"


def test_a_stored_game_link_opens_the_same_puzzle():
    assert [[t.range_m, t.velocity_mps, t.snr_db] for t in hidden_targets(2, 1234)] == STORED[
        "game=2&seed=1234"
    ]


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(
    st.lists(TARGETS, max_size=8), st.integers(0, 2**53 - 1), st.floats(1e-30, 0.5), st.booleans()
)
def test_links_round_trip(targets, seed, pfa, noise):
    scenario = replace(oc.preset("ici"), targets=targets, seed=seed, pfa=pfa, noise=noise)
    assert decode_scene(encode_scene(scenario)) == scenario


def test_the_largest_scene_fits_in_16_kb():
    chance = random.Random(0).random
    targets = [oc.Target(*(100 * chance() for _ in range(4))) for _ in range(256)]
    assert len(encode_scene(replace(oc.preset("isi"), targets=targets))) < 16_000


def test_a_mangled_link_is_refused_or_unchanged():
    chance, word = random.Random(0), encode_scene(oc.preset("isi"))
    for _ in range(500):
        cut = chance.randrange(len(word))
        mangled = (
            word[:cut]
            + chance.choice(["", "A", "é", "%", "="])
            + word[cut + chance.choice([0, 1, 999]) :]
        )
        with suppress(oc.InputError):
            assert decode_scene(mangled) == oc.preset("isi")


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("scene=", "damaged"),
        ("scene=" + packed(b"[" * 100_000), "damaged"),
        ("scene=" + packed(b" " * 5_000_000), "1 MiB"),
        ("scene=" + packed(b'{"format": 9}'), "format is 9"),
        ("scene=" + "A" * 40_000, "longer"),
        ("preset=nope", "'nope'"),
        ("left=magic", "'magic'"),
        ("game=7&seed=1", "game is 7"),
        ("game=1&seed=x", "seed"),
        ("lesson=nope", "no lesson"),
        ("lesson=resolution&step=40", "step is 40"),
    ],
    ids=lambda text: text[:24],
)
def test_a_broken_link_opens_the_default_scene_with_a_message(query, words):
    reply = Visitor(query).reply
    assert words in reply["notice"]
    assert reply["query"] == "preset=isi"
