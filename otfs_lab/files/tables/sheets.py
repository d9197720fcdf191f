"""From a file to rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from otfs_core.base.fields import MAX_TARGETS
from otfs_core.errors import quote
from otfs_lab.files.source import Source, in_units, listed, read_small, reading
from otfs_lab.files.text import decode

Cell = str | float
UNWORKED_FORMULA = "=…"

_MAX_WORKBOOK_BYTES = 8 * 2**20
# One far cell makes the reader yield every empty place before it.
_MAX_PLACES = 2**19
_MAX_ROWS = 5000
_MAX_LINES = 2 * _MAX_ROWS
_TOO_LONG = f"has too many rows or cells for a table of at most {MAX_TARGETS} targets."
_MAX_SHEETS = 8
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Row:
    """A row that is not empty. `number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: tuple[Cell, ...]

    def cell(self, index: int) -> Cell:
        """Return a cell, which is empty past the row's end."""
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A workbook's named sheet, or text as one delimiter splits it."""

    rows: list[Row]
    name: str = ""
    delimiter: str | None = None


def read_sheets(source: Source, sheet_name: str | None) -> list[Sheet]:
    """Return every reading of the file, the likeliest first. The header decides between them."""
    data = read_small(source, "a target table")
    if data.startswith(_OLD_EXCEL) or source.suffix in {".ods", ".numbers"}:
        raise source.error(
            "is a spreadsheet of another kind, or has a password. Save it as plain .xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        with reading(source, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
            return _workbook(source, data, sheet_name)
    if sheet_name is not None:
        raise source.error(f"is not a workbook, so it has no sheet {quote(sheet_name)}.")
    text = decode(source, data).rstrip("\n\t;, ")  # A spreadsheet may pad with empty rows.
    if text.count("\n") > _MAX_LINES:
        raise source.error(_TOO_LONG)
    return [_split(source, text, delimiter) for delimiter in "\t;,| "]


def _split(source: Source, text: str, delimiter: str) -> Sheet:
    if delimiter == " ":
        # A unit in brackets belongs to the word before it, and NumPy starts a header with "# ".
        text = re.sub(
            r"(?<=\S) (?=[(\[])|^# (?=.*snr)", "", text, flags=re.IGNORECASE | re.MULTILINE
        )
        lines = enumerate((line.split() for line in text.split("\n")), start=1)
        return Sheet(_rows(source, lines), delimiter=delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    with reading(source, "a table"):
        records = list(enumerate(reader, start=1))
    for number, cells in records:
        # An open quote takes in every later line, and their targets would vanish.
        if any(re.search(r"\n.*\d" + f"[{delimiter}].*\\d", cell[:999]) for cell in cells):
            if text.count('"') % 2:
                raise source.error(f"has a quotation mark in row {number} that is never closed.")
            break
    return Sheet(_rows(source, records), delimiter=delimiter)


def _rows(source: Source, records: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    rows, places = [], 0
    for number, values in records:
        cells = tuple(map(_cell, values))
        places += len(cells) or 1
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
        if len(rows) > _MAX_ROWS or places > _MAX_PLACES:
            raise source.error(_TOO_LONG)
    return rows


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).replace("\u200b", "").strip()


def _workbook(source: Source, data: bytes, sheet_name: str | None) -> list[Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    # Deflate stops at a part's stated size; the other methods inflate first and check after.
    if any(part.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED} for part in parts):
        raise source.error("is not packed as an Excel workbook is.")
    if sum(part.file_size for part in parts) > _MAX_WORKBOOK_BYTES:
        raise source.error(
            f"unpacks to more than {in_units(_MAX_WORKBOOK_BYTES)}. Save the targets alone."
        )
    _inflate_within_stated_sizes(data)
    book, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
        for results in (True, False)
    )
    with closing(book), closing(formulas):
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
        if sheet_name is not None:
            pages = [page for page in book.worksheets if page.title == sheet_name]
            if not pages:
                raise source.error(
                    f"has no sheet {quote(sheet_name)}. It has: {listed(book.sheetnames)}."
                )
        sheets = []
        for page in sorted(pages, key=lambda page: page is not book.active)[:_MAX_SHEETS]:
            records = enumerate(_values(page, formulas[page.title]), start=1)
            sheets.append(Sheet(_rows(source, records), page.title))
        return sheets


def _values(results: Any, formulas: Any) -> Iterator[list[Any]]:
    """Yield a sheet's rows. A formula that was never worked out must not pass for an empty cell."""
    for page in (results, formulas):
        page.reset_dimensions()  # Some writers state a wrong size, which would hide rows.
    for shown, typed in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        yield [
            UNWORKED_FORMULA
            if (cell.value, cell.data_type, entry.data_type) == (None, "n", "f")
            else cell.value
            for cell, entry in zip(shown, typed, strict=True)
        ]


def _inflate_within_stated_sizes(data: bytes) -> None:
    """Fail on a part that understates its size, before openpyxl inflates it in one piece."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.infolist():
            # One byte more than stated: an honest part still ends, and passes its checksum.
            part.file_size += 1
            with archive.open(part) as file:
                if len(file.read(part.file_size)) == part.file_size:
                    raise zipfile.BadZipFile("a part is larger than it states")
