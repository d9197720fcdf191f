"""One frame of the link: random bits, a channel and noise, received at any SNR."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Indices, Reals, Samples
from otfs_core.errors import InputError
from otfs_core.link.bits import bits_per_symbol, to_symbols, to_words
from otfs_core.link.channels import complex_normal, draw_paths
from otfs_core.link.equalisers import EQUALISERS, ChannelKnowledge
from otfs_core.link.operator import ChannelOperator
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.constellations import MODULATIONS
from otfs_core.waveforms.framing import SinglePrefix
from otfs_core.waveforms.table import KINDS
from otfs_core.waveforms.waveform import Waveform

# The link's streams lie apart from the radar's. They do not depend on the kind of waveform, so
# all kinds meet the same bits, paths and noise.
_LINK_STREAM = 1000
_BITS, _PATHS, _NOISE = range(3)


def data_model(waveform: Waveform) -> SinglePrefix:
    """Return the waveform's model, or refuse a waveform that carries no bits."""
    model = waveform.model
    if not (model.carries_data and isinstance(model, SinglePrefix)):
        kinds = ", ".join(name for name, kind in KINDS.items() if kind.carries_data)
        raise InputError(
            f"The waveform {waveform.kind} carries no data, so it has no link. Use one of {kinds}.",
            "waveform.kind",
        )
    if not _amplitudes(model)[1].any():
        raise InputError(
            "waveform.pilot_share is 1, so the pilot leaves no power for data.",
            "waveform.pilot_share",
        )
    return model


def frame_bits(waveform: Waveform) -> int:
    """Return the number of bits in a frame. A pilot's cell has none, and neither has a chirp."""
    model = waveform.model
    if not (model.carries_data and isinstance(model, SinglePrefix)):
        return 0
    return int(np.count_nonzero(_amplitudes(model)[1])) * bits_per_symbol(waveform.modulation)


def _amplitudes(model: SinglePrefix) -> tuple[Samples, Reals]:
    """Return the pilot alone, and the amplitude of the data in each cell."""
    empty = np.zeros((model.numerology.subcarriers, model.numerology.symbols), complex)
    pilot = model.with_pilot(empty)
    return pilot, (model.with_pilot(empty + 1) - pilot).real


@dataclass(frozen=True, eq=False)
class Received:
    """For each cell that carries data: the equaliser's output, and its number of wrong bits."""

    symbols: Samples
    wrong_bits: Indices
    steps: int
    converged: bool


class LinkFrame:
    """One trial's bits, paths and noise. The scenario's seed and the trial's number decide them."""

    def __init__(self, scenario: Scenario, channel: str, speed_mps: float, trial: int) -> None:
        def stream(number: int) -> np.random.Generator:
            key = (trial, _LINK_STREAM + number)
            return np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=key))

        self.model = model = data_model(scenario.waveform)
        self.modulation = scenario.waveform.modulation
        pilot, amplitudes = _amplitudes(model)
        self.paths = draw_paths(channel, scenario, speed_mps, stream(_PATHS))
        self.channel = ChannelOperator(self.paths, model)
        self.words = stream(_BITS).integers(MODULATIONS[self.modulation], size=(2, *pilot.shape))
        # The FFT of white noise is white noise, so it is drawn for the subcarriers directly.
        self.noise = complex_normal(pilot.size, stream(_NOISE)).reshape(pilot.shape)
        self._carries, self._amplitude = amplitudes > 0, float(amplitudes.max())
        self._pilot = model.spread(pilot / np.linalg.norm(pilot)) if pilot.any() else None
        # The receiver knows the pilot and the channel, so it subtracts the pilot's echo exactly.
        data = to_symbols(self.words, self.modulation) * self._carries
        self._echo = self.channel.apply(model.spread(data))

    def receive(self, snr_db: float, equaliser: str) -> Received:
        """Equalise y = Σ g·echo(s) + w and decide the bits. The SNR is the mean, per sample."""
        noise_amplitude = 10 ** (-snr_db / 20) / self._amplitude
        known = ChannelKnowledge(self.model, self.channel, noise_amplitude**2, self._pilot)
        found = EQUALISERS[equaliser].run(self._echo + noise_amplitude * self.noise, known)
        wrong = np.bitwise_count(to_words(found.data, self.modulation) ^ self.words).sum(axis=0)
        carries = self._carries
        return Received(found.data[carries], wrong[carries], found.steps, found.converged)
