"""One trial of the link: random bits, paths and noise, and the stages that they pass through."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Indices, Reals, Samples, power_of
from otfs_core.link.bits import from_bits
from otfs_core.link.channels import Paths, complex_normal, draw_paths, expected_window
from otfs_core.link.code import NO_CODE, Code, code_for
from otfs_core.link.equalisers import ChannelKnowledge
from otfs_core.link.operator import ChannelOperator
from otfs_core.link.receiver import Received, receive, receive_in_rounds
from otfs_core.link.transmitter import (
    ESTIMATED,
    PERFECT,
    data_model,
    frame_bits,
    link_model,
    transmit,
)
from otfs_core.link.window import Window
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.constellations import MODULATIONS
from otfs_core.waveforms.kind import Model

# The link's streams lie apart from the radar's. They do not depend on the kind of waveform, so
# all kinds meet the same bits, paths and noise.
_LINK_STREAM = 1000
_BITS, _PATHS, _NOISE, _PROBE = range(4)


@dataclass(frozen=True, eq=False)
class Arrival:
    """What is kept of a received frame until many can be decoded at once.

    Without a code it has only `wrong_bits`, which counts the errors before any decoding.
    """

    wrong_bits: int
    code: Code | None = None
    message: Indices | None = None
    soft_bits: Reals | None = None


@dataclass(frozen=True, eq=False)
class LinkTrial:
    """The truth of one frame, which can then be received at any SNR.

    Attributes:
        model: The waveform.
        words: The bits that were sent, as [I or Q, data symbol].
        channel: H.
        echo: H X, the data and the pilots as they arrive, as [subcarrier, symbol].
        noise: White noise with a power of 1, in the same shape.
        paths: What H is made of.
        window: What the receiver is told of the channel, or None if it is told H itself.
        code, message: The code and the bits that went into it, or None without a code.
        probe_seed: It decides the data with which `channel_error` measures.
    """

    model: Model
    words: Indices
    channel: ChannelOperator
    echo: Samples
    noise: Samples
    paths: Paths
    window: Window | None
    code: Code | None
    message: Indices | None
    probe_seed: int

    def spectra(self, snr_db: float) -> Samples:
        """Return Y = H X + W. The SNR is the mean, per sample."""
        return self.echo + _noise_amplitude(snr_db) * self.noise

    def wrong_bits(self, received: Received) -> Indices:
        """Return the number of wrong bits in each data symbol."""
        counts: Indices = np.bitwise_count(received.words ^ self.words).sum(axis=0)
        return counts

    def arrival(self, received: Received) -> Arrival:
        """Return what `wrong_message_bits` needs."""
        soft_bits = received.soft.bits() if self.code else None
        return Arrival(int(self.wrong_bits(received).sum()), self.code, self.message, soft_bits)

    def channel_error(self, received: Received) -> tuple[float, float]:
        """Return ‖Ĥ − H‖² and ‖H‖² for each subcarrier. Random data measures both without bias."""
        shape = self.model.numerology.shape
        sent = np.exp(2j * np.pi * np.random.default_rng(self.probe_seed).random(shape))
        true = self.channel.apply(sent)
        found = received.estimate.channel.apply(sent) if received.estimate else true
        return float(power_of(found - true).mean()), float(power_of(true).mean())


def draw_trial(
    scenario: Scenario,
    channel: str,
    speed_mps: float,
    trial: int,
    code: str = NO_CODE,
    knowledge: str = PERFECT,
) -> LinkTrial:
    """Send random bits through a random channel. The seed and the trial's number decide both."""

    def stream(number: int) -> np.random.Generator:
        key = (trial, _LINK_STREAM + number)
        return np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=key))

    waveform = scenario.waveform
    data_model(waveform)
    model, coder, message = link_model(waveform, knowledge), None, None
    if code == NO_CODE:
        drawn = stream(_BITS).integers(MODULATIONS[waveform.modulation], size=(2, *waveform.shape))
        words = drawn[:, model.precoder.layout.holds_data]
    else:
        coder = code_for(code, frame_bits(waveform, knowledge))
        message = stream(_BITS).integers(2, size=coder.message_bits)
        words = from_bits(coder.encode(message), waveform.modulation)
    paths = draw_paths(channel, scenario, speed_mps, stream(_PATHS))
    operator = paths.operator(model)
    echo = operator.apply(transmit(words, model))
    # The FFT of white noise is white noise, so it is drawn for the subcarriers directly.
    noise = complex_normal(echo.size, stream(_NOISE)).reshape(echo.shape)
    window = expected_window(channel, scenario, speed_mps) if knowledge == ESTIMATED else None
    probe_seed = int(stream(_PROBE).integers(2**32))
    return LinkTrial(model, words, operator, echo, noise, paths, window, coder, message, probe_seed)


def trial_rounds(trial: LinkTrial, snr_db: float, equaliser: str) -> Iterator[Received]:
    """Yield what the receiver makes of a trial in each round. A known channel needs only one."""
    spectra, noise_power = trial.spectra(snr_db), _noise_amplitude(snr_db) ** 2
    if trial.window:
        yield from receive_in_rounds(spectra, trial.model, trial.window, noise_power, equaliser)
    else:
        yield receive(spectra, ChannelKnowledge(trial.model, trial.channel, noise_power), equaliser)


def receive_trial(trial: LinkTrial, snr_db: float, equaliser: str) -> Received:
    """Return what the receiver makes of a trial in the end."""
    return deque(trial_rounds(trial, snr_db, equaliser), maxlen=1)[0]


def wrong_message_bits(arrivals: Sequence[Arrival]) -> list[int]:
    """Decode frames that have the same code, or none, and count the wrong bits of each."""
    code = arrivals[0].code
    if not code:
        return [each.wrong_bits for each in arrivals]
    decoded = code.decode(np.array([each.soft_bits for each in arrivals]))
    return [int(np.sum(bits != each.message)) for bits, each in zip(decoded, arrivals, strict=True)]


def _noise_amplitude(snr_db: float) -> float:
    return 10 ** (-snr_db / 20)
