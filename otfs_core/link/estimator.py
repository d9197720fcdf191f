"""Estimates the channel from what is known of the frame. It is a radar that lacks the data."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from otfs_core.base.grid import Reals, Samples, power_of
from otfs_core.link.operator import ChannelOperator, Delays, probe
from otfs_core.link.window import POINTS_PER_CELL, Points
from otfs_core.waveforms.multicarrier import heisenberg, wigner

# With 20 steps of conjugate gradients the error stops near −32 dB, and with 40 below −40 dB.
FIT_STEPS = 40
# Later paths are weaker. The window's last delay is expected to have this share of the first one's
# power, as in EVA. That also decides between two delays that the pilots cannot tell apart.
_LAST_DELAY = 0.01
# Before there is an estimate, this share of the data's power is taken to leak onto the pilots.
_LEAKED_SHARE = 0.05
# This share of the expected power stays spread over the window, so that a missed path can return.
_EVEN_SHARE = 0.1
# The weakest delays are left out of H, while together they have this share of its error's power.
_DROPPED_SHARE = 0.1
# Two points whose echoes are more alike than this, in power, cannot be told apart.
_ALIKE = 0.5


@dataclass(frozen=True, eq=False)
class ChannelEstimate:
    """Ĥ, the power of its error as far as the receiver can tell, and the points' complex gains.

    `gains` is [delay, Doppler shift].
    """

    channel: ChannelOperator
    error_power: float
    gains: Samples


def estimate_channel(
    received: Samples,
    known: Samples,
    unknown_powers: Reals,
    noise_power: float,
    points: Points,
    last: ChannelEstimate | None = None,
) -> ChannelEstimate:
    """Fit the echoes of the known frame from all points, by least squares with a ridge.

    Args:
        received: Y, as [subcarrier, symbol].
        known: What is known of X, in the same shape.
        unknown_powers: The power of the rest of X, in the same shape. Its echo counts as noise.
        noise_power: σ², per sample.
        points: Where the paths may be.
        last: The estimate of the round before. The ridge is weaker where it found power.
    """
    shape = len(points.delays.cells), len(points.turns)
    expected = np.outer(np.geomspace(1, _LAST_DELAY, shape[0]), np.ones(shape[1]))
    expected /= expected.sum()
    power = max(float(power_of(received).mean()) - noise_power, noise_power)
    if last is None or not last.gains.any():
        unknown = power * (unknown_powers + _LEAKED_SHARE * unknown_powers.mean())
    else:
        found = power_of(last.gains)
        expected = _EVEN_SHARE * expected + (1 - _EVEN_SHARE) * found / found.sum()
        own = power_of(last.channel.gains) + max(last.error_power, power - last.channel.power)
        unknown = own * unknown_powers + last.channel.leaked_power * unknown_powers.mean()
    expected *= power
    weights = 1 / (noise_power + unknown)
    # The points of one cell have nearly the same echo, so they share what it tells of them.
    evidence = float(np.sum(weights * power_of(known)))
    shared = np.prod(np.minimum(shape, POINTS_PER_CELL))
    errors = expected / (1 + shared * evidence * expected)
    gains = _fit(received, points.delays.echoes(known), points.turns, weights, expected, errors)
    error_power = float(errors.sum())
    return ChannelEstimate(_operator(gains, points, error_power), error_power, gains)


def _fit(
    received: Samples,
    echoes: Samples,
    turns: Samples,
    weights: Reals,
    expected: Reals,
    errors: Reals,
) -> Samples:
    """Solve (A^H W A + 1/expected) g = A^H W y, where A holds the points' echoes."""
    # Single precision halves the time, and its error is far below that of the last step.
    echoes, turns = echoes.astype(np.complex64), turns.astype(np.complex64)
    echoes_back, turns_back = echoes.conj(), turns.conj()

    def correlate(spectra: Samples) -> Samples:
        samples = heisenberg(weights * spectra).astype(np.complex64)
        return (echoes_back @ (turns_back * samples).T).ravel().astype(complex)

    def normal(gains: Samples) -> Samples:
        samples = np.sum(
            (gains.astype(np.complex64).reshape(expected.shape).T @ echoes) * turns, axis=0
        )
        return correlate(wigner(samples, len(received))) + gains / expected.ravel()

    size = (expected.size,) * 2
    gains: Samples = cg(
        LinearOperator(size, normal, dtype=complex),
        correlate(received),
        rtol=1e-4,
        maxiter=FIT_STEPS,
        M=LinearOperator(size, lambda values: values * errors.ravel(), dtype=complex),
    )[0]
    return gains.reshape(expected.shape)


def _operator(gains: Samples, points: Points, error_power: float) -> ChannelOperator:
    """Return Ĥ. Leaving out the delays that hold next to nothing makes a wide window quick."""
    delays, powers = points.delays, power_of(gains).sum(axis=1)
    order = np.argsort(powers)
    dropped = int(np.sum(powers[order].cumsum()[:-1] < _DROPPED_SHARE * error_power))
    kept = np.sort(order[dropped:])
    if dropped:
        delays = Delays(delays.cells[kept], delays.model)
    channel = ChannelOperator(delays, gains[kept] @ points.turns)
    # Neighbouring delays are not independent, as the operator takes them to be. So measure.
    sent = probe(delays.model.numerology.shape)
    channel.leaked_power = float(power_of(channel.apply(sent) - channel.gains * sent).mean())
    return channel


def is_ambiguous(pilots: Samples, points: Points) -> bool:
    """Say whether the pilots give nearly the same echo from two points that are cells apart."""
    echoes = points.delays.echoes(pilots)
    energies = power_of(echoes).sum(axis=1)
    delays, dopplers = points.delays.cells, points.doppler_cells
    for corner in (0, -1):
        overlaps = power_of(
            echoes.conj() @ (points.turns.conj() * echoes[0] * points.turns[corner]).T
        )
        is_far = np.maximum.outer(delays - delays[0], abs(dopplers - dopplers[corner])) > 1
        if np.any(is_far & (overlaps > _ALIKE * energies[0] * energies[:, None])):
            return True
    return False
