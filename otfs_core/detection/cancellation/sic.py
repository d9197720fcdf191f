"""The GLRT with successive interference cancellation (SIC).

The data's own sidelobes put a floor of (total echo power)/L under the GLRT's map. Fitting each
echo and subtracting it lowers that floor to the noise.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, Samples
from otfs_core.detection.cancellation.echo_model import Echo, EchoModel
from otfs_core.detection.cancellation.least_squares import Fit, add_echo, cells_apart, settle
from otfs_core.detection.cancellation.search import Peak, WideSearch, map_peaks
from otfs_core.detection.peaks import Detection, DetectionResult
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.scene.scenario import DEFAULT_PFA

# The default Pfa of 1e-4 a cell stands for a 1 % chance of any false alarm in the whole map.
_MAP_CHANCE_A_PFA = 100
_MAX_ECHOES = 64
# Refitting stops after this many builds for each echo allowed. A dense scene takes half of it.
_BUILDS_AN_ECHO = 300
# A peak between the points of the map keeps at least this share of its height.
_STRADDLE = 0.6
_LARGEST_EXPONENT = 200


def acceptance_level(cells: int, pfa: float) -> float:
    """Return u, which noise tops somewhere in a continuous map of `cells` with chance p = 100·Pfa.

    It solves u = ln(cells · π/6 · (2u − 1)/p).

    >>> round(acceptance_level(7378, 1e-4), 1)
    16.3
    """
    chance = min(0.5, _MAP_CHANCE_A_PFA * pfa)
    level = 10.0
    for _ in range(8):
        level = math.log(max(cells, 4) * math.pi / 6 * (2 * level - 1) / chance)
    return level


def echo_limit(samples: int) -> int:
    """Return the count of echoes at which cancellation stops: 64, or fewer in a tiny frame."""
    return max(1, min(_MAX_ECHOES, samples // 8))


@dataclass(frozen=True, eq=False)
class _Outcome:
    """The last fit, of samples divided by `scale`. `needed` is the energy an echo must top."""

    fit: Fit
    scale: float
    needed: float
    stopped: bool


class _Canceller:
    """Takes echoes out of one capture until none passes the test."""

    def __init__(self, capture: Capture, surface: ComplexMap, pfa: float) -> None:
        self.limit = echo_limit(capture.tx.size)
        self.model = EchoModel(capture, _BUILDS_AN_ECHO * self.limit)
        self.wide = WideSearch(self.model)
        self.surface = surface
        self.level = acceptance_level(len(surface.delays) * len(surface.dopplers), pfa)
        self.wide_level = acceptance_level(self.model.samples**2, pfa)

    def run(self) -> _Outcome:
        """Accept, refit and subtract, strongest first."""
        model, rx = self.model, self.model.capture.rx
        scale = math.sqrt(np.vdot(rx, rx).real / rx.size)
        if scale == 0:
            return _Outcome(Fit((), rx, 0), 0, 0, False)
        fit = settled = Fit((), rx / scale, rx.size)
        peaks = map_peaks(self.surface, model.capture.noise_power / scale**2)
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
            peaks = map_peaks(glrt_complex_map(rest, self.surface.region), fit.floor)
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
        if anywhere.energy > max(2 * highest.energy, _STRADDLE * self.wide_level * floor):
            yield anywhere, self.wide_level
        yield highest, self.level
        for peak in islice(peaks, 2):
            if peak.energy > _STRADDLE * self.level * floor:
                yield peak, self.level

    def _factor(self, level: float, fit: Fit) -> float:
        """Raise a level for the error in a floor that is estimated from few samples."""
        count = max(self.model.samples - 2 * len(fit.echoes), 1)
        return count * math.expm1(min(level / count, _LARGEST_EXPONENT))


def cancel_and_detect(capture: Capture, surface: ComplexMap, pfa: float) -> DetectionResult:
    """Return the echoes that successive cancellation finds, starting from the GLRT's surface.

    Echoes outside the region are cancelled too, but not reported. Step k of `peel` takes out the
    k strongest detections, and any such echo that is stronger than the next one.
    """
    canceller = _Canceller(capture, surface, pfa)
    outcome = canceller.run()
    echoes = sorted(outcome.fit.echoes, key=lambda echo: -abs(echo.gain))
    found = [_describe(echo, outcome.scale, capture, surface) for echo in echoes]
    inside = [index for index, each in enumerate(found) if _is_searched(each, surface)]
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
    return DetectionResult(
        surface,
        np.full((len(surface.delays), len(surface.dopplers)), level),
        tuple(found[index] for index in inside),
        tuple(warnings),
        partial(_peel, capture, surface, scaled, gone),
        len(inside),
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
    power = float(np.vdot(rx, rx).real) / rx.size
    if power == 0:
        return 0.0
    capture = replace(capture, rx=rx / math.sqrt(power), noise_power=1.0)
    canceller = _Canceller(capture, glrt_complex_map(capture, region), DEFAULT_PFA)
    canceller.model.ignored = np.flatnonzero(ignored)
    # The floor averages over the zeroed samples too, so it reads low by this share.
    share = float(np.mean(~ignored))
    canceller.level /= share
    canceller.wide_level /= share
    return canceller.run().fit.floor * power / share


def _describe(echo: Echo, scale: float, capture: Capture, surface: ComplexMap) -> Detection:
    grid = capture.grid
    # As in the GLRT's surface, the gain is on a frame of unit power.
    gain = echo.gain * scale / math.sqrt(capture.noise_power)
    if capture.centred:
        gain *= cmath.exp(-2j * math.pi * (grid.samples // 2) * echo.delay / grid.samples)
    return Detection(
        echo.delay * grid.range_cell_m,
        echo.doppler * grid.velocity_cell_mps,
        20 * math.log10(abs(gain)),
        math.degrees(cmath.phase(gain)),
    )


def _is_searched(found: Detection, surface: ComplexMap) -> bool:
    """Allow half a cell, so that a target on the region's edge is not lost to its own error."""
    grid, region = surface.grid, surface.region
    return all(
        low - cell / 2 <= place <= high + cell / 2
        for place, (low, high), cell in (
            (found.range_m, region.range_m, grid.range_cell_m),
            (found.velocity_mps, region.velocity_mps, grid.velocity_cell_mps),
        )
    )


def _peel(
    capture: Capture, surface: ComplexMap, echoes: list[Echo], gone: list[int], step: int
) -> ComplexMap:
    if step <= 0:
        return surface
    model = EchoModel(capture)
    rest: Samples = model.capture.rx.copy()
    for echo in echoes[: gone[min(step, len(gone) - 1)]]:
        rest -= echo.gain * model.shape(echo)
    band = replace(model.capture, rx=rest).in_band(capture.band)
    return glrt_complex_map(band, surface.region)
