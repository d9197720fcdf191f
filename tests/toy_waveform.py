"""A precoder that is neither OTFS nor OFDM, written as the manual says."""

import numpy as np
import pytest

from otfs_core.base.fields import FIELDS, Field
from otfs_core.waveforms.framing import PrefixPerSymbol, SinglePrefix
from otfs_core.waveforms.kind import Kind
from otfs_core.waveforms.multicarrier import heisenberg, wigner
from otfs_core.waveforms.precoder import Parameter, Precoder
from otfs_core.waveforms.table import KINDS, add_kind


class Toy(Precoder):
    """It spreads the first `toy_tones` rows over as many subcarriers, and turns the band over."""

    parameters = {  # noqa: RUF012
        "toy_tones": Parameter(Field("Spread tones", "", 1, 64, "How many.", whole=True), 4)
    }

    def modulate(self, data):
        tones, spectra = self.values["toy_tones"], data.copy()
        spectra[:tones] = np.fft.fft(data[:tones], axis=0, norm="ortho")
        return heisenberg(spectra[::-1])

    def demodulate(self, samples):
        tones, data = self.values["toy_tones"], wigner(samples, self.shape[0])[::-1]
        data[:tones] = np.fft.ifft(data[:tones], axis=0, norm="ortho")
        return data


def add_toys():
    add_kind("toy", Kind("Toy", SinglePrefix, Toy))
    add_kind("cp-toy", Kind("CP-Toy", PrefixPerSymbol, Toy))


@pytest.fixture
def toys():
    add_toys()
    yield
    del KINDS["toy"], KINDS["cp-toy"], FIELDS["waveform.toy_tones"]
