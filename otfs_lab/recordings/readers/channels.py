"""Picking one channel of complex samples from a file, in the same way for every format.

A pick is NAME, NAME:COLUMN, or two real columns as I+Q. A file with one array needs no NAME.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core import InputError
from otfs_core.base.grid import Samples
from otfs_core.errors import quote
from otfs_lab.files.source import Source, UnclearError, listed, printable
from otfs_lab.recordings.readers.recording import Recording, centred, for_role, from_parts
from otfs_lab.recordings.readers.variables import Variable

_MOST_LISTED_COLUMNS = 64
_MOST_TRIED_COLUMNS = 16
_Q_FOR_I = {"inphase": "quadrature", "real": "imag", "re": "im", "i": "q"}
_I_WORD = re.compile("|".join(_Q_FOR_I))


class _Doubt(IntEnum):
    """How unsure it is that a channel is the recording. The least doubtful kind is taken."""

    NONE = 0
    MAY_BE_A_TABLE = 1
    MUST_BE_PICKED = 2


@dataclass(frozen=True)
class _Column:
    variable: Variable
    index: int

    @property
    def name(self) -> str:
        name = self.variable.name
        return name if name and self.variable.width == 1 else f"{name}:{self.index}".lstrip(":")

    def describe(self) -> str:
        variable = self.variable
        if variable.name and variable.width == 1:
            return variable.describe()
        return f"{variable.part} {self.index}" + f" of {variable.describe()}" * bool(variable.name)


@dataclass(frozen=True)
class _Channel:
    """One complex column, or two real ones as I and Q."""

    name: str
    columns: tuple[_Column, ...]
    doubt: _Doubt

    @property
    def variable(self) -> Variable:
        return self.columns[0].variable

    def read(self, start: int, count: int) -> Samples:
        parts = [column.variable.read(column.index, start, count) for column in self.columns]
        if len(parts) == 2:
            return from_parts(*parts)
        with np.errstate(invalid="ignore", over="ignore"):
            return parts[0].astype(np.complex128, copy=False)


def pick_channel(
    source: Source, kind: str, variables: list[Variable], pick: str | None, role: str, if_real: str
) -> Recording:
    """Return the picked channel, or else the longest. `if_real` is advice for real samples."""
    columns = _columns(variables, pick)
    channels = _channels(list(columns.values())) or _guessed_pairs(list(columns.values()))
    if not channels and not (pick and "+" in pick):
        raise _no_samples(source, variables, if_real)
    named = channels if pick is None else _named(source, variables, columns, channels, pick)
    chosen = named[0] if pick and len(named) == 1 else _longest(source, named, role)
    if chosen.doubt == _Doubt.MAY_BE_A_TABLE:
        _refuse_table(source, chosen)
    notes = [] if pick else list(_choice_note(source, chosen, variables, channels, role))
    return Recording(
        f"{source.name}:{chosen.name}" if len(channels) > 1 else source.name,
        kind,
        chosen.variable.samples,
        chosen.read,
        picked=chosen.name,
        choices=tuple(channel.name for channel in channels),
        notes=(*notes, *_layout_note(source, chosen, role)),
    )


def i_and_q_names(names: list[str]) -> set[str]:
    """Return those names that mark an I and its Q."""
    return {name for pair in _name_pairs(names) for name in pair}


def _columns(variables: list[Variable], pick: str | None) -> dict[str, _Column]:
    """Return the first columns of each variable, and any later one that the pick may mean."""
    wanted = {*range(_MOST_LISTED_COLUMNS), *map(int, re.findall(r"[0-9]{1,18}", pick or ""))}
    columns = (
        _Column(variable, index)
        for variable in variables
        if variable.samples > 1 or len(variables) == 1  # Beside others, a scalar is a setting.
        for index in sorted(wanted)
        if index < variable.width
    )
    return {column.name: column for column in columns}


def _channels(columns: list[_Column]) -> list[_Channel]:
    """Return the channels that the file's types, shapes or names mark."""
    channels = []
    for column in columns:
        variable = column.variable
        if variable.is_complex:
            doubt = _Doubt.NONE if variable.width == 1 else _Doubt.MUST_BE_PICKED
            channels.append(_Channel(column.name, (column,), doubt))
        elif variable.part == "channel":
            if column.index % 2:
                doubt = _Doubt.NONE if variable.width == 2 else _Doubt.MUST_BE_PICKED
                channels.append(_pair(_Column(variable, column.index - 1), column, doubt))
        elif variable.width == 2 and column.index:
            pair = (_Column(variable, 0), column)
            channels.append(_Channel(variable.name or "0+1", pair, _Doubt.MAY_BE_A_TABLE))
    real = {column.name: column for column in columns if not column.variable.is_complex}
    for i_name, q_name in _name_pairs(list(real)):
        i, q = real[i_name], real[q_name]
        if i.variable.sides == q.variable.sides:
            doubt = _Doubt.NONE if i.variable.width == 1 else _Doubt.MUST_BE_PICKED
            channels.append(_pair(i, q, doubt))
    # Two columns of I are not an I and a Q.
    paired = {c.name for each in channels if "+" in each.name for c in each.columns}
    return [c for c in channels if "+" in c.name or c.columns[0].name not in paired]


def _name_pairs(names: list[str]) -> Iterator[tuple[str, str]]:
    """Yield names that differ as I and Q do: rx_i and rx_q, Re and Im, real and imag."""
    plain = {re.sub(r"[^\w:]|_|(?<=imag)inary", "", name.lower()): name for name in names}
    for key, name in plain.items():
        partners = [
            key[: m.start()] + _Q_FOR_I[m[0]] + key[m.end() :] for m in _I_WORD.finditer(key)
        ]
        partners.append(_I_WORD.sub(lambda word: _Q_FOR_I[word[0]], key))
        if partner := next((each for each in partners if each != key and each in plain), None):
            yield name, plain[partner]


def _pair(i: _Column, q: _Column, doubt: _Doubt) -> _Channel:
    return _Channel(f"{i.name}+{q.index if q.variable is i.variable else q.name}", (i, q), doubt)


def _guessed_pairs(columns: list[_Column]) -> list[_Channel]:
    """Return neighbouring real columns that could be I and Q, in both orders."""
    columns = [column for column in columns if not column.variable.is_complex]
    longest = max((column.variable.samples for column in columns), default=0)
    tried = [column for column in columns if column.variable.samples == longest]
    signals = [column for column in tried[:_MOST_TRIED_COLUMNS] if _swings(column)]
    pairs = list(zip(signals[::2], signals[1::2], strict=False))
    return [_pair(i, q, _Doubt.MUST_BE_PICKED) for i, q in pairs + [pair[::-1] for pair in pairs]]


def _head(column: _Column) -> NDArray[Any]:
    return centred(column.variable.read(column.index, 0, min(column.variable.samples, 4096)))


def _swings(column: _Column) -> bool:
    """Say whether values go up and down about zero, unlike times, counts and powers."""
    values = _head(column)
    return bool((values < 0).any() and (values > 0).any() and (values[1:] < values[:-1]).any())


def _refuse_table(source: Source, channel: _Channel) -> None:
    """Refuse a table of times or powers, which also has two columns."""
    i, q = map(_head, channel.columns)
    positive = [(part > 0).sum() >= 16 and not (part < 0).any() for part in (i, q)]
    if all(positive) or (i.size > 16 and (i[1:] > i[:-1]).all()):
        raise source.error(
            f"holds no complex samples, only {channel.variable.describe()}, whose values do not "
            "swing about zero as I and Q do."
        )


def _named(
    source: Source,
    variables: list[Variable],
    columns: dict[str, _Column],
    channels: list[_Channel],
    pick: str,
) -> list[_Channel]:
    """Return the channel that a pick names, or all those of the variable that it names."""
    lone = variables[0].name if len(variables) == 1 else ""

    def column(name: str, within: str) -> _Column | None:
        return columns.get(f"{within}:{name}") or columns.get(name)

    for plus in re.finditer(r"\+", pick):
        i = column(pick[: plus.start()], lone)
        q = i and column(pick[plus.end() :], i.variable.name)
        if i and q and i != q and not (i.variable.is_complex or q.variable.is_complex):
            if i.variable.samples != q.variable.samples:
                raise source.error(f"has {i.describe()} and {q.describe()}, of different lengths.")
            return [_pair(i, q, _Doubt.NONE)]
    found = [each for each in channels if each.name in {pick, f"{lone}:{pick}"}]
    if found := found or [each for each in channels if each.name.startswith(f"{pick}:")]:
        return found
    real = column(pick, lone)
    if first := real or columns.get(f"{pick}:0"):
        shown = (real or first.variable).describe()
        problem = f"has only real values in {shown}, but a radar needs I and Q"
        alike = [each for each in columns.values() if each.variable.sides == first.variable.sides]
        marked = [each for each in channels if first in each.columns]
        channels = marked or _guessed_pairs(alike) or channels
    else:
        held = listed([variable.describe() for variable in variables]) or "none"
        problem = f"has no variable, column or channel {quote(pick)}. It holds: {held}"
    if not channels:
        raise source.error(f"{problem}.")
    raise source.unclear(f"{problem}. Pick the samples", [each.name for each in channels])


def _longest(source: Source, channels: list[_Channel], role: str) -> _Channel:
    names = set(for_role([channel.name for channel in channels], role))
    channels = [channel for channel in channels if channel.name in names]

    def rank(channel: _Channel) -> tuple[int, int, bool]:
        is_plain = not re.search("[:+]", channel.name)
        return -channel.doubt, channel.variable.samples, is_plain

    best = max(map(rank, channels))
    longest = [channel for channel in channels if rank(channel) == best]
    if len(longest) > 1 or longest[0].doubt == _Doubt.MUST_BE_PICKED:
        raise _which(source, longest, role)
    return longest[0]


def _which(source: Source, channels: list[_Channel], role: str) -> UnclearError:
    names, first = [channel.name for channel in channels], channels[0]
    variable, after = first.variable, ""
    if first.doubt == _Doubt.MUST_BE_PICKED and not variable.is_complex:
        used = dict.fromkeys(c.variable.describe() for each in channels for c in each.columns)
        problem = f"holds {listed(list(used))}. Say which are the I and the Q of {role}"
    elif variable.part == "channel":
        problem = f"has {variable.width} channels, counted from 0. Say which is {role}"
    elif all(channel.variable is variable for channel in channels):
        part = variable.part
        problem = f"holds {variable.describe()}. Say which {part} is {role}, counted from 0"
        after = "If it is one signal cut into pieces, save it as one vector in time order."
    else:
        problem = f"holds {listed(names)}, each of {variable.samples} samples. Say which is {role}"
    return source.unclear(problem, names, after)


def _no_samples(source: Source, variables: list[Variable], if_real: str) -> InputError:
    held = listed([variable.describe() for variable in variables])
    if any(len(each.sides) > 2 and 0 not in each.sides for each in variables):
        advice = "Save one channel as a complex vector, in time order."
    elif real := [each for each in variables if each.samples > 1]:
        advice = "A radar needs complex (I/Q) samples: real ones cannot tell a velocity's sign."
        if len(real) == 1 == real[0].width:
            advice = f"{advice} {if_real}".rstrip()
        else:
            advice += (
                " No two columns of the same length swing about zero as I and Q do. If two are I "
                "and Q with an offset, pick them as FILE:A+B."
            )
    else:
        return source.error(f"holds no samples{f', only {held}' if held else ''}.")
    return source.error(f"holds no vector of complex samples, only {held}. {advice}")


def _choice_note(
    source: Source, chosen: _Channel, variables: list[Variable], channels: list[_Channel], role: str
) -> Iterator[str]:
    """Say which variable was taken, if another could have been meant."""
    used = {column.variable.name for column in chosen.columns}
    offered = {column.variable.name for channel in channels for column in channel.columns}
    others = [
        variable.describe()
        for variable in variables
        if variable.name not in used
        and (
            variable.name in offered
            or (variable.is_complex and variable.sides)
            or variable.samples > chosen.variable.samples
        )
    ]
    if others and chosen.name != role:
        taken = " with ".join(dict.fromkeys(c.variable.describe() for c in chosen.columns))
        yield (
            f"{printable(source.name)}: {role} is the variable {taken}. "
            f"It also holds {listed(others, 4)}; FILE:NAME picks another."
        )


def _layout_note(source: Source, chosen: _Channel, role: str) -> Iterator[str]:
    """Say which parts were read as I and Q, or which way time runs through a matrix."""
    name, parts = printable(source.name), [column.describe() for column in chosen.columns]
    if len(parts) == 2:
        yield f"{name}: {parts[0]} was read as I, and {parts[1]} as Q."
    elif chosen.variable.width > 1 and chosen.variable.part != "channel":
        yield f"{name}: {role} is {parts[0]}, counted from 0."
    elif ":" in chosen.name:
        yield f"{name}: {role} is the cell {parts[0]}, counted from 0."
