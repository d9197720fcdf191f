"""The one simulator: from a scenario to a capture, through the waveform's exact echo."""

from dataclasses import dataclass, field

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.fields import MAX_TARGETS
from otfs_core.base.grid import Reals, Samples
from otfs_core.scene.scenario import Scenario, Target
from otfs_core.waveforms.kind import Frame
from otfs_core.waveforms.waveform import Waveform

# A study receives the same echoes many times, so this many samples of them are kept.
_KEPT_SAMPLES = 2**20


@dataclass(frozen=True, eq=False)
class Realisation:
    """The random part of a run. It does not depend on the targets, so it can be reused."""

    waveform: Waveform
    frame: Frame
    noise: Samples
    phases_rad: Reals
    _echoes: dict[tuple[float, float], Samples] = field(default_factory=dict)

    def echo(self, target: Target, index: int) -> Samples:
        """Return the echo of the target at `index` (from 0), with its gain α."""
        grid = self.waveform.grid
        cells = (target.range_m / grid.range_cell_m, target.velocity_mps / grid.velocity_cell_mps)
        echo = self._echoes[cells] if cells in self._echoes else self.frame.echo(*cells)
        if (len(self._echoes) + 1) * echo.size <= _KEPT_SAMPLES:
            self._echoes[cells] = echo
        phase_rad = (
            self.phases_rad[index] if target.phase_deg is None else np.deg2rad(target.phase_deg)
        )
        scaled: Samples = echo * (10 ** (target.snr_db / 20) * np.exp(1j * phase_rad))
        return scaled

    def receive(self, scenario: Scenario) -> Capture:
        """Return the capture of a scenario that has this realisation's waveform."""
        rx = self.noise.copy() if scenario.noise else np.zeros_like(self.noise)
        for index, target in enumerate(scenario.targets):
            rx += self.echo(target, index)
        return Capture(
            self.frame.tx,
            rx,
            self.waveform.grid.sample_rate_hz,
            self.waveform.carrier_hz,
            band="paper",
            subcarriers=self.frame.subcarriers,
            cp_s=self.waveform.cp_s,
        )


def realise(waveform: Waveform, seed: int, trial: int = 0) -> Realisation:
    """Draw the data, noise of unit power and the phases, each from a stream of its own."""
    data, noise, phases = (
        np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(trial, stream)))
        for stream in range(3)
    )
    return Realisation(
        waveform,
        waveform.model.transmit(data),
        noise.normal(scale=np.sqrt(0.5), size=2 * waveform.samples).view(np.complex128),
        phases.uniform(0, 2 * np.pi, MAX_TARGETS),
    )


def simulate(scenario: Scenario) -> Capture:
    """Return what the radar sends and receives: the paper's equations (5) and (6).

    y(t) = Σ α s_CP(t − τ) exp(+j2πνt) + w(t) is sampled at t = ℓ/B, after the cyclic prefix. The
    noise w has a power of 1, so |α|² is a target's SNR.

    Args:
        scenario: The waveform, the targets and the seed. The same seed gives the same samples.

    >>> from otfs_core import preset
    >>> simulate(preset("isi")).rx.shape
    (4096,)
    """
    return realise(scenario.waveform, scenario.seed).receive(scenario)
