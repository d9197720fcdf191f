"""Choosing the samples, and their settings, among the arrays in a MATLAB or NumPy file."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.grid import Samples
from otfs_core.errors import quote
from otfs_lab.files.source import Source, listed, printable
from otfs_lab.recordings.readers.raw import REAL_SAMPLES
from otfs_lab.recordings.readers.recording import Recording, for_role, from_parts

MAX_VARIABLES = 2000
_SETTING_NAMES = {
    "sample_rate_hz": ("sampleratehz", "samplerate", "samprate", "samplingrate", "fs"),
    "carrier_hz": ("carrierhz", "carrier", "carrierfrequency", "centerfrequency", "fc"),
    "subcarriers": ("subcarriers",),
    "cp_s": ("cps",),
}


@dataclass(frozen=True)
class Variable:
    """A numeric array. `read(start, count)` gives its elements in the order they are stored."""

    name: str
    shape: tuple[int, ...]
    is_complex: bool
    column_major: bool
    read: Callable[[int, int], NDArray[Any]]

    @property
    def sides(self) -> tuple[int, ...]:
        """The lengths other than 1."""
        return tuple(side for side in self.shape if side != 1)

    @property
    def samples(self) -> int:
        """How many samples it holds as a complex vector or as real I and Q; otherwise 0."""
        size = math.prod(self.shape)
        if self.is_complex:
            return size if len(self.sides) <= 1 else 0
        return size // 2 if len(self.sides) == 2 and 2 in self.sides else 0

    def describe(self) -> str:
        """Return its name, size and kind for a message."""
        size = " × ".join(map(str, self.shape[:6])) or "1"
        return f"{printable(self.name, 30)} ({size} {'complex' if self.is_complex else 'real'})"

    def read_samples(self, start: int, count: int) -> Samples:
        """Return a window of complex samples."""
        if self.is_complex:
            with np.errstate(invalid="ignore", over="ignore"):
                return self.read(start, count).astype(np.complex128, copy=False)
        if (self.sides[1] == 2) != self.column_major:
            pairs = self.read(2 * start, 2 * count)
            return from_parts(pairs[::2], pairs[1::2])
        return from_parts(self.read(start, count), self.read(self.samples + start, count))


def is_complex_type(dtype: np.dtype[Any]) -> bool:
    """Say whether a type is complex, or a record of a real and an imaginary number."""
    names = tuple(name.lower() for name in dtype.names or ())
    is_pair = names in {("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q")}
    return dtype.kind == "c" or (is_pair and all(dtype[i].kind in "iuf" for i in range(2)))


def joined(values: NDArray[Any]) -> NDArray[Any]:
    """Return records of two parts as complex numbers, and any other array as it is."""
    names = values.dtype.names
    return from_parts(values[names[0]], values[names[1]]) if names else values


def choose(
    source: Source, kind: str, variables: list[Variable], pick: str | None, role: str
) -> Recording:
    """Return the named variable as a recording, or else the longest complex vector."""
    usable = {variable.name: variable for variable in variables if variable.samples}
    notes = []
    if pick is None:
        chosen = _longest(source, variables, role)
        rivals = len(usable) > 1 or any(v.is_complex and not v.samples for v in variables)
        if rivals and chosen.name != role:
            others = [v.describe() for v in variables if v is not chosen and v.is_complex]
            others = others or [v.describe() for v in usable.values() if v is not chosen]
            notes.append(
                f"{printable(source.name)}: {role} is the variable {chosen.describe()}. "
                f"It also holds {listed(others, 4)}; FILE:NAME picks another."
            )
    else:
        named = [variable for variable in variables if variable.name == pick]
        if not named:
            held = listed([variable.describe() for variable in variables]) or "none"
            raise source.error(f"has no numeric variable {quote(pick)}. It holds: {held}.")
        chosen = _longest(source, named, role)
    if not chosen.is_complex:
        _refuse_table(source, chosen)
        notes.append(f"{printable(source.name)}: {chosen.describe()} was read as I and Q.")

    stated = {key: _setting(variables, names) for key, names in _SETTING_NAMES.items()}
    rate, carrier, subcarriers, cp = (found[1] if found else None for found in stated.values())
    for key in ("sample_rate_hz", "carrier_hz"):
        if (found := stated[key]) and found[0] != key:
            notes.append(
                f"{printable(source.name)} states {key} as {printable(found[0], 30)} = "
                f"{found[1]:.9g}, which was taken to be in Hz."
            )
    return Recording(
        f"{source.name}:{chosen.name}" if len(usable) > 1 else source.name,
        kind,
        chosen.samples,
        chosen.read_samples,
        sample_rate_hz=rate or None,
        carriers=((0, carrier),) if carrier else (),
        subcarriers=int(subcarriers) if subcarriers else None,
        cp_s=cp,
        picked=chosen.name,
        choices=tuple(usable),
        notes=tuple(notes),
    )


def _longest(source: Source, variables: list[Variable], role: str) -> Variable:
    usable = [variable for variable in variables if variable.samples]
    names = for_role([variable.name for variable in usable if variable.samples > 1], role)
    usable = [variable for variable in usable if variable.name in names] or usable
    usable = [v for v in usable if v.is_complex and v.samples > 1] or usable
    if not usable:
        held = listed([variable.describe() for variable in variables])
        if any(variable.is_complex and 0 not in variable.shape for variable in variables):
            advice = "Save one channel as a row or a column, in time order, such as x(:)."
        elif any(math.prod(variable.shape) > 1 for variable in variables):
            advice = f"{REAL_SAMPLES} If Q is truly zero, save complex(x)."
        else:
            raise source.error(f"holds no samples{f', only {held}' if held else ''}.")
        raise source.error(f"holds no vector of complex samples, only {held}. {advice}")
    most = max(variable.samples for variable in usable)
    longest = [variable for variable in usable if variable.samples == most]
    if len(longest) > 1:
        names = [variable.name for variable in longest]
        problem = f"holds {listed(names)}, each of {most} samples. Say which is {role}"
        raise source.unclear(problem, names)
    return longest[0]


def _refuse_table(source: Source, variable: Variable) -> None:
    """Refuse a table of times or powers, which also has two columns. I and Q swing about zero."""
    head = variable.read_samples(0, min(variable.samples, 4096))
    positive = [(part > 0).sum() >= 16 and not (part < 0).any() for part in (head.real, head.imag)]
    if all(positive) or (positive[0] and (head.real[1:] > head.real[:-1]).all()):
        raise source.error(
            f"holds no complex samples, only {variable.describe()}, whose values do not swing "
            "about zero as I and Q do."
        )


def _setting(variables: list[Variable], names: tuple[str, ...]) -> tuple[str, float] | None:
    """Return the name and value of the scalar that states a setting, if one clearly does."""
    for name in names:
        found = {
            float(variable.read(0, 1)[0]): variable.name
            for variable in variables
            if not (variable.sides or variable.is_complex)
            and variable.name.rpartition(".")[2].replace("_", "").lower() == name
        }
        if len(found) == 1:
            ((value, variable_name),) = found.items()
            return (variable_name, value) if 0 <= value < math.inf else None
    return None
