"""A recording that has been opened but not read: its size, its settings, and a way to a window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.grid import Samples


@dataclass(frozen=True)
class Recording:
    """`read(start, count)` returns complex128 samples, and touches no others if it can help it.

    `carriers` holds (first sample, frequency in Hz) for each stretch that states one. `choices`
    are the names that FILE:NAME may pick, and `notes` say what was assumed.
    """

    name: str
    kind: str
    samples: int
    read: Callable[[int, int], Samples]
    sample_rate_hz: float | None = None
    carriers: tuple[tuple[int, float], ...] = ()
    subcarriers: int | None = None
    cp_s: float | None = None
    picked: str | None = None
    choices: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def carriers_hz(self, start: int, count: int) -> list[float]:
        """Return each different carrier that the file states within a window."""
        before = [hz for first, hz in self.carriers if first <= start][-1:]
        within = [hz for first, hz in self.carriers if start < first < start + count]
        return list(dict.fromkeys(before + within))


def from_parts(real: NDArray[Any], imaginary: NDArray[Any]) -> Samples:
    """Return I + jQ. Unsigned samples have their zero in the middle of their range."""
    samples = np.empty(real.shape, np.complex128)
    with np.errstate(invalid="ignore", over="ignore"):
        samples.real, samples.imag = real, imaginary
    if real.dtype.kind == "u":
        samples -= (1 + 1j) * 2.0 ** (8 * real.dtype.itemsize - 1)
    return samples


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
