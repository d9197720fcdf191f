"""Samples as text, one in each row, as people, spreadsheets and instruments save them.

Opening a file counts its rows, a block at a time. A window then parses only its own blocks.
"""

import contextlib
from bisect import bisect_right
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core import InputError
from otfs_core.errors import quote
from otfs_lab.files.source import Source, printable
from otfs_lab.files.tables.columns import column_letters
from otfs_lab.files.text import text_block, text_blocks
from otfs_lab.recordings.readers.channels import pick_channel
from otfs_lab.recordings.readers.csv_layout import find_layout, holds_sample, is_value, split
from otfs_lab.recordings.readers.recording import Recording
from otfs_lab.recordings.readers.variables import Variable

EXTENSIONS = (".csv", ".tsv", ".tab", ".txt")
_IF_REAL = "Save I and Q as two columns."


def open_csv(source: Source, pick: str | None, role: str) -> Recording:
    """Open a table. Its columns go by their headers, or else by their numbers from 0."""
    table = _Table(source)
    layout, shape = table.layout, (table.samples,)
    names = [layout.names[i] if i < len(layout.names) else "" for i in layout.numeric]
    names = [name or str(index) for name, index in zip(names, layout.numeric, strict=True)]
    if len(set(names)) < len(names):
        names = list(map(str, layout.numeric))

    def read(columns: list[int], column: int, start: int, count: int) -> NDArray[Any]:
        return table.read(columns[column], start, count)

    if layout.names or layout.numeric != list(range(len(names))) or layout.complex_columns:
        variables = [
            Variable(name, shape, i in layout.complex_columns, *shape, 1, partial(read, [i]))
            for name, i in zip(names, layout.numeric, strict=True)
        ]
    else:
        size = (table.samples, len(names))
        variables = [Variable("", size, False, *size, partial(read, layout.numeric))]
    recording = pick_channel(source, "CSV", variables, pick, role, _IF_REAL)
    return replace(recording, notes=(*recording.notes, *table.notes))


class _Table:
    """An index of the rows that hold samples."""

    def __init__(self, source: Source) -> None:
        self.source, self.samples = source, 0
        self.notes: list[str] = []
        self._blocks: list[tuple[range, int]] = []  # Each block's bytes, and its first line.
        self._first_samples: list[int] = []
        last_rows: list[tuple[int, str]] = []
        line_count = 0
        for span, text in text_blocks(source):
            lines = text.split("\n")
            if not self._blocks:
                self.layout = find_layout(source, lines)
                self._note_title(lines)
            rows = self._rows(lines, line_count)
            self._blocks.append((span, line_count))
            self._first_samples.append(self.samples)
            self.samples += len(rows)
            last_rows = [*last_rows, *((line_count + at, lines[at]) for at in rows[-20:])][-20:]
            line_count += len(lines) - 1
        for number, line in reversed(last_rows):
            if any(map(is_value, split(line, self.layout.delimiter))):
                break
            self.samples -= 1
            self._note_left_out(number, line)

    def _note_title(self, lines: list[str]) -> None:
        """Name a row above the samples that has a number, since it could be a damaged sample."""
        for number, line in reversed(list(enumerate(lines[: self.layout.first_line]))):
            if holds_sample(line) and any(map(is_value, split(line, self.layout.delimiter))):
                self._note_left_out(number, line)
                return

    def _note_left_out(self, number: int, line: str) -> None:
        name = printable(self.source.name)
        self.notes.append(f"{name}: row {number + 1} ({quote(line)}) was not read as a sample.")

    def _rows(self, lines: list[str], first_line: int) -> list[int]:
        """Return which of a block's lines are samples."""
        header, skipped = self.layout.header, max(0, self.layout.first_line - first_line)
        return [
            at
            for at, line in enumerate(lines[skipped:], skipped)
            if line != header and holds_sample(line)
        ]

    def read(self, column: int, start: int, count: int) -> NDArray[Any]:
        """Return a window of one column."""
        values = np.empty(count, complex if column in self.layout.complex_columns else float)
        done, block = 0, bisect_right(self._first_samples, start) - 1
        while done < count:
            span, first_line = self._blocks[block]
            lines = text_block(self.source, span).split("\n")
            skipped = start + done - self._first_samples[block]
            rows = self._rows(lines, first_line)[skipped : skipped + count - done]
            found = self._plain_numbers([lines[at] for at in rows], column)
            if found is None:
                found = np.array([self._value(lines[at], first_line + at, column) for at in rows])
            values[done : done + len(rows)] = found
            done, block = done + len(rows), block + 1
        return values

    def _plain_numbers(self, lines: list[str], column: int) -> NDArray[Any] | None:
        """Return a column quickly if every cell is a plain number, or else None."""
        layout, text = self.layout, "\n".join(lines)
        if layout.numbers.decimal_mark == "," and layout.delimiter != "," and "." not in text:
            lines = text.replace(",", ".").split("\n")
        elif layout.numbers.decimal_mark != "." and "." in text:
            return None
        if not text or column in layout.complex_columns:
            return None
        if layout.delimiter == " ":
            delimiter, fits = None, all(len(line.split()) == layout.width for line in lines)
        else:
            delimiter = layout.delimiter
            fits = all(line.rstrip(delimiter).count(delimiter) < layout.width for line in lines)
        with contextlib.suppress(ValueError):
            if fits:
                found = np.loadtxt(
                    lines, float, None, delimiter, usecols=column, ndmin=1, quotechar='"'
                )
                # An open quotation mark would take in the next rows.
                return found if found.size == len(lines) else None
        return None

    def _value(self, line: str, number: int, column: int) -> complex:
        layout = self.layout
        cells = split(line, layout.delimiter)
        if len(cells) > layout.width or (layout.delimiter == " " and len(cells) < layout.width):
            advice = "Give every row the same cells"
            if layout.delimiter == ",":
                advice = "If the numbers have decimal commas, separate the cells by semicolons"
            raise self.source.error(
                f"has {len(cells)} cells in row {number + 1}, but {layout.width} columns. {advice}."
            )
        cell = cells[column] if column < len(cells) else ""
        try:
            return layout.numbers.plain(cell)
        except InputError as error:
            if column in layout.complex_columns:
                with contextlib.suppress(ValueError):
                    return complex(
                        cell.lower().replace(" ", "").replace("+-", "-").replace("i", "j")
                    )
            place = f"row {number + 1}, column {column_letters(column)}"
            raise InputError(f"{printable(self.source.name)}, {place}: {error}") from None
