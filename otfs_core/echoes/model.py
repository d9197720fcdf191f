"""The echoes that a capture may hold, with the slopes that fitting one needs."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import ROUNDING_CELLS, Samples
from otfs_core.base.steering import ramp
from otfs_core.echoes.ambiguity import Ambiguity
from otfs_core.waveforms.multicarrier import heisenberg, silent_samples, wigner

# A fitted delay this close to a whole sample may belong on its other side.
_BESIDE_CELLS = 0.3
# A late start that no known CP predicts must explain this many times the floor.
_LATE_START_EVIDENCE = 12.0
_MOST_TWINS = 24
_MOST_KEPT, _KEPT_SAMPLES = 16, 2**17


@dataclass(frozen=True)
class Echo:
    """A fitted echo: delay and Doppler in cells, and the gain on a frame of unit power.

    The exact echo jumps at whole-sample delays, so `whole` holds it to the smooth piece
    (whole − 1, whole]; None is a band-limited delay. Its first `silent` samples are zero.
    """

    delay: float
    doppler: float
    whole: int | None
    silent: int
    gain: complex = 0j


class EchoModel:
    """Builds echoes of a capture's frame, scaled to unit power, in the paper's band.

    A capture in the paper's band that states N holds exact echoes. A centred one that states N is
    a recording or an exported simulation, so each echo takes the form that fits it better.
    `builds_left` counts down with each echo built, which bounds a fit's work without a clock.
    Every echo goes through the capture's `projection`. If `may_smear`, a path need not be exactly
    one echo, so a fit must not explain the difference by echoes that crowd together.
    """

    def __init__(
        self, capture: Capture, builds: float = math.inf, ambiguity: Ambiguity | None = None
    ) -> None:
        self.ambiguity = ambiguity or Ambiguity()
        self.builds_left = builds
        self.may_smear = False
        self.capture = capture.in_band("paper")
        self.samples = capture.tx.size
        self.tx = self.capture.tx * math.sqrt(self.samples / capture.tx_energy)
        self.spectrum = fft.fft(self.tx, norm="ortho")
        count, self._prefix = capture.subcarriers, capture.symbol_prefix
        self._spectra = wigner(self.tx, count, self._prefix) if count else None
        self._only_exact = self._spectra is not None and not capture.centred
        self._cp = None if capture.cp_s is None else capture.cp_s * capture.sample_rate_hz
        self._turns = np.arange(self.samples) * (2j * np.pi / self.samples)
        self._kept: dict[tuple[float, float, int | None, int], Samples] = {}
        self._most_kept = min(_MOST_KEPT, _KEPT_SAMPLES // self.samples)

    def start(self, delay: float, doppler: float) -> Echo:
        """Return an echo to start a fit from."""
        whole = math.ceil(delay - ROUNDING_CELLS) if self._only_exact else None
        silent = 0 if self._cp is None else silent_samples(delay, self._cp)
        return Echo(delay, doppler, whole, min(silent, self.samples - 1))

    def shape(self, echo: Echo) -> Samples:
        """Return the echo's samples at a gain of 1."""
        out = np.empty((1, self.samples), complex)
        self.fill(echo, out)
        return out[0]

    def fill(self, echo: Echo, out: Samples) -> None:
        """Write the echo's samples to `out[0]`, and with three rows their slope along each axis."""
        self.builds_left -= 1
        # A fit comes back to the same places many times.
        key = (echo.delay, echo.doppler, echo.whole, echo.silent)
        rows = self._kept.pop(key, None)
        if rows is not None and len(rows) >= len(out):
            out[:] = rows[: len(out)]
        else:
            self._build(echo, out)
            rows = out.copy() if self._most_kept else None
        if rows is not None:
            self._kept[key] = rows
        if len(self._kept) > self._most_kept:
            del self._kept[next(iter(self._kept))]

    def _build(self, echo: Echo, out: Samples) -> None:
        if echo.whole is None or self._spectra is None:
            spectra, roll, prefix = self.spectrum[:, None], 0, 0
        else:
            spectra, roll, prefix = self._spectra, echo.whole, self._prefix
        tones = len(spectra)
        phases = ramp((roll - echo.delay) / tones, tones)
        doppler = ramp(echo.doppler / self.samples, self.samples)
        doppler[: echo.silent] = 0
        roll %= self.samples
        for row in out[:2]:
            delayed = heisenberg(spectra * phases[:, None], prefix)
            np.multiply(delayed[: self.samples - roll], doppler[roll:], out=row[roll:])
            np.multiply(delayed[self.samples - roll :], doppler[:roll], out=row[:roll])
            phases *= self._turns[:tones] * (-self.samples / tones)
        if len(out) == 3:
            np.multiply(out[0], self._turns, out=out[2])
        if self.capture.projection:
            for row in out:
                row[:] = self.capture.projection(row, False)

    def best_twin(self, echo: Echo, residual: Samples, floor: float) -> Echo:
        """Return the echo, or the twin of it that explains clearly more of its own samples."""
        shape = self.shape(echo)
        own = residual + echo.gain * shape
        best, most = echo, _explained(shape, own) + _LATE_START_EVIDENCE * floor
        for delay, doppler, _ in self.ambiguity.twins[:_MOST_TWINS].tolist():
            twin = self.start(echo.delay + delay, echo.doppler + doppler)
            if twin.delay > -1 and (energy := _explained(self.shape(twin), own)) > most:
                best, most = twin, energy
        return best

    def best_form(self, echo: Echo, residual: Samples, floor: float) -> Echo:
        """Return the echo on the piece, and with the start, that explain most of its own samples.

        `residual` has this echo taken out, and `floor` is its power.
        """
        wholes: list[int | None] = [] if self._only_exact else [None]
        if self._spectra is not None:
            low, high = (math.ceil(echo.delay + side * _BESIDE_CELLS) for side in (-1, 1))
            wholes += range(low, high + 1)
        starts = self._starts(echo.delay)
        if wholes == [echo.whole] and starts == range(echo.silent, echo.silent + 1):
            return echo
        own = residual + echo.gain * self.shape(echo)
        forms = (replace(echo, whole=whole, silent=0) for whole in wholes)
        scored = [self._best_start(form, own, starts, floor) for form in forms]
        return max(scored, key=lambda pair: pair[0])[1]

    def _starts(self, delay: float) -> range:
        """Return the counts of silent samples that this delay allows."""
        first = 0 if self._cp is None else silent_samples(delay - _BESIDE_CELLS, self._cp)
        last = silent_samples(delay + _BESIDE_CELLS, self._cp or 0)
        return range(min(first, self.samples - 1), min(last + 1, self.samples))

    def _best_start(
        self, echo: Echo, own: Samples, starts: range, floor: float
    ) -> tuple[float, Echo]:
        shape = self.shape(echo)
        if starts == range(1):
            return _explained(shape, own), echo
        head, tail = slice(starts.start, starts.stop), slice(starts.stop, None)
        # Sums from each possible start to the end of the frame.
        inner = np.cumsum((shape[head].conj() * own[head])[::-1])[::-1]
        inner += np.vdot(shape[tail], own[tail])
        energy = np.cumsum(np.abs(shape[head][::-1]) ** 2)[::-1]
        energy += np.vdot(shape[tail], shape[tail]).real + 1e-30
        explained = np.abs(inner) ** 2 / energy
        if self._cp is None:
            explained[1:] -= _LATE_START_EVIDENCE * floor
        best = int(explained.argmax())
        return float(explained[best]), replace(echo, silent=starts[best])


def _explained(shape: Samples, samples: Samples) -> float:
    return float(abs(np.vdot(shape, samples)) ** 2 / (np.vdot(shape, shape).real + 1e-30))
