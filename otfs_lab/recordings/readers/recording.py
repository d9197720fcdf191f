"""A recording that has been opened but not read: its size, its settings, and a way to a window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.grid import Samples
from otfs_lab.files.source import UnclearError


@dataclass(frozen=True)
class Recording:
    """`read(start, count)` returns complex128 samples, and touches no others if it can help it.

    `carriers` holds (first sample, frequency in Hz) for each stretch that states one. `choices`
    are the names that FILE:NAME may pick, and `notes` say what was assumed. `lost` holds the
    samples that the recorder dropped. They read as zeros, so the others keep their true positions.
    """

    name: str
    kind: str
    samples: int
    read: Callable[[int, int], Samples]
    sample_rate_hz: float | None = None
    carriers: tuple[tuple[int, float], ...] = ()
    subcarriers: int | None = None
    cp_s: float | None = None
    symbol_prefix: int = 0
    picked: str | None = None
    choices: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    lost: tuple[range, ...] = ()

    def lost_within(self, start: int, count: int) -> list[range]:
        """Return the lost samples of a window, as positions in the recording."""
        gaps = (range(max(gap.start, start), min(gap.stop, start + count)) for gap in self.lost)
        return [gap for gap in gaps if gap]

    def carriers_hz(self, start: int, count: int) -> list[float]:
        """Return each different carrier that the file states within a window."""
        before = [hz for first, hz in self.carriers if first <= start][-1:]
        within = [hz for first, hz in self.carriers if start < first < start + count]
        return list(dict.fromkeys(before + within))


def antenna_notes(name: str, antennas: float | None) -> list[str]:
    """Return what to say of received samples that are the first antenna's, in an array's export."""
    if not antennas or antennas < 2:
        return []
    return [f"{name} is from {antennas:.0f} antennas. The first was taken, so there are no angles."]


def centred(values: NDArray[Any]) -> NDArray[Any]:
    """Return real values. Unsigned ones have their zero in the middle of their range."""
    return values - 2.0 ** (8 * values.itemsize - 1) if values.dtype.kind == "u" else values


def from_parts(real: NDArray[Any], imaginary: NDArray[Any]) -> Samples:
    """Return I + jQ."""
    samples = np.empty(real.shape, np.complex128)
    with np.errstate(invalid="ignore", over="ignore"):
        samples.real, samples.imag = centred(real), centred(imaginary)
    return samples


def inside(name: str, others: Sequence[str], open_part: Callable[[], Recording]) -> Recording:
    """Open the part of a file that `name` picks, so that its own channels are NAME:CHANNEL."""
    try:
        recording = open_part()
    except UnclearError as error:
        error.choices = tuple(f"{name}:{choice}" for choice in error.choices)
        raise
    if len(recording.choices) < 2:
        return replace(recording, picked=name, choices=tuple(others))
    choices = (*(f"{name}:{each}" for each in recording.choices), *others)
    return replace(recording, picked=f"{name}:{recording.picked}", choices=choices)


def for_role(names: Sequence[str], role: str) -> list[str]:
    """Narrow names to "tx" or "rx", if they mark both. One file may then serve as both."""
    words = {"tx": ("tx", "sent", "transmit"), "rx": ("rx", "receive")}
    marks = {
        name: {side for side, marks in words.items() if any(m in name.lower() for m in marks)}
        for name in names
    }
    if not all({side} in marks.values() for side in words):
        return list(names)
    return [name for name in names if marks[name] == {role}]
