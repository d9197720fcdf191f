"""The one simulator: from a scenario to a capture, through the waveform's exact echo."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.fields import MAX_TARGETS
from otfs_core.base.grid import Reals, Samples, Span
from otfs_core.channel.surroundings import SCATTERERS, clutter, echo_after
from otfs_core.scene.array import AntennaArray
from otfs_core.scene.scenario import Scenario, Target
from otfs_core.waveforms.kind import Frame
from otfs_core.waveforms.waveform import Waveform

# A study and a drag receive the same echoes many times, so each target's last one is kept.
_KEPT_SAMPLES = 2**20
# A drag also asks for the same data and noise again. They are kept for small scenes.
_SMALL_SCENE_SAMPLES = 2**16
# Each random thing has a stream of its own, so that adding one changes no other.
_DATA, _NOISE, _PHASES, _PREVIOUS_DATA, _LEAK, _CLUTTER, _MORE_NOISE, _CLUTTER_ANGLES = range(8)


@dataclass(frozen=True, eq=False)
class Realisation:
    """The random part of one trial. It does not depend on the targets, so it can be reused."""

    waveform: Waveform
    seed: int
    trial: int = 0
    _echoes: dict[int, tuple[tuple[float, float, bool], Samples]] = field(default_factory=dict)

    def stream(self, number: int) -> np.random.Generator:
        """Return one of this trial's independent streams of random numbers, from its start."""
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.trial, number))
        return np.random.default_rng(sequence)

    @cached_property
    def frame(self) -> Frame:
        """What is sent."""
        return self.waveform.model.transmit(self.stream(_DATA))

    @cached_property
    def noise(self) -> Samples:
        """White noise with a power of 1."""
        return _white_noise(self.stream(_NOISE), (self.waveform.samples,))

    @cached_property
    def phases_rad(self) -> Reals:
        """A phase for each place in the list of targets."""
        return self.stream(_PHASES).uniform(0, 2 * np.pi, MAX_TARGETS)

    @cached_property
    def _previous(self) -> Frame:
        return self.waveform.model.transmit(self.stream(_PREVIOUS_DATA))

    def unit_echo(self, previous_frame: bool) -> Callable[[float, float], Samples]:
        """Return the function that gives an echo of gain 1, from its delay and Doppler in cells."""
        return (
            partial(echo_after, self._previous, self.frame) if previous_frame else self.frame.echo
        )

    def echo(self, target: Target, index: int, previous_frame: bool = False) -> Samples:
        """Return the echo of the target at `index` (from 0), which must state its SNR."""
        assert target.snr_db is not None
        grid = self.waveform.grid
        cells = (target.range_m / grid.range_cell_m, target.velocity_mps / grid.velocity_cell_mps)
        key = (*cells, previous_frame)
        kept_key, echo = self._echoes.get(index, (None, None))
        if echo is None or kept_key != key:
            echo = self.unit_echo(previous_frame)(*cells)
            if (index + 1) * echo.size <= _KEPT_SAMPLES:
                self._echoes[index] = key, echo
        phase_rad = (
            self.phases_rad[index] if target.phase_deg is None else np.deg2rad(target.phase_deg)
        )
        scaled: Samples = echo * (10 ** (target.snr_db / 20) * np.exp(1j * phase_rad))
        return scaled

    def receive(self, scenario: Scenario) -> Capture:
        """Return the first antenna's capture of a scenario that has this realisation's waveform."""
        return self._captures(scenario, AntennaArray())[0]

    def receive_all(self, scenario: Scenario) -> list[Capture]:
        """Return the capture of each antenna. The first is the same as that of `receive`."""
        return self._captures(scenario, scenario.array)

    def _captures(self, scenario: Scenario, array: AntennaArray) -> list[Capture]:
        frame, around = self.frame, scenario.surroundings
        rx = np.zeros((array.antennas, self.waveform.samples), complex)
        if scenario.noise:
            rx[0] = self.noise
            if array.antennas > 1:
                rx[1:] = _white_noise(self.stream(_MORE_NOISE), rx[1:].shape)
        for index, target in enumerate(scenario.targets):
            stated = (
                target if target.rcs_m2 is None else target.with_snr(scenario.target_snr_db[index])
            )
            echo = self.echo(stated, index, around.previous_frame)
            rx[0] += echo
            if array.antennas > 1:
                rx[1:] += array.steering([array.cells(target.angle_deg)])[1:] * echo
        if around.leak_db is not None:
            phase = np.exp(2j * np.pi * self.stream(_LEAK).random())
            rx += 10 ** (around.leak_db / 20) * phase * frame.tx
        if around.clutter_db is not None:
            make = _kept_clutter if rx.size <= _KEPT_SAMPLES // 4 else _clutter
            where = (around.clutter_range_m, around.previous_frame, array)
            rx += 10 ** (around.clutter_db / 20) * make(
                self.waveform, self.seed, self.trial, *where
            )
        return [
            Capture(
                frame.tx,
                row,
                self.waveform.grid.sample_rate_hz,
                self.waveform.carrier_hz,
                band="paper",
                subcarriers=frame.subcarriers,
                cp_s=self.waveform.cp_s if frame.cp_samples else 0,
                symbol_prefix=frame.symbol_prefix,
            )
            for row in rx
        ]


def _white_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Samples:
    return rng.normal(scale=np.sqrt(0.5), size=(*shape[:-1], 2 * shape[-1])).view(np.complex128)


def _clutter(
    waveform: Waveform, seed: int, trial: int, range_m: Span, previous: bool, array: AntennaArray
) -> Samples:
    drawn, cell_m = Realisation(waveform, seed, trial), waveform.grid.range_cell_m
    delays_cells = (range_m[0] / cell_m, range_m[1] / cell_m)
    angles_deg = drawn.stream(_CLUTTER_ANGLES).uniform(-90, 90, SCATTERERS)
    steering = array.steering([array.cells(angle) for angle in angles_deg])
    return clutter(drawn.unit_echo(previous), delays_cells, drawn.stream(_CLUTTER), steering)


_kept_clutter = lru_cache(maxsize=16)(_clutter)


def realise(waveform: Waveform, seed: int, trial: int = 0) -> Realisation:
    """Return the random part of a trial. Trial 0 is what `simulate` gives."""
    return Realisation(waveform, seed, trial)


_kept_realisation = lru_cache(maxsize=32)(realise)


def simulate_array(scenario: Scenario) -> list[Capture]:
    """Return what `simulate` does, for each antenna. They share one array of sent samples."""
    small = scenario.waveform.samples * (2 + len(scenario.targets)) <= _SMALL_SCENE_SAMPLES
    drawn = (_kept_realisation if small else realise)(scenario.waveform, scenario.seed)
    tx = drawn.frame.tx.copy()  # The caller may write to it.
    return [replace(capture, tx=tx) for capture in drawn.receive_all(scenario)]


def simulate(scenario: Scenario) -> Capture:
    """Return what the radar sends and receives: the paper's equations (5) and (6).

    y(t) = Σ α s_CP(t − τ) exp(+j2πνt) + w(t) is sampled at t = ℓ/B, after the cyclic prefix. The
    noise w has a power of 1, so |α|² is a target's SNR. Of several antennas, this is the first.

    Args:
        scenario: The waveform, the targets and the seed. The same seed gives the same samples.

    >>> from otfs_core import preset
    >>> simulate(preset("isi")).rx.shape
    (4096,)
    """
    return simulate_array(scenario)[0]
