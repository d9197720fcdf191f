"""Would a missed target be found if one thing were different? Tried, or else predicted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otfs_core.arrays.detection import run_scene
from otfs_core.base.grid import Reals
from otfs_core.channel.simulator import Realisation, realise
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.matching import match_scene, places_in_cells
from otfs_core.maps.point_spread import AxisSpread
from otfs_core.scene.scenario import Scenario

# Closer than this on every axis, two targets make one peak.
SHARED_CELLS = 1.5


@dataclass(frozen=True)
class Change:
    """What is different.

    Attributes:
        removed: The indices of the targets that are taken out of the scene.
        same_phases: The others keep their phases. Otherwise they take those of their new places
            in the list, as when a user deletes a target.
        no_noise: The noise is switched off.
        unfaded: The missed target is moved to where ISI, ICI and lateness cost it nothing.
        no_still: The leak and the clutter are gone, and still echoes are not cancelled.
    """

    removed: frozenset[int] = frozenset()
    same_phases: bool = False
    no_noise: bool = False
    unfaded: bool = False
    no_still: bool = False


class OutOfTimeError(Exception):
    """The trials have used up the work that they were allowed."""


class Prediction:
    """Answers from the targets' powers alone. It is quick enough for a drag, but only a guess."""

    def __init__(self, scenario: Scenario, method_name: str) -> None:
        self.scenario, self.method = scenario, METHODS[method_name]
        self.snr = 10 ** (np.array(scenario.target_snr_db) / 10)
        self.noise = scenario.noise / scenario.array.antennas  # in a beam, for the same echo
        self._beam = AxisSpread(scenario.array.antennas, 0)

    @cached_property
    def apart_cells(self) -> Reals:
        """The offset between each two targets on this method's map, as [target, target, axis]."""
        waveform = self.scenario.waveform
        cells = places_in_cells(self.scenario.targets, self.scenario)
        apart: Reals = cells[:, None] - cells
        apart[..., 2] = self._beam.wrapped(apart[..., 2])
        if self.method.symbolwise:
            apart[..., 1] = AxisSpread(waveform.symbols, 0).wrapped(apart[..., 1])
        return np.abs(apart, out=apart)

    @cached_property
    def shares_cell(self) -> np.ndarray:
        """Whether two targets make one peak, as [target, target]. A taper widens a peak."""
        widening = 0 if self.method.cancels else self.scenario.detection.widening_cells
        reach = np.add(SHARED_CELLS, (widening, widening, 0))
        return np.asarray((self.apart_cells < reach).all(axis=2))

    @cached_property
    def in_window(self) -> np.ndarray:
        """Whether one target lies in the CFAR window of another, as [target, target]."""
        reach = np.add((*self.scenario.detection.reach_cells, 0), 1)
        return np.asarray((self.apart_cells <= reach).all(axis=2))

    @cached_property
    def interference(self) -> Reals:
        """What each target adds to the floor under each other one, as [victim, source]."""
        settings, samples = self.scenario.detection, self.scenario.waveform.samples
        shares = np.where(self.shares_cell, samples / 3, 0)
        if self.method.cancels and self.scenario.surroundings.previous_frame:
            # The start of a late echo holds the frame before, which no fit can subtract.
            shares += [min(1, self.late_share(source)) for source in range(self.snr.size)]
        if not self.method.cancels:
            shares += 1
            if (settings.peaks, settings.cfar) == ("plain", "ca"):
                shares += self.in_window * samples / 130
        np.fill_diagonal(shares, 0)
        added: Reals = shares * self.snr * self._beam.envelope(self.apart_cells[..., 2]) ** 2
        return added

    def fft_shares(self, index: int) -> tuple[float, float]:
        """Return the shares of the peak's power that ISI and ICI leave to this method."""
        target, model = self.scenario.targets[index], self.scenario.waveform.model
        return (
            model.fft_shares(target.range_m, target.velocity_mps)
            if self.method.symbolwise
            else (1, 1)
        )

    def late_share(self, index: int) -> float:
        """Return the share of the frame that has passed when the target's echo arrives."""
        return self.scenario.waveform.model.late_share(self.scenario.targets[index].range_m)

    def is_slow(self, index: int) -> bool:
        """Say whether the target's peak overlaps those of still echoes."""
        scenario = self.scenario
        cell_mps = scenario.waveform.grid.velocity_cell_mps
        return abs(scenario.targets[index].velocity_mps) < SHARED_CELLS * cell_mps

    def finds(self, index: int, change: Change) -> bool:
        """Say whether the target's peak would top the floor by enough."""
        scenario, snr, added = self.scenario, self.snr[index], self.interference[index]
        fade = math.prod(self.fft_shares(index)) * max(0, 1 - self.late_share(index)) ** 2
        kept = 1 if change.unfaded else fade
        floor = self.noise * (not change.no_noise) + snr * (1 - kept)
        floor += added.sum() - added[[*change.removed]].sum()
        if not (change.no_still or scenario.cancel_static):
            floor += scenario.surroundings.still_power
        elif not change.no_still and scenario.surroundings.still_power and self.is_slow(index):
            return False
        # The target was missed, so a peak that tops the threshold only just does not count.
        return bool(scenario.waveform.samples * snr * kept > -2 * math.log(scenario.pfa) * floor)


class Trial(Prediction):
    """Answers by running the method on the changed scene, as a user would.

    `budget_s` bounds the work by the cost model and not by a clock, so that results repeat.
    """

    def __init__(self, scenario: Scenario, method_name: str, budget_s: float) -> None:
        super().__init__(scenario, method_name)
        self._name, self._budget_s = method_name, budget_s
        self._matches: dict[Scenario, tuple[int | None, ...]] = {}

    @cached_property
    def _realisation(self) -> Realisation:
        return realise(self.scenario.waveform, self.scenario.seed)

    def finds(self, index: int, change: Change) -> bool:
        """Say whether the method finds the target in the changed scene."""
        if self._budget_s <= 0:
            raise OutOfTimeError
        scenario = self._changed(index, change)
        if scenario not in self._matches:
            self._budget_s -= estimate_cost(scenario, [self._name]).total_s
            captures = self._realisation.receive_all(scenario)
            found = run_scene(scenario, captures, [self._name])[self._name].detections
            self._matches[scenario] = match_scene(found, scenario)[0]
        return index - sum(other < index for other in change.removed) in self._matches[scenario]

    def _changed(self, index: int, change: Change) -> Scenario:
        scenario = self.scenario
        waveform, search, targets = scenario.waveform, scenario.search, list(scenario.targets)
        if change.same_phases:
            drawn = np.rad2deg(self._realisation.phases_rad)
            targets = [
                replace(each, phase_deg=phase) if each.phase_deg is None else each
                for each, phase in zip(targets, drawn, strict=False)
            ]
        if change.unfaded:
            # Whole cells are taken away, so that the target stays as far off the grid.
            isi, ici = self.fft_shares(index)
            targets[index] = targets[index].with_snr(scenario.target_snr_db[index])
            cells = {
                "range_m": waveform.grid.range_cell_m,
                "velocity_mps": waveform.grid.velocity_cell_mps,
            }
            for key, share in zip(cells, (min(isi, 1 - self.late_share(index)), ici), strict=True):
                if share < 0.9:
                    place = float(np.fmod(getattr(targets[index], key), cells[key]))
                    targets[index] = replace(targets[index], **{key: place})
                    low, high = getattr(search, key)
                    shift = min(0, place - low) + max(0, place - high)
                    search = replace(search, **{key: (low + shift, high + shift)})
        if change.no_still:
            around = replace(scenario.surroundings, leak_db=None, clutter_db=None)
            scenario = replace(scenario, surroundings=around, cancel_static=False)
        return replace(
            scenario,
            search=search,
            targets=tuple(each for k, each in enumerate(targets) if k not in change.removed),
            noise=scenario.noise and not change.no_noise,
        )
