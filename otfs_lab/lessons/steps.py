"""Playing a lesson: moving between its steps, and judging the one in hand."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from otfs_core import InputError
from otfs_core.errors import quote
from otfs_lab.explore.state import ExploreState, LessonStep, whole
from otfs_lab.glossary import terms_in
from otfs_lab.lessons.facts import Facts, UnknownFactError
from otfs_lab.lessons.schema import Claim, Lesson, Step

Lessons = Mapping[str, Lesson]


def step_at(lessons: Lessons, place: LessonStep) -> Step:
    """Return a lesson's step, or an error if this server has no such one."""
    if place.name not in lessons:
        raise InputError(f"This server has no lesson called {quote(place.name)}.")
    steps = lessons[place.name].steps
    return steps[whole("step", place.step + 1, 1, len(steps)) - 1]


def go_to(lessons: Lessons, place: LessonStep) -> ExploreState:
    """Return the state at a step: its first scene or, once a prediction is made, what follows."""
    step = step_at(lessons, place)
    if place.answer is None:
        return replace(step.start, lesson=place)
    whole("answer", place.answer, 0, len(step.choices) - 1)
    return replace(step.end, lesson=place)


def is_true(claim: Claim, facts: Facts) -> bool:
    """Say whether all of a claim's checks hold."""
    return all(facts.holds(check) for check in claim.checks)


def check_step(step: Step) -> int | None:
    """Raise an error unless the step can be passed, and not by doing nothing.

    For a prediction, return the index of the right choice.
    """
    before, after = Facts(step.start, step.start), Facts(step.start, step.end)
    for text in (step.text, step.hint, *(claim.text for claim in step.goals + step.choices)):
        before.fill(text)
    after.fill(step.explanation)
    if step.choices:
        right = [index for index, choice in enumerate(step.choices) if is_true(choice, after)]
        if len(right) != 1:
            raise InputError(
                f"{len(right)} choices are true after `then`, but exactly one must be."
            )
        return right[0]
    for goal in step.goals:
        if not is_true(goal, after):
            raise InputError(f"The solution does not meet the goal {quote(goal.text)}.")
    if all(_is_met(goal, before) for goal in step.goals):
        raise InputError("The goals are met before anything is done.")
    return None


def _is_met(goal: Claim, facts: Facts) -> bool:
    try:
        return is_true(goal, facts)
    except UnknownFactError:
        # The student removed a target that the goal names, or made the frame too big.
        return False


def lesson_card(lessons: Lessons, state: ExploreState) -> dict[str, Any] | None:
    """Return what the page says of the step in hand, as plain text."""
    place = state.lesson
    if place is None:
        return None
    step, lesson = step_at(lessons, place), lessons[place.name]
    before = Facts(step.start, step.start)
    facts = Facts(step.start, step.end if step.choices else state)
    goals = [{"text": before.fill(goal.text), "met": _is_met(goal, facts)} for goal in step.goals]
    answered = place.answer is not None
    choices = [
        {"text": before.fill(choice.text), "right": is_true(choice, facts) if answered else None}
        for choice in step.choices
    ]
    if choices:
        passed = any(choice["right"] and i == place.answer for i, choice in enumerate(choices))
    else:
        passed = all(goal["met"] for goal in goals)
    try:
        explanation = facts.fill(step.explanation) if passed or answered else ""
    except UnknownFactError:
        explanation = Facts(step.start, step.end).fill(step.explanation)
    # The maps' own captions explain the two receivers.
    earlier = terms_in(" ".join(["2-D FFT GLRT", *(s.text for s in lesson.steps[: place.step])]))
    names = list(lessons)
    return {
        "title": lesson.title,
        "steps": len(lesson.steps),
        "text": before.fill(step.text),
        "terms": [pair for pair in terms_in(f"{step.text} {explanation}") if pair not in earlier],
        "hint": before.fill(step.hint),
        "controls": step.controls,
        "goals": goals,
        "choices": choices,
        "passed": passed,
        "explanation": explanation,
        "next_lesson": next(iter(names[names.index(place.name) + 1 :]), None),
    }
