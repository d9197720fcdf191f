"""The channels of the link. Each draws one frame's paths, whose mean powers sum to 1."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from otfs_core.base.fields import SPEED_OF_LIGHT_MPS
from otfs_core.base.grid import Reals, Samples
from otfs_core.base.steering import ramp
from otfs_core.link.operator import ChannelOperator, Delays
from otfs_core.link.window import Window
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.kind import Model

CHANNELS: Mapping[str, str] = {
    "scene": "The scene's targets",
    "awgn": "Noise alone",
    "rayleigh": "Flat fading",
    "eva": "Vehicle (EVA)",
}
# Extended Vehicular A, from 3GPP TS 36.104, annex B.
_EVA_DELAYS_S = 1e-9 * np.array([0, 30, 150, 310, 370, 710, 1090, 1730, 2510])
_EVA_POWERS_DB = np.array([0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9])


@dataclass(frozen=True, eq=False)
class Paths:
    """The complex gain, the delay and the Doppler shift of each path."""

    gains: Samples
    delays_s: Reals
    dopplers_hz: Reals

    def operator(self, model: Model) -> ChannelOperator:
        """Return H for a frame of this waveform."""
        rate_hz, samples = model.grid.sample_rate_hz, model.grid.samples
        delays = Delays(self.delays_s * rate_hz, model)
        turns = np.array([ramp(hz / rate_hz, samples)[delays.times] for hz in self.dopplers_hz])
        return ChannelOperator(delays, self.gains[:, None] * turns)


def path_count(channel: str, scenario: Scenario) -> int:
    """Return how many paths a channel has."""
    return {"scene": len(scenario.targets), "eva": _EVA_DELAYS_S.size}.get(channel, 1)


def largest_doppler_hz(speed_mps: float, carrier_hz: float) -> float:
    """Return v/λ. A link's signal travels one way, so this is half of a radar's shift."""
    return speed_mps * carrier_hz / SPEED_OF_LIGHT_MPS


def expected_window(channel: str, scenario: Scenario, speed_mps: float) -> Window:
    """Return where a receiver expects paths. For "scene" that is the radar's search region."""
    carrier_hz = scenario.waveform.carrier_hz
    if channel == "scene":
        near_s, far_s = (2 * each / SPEED_OF_LIGHT_MPS for each in scenario.search.range_m)
        low, high = (2 * largest_doppler_hz(v, carrier_hz) for v in scenario.search.velocity_mps)
        return Window((near_s, far_s), (low, high))
    doppler_hz = largest_doppler_hz(speed_mps, carrier_hz)
    return Window((0, _EVA_DELAYS_S[-1] if channel == "eva" else 0), (-doppler_hz, doppler_hz))


def draw_paths(
    channel: str, scenario: Scenario, speed_mps: float, rng: np.random.Generator
) -> Paths:
    """Return one frame's paths.

    Args:
        channel: "scene" has each target's echo as a path, with a random phase unless it states
            one. "awgn" is one path of gain 1, and "rayleigh" is one still path that fades. "eva"
            has nine that fade, each with a Doppler shift of (v/λ) cos θ for a uniform θ.
        scenario: It gives the carrier and the targets.
        speed_mps: v, for "eva".
        rng: The source of the gains and the angles.
    """
    carrier_hz = scenario.waveform.carrier_hz
    gains: Samples
    if channel == "scene":
        return _target_paths(scenario, rng)
    if channel == "eva":
        gains = _amplitudes(_EVA_POWERS_DB) * complex_normal(_EVA_DELAYS_S.size, rng)
        angles_rad = rng.uniform(0, 2 * np.pi, gains.size)
        dopplers_hz = largest_doppler_hz(speed_mps, carrier_hz) * np.cos(angles_rad)
        return Paths(gains, _EVA_DELAYS_S, dopplers_hz)
    gains = complex_normal(1, rng) if channel == "rayleigh" else np.ones(1, complex)
    return Paths(gains, np.zeros(1), np.zeros(1))


def complex_normal(count: int, rng: np.random.Generator) -> Samples:
    """Return complex Gaussian values of unit mean power."""
    return rng.normal(scale=np.sqrt(0.5), size=2 * count).view(np.complex128)


def _amplitudes(powers_db: Reals) -> Reals:
    powers = 10 ** ((powers_db - powers_db.max()) / 10)
    amplitudes: Reals = np.sqrt(powers / powers.sum())
    return amplitudes


def _target_paths(scenario: Scenario, rng: np.random.Generator) -> Paths:
    targets, carrier_hz = scenario.targets, scenario.waveform.carrier_hz
    phases_deg = [
        drawn if target.phase_deg is None else target.phase_deg
        for target, drawn in zip(targets, rng.uniform(0, 360, len(targets)), strict=True)
    ]
    phases: Samples = np.exp(1j * np.deg2rad(phases_deg)).astype(complex)
    return Paths(
        phases * _amplitudes(np.array(scenario.target_snr_db)),
        np.array([2 * target.range_m / SPEED_OF_LIGHT_MPS for target in targets]),
        np.array([2 * largest_doppler_hz(target.velocity_mps, carrier_hz) for target in targets]),
    )
