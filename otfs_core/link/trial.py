"""One trial of the link: random bits, paths and noise, and the stages that they pass through."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Indices, Samples
from otfs_core.link.channels import complex_normal, draw_paths
from otfs_core.link.equalisers import ChannelKnowledge
from otfs_core.link.operator import ChannelOperator
from otfs_core.link.receiver import Received, receive
from otfs_core.link.transmitter import data_model, transmit
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.constellations import MODULATIONS
from otfs_core.waveforms.kind import Model

# The link's streams lie apart from the radar's. They do not depend on the kind of waveform, so
# all kinds meet the same bits, paths and noise.
_LINK_STREAM = 1000
_BITS, _PATHS, _NOISE = range(3)


@dataclass(frozen=True, eq=False)
class LinkTrial:
    """The truth of one frame, which can then be received at any SNR.

    Attributes:
        model: The waveform.
        words: The bits that were sent, as [I or Q, data symbol].
        channel: H.
        echo: H X, the data and the pilots as they arrive, as [subcarrier, symbol].
        noise: White noise with a power of 1, in the same shape.
    """

    model: Model
    words: Indices
    channel: ChannelOperator
    echo: Samples
    noise: Samples

    def spectra(self, snr_db: float) -> Samples:
        """Return Y = H X + W. The SNR is the mean, per sample."""
        return self.echo + _noise_amplitude(snr_db) * self.noise

    def wrong_bits(self, received: Received) -> Indices:
        """Return the number of wrong bits in each data symbol."""
        counts: Indices = np.bitwise_count(received.words ^ self.words).sum(axis=0)
        return counts


def draw_trial(scenario: Scenario, channel: str, speed_mps: float, trial: int) -> LinkTrial:
    """Send random bits through a random channel. The seed and the trial's number decide both."""

    def stream(number: int) -> np.random.Generator:
        key = (trial, _LINK_STREAM + number)
        return np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=key))

    waveform, model = scenario.waveform, data_model(scenario.waveform)
    drawn = stream(_BITS).integers(MODULATIONS[waveform.modulation], size=(2, *waveform.shape))
    words = drawn[:, model.precoder.layout.holds_data]
    operator = ChannelOperator(draw_paths(channel, scenario, speed_mps, stream(_PATHS)), model)
    echo = operator.apply(transmit(words, model))
    # The FFT of white noise is white noise, so it is drawn for the subcarriers directly.
    noise = complex_normal(echo.size, stream(_NOISE)).reshape(echo.shape)
    return LinkTrial(model, words, operator, echo, noise)


def receive_trial(trial: LinkTrial, snr_db: float, equaliser: str) -> Received:
    """Return what a receiver that is told the true channel makes of a trial."""
    known = ChannelKnowledge(trial.model, trial.channel, _noise_amplitude(snr_db) ** 2)
    return receive(trial.spectra(snr_db), known, equaliser)


def _noise_amplitude(snr_db: float) -> float:
    return 10 ** (-snr_db / 20)
