"""Playing a lesson: moving between its steps, and judging the one in hand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from otfs_core import InputError
from otfs_core.errors import quote
from otfs_lab.explore.edits import set_value
from otfs_lab.explore.panel import control_value
from otfs_lab.explore.state import ExploreState, LessonStep, whole
from otfs_lab.formats import brief
from otfs_lab.lessons.facts import Facts
from otfs_lab.lessons.schema import Claim, Lesson, Number, Step
from otfs_lab.units import read_quantity

Lessons = Mapping[str, Lesson]
_PLACE = ("target.range_m", "target.velocity_mps")


@dataclass(frozen=True)
class Verdict:
    """`answer` is what was given, in words, or "" if nothing counts as a try yet."""

    passed: bool = False
    answer: str = ""
    reply: str = ""


def step_at(lessons: Lessons, place: LessonStep) -> Step:
    """Return a lesson's step, or an error if this server has no such one."""
    if place.name not in lessons:
        raise InputError(f"This server has no lesson called {quote(place.name)}.")
    steps = lessons[place.name].steps
    return steps[whole("step", place.step + 1, 1, len(steps)) - 1]


def go_to(lessons: Lessons, place: LessonStep) -> ExploreState:
    """Return the state at a step. Only a right prediction shows what follows."""
    step = step_at(lessons, place)
    return replace(step.end if judge(step, place.answer).passed else step.start, lesson=place)


def is_true(claim: Claim, facts: Facts) -> bool:
    """Say whether all of a claim's checks hold."""
    return all(facts.holds(check) for check in claim.checks)


def is_met(goal: Claim, facts: Facts) -> bool:
    """Say whether a goal holds. It does not if its target is gone, or the frame is too big."""
    try:
        return is_true(goal, facts)
    except InputError:
        return False


def judge(step: Step, answer: int | str | None) -> Verdict:
    """Return the verdict on a prediction. A reply never comes from the explanation."""
    if answer is None:
        return Verdict()
    before, after = Facts(step.start, step.start), Facts(step.start, step.end)
    if step.number:
        verdict = _judge_number(step.number, str(answer), after.value(step.number.value))
    else:
        choice = step.choices[whole("answer", answer, 0, len(step.choices) - 1)]
        verdict = Verdict(is_true(choice, after), before.fill(choice.text), choice.reply)
    return replace(verdict, reply="" if verdict.passed else before.fill(verdict.reply or step.hint))


def _judge_number(number: Number, typed: str, right: float) -> Verdict:
    value = read_quantity(typed, number.unit)
    if value is None:
        return Verdict(reply="Type a number" + f", in {number.unit}" * bool(number.unit) + ".")
    answer = f"{brief(value, 6)} {number.unit}".strip()
    if abs(value - right) <= number.within:
        return Verdict(True, answer)
    for slip, reply in number.slips:
        if abs(value - slip) <= max(number.within, 0.03 * abs(slip)):
            return Verdict(False, answer, reply)
    side = "high" if value > right else "low"
    return Verdict(False, answer, f"{answer} is too {side}. The hint shows how to start.")


def strays(step: Step, state: ExploreState) -> bool:
    """Say whether a strict step's scene was changed by other means than its own controls."""
    if not step.strict or not step.goals:
        return False
    if any(state.waveform_of(side) != state.scenario.waveform for side in (0, 1)):
        return True
    if len(state.scenario.targets) != len(step.start.scenario.targets):
        return True
    # A drag changes both the range and the velocity.
    allowed = {*step.controls, *(_PLACE if {*step.controls} & {*_PLACE} else ())} - {"reseed"}
    state, expected = replace(state, selected=step.start.selected), step.start
    for name in sorted(allowed):
        expected = set_value(expected, name, control_value(state, name))
    seen = state.scenario
    return replace(expected.scenario, search=seen.search, seed=seen.seed) != seen


def check_step(step: Step) -> int | None:
    """Raise an error unless the step can be passed, and not by doing nothing.

    For a step with choices, return the index of the right one.
    """
    before, after = Facts(step.start, step.start), Facts(step.start, step.end)
    for text in (step.text, step.hint, *(c.text + c.reply for c in step.choices)):
        before.fill(text)
    after.fill(step.explanation)
    if step.number:
        after.value(step.number.value)
        for slip, reply in step.number.slips:
            before.fill(reply)
            if judge(step, str(slip)).passed:
                raise InputError(f"The slip {brief(slip)} is a right answer.")
        return None
    if step.choices:
        right = [index for index, choice in enumerate(step.choices) if is_true(choice, after)]
        if len(right) != 1:
            raise InputError(
                f"{len(right)} choices are true after `then`, but exactly one must be."
            )
        return right[0]
    for goal in step.goals:
        before.fill_goal(goal.text)
        if not is_true(goal, after):
            raise InputError(f"The solution does not meet the goal {quote(goal.text)}.")
    if strays(step, step.end):
        raise InputError("The lesson is strict, but the solution needs more than the controls.")
    if all(is_met(goal, before) for goal in step.goals):
        raise InputError("The goals are met before anything is done.")
    return None
