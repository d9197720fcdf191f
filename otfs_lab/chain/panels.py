"""A picture as plain data, for assets/chain/panels.mjs. A colour is a name from the palette."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Layer = dict[str, Any]


@dataclass(frozen=True)
class Axis:
    """With `rows`, the axis has these names at 0, 1, … in place of numbers."""

    title: str
    span: tuple[float, float]
    rows: tuple[str, ...] = ()


@dataclass(frozen=True)
class Panel:
    """One plot of `layers`, or the picture's map number `map`.

    A click on it sets the two options of `picks`. A place is `pick_scale` times their values.
    """

    caption: str
    x: Axis | None = None
    y: Axis | None = None
    layers: list[Layer] = field(default_factory=list)
    note: str = ""
    wide: bool = False
    map: int | None = None
    picks: tuple[str, str] | None = None
    pick_scale: tuple[float, float] = (1, 1)


@dataclass(frozen=True)
class Picture:
    """Panels, a few sentences on what they show, and any rendered maps."""

    panels: list[Panel]
    reading: str
    maps: dict[str, Any] | None = None


def _numbers(values: ArrayLike) -> list[float]:
    return [float(f"{value:.6g}") for value in np.ravel(values).tolist()]


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, **style: Any) -> Layer:
    """Return a curve. Its style may have a `width`, and may be `dashed`."""
    layer = {"kind": "line", "name": name, "colour": colour, **style}
    return layer | {"x": _numbers(x), "y": _numbers(y)}


def dots(
    x: ArrayLike, y: ArrayLike, name: str, colour: str, phase_rad: ArrayLike | None = None
) -> Layer:
    """Return points. With phases, each is a clock face."""
    phases = None if phase_rad is None else _numbers(phase_rad)
    return line(x, y, name, colour) | {"kind": "dots", "phase": phases}


def boxes(
    x: tuple[ArrayLike, ArrayLike],
    y: tuple[ArrayLike, ArrayLike],
    name: str,
    colour: str,
    **style: Any,
) -> Layer:
    """Return rectangles from their edges. The style may have `labels`, and may be `pale`."""
    edges = [_numbers(edge) for edge in np.broadcast_arrays(*x, *y)]
    return {"kind": "boxes", "name": name, "colour": colour, "edges": edges, **style}


def grid(size: ArrayLike, name: str, phase_rad: ArrayLike | None = None) -> Layer:
    """Return cells as [x, y], shaded by a size from 0 to 1. A phase is drawn as a clock's hand."""
    phases = None if phase_rad is None else _numbers(phase_rad)
    layer = {"kind": "grid", "name": name, "colour": "accent", "rows": np.shape(size)[1]}
    return layer | {"size": _numbers(np.asarray(size).round(2)), "phase": phases}


def rules(x: ArrayLike, name: str = "", colour: str = "muted") -> Layer:
    """Return dashed vertical lines."""
    return {"kind": "rules", "name": name, "colour": colour, "x": _numbers(x)}


def counting(title: str, count: int) -> Axis:
    """Return the axis of `count` cells, numbered from 0."""
    return Axis(title, (-0.5, count - 0.5))


def percent(share: float) -> str:
    """Return a share as a whole percentage."""
    return f"{100 * share:.0f} %"
