"""The entries of the page's scene menu: the presets, and comparisons between waveforms."""

from collections.abc import Mapping
from dataclasses import dataclass

from otfs_core import Scenario
from otfs_core.scene.presets import PRESETS


@dataclass(frozen=True)
class SceneChoice:
    """A preset, with a kind of waveform for each map that does not use the preset's own."""

    title: str
    story: str
    preset: str
    waveforms: tuple[str | None, str | None] = (None, None)
    in_demo: bool = True


SCENES: Mapping[str, SceneChoice] = {
    # The menu is read first, so its titles leave out the acronyms in brackets.
    **{
        name: SceneChoice(
            entry.title.partition(" (")[0], entry.story, name, in_demo=not name.endswith("-shifted")
        )
        for name, entry in PRESETS.items()
    },
    "fair": SceneChoice(
        "Fair: OFDM against OTFS",
        "A usual OFDM radar finds Target 2 too. Targets 3 and 4 need the GLRT, on either waveform.",
        "isi",
        ("cp-ofdm", None),
    ),
}


def preset_name(scenario: Scenario) -> str | None:
    """Return the name of the preset that a scenario equals, if any."""
    return next((name for name, entry in PRESETS.items() if entry.scenario == scenario), None)


def scene_name(scenario: Scenario, waveforms: tuple[str | None, str | None]) -> str | None:
    """Return the entry of the menu that is on show, if any."""
    shown = (preset_name(scenario), waveforms)
    return next((k for k, each in SCENES.items() if (each.preset, each.waveforms) == shown), None)
