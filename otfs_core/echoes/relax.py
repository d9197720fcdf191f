"""The loop that takes echoes out of a capture, strongest first, until none passes the test."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Span, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.echoes.ambiguity import Ambiguity
from otfs_core.echoes.fit import Fit, add_echo, cells_apart, settle
from otfs_core.echoes.model import EchoModel
from otfs_core.echoes.search import Peak, WideSearch, map_peaks
from otfs_core.echoes.smear import SPREAD_CELLS, spread_of
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map

# The default Pfa of 1e-4 per cell stands for a 1 % chance of any false alarm in the whole map.
_MAP_CHANCE_PER_PFA = 100
# Refitting stops after this many builds for each echo allowed. A dense scene takes half of it.
_BUILDS_PER_ECHO = 300
# A peak between the points of the map keeps at least this share of its height.
_STRADDLE_SHARE = 0.6
_LARGEST_EXPONENT = 200


def map_chance(pfa: float) -> float:
    """Return the chance of any false alarm in the whole map."""
    return min(0.5, _MAP_CHANCE_PER_PFA * pfa)


def acceptance_level(cells: int, pfa: float) -> float:
    """Return u, which noise tops somewhere in a continuous map of `cells` with chance p = 100·Pfa.

    It solves u = ln(cells · π/6 · (2u − 1)/p).

    >>> round(acceptance_level(7378, 1e-4), 1)
    16.3
    """
    chance = map_chance(pfa)
    level = 10.0
    for _ in range(8):
        level = math.log(max(cells, 4) * math.pi / 6 * (2 * level - 1) / chance)
    return level


def echo_limit(samples: int, settings: DetectionSettings) -> int:
    """Return the count of echoes at which cancellation stops. It is lower in a tiny frame."""
    return max(1, min(settings.max_echoes, samples // 8))


@dataclass(frozen=True, eq=False)
class Outcome:
    """The last fit, of samples divided by `scale`. `needed` is the energy an echo must top.

    `rest` is the map of what was left at the last look, on the capture's own scale.
    """

    rest: ComplexMap
    fit: Fit
    scale: float
    needed: float
    stopped: bool


class Canceller:
    """Takes echoes out of one capture until none passes the test.

    With `wide`, it also looks outside the search region. An echo must also explain `least_share`
    of what is left, which ends the fit early when only the floor matters.
    """

    def __init__(
        self,
        capture: Capture,
        complex_map: ComplexMap,
        settings: DetectionSettings,
        ambiguity: Ambiguity,
        wide: bool = True,
        least_share: float = 0,
    ) -> None:
        self._looks_wide = wide
        self.settings, pfa = settings, settings.pfa
        self.limit = echo_limit(capture.tx.size, settings)
        self.model = EchoModel(capture, _BUILDS_PER_ECHO * self.limit, ambiguity)
        self.model.may_smear = settings.smeared_paths
        self.wide = WideSearch(self.model)
        self.complex_map = complex_map
        self.level = acceptance_level(len(complex_map.delays) * len(complex_map.dopplers), pfa)
        self.wide_level = acceptance_level(self.model.samples**2, pfa)
        if capture.projection:  # The residual's mean power reads low by the share that it took.
            self.level /= capture.projection.kept_share
            self.wide_level /= capture.projection.kept_share
        self.level = max(self.level, least_share * self.model.samples)
        self.wide_level = max(self.wide_level, self.level)

    def run(self, least_floor: float = 0) -> Outcome:
        """Accept, refit and subtract, strongest first, over a floor of at least `least_floor`."""
        model, rx = self.model, self.model.capture.rx
        scale = math.sqrt(mean_power(rx))
        if scale == 0:
            return Outcome(self.complex_map, Fit((), rx, 0), 0, 0, False)
        fit = settled = Fit((), rx / scale, rx.size)
        noise_power, rest = model.capture.noise_power / scale**2, self.complex_map
        stopped = True
        for _ in range(3 * self.limit):
            before, colour = fit, self.wide.colour(fit.residual)
            colour = max(colour, least_floor / scale**2 / fit.floor)
            peaks = map_peaks(rest, noise_power, self._smeared_delays(fit))
            candidates = list(self._candidates(fit, peaks, colour))
            # An echo fitted over a higher floor leaves a remainder that would pass for a target.
            stale = fit is not settled and any(self._beside(fit, peak) for peak, _ in candidates)
            grown = None if stale else self._grow(fit, candidates, colour)
            if model.builds_left < 0 or (grown is not None and len(fit.echoes) >= self.limit):
                break
            fit = grown or fit
            if fit is not settled and (grown is None or fit.floor < settled.floor / 2):
                fit = settled = settle(model, fit, self._factor(self.level, fit) * colour)
            if not stale and before.energy - fit.energy < self.level / 2 * fit.floor:
                stopped = False
                break
            left = replace(model.capture, rx=fit.residual, noise_power=fit.floor)
            rest, noise_power = glrt_complex_map(left, rest.region, self.settings), fit.floor
        level = self._factor(self.level, fit) * colour
        if fit is not settled:
            fit = settle(model, fit, level)
        gain = math.sqrt(noise_power / model.capture.noise_power) * scale
        rest = replace(rest, values=rest.values * gain)
        return Outcome(rest, fit, scale, level * fit.floor, stopped)

    def _smeared_delays(self, fit: Fit) -> list[Span]:
        """Return the delays around each smeared path. Fitting its whole spread would not end."""
        if not (self.settings.smeared_paths and fit.echoes):
            return []
        widths = self.model.ambiguity.widths
        table = np.array([(e.delay, e.doppler, abs(e.gain) ** 2) for e in fit.echoes])
        paths = spread_of(table[:, :2] / widths, table[:, 2])
        reach = SPREAD_CELLS * widths[0]
        return [(table[path, 0] - reach, table[path, 0] + reach) for path in set(paths) - {-1}]

    def _beside(self, fit: Fit, peak: Peak) -> bool:
        return bool(cells_apart(fit.echoes, peak.delay, peak.doppler, self.model).min() < 2)

    def _grow(self, fit: Fit, candidates: list[tuple[Peak, float]], colour: float) -> Fit | None:
        """Return the fit with the first candidate that passes, or None."""
        for peak, level in candidates:
            grown = add_echo(self.model, fit, peak.delay, peak.doppler)
            if fit.energy - grown.energy > self._factor(level, grown) * colour * grown.floor:
                return grown
        return None

    def _candidates(
        self, fit: Fit, peaks: Iterator[Peak], colour: float
    ) -> Iterator[tuple[Peak, float]]:
        """Yield the places worth a fit, each with the level that it must reach."""
        highest = next(peaks)
        anywhere = self.wide.strongest(fit.residual, highest) if self._looks_wide else highest
        floor = fit.floor * colour
        smeared = any(low <= anywhere.delay <= high for low, high in self._smeared_delays(fit))
        if not smeared and anywhere.energy > max(
            2 * highest.energy, _STRADDLE_SHARE * self.wide_level * floor
        ):
            yield anywhere, self.wide_level
        if self._looks_wide or highest.energy > _STRADDLE_SHARE * self.level * floor:
            yield highest, self.level
        for peak in islice(peaks, 2):
            if peak.energy > _STRADDLE_SHARE * self.level * floor:
                yield peak, self.level

    def _factor(self, level: float, fit: Fit) -> float:
        """Raise a level for the error in a floor that is estimated from few samples."""
        count = max(self.model.samples - 2 * len(fit.echoes), 1)
        return count * math.expm1(min(level / count, _LARGEST_EXPONENT))
