"""Finds lesson files: the built-in ones, then an instructor's."""

import logging
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from otfs_core import InputError
from otfs_lab.explore.state import ExploreState, LessonStep
from otfs_lab.files.source import on_disk, read_small
from otfs_lab.files.text import decode
from otfs_lab.lessons.card import lesson_card
from otfs_lab.lessons.schema import Lesson, read_lesson
from otfs_lab.lessons.steps import Lessons, check_step, go_to, step_at

BUILT_IN = Path(__file__).parent / "content"
_log = logging.getLogger("otfs_lab")


@dataclass(frozen=True)
class Library:
    """The lessons that loaded, by name, and a message for each file that did not."""

    lessons: Lessons
    faults: tuple[str, ...]

    def go_to(self, place: LessonStep) -> ExploreState:
        """Return the state at a step."""
        return go_to(self.lessons, place)

    def resume(self, place: LessonStep, linked: ExploreState | None) -> ExploreState:
        """Return the state that a link opens. A prediction always starts from its own scene."""
        start = self.go_to(place)
        if linked is None or not step_at(self.lessons, place).goals:
            return start
        return replace(linked, selected=start.selected, colours_db=start.colours_db).with_scenario()

    def card(self, state: ExploreState) -> dict[str, Any] | None:
        """Return what the page says of the step in hand."""
        return lesson_card(self.lessons, state)


@cache
def open_library(own_folder: Path | None) -> Library:
    """Load every lesson. A faulty file is reported by name, and the rest still load."""
    # The number in front orders the files, and stays out of links so that it can change.
    lessons = {
        path.stem.partition("-")[2]: read_file(path) for path in sorted(BUILT_IN.glob("*.toml"))
    }
    faults = []
    files = sorted(own_folder.iterdir()) if own_folder else []
    for path in files:
        if path.suffix.lower() != ".toml" or path.name.startswith("."):
            continue
        try:
            lessons[path.stem] = _playable(path)
        except InputError as error:
            faults.append(f"{path.name}: {error}")
            _log.warning("Lesson left out: %s", faults[-1])
    return Library(lessons, tuple(faults))


def _playable(path: Path) -> Lesson:
    """Return an instructor's lesson, with plain peaks if its steps need them.

    A lesson may have been written for the plain detector's sidelobes, masking or right answers.
    """
    clean, plain = read_file(path), read_file(path, "plain")
    try:
        plain_answers = check_lesson(plain)
    except InputError:
        check_lesson(clean)
        return clean
    with suppress(InputError):
        if check_lesson(clean) == plain_answers:
            return clean
    return plain


def read_file(path: Path, peaks: str = "clean") -> Lesson:
    """Return the lesson in a TOML file."""
    source = on_disk(path)
    try:
        return read_lesson(tomllib.loads(decode(source, read_small(source, "lesson"))), peaks)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"It is not valid TOML: {error}.") from None


def check_lesson(lesson: Lesson) -> list[int | None]:
    """Play each step, so that a class never meets one that cannot be passed. Return the answers."""
    answers = []
    for number, step in enumerate(lesson.steps, start=1):
        try:
            answers.append(check_step(step))
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from None
    return answers
