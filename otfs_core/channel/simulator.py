"""From a scenario to a capture, through the exact echo."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.fields import MAX_TARGETS
from otfs_core.base.grid import Reals, Samples
from otfs_core.scene.scenario import Scenario, Target
from otfs_core.waveforms.multicarrier import exact_echo
from otfs_core.waveforms.otfs import demodulate, draw_symbols, modulate
from otfs_core.waveforms.waveform import Waveform


@dataclass(frozen=True, eq=False)
class Realisation:
    """The random part of a run. It does not depend on the targets, so it can be reused."""

    waveform: Waveform
    symbols: Samples
    tx: Samples
    spectra: Samples
    noise: Samples
    phases_rad: Reals

    def echo(self, target: Target, index: int) -> Samples:
        """Return the echo of the target at `index` (from 0), with its gain."""
        grid = self.waveform.grid
        phase_rad = (
            self.phases_rad[index] if target.phase_deg is None else np.deg2rad(target.phase_deg)
        )
        echo = exact_echo(
            self.spectra,
            target.range_m / grid.range_cell_m,
            target.velocity_mps / grid.velocity_cell_mps,
            self.waveform.cp_s * grid.sample_rate_hz,
        )
        echo *= 10 ** (target.snr_db / 20) * np.exp(1j * phase_rad)
        return echo

    def receive(self, scenario: Scenario) -> Capture:
        """Return the capture of a scenario that has this draw's waveform."""
        rx = self.noise.copy() if scenario.noise else np.zeros_like(self.noise)
        for index, target in enumerate(scenario.targets):
            rx += self.echo(target, index)
        return Capture(
            self.tx,
            rx,
            self.waveform.grid.sample_rate_hz,
            self.waveform.carrier_hz,
            band="paper",
            subcarriers=self.waveform.subcarriers,
            cp_s=self.waveform.cp_s,
        )


def draw(waveform: Waveform, seed: int, trial: int = 0) -> Realisation:
    """Draw data, noise of unit power and phases, each from a stream of its own."""
    data, noise, phases = (
        np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(trial, stream)))
        for stream in range(3)
    )
    symbols = draw_symbols((waveform.subcarriers, waveform.symbols), waveform.modulation, data)
    tx = modulate(symbols)
    return Realisation(
        waveform,
        symbols,
        tx,
        demodulate(tx, waveform.subcarriers),
        noise.normal(scale=np.sqrt(0.5), size=2 * tx.size).view(np.complex128),
        phases.uniform(0, 2 * np.pi, MAX_TARGETS),
    )


def simulate(scenario: Scenario) -> Capture:
    """Return what the radar sends and receives: y(t) = Σ α s_CP(t − τ) exp(+j2πνt) + w(t)."""
    return draw(scenario.waveform, scenario.seed).receive(scenario)
