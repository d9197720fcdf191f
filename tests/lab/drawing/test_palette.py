"""A method that is added to the table needs no other change to be drawn and offered."""

from dataclasses import replace

from plotly.io.json import to_json_plotly

from components.shell import VIEWS
from components.theme import palette_html
from otfs_core.detection.methods import METHODS
from otfs_lab.drawing.palette import THEMES, method_marker
from otfs_lab.recordings.form import read_form
from otfs_lab.settings import Settings


def test_a_new_method_gets_its_own_look_and_a_place_in_every_menu(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", replace(METHODS["glrt"], label="Toy detector"))
    for theme in THEMES.values():
        assert len({(theme.method_colour(m), method_marker(m)) for m in METHODS}) == len(METHODS)
        assert f'"toy": "{theme.method_colour("toy")}"' in palette_html()
    for view, menus in (("explore", 2), ("road", 2), ("studies", 1), ("recordings", 1)):
        assert to_json_plotly(VIEWS[view].layout(Settings())).count("Toy detector") == menus
    assert read_form({"method": "toy", "subcarriers": "8"})[1] == ("fft", "toy")
