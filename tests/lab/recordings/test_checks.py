"""Each fault of a capture is named, its advice works, and a clean capture gets no warning."""

import numpy as np
import pytest

from otfs_core.receiver.sample_faults import clipped_share, misreading
from tests.lab import radio
from tests.lab.making import interleaved

SIZE = 8192
ECHOES = [(33.4, 4.6, 10), (71, -9, 0)]
RNG = np.random.default_rng(0)
AIR = radio.reference(0.8, RNG, 3 * SIZE)
HEARD = radio.paths(RNG, AIR, ECHOES, SIZE) + radio.gaussian(RNG, AIR.size)
TX, RX = AIR[SIZE : 2 * SIZE], HEARD[SIZE : 2 * SIZE]


@pytest.fixture
def hear(tmp_path):
    return lambda tx, rx, *flags: radio.heard(radio.run(tmp_path, tx, rx, *flags))


def is_right(got, origin=0):
    return len(got.echoes) == 2 and all(got.near(d - origin, f) for d, f, _ in ECHOES)


@pytest.mark.parametrize("seed", range(24))
def test_a_clean_capture_gets_no_warning(hear, seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([1024, 4096, 6400]))
    tx = radio.reference(["otfs", 1.0, 0.6, 0.3][seed % 4], rng, size)
    echoes = [
        (rng.uniform(8, 200), rng.choice([0, rng.uniform(-20, 20)]), rng.uniform(0, 25))
        for _ in range(rng.integers(1, 5))
    ]
    rx = radio.paths(rng, tx, echoes) + radio.gaussian(rng, size)
    if seed % 3 == 0:
        tx, rx = np.round(rng.uniform(5, 30) * tx), np.round(rng.choice([20, 2000]) * rx / rx.std())
    assert hear(tx, rx).warnings == []


@pytest.mark.parametrize("rail", [1.0, 2.7])
@pytest.mark.parametrize("steps", [None, 30])
def test_clipping_is_named_with_its_share(hear, rail, steps):
    parts = RX.view(float) / RX.view(float).std()
    clipped = parts.clip(-rail, rail)
    got = hear(TX, (np.round(steps * clipped) if steps else clipped).view(complex))
    share = clipped_share(clipped.view(complex))
    assert share == pytest.approx(np.mean(abs(parts) >= rail))
    assert got.says("rx.npy is clipped", "gain")


@pytest.mark.parametrize("scale", [1, 100, 20_000])
def test_signals_with_few_or_crowded_levels_are_not_taken_for_faults(scale):
    rng = np.random.default_rng(1)
    signals = [
        np.exp(2j * np.pi * rng.random(SIZE)),
        np.tile(np.exp(1j * np.pi * np.arange(64) ** 2 / 64), 128),
        np.exp(2j * np.pi * np.arange(SIZE) / 50),
        rng.choice([-1, 1], 2 * SIZE).astype(float).view(complex),
        rng.choice(np.arange(-15, 16, 2) / 15, 2 * SIZE).view(complex),
        np.tile(radio.gaussian(rng, 32), 256) / 3,
        radio.reference("otfs", rng, 512) / 3,
    ]
    for each in signals:
        samples = each if scale == 1 else np.round(scale * each)
        assert (clipped_share(samples), misreading(samples)) == (0, None)


@pytest.mark.parametrize(
    ("stored", "scale", "read_as", "right"),
    [
        ("u1", 6, "cs8", "cu8"),
        ("i1", 6, "cu8", "cs8"),
        ("i1", 0.7, "cu8", "cs8"),
        ("<u2", 300, "cs16", "cu16"),
        ("<i2", 300, "cs8", "cs16"),
        ("<f4", 1, "cs16", "cf32"),
        (">i2", 300, "cs16", "ci16_be"),
        ("i1", 6, "cs16", "cs8"),
    ],
)
def test_a_wrong_sample_type_or_sign_is_named(tmp_path, stored, scale, read_as, right):
    np.save(tmp_path / "tx.npy", TX)
    samples = np.r_[RX, RX] * scale
    (tmp_path / "rx.dat").write_bytes(
        interleaved(samples if "f" in stored else np.round(samples), stored)
    )
    wrong, cured = (
        radio.heard(radio.on_files(tmp_path / "tx.npy", f"{tmp_path}/rx.dat:{name}"))
        for name in (read_as, right)
    )
    assert wrong.says("rx.dat", "sample type or sign", right)
    assert is_right(cured)
    assert cured.warnings == []


def test_exchanged_i_and_q_are_named(hear, tmp_path):
    assert hear(TX, 1j * RX.conj()).says("I and Q", "exchanged")
    assert hear(TX.conj(), RX).says("I and Q", "exchanged")
    radio.run(tmp_path, TX, HEARD.conj(), "--find-start").refused("I and Q are exchanged")


@pytest.mark.parametrize("size", [SIZE, 1024])
@pytest.mark.parametrize("delay", [4, 60])
def test_swapped_files_are_named(hear, size, delay):
    rng = np.random.default_rng(2)
    tx = radio.reference("otfs", rng, size)
    got = hear(radio.paths(rng, tx, [(delay, 3, 10)]) + radio.gaussian(rng, size), tx)
    assert got.says("swapped", f"{delay} samples earlier")


@pytest.mark.parametrize("cells", [0.3, -7.7, 900.4])
def test_a_carrier_offset_is_named_and_the_lock_removes_it(hear, cells):
    rx = (RX + 30 * TX) * np.exp(2j * np.pi * cells * np.arange(SIZE) / SIZE)
    assert hear(TX, rx).says("carrier offset", "--lock-carrier")
    locked = hear(TX, rx, "--lock-carrier")
    assert locked.echoes.pop(0)[:2] == pytest.approx((0, 0), abs=0.01)
    assert is_right(locked)


def test_the_start_is_found_under_a_large_carrier_offset(hear):
    rx = (HEARD + 30 * AIR) * np.exp(2j * np.pi * 0.07 * np.arange(AIR.size))
    got = hear(TX, rx, "--find-start", "--lock-carrier")
    assert got.json["frame"]["rx_start"] == SIZE
    assert all(got.near(delay, doppler) for delay, doppler, _ in ECHOES)


@pytest.mark.parametrize(("lost", "at"), [(7, 3000), (200, 6000)])
def test_lost_samples_are_named_without_metadata(hear, lost, at):
    rx = np.delete(HEARD[SIZE:], range(at, at + lost))[:SIZE]
    assert hear(TX, rx).says("rx.npy", f"lost {lost} samples")
    tx = np.delete(AIR[SIZE:], range(at, at + lost))[:SIZE]
    assert hear(tx, RX).says("tx.npy", f"lost {lost} samples")
    zeroed = np.where(abs(np.arange(SIZE) - at) < 20, 0, RX)
    assert hear(TX, zeroed).says("lost samples", "39 zeros", f"sample {at - 19}")


def test_a_reference_that_matches_only_a_part_is_named(hear):
    tx = np.r_[AIR[:2048], TX[2048:]]
    assert hear(tx, RX).says("only part of the frame", "75 %", "2048 to 8191", "--skip")
    assert hear(tx, RX, "--skip=2048").warnings == []


@pytest.mark.parametrize("apart", [0.3, 0.6, 1, 2.5])
def test_two_echoes_that_beat_are_no_partial_match(hear, apart):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        rx = radio.paths(rng, TX, [(30, 4, 15), (30, 4 + apart, 15)]) + radio.gaussian(rng, SIZE)
        assert not hear(TX, rx).says("only part")


def test_a_floor_far_above_the_noise_is_named_with_its_cause(hear):
    rng = np.random.default_rng(3)
    strong = radio.paths(rng, TX, [(150.5, 12.3, 45)])
    assert hear(TX, RX + strong).says("45 dB above the noise", "glrt-sic")
    cured = hear(TX, RX + strong, "--method=glrt-sic")
    assert (len(cured.echoes), cured.warnings) == (3, [])
    squeezed = 300 * (TX - 0.02 * TX * abs(TX) ** 2)
    assert hear(TX, RX + squeezed).says("above the noise", "distortion")


@pytest.mark.parametrize(
    ("first", "count", "words"),
    [
        (SIZE - 3000, 2 * SIZE, "starts at sample 3033"),
        (SIZE + 700, SIZE, "starts 667 samples after"),
        (SIZE + 700, 2 * SIZE - 700, "starts 667 samples after"),
        (SIZE - 1500, SIZE, "ends 1533 samples before"),
    ],
)
def test_the_search_for_the_start_is_advised_when_it_helps(hear, first, count, words):
    rx = HEARD[first : first + count]
    assert hear(TX, rx).says("--find-start")
    cured = hear(TX, rx, "--find-start")
    assert cured.says(words)
    assert cured.json["frame"]["offset_samples"] == pytest.approx(SIZE + 33.4 - first, abs=0.1)
    assert [round(each[0]) for each in cured.echoes] == [0, 38]
    assert [each[2] for each in cured.echoes] == pytest.approx([10, 0], abs=1)


def test_the_search_for_the_start_is_not_advised_when_it_cannot_help(hear):
    got = hear(TX, radio.gaussian(np.random.default_rng(4), 3 * SIZE))
    assert got.says("No echo stands out")
    assert not got.says("--find-start")
