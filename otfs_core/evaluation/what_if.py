"""Would a missed target be found if one thing were different? Tried, or else predicted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otfs_core.base.fields import FIELDS
from otfs_core.base.grid import Reals
from otfs_core.channel.simulator import Realisation, realise
from otfs_core.detection.methods import METHODS, run_methods
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.matching import match
from otfs_core.maps.point_spread import AxisSpread
from otfs_core.scene.scenario import Scenario

# Closer than this on both axes, two targets make one peak.
SHARED_CELLS = 1.5


@dataclass(frozen=True)
class Change:
    """What is different.

    Attributes:
        removed: The indices of the targets that are taken out of the scene.
        same_phases: The others keep their phases. Otherwise they take those of their new places
            in the list, as when a user deletes a target.
        no_noise: The noise is switched off.
        unfaded: The missed target is moved to where ISI and ICI cost it nothing.
        long_cp: The cyclic prefix is long enough for every echo.
    """

    removed: frozenset[int] = frozenset()
    same_phases: bool = False
    no_noise: bool = False
    unfaded: bool = False
    long_cp: bool = False


class OutOfTimeError(Exception):
    """The trials have used up the work that they were allowed."""


class Prediction:
    """Answers from the targets' powers alone. It is quick enough for a drag, but only a guess."""

    def __init__(self, scenario: Scenario, method_name: str) -> None:
        self.scenario, self.method = scenario, METHODS[method_name]
        self.snr = 10 ** (np.array([target.snr_db for target in scenario.targets]) / 10)

    @cached_property
    def apart_cells(self) -> Reals:
        """The offset between each two targets on this method's map, as [target, target, axis]."""
        waveform = self.scenario.waveform
        cells = waveform.grid.in_cells(self.scenario.targets)
        apart: Reals = cells[:, None] - cells
        if self.method.symbolwise:
            apart[..., 1] = AxisSpread(waveform.symbols, 0).wrapped(apart[..., 1])
        return np.abs(apart, out=apart)

    @cached_property
    def in_window(self) -> np.ndarray:
        """Whether one target lies in the CFAR window of another, as [target, target]."""
        reach = np.add(self.scenario.detection.reach_cells, 1)
        return np.asarray((self.apart_cells <= reach).all(axis=2))

    @cached_property
    def interference(self) -> Reals:
        """What each target adds to the floor under each other one, as [victim, source]."""
        settings, samples = self.scenario.detection, self.scenario.waveform.samples
        shares = np.where((self.apart_cells < SHARED_CELLS).all(axis=2), samples / 3, 0)
        if not self.method.cancels:
            shares += 1
            if (settings.peaks, settings.cfar) == ("plain", "ca"):
                shares += self.in_window * samples / 130
        np.fill_diagonal(shares, 0)
        added: Reals = shares * self.snr
        return added

    def fft_shares(self, index: int) -> tuple[float, float]:
        """Return the shares of the peak's power that ISI and ICI leave to this method."""
        target, model = self.scenario.targets[index], self.scenario.waveform.model
        return (
            model.fft_shares(target.range_m, target.velocity_mps)
            if self.method.symbolwise
            else (1, 1)
        )

    def finds(self, index: int, change: Change) -> bool:
        """Say whether the target's peak would top the floor by enough."""
        scenario = self.scenario
        isi, ici = (1, 1) if change.unfaded else self.fft_shares(index)
        late = (
            0
            if change.long_cp
            else scenario.waveform.model.late_share(scenario.targets[index].range_m)
        )
        peak = scenario.waveform.samples * self.snr[index] * isi * ici * max(0, 1 - late) ** 2
        added = self.interference[index]
        floor = (
            (scenario.noise and not change.no_noise) + added.sum() - added[[*change.removed]].sum()
        )
        # The target was missed, so a peak that tops the threshold only just does not count.
        return bool(peak > -2 * np.log(scenario.pfa) * (floor + self.snr[index] * (1 - isi * ici)))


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
            drawn = (
                realise(scenario.waveform, scenario.seed) if change.long_cp else self._realisation
            )
            capture = drawn.receive(scenario)
            results = run_methods(capture, scenario.search, [self._name], scenario.detection)
            found = results[self._name].detections
            self._matches[scenario] = match(found, scenario.targets, capture.grid)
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
            cells = {
                "range_m": waveform.grid.range_cell_m,
                "velocity_mps": waveform.grid.velocity_cell_mps,
            }
            for key, share in zip(cells, (isi, ici), strict=True):
                if share < 0.9:
                    place = float(np.fmod(getattr(targets[index], key), cells[key]))
                    targets[index] = replace(targets[index], **{key: place})
                    low, high = getattr(search, key)
                    shift = min(0, place - low) + max(0, place - high)
                    search = replace(search, **{key: (low + shift, high + shift)})
        if change.long_cp:
            waveform = replace(waveform, cp_s=FIELDS["waveform.cp_s"].high)
        return replace(
            scenario,
            waveform=waveform,
            search=search,
            targets=tuple(each for k, each in enumerate(targets) if k not in change.removed),
            noise=scenario.noise and not change.no_noise,
        )
