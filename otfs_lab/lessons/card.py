"""What the page says of the step in hand, and what the summary keeps of it, as plain text."""

import re
from typing import Any

from otfs_core import InputError, Scenario
from otfs_core.base.fields import CHOICES, FIELDS
from otfs_core.detection.methods import METHODS
from otfs_lab.explore.panel import control_value
from otfs_lab.explore.state import ExploreState
from otfs_lab.formats import brief, counted
from otfs_lab.lessons.facts import Facts, UnknownFactError
from otfs_lab.lessons.schema import Step
from otfs_lab.lessons.steps import Lessons, Verdict, is_met, is_true, judge, step_at, strays

_STRAYED = "You changed something that this step keeps fixed. Undo it, or press Restart step."
# A full stop ends a sentence only before a capital, and not in a short form such as "e.g.".
_SENTENCE_END = re.compile(
    r"(?<!\b[a-z]\.[a-z])(?<!\b(?:cf|vs|Eq|Dr))(?<!\bFig)(?<!\bapprox)"
    r"[.?!](?:\*\*)? (?=(?:\*\*)?[^\Wa-z\d])"
)


def lesson_card(lessons: Lessons, state: ExploreState) -> dict[str, Any] | None:
    """Return the card, or None outside a lesson."""
    place = state.lesson
    if place is None:
        return None
    step, lesson = step_at(lessons, place), lessons[place.name]
    before, solved = Facts(step.start, step.start), Facts(step.start, step.end)
    facts = Facts(step.start, state) if step.goals else solved
    verdict = _judge_action(step, facts) if step.goals else judge(step, place.answer)
    try:
        explanation = facts.fill(step.explanation) if verdict.passed else ""
    except InputError:
        explanation = solved.fill(step.explanation)
    names = list(lessons)
    return {
        "title": lesson.title,
        "strict": step.strict,
        "steps": len(lesson.steps),
        "text": before.fill(step.text),
        "task": task_of(before.fill(step.text), is_action=bool(step.goals)),
        "hint": before.fill(step.hint),
        "controls": step.controls,
        "look": step.look,
        "goals": [
            {"text": _goal_text(goal.text, facts), "met": is_met(goal, facts)}
            for goal in step.goals
        ],
        "choices": [before.fill(choice.text) for choice in step.choices],
        "asks": step.number and {"label": step.number.label, "unit": step.number.unit},
        **vars(verdict),
        "answer": verdict.answer.replace("**", ""),
        "explanation": explanation,
        "scene": _scene_text(state.scenario),
        "next_lesson": next(iter(names[names.index(place.name) + 1 :]), None),
    }


def task_of(text: str, is_action: bool) -> str:
    """Return the part of a step's text that asks, for a student's summary.

    It starts with the first bold sentence of an action, or else with the last question.
    """
    starts = [0, *(found.end() for found in _SENTENCE_END.finditer(text))]
    mark = text.find("**") if is_action and "**" in text else text.rfind("?")
    start = max(at for at in starts if at <= mark) if mark >= 0 else starts[-1]
    return text[start:].replace("**", "")


def _judge_action(step: Step, facts: Facts) -> Verdict:
    if strays(step, facts.now):
        return Verdict(reply=_STRAYED)
    if all(is_met(goal, facts) for goal in step.goals):
        return Verdict(True, _settings_text(step, facts.now))
    return Verdict(reply=_why_unchecked(step, facts))


def _why_unchecked(step: Step, facts: Facts) -> str:
    try:
        for goal in step.goals:
            is_true(goal, facts)
    except InputError as error:
        # A missing name is no news to a student: the target is gone, or was not found.
        return "" if isinstance(error, UnknownFactError) else str(error)
    return ""


def _goal_text(text: str, facts: Facts) -> str:
    try:
        return facts.fill_goal(text)
    except InputError:
        return Facts(facts.start, facts.start).fill_goal(text)


def _settings_text(step: Step, state: ExploreState) -> str:
    """Return what the student set: the step's controls, or else the two methods."""
    parts = []
    for name in step.controls:
        value = None if name == "reseed" else control_value(state, name)
        if name in FIELDS and value is not None:
            field = FIELDS[name]
            parts.append(f"{field.label} {brief(value / field.scale)} {field.unit}".strip())
        elif name in CHOICES:
            parts.append(f"{CHOICES[name].label}: {CHOICES[name].options[str(value)]}")
        elif isinstance(value, bool):
            parts.append("Switched on" if value else "Switched off")
    return ", ".join(parts or [METHODS[name].label for name in state.methods])


def _scene_text(scenario: Scenario) -> str:
    waveform, targets = scenario.waveform, scenario.targets
    places = [f"{brief(t.range_m, 3)} m at {brief(t.velocity_mps, 3)} m/s" for t in targets]
    return f"{waveform.model.label} {waveform.subcarriers}×{waveform.symbols}; " + (
        ", ".join(places) if 0 < len(targets) <= 2 else counted(len(targets), "target")
    )
