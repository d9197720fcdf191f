"""Which column holds which quantity, and in what unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from otfs_core import InputError
from otfs_core.errors import quote
from otfs_lab.files.tables.sheets import Cell, Row
from otfs_lab.units import ANGLE, LENGTH, LEVEL, SPEED, unit_key

REQUIRED = ("range_m", "velocity_mps", "snr_db")
# "Range rate" and "azimuth" are left out on purpose: their usual signs are the opposite of ours.
_NAMES = {
    "range_m": "range|distance|dist|r",
    "velocity_mps": "velocity|speed|vel|v",
    "snr_db": r"snr|s/n|signal to noise(?: ratio)?",
    "phase_deg": "phase",
    "angle_deg": "angle of arrival|angle|aoa",
    "cross_velocity_mps": "cross ?velocity",
}
_PREFIX = r"(?:(?:target|true|radial|slant|closing|relative|echo) ?)*"


UNITS: Mapping[str, Mapping[str, float]] = {
    "range_m": LENGTH,
    "velocity_mps": SPEED,
    "snr_db": LEVEL,
    "phase_deg": ANGLE,
    "angle_deg": ANGLE,
    "cross_velocity_mps": SPEED,
}
# By the base unit.
_SHOWN_UNITS = {
    "m": "m, km, cm, mm, ft, mi or nmi",
    "m/s": "m/s, km/h, km/s, mph, kn or ft/s",
    "db": "dB",
    "°": "deg or rad",
}


@dataclass(frozen=True)
class Column:
    """A column that we read. `factor` takes it to the base unit, and is None if none is stated."""

    index: int
    header: str
    quantity: str
    factor: float | None

    @property
    def base_unit(self) -> str:
        """The unit that the scenario uses."""
        return next(iter(UNITS[self.quantity]))


@lru_cache(maxsize=1024)
def match(cell: Cell) -> tuple[str, str] | None:
    """Return the quantity and the unit that a header names, or None for any other cell."""
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    text = unicodedata.normalize("NFKC", cell.replace("º", "°")).casefold()
    text = re.sub(r"[\s_]+|(?<=[a-z])-(?=[a-z])", " ", text).strip(" #%:*'\"")
    for quantity, names in _NAMES.items():
        found = re.fullmatch(rf"{_PREFIX}({names})\.? ?(?:[,/:] ?|in )?(.*)", text)
        if found is None:
            continue
        unit = unit_key(found[2].replace("(in ", "("))
        # A lone letter joined to a unit is some other word, such as "rm".
        joined = len(found[1]) == 1 and text[found.end(1) :][:1].isalpha()
        bracketed = re.fullmatch(r"[(\[].*[)\]]", found[2])
        if not joined and (not unit or unit in UNITS[quantity] or bracketed):
            return quantity, unit
    return None


def find_columns(header: Row, below: Row | None) -> tuple[list[Column], bool]:
    """Return the header's columns, and whether the row below it holds their units."""
    named = [(index, *found) for index, cell in enumerate(header.cells) if (found := match(cell))]
    units_below = {
        index: unit_key(str(below.cell(index))) if below else "" for index, _, _ in named
    }
    has_unit_row = any(units_below[i] in UNITS[quantity] for i, quantity, _ in named) and not any(
        re.match(r"[-+]?\d", unit) for unit in units_below.values()
    )
    columns: dict[str, Column] = {}
    for index, quantity, unit in named:
        title = str(header.cells[index])
        place = f"row {header.number}, column {column_letters(index)}"
        stated = {unit, units_below[index] if has_unit_row else ""} - {"", "-", "–"}
        for spelling in stated - UNITS[quantity].keys():
            raise InputError(
                f"{place}: the unit of {quote(title)} is {quote(spelling)}, but it must be "
                f"{_SHOWN_UNITS[next(iter(UNITS[quantity]))]}."
            )
        factors = {UNITS[quantity][spelling] for spelling in stated}
        if len(factors) > 1:
            raise InputError(f"{place}: {quote(title)} has another unit in the row below it.")
        if quantity in columns:
            raise InputError(
                f"{place}: {quote(columns[quantity].header)} and {quote(title)} could both be "
                f"{quantity}. Remove or rename one."
            )
        columns[quantity] = Column(index, title, quantity, next(iter(factors), None))
    return list(columns.values()), has_unit_row


def column_letters(index: int) -> str:
    """Return a spreadsheet's name for the column at `index`, from 0."""
    rest, last = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)
