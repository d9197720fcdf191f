"""Seeded fuzzing: whatever the bytes, a reader gives a result or an InputError."""

import random
from importlib.util import find_spec

import pytest

from otfs_core import InputError
from otfs_lab.files.scenarios import read_scenario
from otfs_lab.files.source import in_memory
from otfs_lab.files.tables import read_targets
from otfs_lab.recordings.readers import open_recording
from tests.lab.files.test_scenario_files import TEXT
from tests.lab.files.test_target_tables import ROWS
from tests.lab.making import cell, mat5, workbook
from tests.lab.recordings.test_recording_formats import WRITERS, X
from tests.lab.recordings.test_sigmf_context import with_gaps

PIECES = [b"\0", b"\xff" * 4, b'"', b",", b";", b"\n", b"-", b"e999", b"[", b"null", b"\\ud800"]


def mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        match rng.randrange(5):
            case 0:
                data[at : at + 1] = rng.randbytes(1)
            case 1:
                piece = rng.choice(PIECES)
                data[at : at + len(piece)] = piece
            case 2:
                data[at:at] = rng.choice(PIECES)
            case 3:
                del data[at : at + rng.randint(1, 9)]
            case _ if rng.random() < 0.3:
                del data[at:]
    return bytes(data)


def read_samples(source):
    recording = open_recording(source, "rx")
    return recording.read(0, min(recording.samples, 1000))


CASES = {
    "scenario": (read_scenario, {"a.json": TEXT.encode()}, 500),
    "csv": (read_targets, {"a.csv": b'Range (km);v;SNR;n\n1,5;-2 m/s;3;"a"\n4;5e1;6;b\n'}, 800),
    "xlsx": (read_targets, {"a.xlsx": workbook(A=ROWS)}, 60),
    **{
        name: (read_samples, WRITERS[name](X), rounds)
        for name, rounds in {
            ".cf32": 100,
            "npy-row": 300,
            "npz-row": 200,
            "v6-row": 500,
            "v7-row": 300,
            "cf32_le": 100,
            "gz": 40,
            "zip": 40,
            "wav-16-plain": 300,
            "wav-24-extensible": 300,
            "wav-float-rf64": 300,
            "v4-row": 300,
            "v4-i-and-q": 300,
            "v7-cell-row": 200,
            "v73-cell-row": 150,
            "sigmf-real": 100,
        }.items()
        if find_spec("h5py") or not name.startswith("v73")
    },
    "cell": (read_samples, {"a.mat": mat5(False, c=cell("a", cell(X[:3]), {"x": X[:4]}))}, 500),
    "samples.csv": (read_samples, WRITERS["csv"](X[:12]), 300),
    "gaps": (read_samples, with_gaps(X, [range(5, 9), range(20, 21)]), 150),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_mangled_bytes_give_a_result_or_a_one_line_message(case):
    read, files, rounds = CASES[case]
    name, rng, messages = next(iter(files)), random.Random(case), []
    for _ in range(rounds):
        try:
            read(in_memory(name, mangled(files[name], rng), files))
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > rounds / 10
    assert [text for text in messages if not (text.isprintable() and len(text) < 600)] == []
