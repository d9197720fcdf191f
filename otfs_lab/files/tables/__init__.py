"""Target tables: CSV, TSV, Excel workbooks and text pasted from a spreadsheet."""

import re
from dataclasses import dataclass

from otfs_core import InputError, Target
from otfs_core.base.fields import FIELDS, MAX_TARGETS
from otfs_core.errors import quote
from otfs_lab.files.source import Source, listed, printable
from otfs_lab.files.tables.columns import REQUIRED, Column, column_letters, find_columns, match
from otfs_lab.files.tables.numbers import NumberReader
from otfs_lab.files.tables.sheets import Row, Sheet, read_sheets

SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average|median|min|max):?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The targets in a table, and what was assumed in reading it."""

    targets: tuple[Target, ...]
    notes: tuple[str, ...]


def read_targets(source: Source, sheet_name: str | None = None) -> Table:
    """Read a table of targets. A bad cell is named by its row and column."""
    sheets = read_sheets(source, sheet_name)
    headed = [(sheet, at) for sheet in sheets if (at := _header_index(sheet)) is not None]
    if not headed:
        raise _no_header(source, sheets)
    sheet, index = headed[0]
    try:
        table = _read_sheet(sheet, index)
    except InputError as error:
        place = f", sheet {quote(sheet.name)}" if sheet.name else ""
        raise InputError(f"{printable(source.name)}{place}: {error}", error.field) from None
    others = [other.name for other, _ in headed[1:] if other.name]
    if not others:
        return table
    note = f"Read the sheet {quote(sheet.name)}. Targets are also in: {listed(others)}."
    return Table(table.targets, (note, *table.notes))


def _quantities(row: Row) -> set[str]:
    return {found[0] for cell in row.cells if (found := match(cell))}


def _header_index(sheet: Sheet) -> int | None:
    return next((i for i, row in enumerate(sheet.rows) if _quantities(row) >= {*REQUIRED}), None)


def _no_header(source: Source, sheets: list[Sheet]) -> InputError:
    rows = [row for sheet in sheets for row in sheet.rows]
    nearest = max(rows, key=lambda row: len(_quantities(row)), default=None)
    example = "such as range_m, velocity_mps, snr_db"
    if nearest is None or not _quantities(nearest):
        return source.error(f"has no header row. Add one that names the columns, {example}.")
    missing = [name for name in REQUIRED if name not in _quantities(nearest)]
    return source.error(
        f"has no column for {' or '.join(missing)}. Row {nearest.number} has the headers "
        f"{listed([quote(cell) for cell in nearest.cells if cell != ''])}; it needs three, "
        f"{example}."
    )


def _read_sheet(sheet: Sheet, index: int) -> Table:
    header, *body = sheet.rows[index:]
    columns, has_unit_row = find_columns(header, body[0] if body else None)
    notes: list[str] = []
    rows = [row for row in body[has_unit_row:] if _holds_target(row, header, columns, notes)]
    if not rows:
        raise InputError(f"there are no targets below the header in row {header.number}.")
    if len(rows) > MAX_TARGETS:
        raise InputError(f"it has {len(rows)} targets, but may have at most {MAX_TARGETS}.")

    cells = [row.cell(column.index) for row in rows for column in columns]
    reader = NumberReader(cells, sheet.delimiter)
    targets = []
    for row in rows:
        _check_width(row, header, sheet.delimiter)
        values = {column.quantity: _value(row, column, reader) for column in columns}
        targets.append(Target(**{key: at for key, at in values.items() if at is not None}))
    notes += [
        f"The column {quote(column.header)} states no unit, so it was read as {column.base_unit}."
        for column in columns
        if column.index in reader.unitless and column.quantity != "snr_db"
    ]
    return Table(tuple(targets), tuple([*notes, *reader.notes][:10]))


def _holds_target(row: Row, header: Row, columns: list[Column], notes: list[str]) -> bool:
    """Say whether a row is data, and not a comment, a repeated header or a summary."""
    first = row.cell(0)
    if row.cells == header.cells or (isinstance(first, str) and re.match(r"#(\s|$)|%", first)):
        return False
    if all(re.fullmatch(r"(:?[-=]{2,}:?)?", str(cell)) for cell in row.cells):  # A ruled line.
        return False
    blank = all(row.cell(column.index) == "" for column in columns)
    if blank or (isinstance(first, str) and SUMMARY.fullmatch(first)):
        shown = next(cell for cell in row.cells if cell != "")
        notes.append(f"Row {row.number} ({quote(shown)}) is not a target, and was left out.")
        return False
    return True


def _check_width(row: Row, header: Row, delimiter: str | None) -> None:
    """Refuse a row whose cells may have slipped under the wrong headers."""
    extra = any(cell != "" for cell in row.cells[len(header.cells) :])
    if (delimiter == "," and extra) or (delimiter == " " and len(row.cells) != len(header.cells)):
        advice = "Quote numbers with decimal commas" if delimiter == "," else "Fill every cell"
        raise InputError(
            f"row {row.number} has {len(row.cells)} cells, but the header has "
            f"{len(header.cells)}. {advice}, or separate the cells by semicolons."
        )


def _value(row: Row, column: Column, reader: NumberReader) -> float | None:
    cell = row.cell(column.index)
    if cell == "" and column.quantity not in REQUIRED:
        return None
    name = f"target.{column.quantity}"
    place = f"row {row.number}, column {column_letters(column.index)} ({printable(column.header)})"
    try:
        value: float = FIELDS[name].check(column.quantity, reader.read(cell, column))
    except InputError as error:
        raise InputError(f"{place}: {error}", name) from None
    return value
