"""No step passes by luck: each is tried on other noise, and across its control's range."""

from dataclasses import replace

import numpy as np
import pytest

from otfs_core.base.fields import FIELDS
from otfs_lab.explore.edits import set_value
from otfs_lab.lessons.facts import Facts
from otfs_lab.lessons.library import open_library
from otfs_lab.lessons.steps import check_step, is_met

LESSONS = open_library(None).lessons
SEEDS = range(3)
# The values of a step's control, in rising order. For each goal: whether it holds at the first
# value, and the spans within which it changes. A span is narrow where the goal states a number.
SWEEPS = {
    ("reading-a-map", 1): ([0, 279, 281, 319, 321, 400], [(False, (279, 281)), (True, (319, 321))]),
    ("reading-a-map", 4): (
        [-100, -40, -36, *range(-35, -21), -10, 40],
        [(True, (-35, -24)), (False, (-36, -35))],
    ),
    ("resolution", 1): ([8, 64, 128, 200, 255, 256, 300, 384, 512, 1024], [(False, (255, 256))]),
    ("resolution", 2): ([8, 64, 100, 121, 122, 128, 150, 200, 256, 1024], [(False, (121, 122))]),
    ("range-barrier", 2): (
        [0, 100, 140, 160, *range(165, 200, 5), 240],
        [(False, (160, 165)), (True, (190, 195))],
    ),
    # The ghost is gone only near a whole subcarrier, as the step says.
    ("velocity-barrier", 2): (
        [-200, -137, -122, -110, 0, 76, 100, 110, 111, 116, 122, 128, 136, 137, 160, 200],
        [(False, (-137, -122), (-122, -110), (110, 111), (136, 137)), (False, (0, 76))],
    ),
    ("trade-offs", 1): (
        [1e3 * khz for khz in (6.1, 15, 30, 40, 45, 50, 55, 60, 65, 83, 84, 138, 195, 781, 6250)],
        [(True, (83e3, 84e3))],
    ),
    ("trade-offs", 3): (
        [1e-6 * us for us in (0, 5, 9.3, 9.4, 11, 12.3, 12.4, 128)],
        [(False, (9.29e-6, 9.41e-6)), (True, (12.29e-6, 12.41e-6))],
    ),
    ("sensing-and-communication", 3): (
        [0, 0.3, 0.68, 0.69, 0.8, 0.88, 0.97, 0.99, 1],
        [(False, (0.68, 0.69)), (True, (0.88, 0.97))],
    ),
    ("thresholds", 2): (
        [1e-30, 1e-20, 1e-12, 1e-9, 1e-7, 1e-6, 9e-6, 1e-5, 1e-4, 1e-2],
        [(True, (1e-6, 1e-5)), (False, (1e-30, 1e-9))],
    ),
    ("masking", 1): ([-40, 0, *range(8, 18), 22, 23, 40], [(False, (8, 17)), (True, (22, 23))]),
    # Two paths cancel only if they are about equally strong, as the step says.
    ("otfs", 3): (
        [-40, -10, -3, -2, -1, 0, 1, 3, 4, 10, 40],
        [(False, (-1, 0), (0, 1)), (False, (-3, -2), (3, 4))],
    ),
    ("angles", 1): ([1, 2, 4, 7, 8, 12, 16], [(False, (7, 8)), (False, (1, 7))]),
    ("clutter", 4): ([0, 10, 20, 25, 26, 28, 30, 31, 50], [(False, (25, 26)), (True, (30, 31))]),
    ("tracks", 2): ([20e3, 40e3, 57e3, 62e3, 160e3], [(False, (57e3, 62e3))]),
    ("tracks", 4): ([20, 58, 68, 76, 80, 90], [(False, (68, 76), (80, 90)), (True,)]),
}


def with_seed(step, seed):
    return replace(
        step, start=step.start.with_scenario(seed=seed), end=step.end.with_scenario(seed=seed)
    )


def test_every_goal_with_a_number_to_set_is_swept():
    assert set(SWEEPS) == {
        (name, number)
        for name, lesson in LESSONS.items()
        for number, step in enumerate(lesson.steps, start=1)
        if {*step.controls} & {*FIELDS}
    }


@pytest.mark.parametrize(("name", "number"), SWEEPS)
def test_each_goal_changes_only_where_its_text_says(name, number):
    values, expected = SWEEPS[name, number]
    for seed in SEEDS:
        step = with_seed(LESSONS[name].steps[number - 1], seed)
        tried = (Facts(step.start, set_value(step.start, step.controls[0], v)) for v in values)
        met = np.array([[is_met(goal, facts) for goal in step.goals] for facts in tried])
        for column, (at_first, *spans) in zip(met.T, expected, strict=True):
            assert column[0] == at_first
            for change, (low, high) in zip(np.flatnonzero(np.diff(column)), spans, strict=True):
                assert low <= values[change] < values[change + 1] <= high


@pytest.mark.parametrize("name", LESSONS)
def test_each_step_has_the_same_answer_on_other_noise(name):
    for step in LESSONS[name].steps:
        assert len({check_step(with_seed(step, seed)) for seed in SEEDS}) == 1
