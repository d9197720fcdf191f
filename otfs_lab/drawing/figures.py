"""What every Matplotlib picture shares: its style, and how it becomes a file."""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from PIL import Image

from otfs_lab.drawing.palette import LIGHT

STYLE: Any = {
    "font.size": 9,
    "axes.edgecolor": LIGHT.muted,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "axes.titlepad": 14,
    "grid.color": LIGHT.grid,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "otfs-lab",
}
DOTS_PER_INCH = 130


class Picture(Figure):
    """A figure that needs no display, and that a notebook shows without pyplot."""

    def file(self, kind: str, few_colours: bool = False) -> bytes:
        """Return the picture as an "svg" or "png" file."""
        file = io.BytesIO()
        with mpl.rc_context(STYLE):
            self.savefig(file, format=kind, dpi=DOTS_PER_INCH, metadata={"Date": None})
        return _with_palette(file) if few_colours and kind == "png" else file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.file("png")


def _with_palette(png: io.BytesIO) -> bytes:
    """A plot has few colours, and a palette makes its file a third of the size."""
    small = io.BytesIO()
    with Image.open(png) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(small, "png")
    return small.getvalue()
