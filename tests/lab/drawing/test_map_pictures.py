"""The picture of the maps, from the commands and from a notebook."""

import io
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

import otfs_core as oc
from otfs_lab import plot_maps
from otfs_lab.drawing.palette import MAP_COLOURS
from tests.lab.making import lab

ISI = oc.preset("isi")


def words(path):
    return " ".join(ET.parse(path).getroot().itertext())


def test_run_and_process_export_their_maps(tmp_path):
    names = ("run.svg", "run.png", "frame.sigmf")
    assert lab("run", "isi", *(f"--export={tmp_path / name}" for name in names)).status == 0
    for text in ("GLRT finds 4 of 4", "FFT finds 1 of 4", "Standard limits", "Missed", "(dB)"):
        assert text in words(tmp_path / "run.svg")
    with Image.open(tmp_path / "run.png") as image:
        assert image.format == "PNG"
    files = [f"--{role}={tmp_path / f'frame-{role}.sigmf'}" for role in ("tx", "rx")]
    ran = lab("process", *files, "--json", f"--export={tmp_path / 'process.svg'}")
    assert f"GLRT: {len(ran.json['detections']['glrt'])} detections" in words(
        tmp_path / "process.svg"
    )


@pytest.mark.parametrize("method", ["glrt", "fft"])
@pytest.mark.parametrize("range_m", [30, 33, 37.5])
def test_a_one_cell_peak_of_a_wide_map_reaches_the_pixels_at_its_place(method, range_m):
    search = oc.Region((-2000, 9000), (-900, 900))
    scene = replace(ISI, targets=[oc.Target(range_m, 305, 0)], search=search)
    figure = plot_maps(oc.analyse(scene, [method]))
    axes = figure.axes[0]
    with Image.open(io.BytesIO(figure._repr_png_())) as image:
        pixels = np.asarray(image.convert("RGB")) / 255
    place = figure.transFigure.inverted().transform(axes.transData.transform((range_m, 305)))
    column, row = round(place[0] * pixels.shape[1]), round((1 - place[1]) * pixels.shape[0])
    near = pixels[row - 4 : row + 5, column - 4 : column + 5]
    assert np.abs(near - to_rgb(MAP_COLOURS[-1])).sum(axis=2).min() < 0.03


@pytest.mark.parametrize(
    "change",
    [{"targets": [], "noise": False}, {"search": oc.Region((600, 900), (2000, 3000))}],
)
def test_a_map_with_nothing_on_it_is_still_drawn(change):
    figure = plot_maps(oc.analyse(replace(ISI, **change), ["fft", "glrt-sic"]))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_anything_but_an_analysis_is_refused():
    with pytest.raises(oc.InputError, match="analyse"):
        plot_maps(ISI)


def test_importing_the_function_does_not_load_numpy():
    code = "import sys; from otfs_lab import plot_maps; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
