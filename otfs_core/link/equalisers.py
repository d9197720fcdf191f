"""The equalisers. Each estimates the data from subcarriers that hold data of unit power."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from otfs_core.base.grid import Reals, Samples, power_of
from otfs_core.link.operator import ChannelOperator, probe
from otfs_core.waveforms.kind import Model

MOST_STEPS = 500
# What is left of the solution's error, as a share of the error that the noise causes anyway.
_TOLERANCE = 0.04
_LEAST_GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class ChannelKnowledge:
    """What an equaliser knows, apart from the received subcarriers.

    Attributes:
        model: The waveform, which says how the data is spread over the subcarriers.
        channel: H.
        noise_power: σ², per sample.
    """

    model: Model
    channel: ChannelOperator
    noise_power: float

    @property
    def noise_ratio(self) -> float:
        """The noise power divided by that of a data symbol, which the pilots may have lowered."""
        return self.noise_power / self.model.precoder.layout.data_amplitude**2

    def without_pilots(self, spectra: Samples) -> Samples:
        """Return the part of the subcarriers that can hold data."""
        precoder = self.model.precoder
        return precoder.without_pilots(spectra) if precoder.layout.pilot_cells.size else spectra

    @cached_property
    def diagonal(self) -> Reals:
        """About the diagonal of H^H H + σ²I."""
        return power_of(self.channel.gains) + self.channel.leaked_power + self.noise_ratio


@dataclass(frozen=True, eq=False)
class Equalised:
    """What an equaliser makes of the N × M cells.

    Attributes:
        data: The estimate of each cell.
        variances: About the variance of each one's error, once it is divided by `gains`.
        gains: The share of the true symbol that is in each estimate.
        steps, converged: The solver's steps, and whether they were enough.
    """

    data: Samples
    variances: Reals
    gains: Reals | float = 1.0
    steps: int = 0
    converged: bool = True


def one_tap(received: Samples, known: ChannelKnowledge) -> Equalised:
    """Divide each subcarrier by its own gain. ISI and ICI stay, as if they were noise."""
    gains, precoder = known.channel.gains, known.model.precoder
    spectra = np.divide(received, gains, out=np.zeros_like(received), where=gains != 0)
    noise = known.noise_ratio + known.channel.leaked_power
    variances = noise / np.maximum(power_of(gains), _LEAST_GAIN * noise)
    return Equalised(precoder.despread(spectra), precoder.despread_powers(variances))


def lmmse(received: Samples, known: ChannelKnowledge) -> Equalised:
    """Return the linear estimate of least mean square error: (H^H H + σ²I)⁻¹ H^H Y, despread.

    That estimate is too small, which matters where the amplitude carries bits. For those
    modulations it is divided by its gain.
    """
    data, steps, converged = _solve(received, known)
    errors = known.model.precoder.despread_powers(known.noise_ratio / known.diagonal)
    gains = np.maximum(1 - errors, _LEAST_GAIN)
    if known.model.numerology.modulation == "qpsk":
        return Equalised(data, errors / gains, gains, steps, converged)
    probed_gains, more_steps, probed = _lmmse_gains(known)
    return Equalised(
        data / probed_gains, errors / gains, 1, steps + more_steps, converged and probed
    )


def _solve(received: Samples, known: ChannelKnowledge) -> tuple[Samples, int, bool]:
    """Return the data, the steps of conjugate gradients, and whether they were enough."""
    channel, noise_power, size = known.channel, known.noise_ratio, received.size
    steps = 0

    def operator(function: Callable[[Samples], Samples]) -> LinearOperator:
        def multiply(flat: Samples) -> Samples:
            return known.without_pilots(function(flat.reshape(received.shape))).ravel()

        return LinearOperator((size, size), multiply, dtype=complex)

    def normal(spectra: Samples) -> Samples:
        nonlocal steps
        steps += 1
        return channel.adjoint(channel.apply(spectra)) + noise_power * spectra

    matched = known.without_pilots(channel.adjoint(received)).ravel()
    norm = float(np.linalg.norm(matched))
    enough = min(_TOLERANCE * noise_power * math.sqrt(size), 1e-2 * norm)
    spectra, status = cg(
        operator(normal),
        matched,
        rtol=1e-10,
        atol=enough,
        maxiter=MOST_STEPS,
        M=operator(lambda spectra: spectra / known.diagonal),
    )
    return known.model.precoder.despread(spectra.reshape(received.shape)), steps, status == 0


def _lmmse_gains(known: ChannelKnowledge) -> tuple[Reals, int, bool]:
    """Estimate the gain of each data symbol, the diagonal of (H^H H + σ²I)⁻¹ H^H H.

    The exact diagonal needs a solve for each symbol. One solve on known data gives them all with
    some interference. A straight line against what the subcarriers' own LMMSE gains give each
    symbol averages that out. For OTFS and OFDM it is exact without ISI and ICI.
    """
    model, shape = known.model, known.model.numerology.shape
    data = probe(shape)
    spectra = known.without_pilots(model.precoder.spread(data))
    probed, steps, converged = _solve(known.channel.apply(spectra), known)
    own = model.precoder.gain_pattern(1 - known.noise_ratio / known.diagonal).ravel()
    basis = np.column_stack([np.ones(own.size), own])
    # Without this, the pilot's cell would count as a symbol with no gain.
    sent = model.precoder.despread(spectra).ravel()
    line = np.linalg.lstsq(basis * abs(sent)[:, None], (probed * data.conj()).real.ravel())[0]
    return np.maximum(basis @ line, _LEAST_GAIN).reshape(shape), steps, converged


def multiplications(model: Model, paths: int, steps: float) -> float:
    """Return about how many complex multiplications the receiver spends on each data symbol.

    An FFT of n points takes ½ log₂ n for each point. `steps` is 0 for one tap. Despreading is left
    out if the precoder does not state its cost.
    """
    fft_cost = math.log2(model.numerology.subcarriers) / 2
    despreading = model.precoder.multiplications or 0
    channel_cost = (paths + 1) * fft_cost + 2 * paths
    return fft_cost + 1 + despreading + (2 * steps + bool(steps)) * channel_cost


@dataclass(frozen=True)
class Equaliser:
    """An equaliser's name in the page, and its function."""

    label: str
    run: Callable[[Samples, ChannelKnowledge], Equalised]


EQUALISERS: Mapping[str, Equaliser] = {
    "lmmse": Equaliser("LMMSE", lmmse),
    "one-tap": Equaliser("One tap", one_tap),
}
