"""The echoes that a capture may hold, with the slopes that fitting one needs."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import ROUNDING_CELLS, Samples, power_of
from otfs_core.base.steering import ramp
from otfs_core.echoes.ambiguity import WHITE, Ambiguity
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.projection import NO_PROJECTION, Projection
from otfs_core.waveforms.multicarrier import heisenberg, silent_samples, wigner

# A fit on the wrong side of a whole sample is off by up to about 2/N of a cell. This covers N = 8.
_BESIDE_CELLS = 0.3
# A form or a twin that nothing predicts must explain this many times the floor more than the
# expected one. Noise does so with a chance of about e^−12.
_EVIDENCE = 12.0
# A limit on work: the twins that are tried, nearest first.
_MOST_TWINS = 24


class EchoModel:
    """Builds echoes of a capture's frame at unit power, as they are after `projection`.

    The capture must be in the paper's band. If it states N, an echo is the exact one of a row of
    symbols, unless a band-limited delay clearly fits better, as it does behind a radio's filters.

    Attributes:
        work: How many samples it has built. This measures a fit without a clock.
    """

    def __init__(
        self, capture: Capture, ambiguity: Ambiguity = WHITE, projection: Projection = NO_PROJECTION
    ) -> None:
        self.ambiguity, self._projection = ambiguity, projection
        self.work, self.samples = 0, capture.tx.size
        self.tx = capture.tx * math.sqrt(self.samples / capture.tx_energy)
        self.spectrum = fft.fft(self.tx, norm="ortho")
        loops = loop_count(self.spectrum)
        self._loop_spectrum = self.spectrum[::loops, None] / math.sqrt(loops)
        self._loops = loops if projection is NO_PROJECTION else 1
        count, self._prefix = capture.subcarriers, capture.symbol_prefix
        self._spectra = wigner(self.tx, count, self._prefix) if count else None
        self._cp = None if capture.cp_s is None else capture.cp_s * capture.sample_rate_hz
        self._turns = np.arange(self.samples) * (2j * np.pi / self.samples)

    def start(self, delay: float, doppler: float) -> Echo:
        """Return an echo to start a fit from."""
        whole = None if self._spectra is None else math.ceil(delay - ROUNDING_CELLS)
        silent = 0 if self._cp is None else silent_samples(delay, self._cp)
        return Echo(delay, doppler, 0j, whole, min(silent, self.samples - 1))

    def shape(self, echo: Echo) -> Samples:
        """Return the echo's samples at a gain of 1."""
        out = np.empty((1, self.samples), complex)
        self._fill(echo, out)
        return out[0]

    def factors(self, echoes: Sequence[Echo]) -> tuple[Samples, Samples]:
        """Return each echo's samples, and their slopes along delay and along Doppler.

        Each is the Kronecker product of a slow and a fast factor, both as [echo, row, sample]. A
        frame that is sent K times in a loop has one slow sample for each loop, which makes a fit up
        to K times as quick. Any other frame has a single one.
        """
        loops = 1 if any(e.silent or e.whole is not None for e in echoes) else self._loops
        slow = np.ones((len(echoes), 3, loops), complex)
        fast = np.empty((len(echoes), 3, self.samples // loops), complex)
        for echo, steps, rows in zip(echoes, slow, fast, strict=True):
            self._fill(echo, rows)
            if (
                loops > 1
            ):  # The slope within one loop is a Kth of that between them, and is left out.
                steps[:] = ramp(echo.doppler / loops, loops)
                steps[2] *= self._turns[:: rows.shape[1]]
                rows[2] = rows[0]
        return slow, fast

    def _fill(self, echo: Echo, out: Samples) -> None:
        """Write the start of the echo to `out[0]`, and with three rows its two slopes."""
        size = out.shape[1]
        self.work += max(size, self.samples // 6)  # A short one is still used on the whole frame.
        spectra, roll, prefix = self._loop_spectrum, 0, 0
        if echo.whole is not None and self._spectra is not None:
            spectra, roll, prefix = self._spectra, echo.whole, self._prefix
        tones = len(spectra)
        phases = ramp((roll - echo.delay) / tones, tones)
        doppler = ramp(echo.doppler / self.samples, size)
        doppler[: echo.silent] = 0
        for row in out[:2]:
            delayed = heisenberg(spectra * phases[:, None], prefix)
            cut = delayed.size - roll % delayed.size
            delayed = np.concatenate((delayed[cut:], delayed[:cut])) if roll else delayed
            np.multiply(doppler.reshape(-1, delayed.size), delayed, row.reshape(-1, delayed.size))
            phases *= self._turns[:tones] * (-self.samples / tones)
        if len(out) == 3:
            np.multiply(out[0], self._turns[:size], out=out[2])
        if self._projection is not NO_PROJECTION:
            for row in out:
                row[:] = self._projection(row)

    def best_form(self, echo: Echo, shape: Samples, residual: Samples, floor: float) -> Echo:
        """Return the echo in the form, and with the start, that explain most of its own samples.

        That may be a twin of it. The map cannot tell equal twins apart, but a late start or the
        exact echo's jumps may.

        Args:
            echo: A fitted echo.
            shape: Its samples at a gain of 1.
            residual: The samples with this echo taken out.
            floor: Their mean power.
        """
        wholes: list[int | None] = [None]
        if self._spectra is not None:
            low, high = (math.ceil(echo.delay + side * _BESIDE_CELLS) for side in (-1, 1))
            wholes += range(low, high + 1)
        first = 0 if self._cp is None else silent_samples(echo.delay - _BESIDE_CELLS, self._cp)
        last = silent_samples(echo.delay + _BESIDE_CELLS, self._cp or 0)
        starts = slice(min(first, self.samples - 1), min(last + 1, self.samples))
        own, tail = residual[starts] + echo.gain * shape[starts], slice(starts.stop, None)
        best, most = echo, -math.inf
        for whole in wholes:
            form = echo._replace(whole=whole, silent=0)
            rows = shape if form == echo else self.shape(form)
            # Sums from each possible start to the end of the frame.
            inner = np.cumsum((rows[starts].conj() * own)[::-1])[::-1]
            energy = np.cumsum(power_of(rows[starts])[::-1])[::-1] + 1e-30
            inner += np.vdot(rows[tail], residual[tail]) + echo.gain * np.vdot(
                rows[tail], shape[tail]
            )
            gained = power_of(inner) / (energy + np.vdot(rows[tail], rows[tail]).real)
            if self._cp is None:
                gained[1:] -= _EVIDENCE * floor
            if whole is None:
                gained -= _EVIDENCE * floor
            if gained.max() > most:
                best, most = form._replace(silent=starts.start + int(gained.argmax())), gained.max()
        if self.ambiguity.twins.size and (self._spectra is not None or self._cp is not None):
            own, most = residual + echo.gain * shape, most + _EVIDENCE * floor
            for delay, doppler, _ in self.ambiguity.twins[:_MOST_TWINS].tolist():
                twin = self.start(echo.delay + delay, echo.doppler + doppler)
                if twin.delay > -1 and (score := explained(self.shape(twin), own)) > most:
                    best, most = twin, score
        return best


def loop_count(spectrum: Samples) -> int:
    """Return K if a frame is one period sent K times, so that it fills only every Kth bin, or 1."""
    power = power_of(spectrum)
    loops = int(np.gcd.reduce(np.flatnonzero(power > 1e-16 * power.mean()), initial=power.size))
    return loops if loops >= 4 else 1  # With fewer, `factors` would leave out too much.


def explained(shape: Samples, samples: Samples) -> float:
    """Return the energy of the samples that the best multiple of a shape explains."""
    return float(abs(np.vdot(shape, samples)) ** 2 / (np.vdot(shape, shape).real or 1))
