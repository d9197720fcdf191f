"""What a picture is drawn from: the scene, the target to follow, and the stage's own options."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from otfs_core import InputError, Scenario, Target, Waveform
from otfs_core.base.fields import Field

# The examples use a frame so small that each sample can be seen.
SMALL_N, SMALL_M = 16, 8


@dataclass(frozen=True)
class Option:
    """A slider of one stage. With `words` it is a menu, whose values count from 0."""

    field: Field
    default: float
    step: float = 1
    words: tuple[str, ...] = ()


OPTIONS: Mapping[str, Option] = {
    "cell_delay": Option(Field("Delay of the cell", "", 0, SMALL_N - 1, "", whole=True), 3),
    "cell_doppler": Option(Field("Doppler of the cell", "", 0, SMALL_M - 1, "", whole=True), 1),
    "shift": Option(Field("Doppler shift of the example", "× Δf", -2, 2, ""), 0.4, 0.05),
    "copy_delay": Option(Field("Delay of the copy", "samples", 0, 24, "", whole=True), 3),
    "copy_doppler": Option(Field("Doppler of the copy", "cells", -6, 6, ""), 0, 0.25),
    "twin": Option(Field("The twin is", "", 0, 1, "", whole=True), 0, words=("faster", "farther")),
    "apart": Option(Field("Distance between the two", "× period", 0, 2, ""), 1, 2 / SMALL_N),
    "repeat": Option(Field("Data that repeats", "%", 0, 100, ""), 0, 5),
}


@dataclass(frozen=True)
class StageInput:
    """`options` has a value for each of `OPTIONS`."""

    scenario: Scenario
    index: int
    options: Mapping[str, float]

    @property
    def target(self) -> Target:
        """The target at `index`."""
        if not self.scenario.targets:
            raise InputError("This scene has no target to follow. Add one, or pick a scene.")
        return self.scenario.targets[self.index]

    def small_waveform(self, symbols: int = SMALL_M, pilot_share: float = 0) -> Waveform:
        """Return a small frame at the scene's spacing and carrier, with a CP for any echo."""
        waveform = self.scenario.waveform
        return replace(
            waveform,
            subcarriers=SMALL_N,
            symbols=symbols,
            cp_s=min(1.0, symbols / waveform.spacing_hz),
            modulation="qpsk",
            pilot_share=pilot_share,
        )
