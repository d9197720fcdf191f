"""Where the samples are in a text table: its delimiter, its header and its first row of numbers."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from otfs_lab.files.source import Source
from otfs_lab.files.tables import SUMMARY
from otfs_lab.files.tables.numbers import NumberReader, is_number
from otfs_lab.recordings.readers.channels import i_and_q_names

# Empty rows, ruled lines, comments and totals. A spreadsheet's #N/A is a missing sample.
_NO_SAMPLE = re.compile(
    rf"""[\s,;|"]*(?:$|(?::?[-=]{{2,}}[-=:+\s,;|]*)$|#(?![A-Z/0]+[!?]|N/A)|%|//"""
    rf"""|(?i:{SUMMARY.pattern})(?:[\s,;|"]|$))"""
)
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_COMPLEX = re.compile(rf"(?i)\(?(?:[-+]?{_DECIMAL} ?(?=[-+]))?[-+]{{0,2}} ?{_DECIMAL}[ij]\)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
# Digits with no letters, or a spreadsheet's marks for a missing value.
_BAD_SAMPLE = re.compile(r"(?i)(?=.*\d)[\W\d]+|(?:\S* )?(?:#?n/?a|#[a-z/0]+[!?])(?: .*)?")
_JUDGED_LINES = 400
_MOST_COLUMNS = 64
_TOO_WIDE = "has very long rows. Save one sample in each row, with I and Q as columns."


@dataclass(frozen=True)
class Layout:
    """`names` are the header's cells, if any. `first_line` is that of the first sample, from 0."""

    delimiter: str
    width: int
    names: list[str]
    header: str | None
    first_line: int
    numeric: list[int]
    complex_columns: set[int]
    numbers: NumberReader


def holds_sample(line: str) -> bool:
    """Say whether a line below the header counts as a sample, be it readable or not."""
    return line.lstrip("-")[:1].isdigit() or not _NO_SAMPLE.match(line)


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, without the empty ones at its end."""
    line = line.replace("\u200b", "")
    if delimiter == " ":
        # A unit in brackets belongs to the word before it.
        cells = [cell.strip('"') for cell in re.sub(r"(?<=\S) (?=\[|\([^-\d])", "", line).split()]
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_value(cell: str) -> bool:
    """Say whether a cell is a real or complex number."""
    return is_number(cell) or _is_complex(cell) or bool(_NOT_FINITE.fullmatch(cell))


def _is_complex(cell: str) -> bool:
    return len(cell) < 80 and bool(_COMPLEX.fullmatch(cell))


def find_layout(source: Source, lines: list[str]) -> Layout:
    """Return the layout that the first lines of a file show."""
    judged = [line for line in lines[:_JUDGED_LINES] if holds_sample(line)]
    # A title and settings may come first, so the later lines decide.
    judged = judged[len(judged) // 2 :]
    if any(len(line) > 40 * _MOST_COLUMNS for line in judged):
        raise source.error(_TOO_WIDE)
    delimiter = max("\t;,| ", key=lambda each: _share_of_numbers(judged, each))
    rows = [split(line, delimiter) for line in judged]
    counts = Counter(index for row in rows for index, cell in enumerate(row) if is_value(cell))
    numeric = sorted(index for index, count in counts.items() if 4 * count > len(rows))
    if not numeric:
        raise source.error("holds no samples: it has no two columns of numbers for I and Q.")
    if len(numeric) > min(_MOST_COLUMNS, max(8, 2 * len(lines))):
        raise source.error(_TOO_WIDE)

    table = [split(line.lstrip("#% "), delimiter) for line in lines[:_JUDGED_LINES]]
    header, first = _header_and_first_sample(lines, table, numeric)
    names = [] if header is None else table[header]
    if header is None and first < len(table) and _counts_columns(table[first], rows):
        first += 1
    # A column that is named I or Q is read even if it is bad, so that its first bad cell is named.
    numeric = sorted({*numeric, *map(names.index, i_and_q_names(names))})
    width = Counter(map(len, rows)).most_common(1)[0][0]
    complex_columns = {i for row in rows for i in numeric if i < len(row) and _is_complex(row[i])}
    cells = [row[i] for row in table[first:] for i in numeric if i < len(row)]
    return Layout(
        delimiter,
        len(names) or width,
        names,
        None if header is None else lines[header],
        first,
        numeric,
        complex_columns,
        NumberReader(cells, delimiter),
    )


def _header_and_first_sample(
    lines: list[str], table: list[list[str]], numeric: list[int]
) -> tuple[int | None, int]:
    """Return their lines. A damaged first sample must count, or every delay would be one off."""
    values = [[i < len(row) and is_value(row[i]) for i in numeric] for row in table]
    is_title = [
        bool(row) and not any(found) and not _BAD_SAMPLE.fullmatch(" ".join(row))
        for row, found in zip(table, values, strict=True)
    ]
    titles = [at for at in range(len(table)) if is_title[at]]
    samples = [at for at in range(len(table)) if holds_sample(lines[at]) and not is_title[at]]
    first = next((at for at in samples if all(values[at])), len(table))
    # Settings above the header may be all numbers, and a header may be repeated far below.
    headers = [
        at for at in titles if at <= max(first, len(table) // 2) and i_and_q_names(table[at])
    ]
    headers += [
        at
        for at in reversed(titles)
        if at < first and len(table[at]) > numeric[-1] and all(table[at][i] for i in numeric[1:])
    ]
    if headers:
        return headers[0], next((at for at in samples if at > headers[0]), len(table))
    while first - 1 in samples:
        first -= 1
    return None, first


def _share_of_numbers(lines: list[str], delimiter: str) -> float:
    """Return the share of cells that are numbers. One real number alone shows no delimiter."""
    found = [
        is_value(cell) if delimiter in line.strip(" ") else _is_complex(cell)
        for line in lines[-50:]
        for cell in split(line, delimiter)
        if cell
    ]
    return sum(found) / max(1, len(found))


def _counts_columns(row: list[str], rows: list[list[str]]) -> bool:
    """Say whether a row is the header 0, 1 … that pandas writes above columns with no names."""
    has_fractions = any("." in cell or "," in cell for each in rows for cell in each)
    numbers = row[1:] if row[:1] == [""] else row  # The index column has no name.
    return has_fractions and numbers == [str(index) for index in range(len(numbers))]
