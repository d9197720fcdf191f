"""Random mixtures of what real captures suffer from. The movers must come out, and nothing else."""

import numpy as np
import pytest

from tests.lab import radio


def mixture(seed):
    """Return a capture, its flags, its movers, how far its still paths reach, and its faults."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([8192, 12_800, 16_384]))
    kind = ["otfs", 1.0, 0.8, 0.25, "loop"][rng.integers(5)]
    width = 1 / kind if isinstance(kind, float) else 1
    names = ("leak", "clutter", "running", "dc", "offset", "drift", "rounded")
    faults = {name for name in names if rng.random() < 0.45} | {kind}
    if faults & {"offset", "drift"}:
        faults.add("leak")
    if kind in {"otfs", 1.0, "loop"}:
        faults.discard("drift")  # A band that is filled to its edges cannot be resampled.
    if "drift" in faults:
        faults.add("running")

    still = [(rng.uniform(0, 6), 0, rng.uniform(40, 65))] * ("leak" in faults)
    far = rng.uniform(20, 100) if "clutter" in faults else 6
    if "clutter" in faults:
        still += [(rng.uniform(8, far), 0, rng.uniform(-5, 20)) for _ in range(rng.integers(3, 80))]
    movers = [
        (rng.uniform(low, low + 60), rng.choice([-1, 1]) * rng.uniform(2, 25), rng.uniform(-14, 0))
        for low in (15, 110)
    ]
    length = 3 * size if "running" in faults else size
    air = radio.reference(kind, rng, length)
    rx = radio.paths(rng, air, still + movers, size)
    cut = slice(size, 2 * size) if "running" in faults else slice(None)
    if "drift" in faults:
        rx = np.roll(radio.drifting(np.roll(rx, -size), rng.uniform(-1e-4, 1e-4)), size)
    tx, rx = air[cut], rx[cut]
    if "offset" in faults:
        rx = rx * np.exp(2j * np.pi * rng.uniform(-100, 100) * np.arange(size) / size)
    rx = rx + radio.gaussian(rng, size)
    if "dc" in faults:
        tx = tx + rng.uniform(0.1, 0.5)
        rx = rx + rng.uniform(0.1, 2) * rx.std() * np.exp(2j * np.pi * rng.random())
    if "rounded" in faults:
        rx = np.round(3 * rx)
    flags = [
        "--method",
        rng.choice(["glrt", "glrt-sic"]),
        *["--lock-carrier"] * ("offset" in faults),
    ]
    return tx, rx, flags, movers, (far + 4 * width) * bool(still), faults


def wrongs(seed, folder):
    tx, rx, flags, movers, far, faults = mixture(seed)
    got = radio.heard(radio.run(folder, tx, rx, *flags))
    width = got.json["frame"]["signal_resolution_m"] / radio.RANGE_CELL_M
    others, wrong = list(got.echoes), []
    for delay, doppler, level_db in movers:
        found = got.near(delay, doppler, width / 2)
        if len(found) != 1 or abs(found[0][2] - level_db) > 2:
            wrong.append(("mover", delay, doppler, level_db, found))
        others = [each for each in others if each not in found]
    wrong += [("false", *each) for each in others if each[0] > far or abs(each[1]) > 0.5]
    expected = {"dc": "DC offset", "offset": "carrier offset", "loop": "repeats"}
    wrong += [("silent", key) for key in expected if key in faults and not got.says(expected[key])]
    allowed = [words for key, words in (expected | {"drift": "drifts"}).items() if key in faults]
    wrong += [("said", w) for w in got.warnings if not any(words in w for words in allowed)]
    return wrong


@pytest.mark.parametrize("seed", range(16))
def test_a_random_mixture_gives_its_movers_and_its_warnings(seed, tmp_path):
    assert wrongs(seed, tmp_path) == []
