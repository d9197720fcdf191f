"""Answers the page's request for the picture of a stage or of a lesson's step."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from otfs_core import InputError, Scenario
from otfs_core.base.fields import check_choice, check_keys
from otfs_lab.chain import fading, interference, sending, tracks
from otfs_lab.chain.inputs import OPTIONS, StageInput
from otfs_lab.chain.panels import Picture
from otfs_lab.chain.stages import STAGES
from otfs_lab.explore.state import whole
from otfs_lab.server.time_limit import TooSlowError, within_limit

LESSON_PICTURES: Mapping[str, Callable[[StageInput], Picture]] = {
    "cell": sending.cell_picture,
    "isi": interference.isi_picture,
    "ici": interference.ici_picture,
    "cp": interference.cp_picture,
    "fading": fading.picture,
    "tracks": tracks.tracks_picture,
    "unfolding": tracks.unfolding_picture,
}


def draw(request: Any, max_samples: int) -> Picture:
    """Return the picture that a request names. If the scene has none, the reading says why."""
    check_keys("picture", request, ("name", "scenario"), ("selected", "options"))
    name = check_choice("name", request["name"], (*STAGES, *LESSON_PICTURES))
    scenario = Scenario.from_dict(request["scenario"])
    scenario.waveform.check_size(max_samples)
    index = whole("selected", request.get("selected", 0), 0, max(0, len(scenario.targets) - 1))
    chosen = check_keys("options", request.get("options", {}), (), OPTIONS)
    options = {
        key: option.field.check(key, chosen.get(key, option.default))
        for key, option in OPTIONS.items()
    }
    given = StageInput(scenario, index, options)
    picture = LESSON_PICTURES.get(name) or partial(_stage, name)
    try:
        return within_limit(lambda: picture(given))
    except TooSlowError as error:
        return Picture([], f"{error} Try again, see it in Explore, or lower N or M.")
    except InputError as error:
        return Picture([], str(error))


def _stage(name: str, given: StageInput) -> Picture:
    """The stages explain the paper's waveform, whatever the scene's is."""
    scenario = given.scenario
    paper = replace(scenario.waveform.as_kind("otfs"), pilot_share=0)
    picture = STAGES[name].picture(replace(given, scenario=replace(scenario, waveform=paper)))
    if paper == scenario.waveform:
        return picture
    note = "This view shows OTFS with one CP, in place of your scene's waveform."
    return replace(picture, reading=f"{picture.reading} {note}")
