"""Numbers as people and spreadsheets write them, without guessing at 1,234."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from otfs_core import InputError
from otfs_core.errors import quote
from otfs_lab.files.tables.columns import UNITS, Column
from otfs_lab.files.tables.sheets import UNWORKED_FORMULA, Cell
from otfs_lab.units import unit_key

_PARTS = re.compile(
    r"'?([-+]?) ?([\d.,](?:[\d.,' ]*[\d.,])?)(e[-+]?\d+)? ?(.*)", re.IGNORECASE | re.ASCII
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SIGNS = str.maketrans("−–‒‑‐’", "-----'")
_OTHER = {".": ",", ",": "."}


class NumberReader:
    """Reads the cells of one table, whose other numbers show which mark is its decimal one."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None) -> None:
        self.notes: list[str] = []
        self.unitless: set[int] = set()
        self._marks: set[str] = set()
        for cell in cells:
            if isinstance(cell, str) and (parts := _split(cell)):
                readings = [mark for mark in ".," if _plain(parts[2], mark) is not None]
                if len(readings) == 1:
                    self._marks.update(readings)
        # A table split by semicolons probably comes from a land of decimal commas.
        self._point_is_usual = delimiter != ";"

    @property
    def decimal_mark(self) -> str | None:
        """The table's decimal mark, or None if its numbers leave that open."""
        marks = self._marks or ({"."} if self._point_is_usual else set())
        return next(iter(marks)) if len(marks) == 1 else None

    def plain(self, cell: str) -> float:
        """Return the value of a cell that has no unit."""
        return self._parse(cell, {}, None)[0]

    def read(self, cell: Cell, column: Column) -> float:
        """Return a cell's value in the column's base unit."""
        factor = column.factor
        if isinstance(cell, str):
            cell, factor = self._parse(cell, UNITS[column.quantity], column.factor)
        if factor is None:
            self.unitless.add(column.index)
        # Fifteen digits hide the rounding of the conversion: 0.051 km is 51 m.
        return cell if factor in {None, 1} else float(f"{cell * (factor or 1):.15g}")

    def _parse(
        self, cell: str, units: Mapping[str, float], stated: float | None
    ) -> tuple[float, float | None]:
        if not cell:
            raise InputError("the cell is empty, but it must hold a number.")
        if cell == UNWORKED_FORMULA:
            raise InputError("its formula has no saved result. Open the file in Excel and save it.")
        parts = _split(cell)
        unit = unit_key(parts[4]) if parts else ""
        factor = units.get(unit) if unit else stated
        digits = self._digits(parts[2], bool(parts[3])) if parts else None
        if parts is None or digits is None or (parts[4] and (not unit or factor is None)):
            raise InputError(f"the cell is {quote(cell)}, but it must be a number.")
        if stated not in {None, factor}:
            raise InputError(f"the cell is {quote(cell)}, but its header gives another unit.")
        return float(f"{parts[1]}{digits}{parts[3] or ''}"), factor

    def _digits(self, text: str, has_exponent: bool) -> str | None:
        either = _EITHER_WAY.fullmatch(text)
        if either is None:
            return _plain(text, ".") or _plain(text, ",")
        mark = either[1]
        usual = not self._marks and mark == "." and self._point_is_usual
        if has_exponent or usual or self._marks == {mark}:
            return _plain(text, mark)
        whole = text.replace(mark, "")
        if self._marks == {_OTHER[mark]}:
            self.notes.append(
                f"{text} was read as {whole}, as the table's decimal mark is '{_OTHER[mark]}'."
            )
            return whole
        raise InputError(
            f"{quote(text)} could be a decimal or {whole}. Write {text}0 for the first, or "
            f"{whole} for the second."
        )


def is_number(cell: str) -> bool:
    """Say whether a cell is a number with no unit, whichever its decimal mark is."""
    parts = _split(cell)
    return bool(parts and not parts[4] and (_plain(parts[2], ".") or _plain(parts[2], ",")))


def _split(cell: str) -> re.Match[str] | None:
    """Return the sign, the digits with their marks, the exponent and whatever follows."""
    if len(cell) > 80 or re.match(r"[^a-z]*[²³¹⁰-⁹]", cell):
        return None
    cell = re.sub(r'^="(.*)"$', r"\1", cell)
    return _PARTS.fullmatch(unicodedata.normalize("NFKC", cell.replace("º", "°")).translate(_SIGNS))


def _plain(text: str, mark: str) -> str | None:
    """Return the digits as Python reads them if `mark` is the decimal one, or None if it is not."""
    whole, _, fraction = text.partition(mark)
    grouped = rf"[1-9]\d{{0,2}}([{_OTHER[mark]}' ])\d{{3}}(\1\d{{3}})*"
    if not (whole or fraction) or not re.fullmatch(r"\d*", fraction):
        return None
    if not re.fullmatch(rf"\d*|{grouped}", whole):
        return None
    return re.sub(r"\D", "", whole) + "." + fraction
