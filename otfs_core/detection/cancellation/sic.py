"""The GLRT with successive interference cancellation (SIC).

The data's own sidelobes put a floor of (total echo power)/L under the GLRT's map. Fitting each
echo and subtracting it lowers that floor to the noise.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Region, Samples, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.cancellation.echo_model import Echo, EchoModel
from otfs_core.detection.cancellation.least_squares import Fit, add_echo, cells_apart, settle
from otfs_core.detection.cancellation.search import Peak, WideSearch, map_peaks
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map

# The default Pfa of 1e-4 per cell stands for a 1 % chance of any false alarm in the whole map.
_MAP_CHANCE_PER_PFA = 100
# Refitting stops after this many builds for each echo allowed. A dense scene takes half of it.
_BUILDS_PER_ECHO = 300
# A peak between the points of the map keeps at least this share of its height.
_STRADDLE_SHARE = 0.6
_LARGEST_EXPONENT = 200


def _map_chance(pfa: float) -> float:
    return min(0.5, _MAP_CHANCE_PER_PFA * pfa)


def acceptance_level(cells: int, pfa: float) -> float:
    """Return u, which noise tops somewhere in a continuous map of `cells` with chance p = 100·Pfa.

    It solves u = ln(cells · π/6 · (2u − 1)/p).

    >>> round(acceptance_level(7378, 1e-4), 1)
    16.3
    """
    chance = _map_chance(pfa)
    level = 10.0
    for _ in range(8):
        level = math.log(max(cells, 4) * math.pi / 6 * (2 * level - 1) / chance)
    return level


def echo_limit(samples: int, settings: DetectionSettings) -> int:
    """Return the count of echoes at which cancellation stops. It is lower in a tiny frame."""
    return max(1, min(settings.max_echoes, samples // 8))


@dataclass(frozen=True, eq=False)
class _Outcome:
    """The last fit, of samples divided by `scale`. `needed` is the energy an echo must top."""

    fit: Fit
    scale: float
    needed: float
    stopped: bool


class _Canceller:
    """Takes echoes out of one capture until none passes the test."""

    def __init__(
        self, capture: Capture, complex_map: ComplexMap, settings: DetectionSettings
    ) -> None:
        self.settings, pfa = settings, settings.pfa
        self.limit = echo_limit(capture.tx.size, settings)
        self.model = EchoModel(capture, _BUILDS_PER_ECHO * self.limit)
        self.wide = WideSearch(self.model)
        self.complex_map = complex_map
        self.level = acceptance_level(len(complex_map.delays) * len(complex_map.dopplers), pfa)
        self.wide_level = acceptance_level(self.model.samples**2, pfa)
        if capture.projection:  # The residual's mean power reads low by the share that it took.
            self.level /= capture.projection.kept_share
            self.wide_level /= capture.projection.kept_share

    def run(self) -> _Outcome:
        """Accept, refit and subtract, strongest first."""
        model, rx = self.model, self.model.capture.rx
        scale = math.sqrt(mean_power(rx))
        if scale == 0:
            return _Outcome(Fit((), rx, 0), 0, 0, False)
        fit = settled = Fit((), rx / scale, rx.size)
        peaks = map_peaks(self.complex_map, model.capture.noise_power / scale**2)
        stopped = True
        for _ in range(3 * self.limit):
            before, colour = fit, self.wide.colour(fit.residual)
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
            rest = replace(model.capture, rx=fit.residual, noise_power=fit.floor)
            peaks = map_peaks(
                glrt_complex_map(rest, self.complex_map.region, self.settings), fit.floor
            )
        level = self._factor(self.level, fit) * colour
        if fit is not settled:
            fit = settle(model, fit, level)
        return _Outcome(fit, scale, level * fit.floor, stopped)

    def _beside(self, fit: Fit, peak: Peak) -> bool:
        return bool(cells_apart(fit.echoes, peak.delay, peak.doppler, self.model.samples).min() < 2)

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
        anywhere = self.wide.strongest(fit.residual, highest)
        floor = fit.floor * colour
        if anywhere.energy > max(2 * highest.energy, _STRADDLE_SHARE * self.wide_level * floor):
            yield anywhere, self.wide_level
        yield highest, self.level
        for peak in islice(peaks, 2):
            if peak.energy > _STRADDLE_SHARE * self.level * floor:
                yield peak, self.level

    def _factor(self, level: float, fit: Fit) -> float:
        """Raise a level for the error in a floor that is estimated from few samples."""
        count = max(self.model.samples - 2 * len(fit.echoes), 1)
        return count * math.expm1(min(level / count, _LARGEST_EXPONENT))


def cancel_and_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings
) -> DetectionResult:
    """Return the echoes that successive cancellation finds, starting from the GLRT's map.

    Echoes outside the region are cancelled too, but not reported. Step k of `peel` takes out the
    k strongest detections, and any such echo that is stronger than the next one.
    """
    canceller = _Canceller(capture, complex_map, settings)
    outcome = canceller.run()
    echoes = sorted(outcome.fit.echoes, key=lambda echo: -abs(echo.gain))
    found = [_describe(echo, outcome.scale, capture) for echo in echoes]
    inside = [
        index
        for index, each in enumerate(found)
        if complex_map.region.nearly_holds(each.range_m, each.velocity_mps, capture.grid)
    ]
    warnings = []
    if outcome.stopped:
        warnings.append(
            f"Cancellation stopped after {len(echoes)} echoes, so weaker ones may be missing. Its "
            f"limit is {canceller.limit}, and fewer when they crowd together."
        )
    for index, echo in enumerate(echoes):
        if index not in inside and abs(echo.gain) ** 2 * capture.tx.size > 3 * outcome.needed:
            warnings.append(
                f"An echo outside the search region, near {found[index].range_m:.5g} m and "
                f"{found[index].velocity_mps:.4g} m/s, was cancelled but is not listed."
            )
            break
    gone = [0, *inside[1:], len(echoes)]
    level = outcome.needed * outcome.scale**2 / capture.noise_power
    scaled = [replace(echo, gain=echo.gain * outcome.scale) for echo in echoes]
    cancel_step = partial(_cancel_step, capture, complex_map, settings, scaled, gone)
    return DetectionResult(
        complex_map,
        np.full((len(complex_map.delays), len(complex_map.dopplers)), level),
        tuple(found[index] for index in inside),
        tuple(warnings),
        cancel_step,
        len(inside),
        expected_false_alarms=_map_chance(settings.pfa),
        restore=partial(_restored, cancel_step, len(inside) + 1, found),
    )


def residual_noise_power(capture: Capture, region: Region, within: slice | None = None) -> float:
    """Return σ², as the mean power that is left once the capture's echoes are cancelled.

    The capture's own `noise_power` plays no part. With no noise the result is 140 dB below the
    received power, and for a silent `rx` it is 0. `within` picks the samples to use, for a
    stretch whose ends are not cyclic.
    """
    ignored = np.ones(capture.rx.size, bool)
    ignored[within or slice(None)] = False
    rx: Samples = np.where(ignored, 0, capture.rx)
    power = mean_power(rx)
    if power == 0:
        return 0.0
    capture = replace(capture, rx=rx / math.sqrt(power), noise_power=1.0)
    settings = DetectionSettings()
    canceller = _Canceller(capture, glrt_complex_map(capture, region, settings), settings)
    canceller.model.ignored = np.flatnonzero(ignored)
    # The floor averages over the zeroed samples too, so it reads low by this share.
    share = float(np.mean(~ignored))
    canceller.level /= share
    canceller.wide_level /= share
    return canceller.run().fit.floor * power / share


def _describe(echo: Echo, scale: float, capture: Capture) -> Detection:
    grid = capture.grid
    # As in the GLRT's map, the gain is on a frame of unit power.
    gain = echo.gain * scale / math.sqrt(capture.noise_power)
    if capture.centred:
        gain *= cmath.exp(-2j * math.pi * (grid.samples // 2) * echo.delay / grid.samples)
    return Detection(
        echo.delay * grid.range_cell_m,
        echo.doppler * grid.velocity_cell_mps,
        20 * math.log10(abs(gain)),
        math.degrees(cmath.phase(gain)),
    )


def _cancel_step(
    capture: Capture,
    complex_map: ComplexMap,
    settings: DetectionSettings,
    echoes: list[Echo],
    gone: list[int],
    step: int,
) -> ComplexMap:
    if step <= 0:
        return complex_map
    model = EchoModel(capture)
    rest: Samples = model.capture.rx.copy()
    for echo in echoes[: gone[min(step, len(gone) - 1)]]:
        rest -= echo.gain * model.shape(echo)
    band = replace(model.capture, rx=rest).in_band(capture.band)
    return glrt_complex_map(band, complex_map.region, settings)


def _restored(
    cancel_step: Callable[[int], ComplexMap], last_step: int, found: list[Detection]
) -> ComplexMap:
    """Return what is left after cancellation, with each fitted echo put back as a clean peak."""
    rest = cancel_step(last_step)
    places = rest.grid.in_cells(found).T
    gains = np.array(
        [cmath.rect(10 ** (each.snr_db / 20), math.radians(each.phase_deg)) for each in found]
    )
    along, across = (
        spread.main_lobe(np.array(points)[:, None] / OVERSAMPLE - at)
        for spread, points, at in zip(rest.spreads, rest.points, places, strict=True)
    )
    peaks = (along * gains * math.sqrt(rest.grid.samples)) @ across.T
    return replace(rest, values=rest.values + peaks.astype(np.complex64))
