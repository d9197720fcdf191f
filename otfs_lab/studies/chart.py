"""A report's contents, with no drawing in them: the page and the picture files both read these."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Numbers = Sequence[float | None]


@dataclass(frozen=True)
class Series:
    """One curve; None leaves a gap. `method` picks its colour, and theory has none.

    "curve" is measured points joined up, with an interval from `low` to `high`. "points" stand
    alone, each with its entry of `labels`. "expected" is what theory predicts for one method.
    A curve that is not a method's alone has a `slot`, its place in the palette.
    """

    name: str
    style: Literal["curve", "line", "theory", "expected", "points"]
    x: Numbers
    y: Numbers
    method: str | None = None
    low: Numbers = ()
    high: Numbers = ()
    labels: Sequence[str] = ()
    slot: int | None = None


@dataclass(frozen=True)
class Chart:
    """One plot. `name` serves for its file, and `marks` are labelled places on the x axis.

    `window` is a shaded box, (left, right, bottom, top). `empty` is shown if no curve has a point.
    Given `log_x_ticks`, the x axis is logarithmic, with these labelled places.
    """

    name: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    y_span: tuple[float, float] | None = None
    x_span: tuple[float, float] | None = None
    log: bool = False
    marks: Sequence[tuple[float, str]] = ()
    window: tuple[float, float, float, float] | None = None
    empty: str = ""
    log_x_ticks: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True)
class Table:
    """Text in rows, under a row of headings."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        """Return the table in aligned columns, for a terminal."""
        lines = [self.head, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def markdown(self) -> str:
        """Return the table in Markdown."""
        lines = [self.head, ["---"] * len(self.head), *self.rows]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


@dataclass(frozen=True)
class Section:
    """A part of a report. A `folded` one starts closed in the page.

    `findings` are sentences on what its charts show, and `text` says how to read them.
    """

    name: str
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    table: Table | None = None
    folded: bool = False
    findings: Sequence[str] = ()


def rounded(values: Iterable[float | None]) -> list[float | None]:
    """Return values to the five digits that a plot can show, which keeps its JSON small."""
    return [None if value is None else float(f"{value:.5g}") for value in values]
