"""Every lesson is played through the page's own dialogue, and so is the game."""

import json
import re
from pathlib import Path

import pytest

import otfs_core as oc
from otfs_lab.explore.puzzles import LEVELS, hidden_targets, start_puzzle
from otfs_lab.explore.state import SIDES, Puzzle
from otfs_lab.lessons.card import task_of
from otfs_lab.lessons.facts import Facts
from otfs_lab.lessons.library import open_library
from tests.lab.visitor import Visitor

LESSONS = open_library(None).lessons
STEPS = [(name, index) for name, lesson in LESSONS.items() for index in range(len(lesson.steps))]
MANUAL = (Path(__file__).parents[3] / "docs" / "lessons.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]


def solve(visitor, step):
    """Reach the worked solution with only the controls that the step shows."""
    end = Visitor().act("load", scenario=step.end.scenario.to_dict())["panel"]["values"]
    for name in step.controls:
        if name.startswith("target."):
            target = step.end.scenario.targets[step.end.selected]
            visitor.set(name, getattr(target, name[7:]), target=step.end.selected)
        else:
            visitor.set(name, end[name])
    for side, method in zip(SIDES, step.end.methods, strict=True):
        visitor.act("method", side=side, value=method)


@pytest.mark.parametrize(("name", "index"), STEPS)
def test_a_worked_solution_passes_and_each_wrong_answer_has_its_own_reply(name, index):
    step, visitor = LESSONS[name].steps[index], Visitor(f"lesson={name}&step={index + 1}")
    first = visitor.reply
    assert not any(first["lesson"][key] for key in ("passed", "explanation", "reply"))
    if step.goals:
        solve(visitor, step)
        passed = visitor.reply["lesson"]
        assert Visitor(visitor.reply["query"]).reply["lesson"] == passed
    else:
        answers = range(len(step.choices))
        if step.number:
            right = Facts(step.start, step.end).value(step.number.value)
            answers = [f"{right:g} {step.number.unit}", *(str(v) for v, _ in step.number.slips)]
        replies = [visitor.act("lesson", name=name, step=index, answer=each) for each in answers]
        (passed,) = (reply["lesson"] for reply in replies if reply["lesson"]["passed"])
        wrong = [reply for reply in replies if not reply["lesson"]["passed"]]
        texts = {reply["lesson"]["reply"] for reply in wrong}
        assert len(texts - {"", first["lesson"]["hint"]}) == len(wrong) > 0
        for reply in wrong:
            assert not reply["lesson"]["explanation"]
            assert reply["state"]["scenario"] == first["state"]["scenario"]
    assert passed["passed"]
    assert passed["answer"]
    assert "{" not in passed["text"] + passed["explanation"]
    assert not visitor.act("reset")["lesson"]["passed"]


def test_the_released_lessons_keep_their_names_and_their_order():
    released = (
        "reading-a-map resolution range-barrier velocity-barrier trade-offs thresholds masking"
    )
    assert list(LESSONS)[:11] == [*released.split(), "otfs", "why-not-ofdm", "tapers", "clutter"]
    assert LESSONS["reading-a-map"].title == "Reading a range-velocity map"


@pytest.mark.parametrize(
    ("typed", "words"),
    [("0,003 km", "Yes"), ("9", "too high"), ("1", "too low"), ("3 dB", "Type"), ("", "Type")],
)
def test_a_number_takes_units_and_only_a_number_counts_as_a_try(typed, words):
    card = Visitor().act("lesson", name="resolution", step=3, answer=typed)["lesson"]
    assert card["passed"] if words == "Yes" else words in card["reply"]
    assert bool(card["answer"]) == (words != "Type")


def test_a_goal_cannot_be_met_by_other_means_than_the_steps_own():
    visitor = Visitor("lesson=trade-offs")
    card = visitor.act("move", target=0, range_m=50, velocity_mps=0)["lesson"]
    assert card["goals"][0]["met"]
    assert not card["passed"]
    assert "Restart step" in card["reply"]


def test_a_frame_that_is_too_big_to_check_says_so():
    visitor = Visitor("lesson=resolution", max_samples=2**23)
    assert "too big" in visitor.set("waveform.subcarriers", 2**17)["lesson"]["reply"]


def test_the_masking_lesson_holds_its_colours_while_the_floor_rises():
    visitor = Visitor("lesson=masking")
    before = visitor.reply["frame"]["maps"][1]["colours"]
    assert visitor.set("target.snr_db", 20)["frame"]["maps"][1]["colours"] == before
    assert visitor.act("leave")["frame"]["maps"][1]["colours"] != before


def test_numbers_written_out_in_lessons_are_the_cores():
    def step(name, number):
        return LESSONS[name].steps[number - 1]

    def apart(step, key):
        first, second = step.start.scenario.targets
        return getattr(second, key) - getattr(first, key)

    assert f"{apart(step('resolution', 1), 'range_m'):g} m apart" in step("resolution", 1).text
    assert f"by {apart(step('resolution', 2), 'velocity_mps'):g} m/s" in step("resolution", 2).text
    for moved in (*(step("range-barrier", number) for number in (1, 3, 4)), step("clutter", 3)):
        assert f"**{moved.end.scenario.targets[0].range_m:g} m**" in moved.text
    faster = step("velocity-barrier", 1)
    assert f"**+{faster.end.scenario.targets[0].velocity_mps:g} m/s**" in faster.text
    for number in (1, 3):
        assert (
            f"**{step('thresholds', number).end.scenario.pfa:g}**"
            in step("thresholds", number).text
        )
    twins = step("velocity-barrier", 3).end.scenario
    fold_mps = twins.targets[1].velocity_mps - twins.targets[0].velocity_mps
    assert fold_mps == pytest.approx(twins.waveform.spacing_velocity_mps, rel=1e-3)
    assert oc.Waveform(1, 1, 1, 1e9, 1e-6).cp_range_m == pytest.approx(150, rel=1e-3)
    # "Even an echo a hundred times weaker than the noise stands out."
    visitor = Visitor("lesson=reading-a-map&step=4")
    assert visitor.set("target.snr_db", -20)["frame"]["maps"][1]["missed"] == []


def test_removing_a_target_that_a_goal_names_fails_the_goal_and_nothing_else():
    visitor = Visitor("lesson=range-barrier&step=2")
    assert not any(goal["met"] for goal in visitor.act("remove")["lesson"]["goals"])


def test_the_manuals_example_loads_beside_faulty_files(tmp_path):
    (tmp_path / "mine.toml").write_text(
        EXAMPLE.replace("\n", "\r\n"), encoding="utf-16", newline=""
    )
    faulty = {
        "syntax": ("title = ", "TOML"),
        "deep": ("a = " + "[" * 5000, "TOML"),
        "later": (EXAMPLE.replace("format = 1", "format = 2"), "format is 2"),
        "misspelt": (EXAMPLE.replace("hint", "hnit", 1), "Step 1: The step has an unknown key"),
        "code": (EXAMPLE.replace("fft.found.1 == 0", "__import__('os') == 0", 1), "not a number"),
        "format-string": (
            EXAMPLE.replace("{limits.max_range_m}", "{limits.__class__}"),
            "not a number",
        ),
        "unsolvable": (EXAMPLE.replace("fft.found.1 == 0", "targets == 9", 1), "does not meet"),
        "given-away": (EXAMPLE.replace("fft.found.1 == 0", "targets == 1", 1), "before anything"),
    }
    for name, (text, _) in faulty.items():
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    (tmp_path / "folder.toml").mkdir()
    library = open_library(tmp_path)
    assert list(library.lessons) == [*LESSONS, "mine"]
    faults = dict(fault.split(".toml: ", 1) for fault in library.faults)
    assert "folder" in faults
    for name, (_, words) in faulty.items():
        assert words in faults[name]
    assert Visitor("lesson=mine", lessons_dir=tmp_path).reply["lesson"]["title"] == "Lose a target"


def test_a_game_sends_no_truth_until_it_is_revealed():
    visitor = Visitor("game=2&seed=7")
    reply = visitor.act("method", side="right", value="glrt")
    assert reply["query"] == "game=2&seed=7&right=glrt"
    assert reply["state"]["scenario"]["targets"] == reply["frame"]["rows"] == []
    assert all(side["marks"] == [] and side["missed"] is None for side in reply["frame"]["maps"])
    assert "Target" not in json.dumps(reply["game"])
    assert len(visitor.act("reveal")["game"]["truth"]) == 4


def test_a_games_link_holds_the_guesses_and_they_lock_at_the_reveal():
    visitor = Visitor("game=1&seed=3")
    visitor.act("add", range_m=100, velocity_mps=10)
    visitor.set("waveform.symbols", 64)
    for op in ("show", "reveal"):
        reply = visitor.act(op)
        linked = Visitor(reply["query"]).reply
        assert (linked["state"], linked["game"]) == (reply["state"], reply["game"])
    place = {"range_m": 50, "velocity_mps": 0}
    for refused in (
        visitor.act("add"),
        visitor.act("move", target=0, **place),
        visitor.act("remove"),
    ):
        assert "locked" in refused["error"]
    assert visitor.act("reset")["game"] == reply["game"]
    assert "error" not in visitor.act("method", side="right", value="glrt")


@pytest.mark.parametrize(
    ("off_cells", "spare", "score"), [(0, 0, 100), (1.75, 0, 50), (4, 0, 0), (0, 2, 50)]
)
def test_the_score_counts_cells_and_spare_guesses(off_cells, spare, score):
    visitor = Visitor("game=1&seed=3")
    cell_m = visitor.reply["panel"]["cells"][0]
    for target in hidden_targets(1, 3):
        visitor.act(
            "add", range_m=target.range_m + off_cells * cell_m, velocity_mps=target.velocity_mps
        )
    for _ in range(spare):
        visitor.act("add", range_m=1500, velocity_mps=0)
    # A coarser waveform must not make the cells more forgiving.
    visitor.set("waveform.subcarriers", 8)
    assert visitor.act("reveal")["game"]["score"] == score


@pytest.mark.parametrize(
    ("level", "fails", "solves"),
    [(1, None, "fft-matched"), (2, "fft-matched", "glrt"), (3, "glrt", "glrt-sic")],
)
def test_each_level_needs_the_method_that_its_hint_names(level, fails, solves):
    for seed in range(12):
        start = start_puzzle(Puzzle(level, seed))
        scenario = start.with_scenario(targets=hidden_targets(level, seed)).scenario
        scores = oc.analyse(scenario, filter(None, [fails, solves])).scores
        assert len(scores[solves].found) == len(LEVELS[level - 1].places)
        assert not fails or scores[fails].misses


SIDELOBES = """format = 1
title = "Sidelobes"
summary = "A strong target between cells."
[scene]
detection.pfa = 1e-6
targets = [{ range_m = 90, velocity_mps = 0, snr_db = 25 }]
[[steps]]
text = "Move it."
hint = "Between two cells."
explanation = "Those are sidelobes."
"""


@pytest.mark.parametrize(
    ("ending", "peaks"),
    [
        ('goals = [{ text = "a", check = "glrt.false_alarms > 0" }]\nsolution', "plain"),
        ('goals = [{ text = "a", check = "target.1.velocity_mps > 9" }]\nsolution', "clean"),
        (
            (
                'choices = [{ text = "a", check = "glrt.false_alarms > 0" }, '
                '{ text = "b", check = "glrt.false_alarms == 0" }]\nthen'
            ),
            "plain",
        ),
    ],
)
def test_a_lesson_that_needs_plain_peaks_is_played_with_them(ending, peaks, tmp_path):
    (tmp_path / "old.toml").write_text(f"{SIDELOBES}{ending} = {{ target.1.velocity_mps = 15 }}")
    library = open_library(tmp_path)
    assert library.faults == ()
    assert library.lessons["old"].steps[0].start.scenario.peaks == peaks


def test_lessons_in_the_released_format_load_and_play():
    folder = Path(__file__).parent / "format-1"
    library = open_library(folder)
    assert library.faults == ()
    visitor = Visitor("lesson=lose-a-target", lessons_dir=folder)
    assert visitor.set("target.range_m", 300)["lesson"]["passed"]
    wrong, right = (
        visitor.act("lesson", name="lose-a-target", step=1, answer=each)["lesson"]
        for each in (1, 0)
    )
    assert (wrong["passed"], wrong["reply"], right["passed"]) == (False, wrong["hint"], True)


@pytest.mark.parametrize(("name", "index"), [(n, i) for n, i in STEPS if LESSONS[n].steps[i].goals])
def test_no_action_passes_while_a_map_has_another_waveform(name, index):
    step, visitor = LESSONS[name].steps[index], Visitor(f"lesson={name}&step={index + 1}")
    for solved in (False, True):
        if solved:
            solve(visitor, step)
        card = visitor.act("method", side="right", value="glrt", waveform="chirp")["lesson"]
        assert not card["passed"]
        assert "Restart step" in card["reply"]


@pytest.mark.parametrize(
    ("text", "is_action", "task"),
    [
        (
            "Look. What happens to a car, e.g. Target 1?",
            False,
            "What happens to a car, e.g. Target 1?",
        ),
        (
            "See Fig. 2, i.e. the map. Is it 1.5 m? Give it in m.",
            False,
            "Is it 1.5 m? Give it in m.",
        ),
        ("Why? It is **late**. Δf will rise. How far, cf. Eq. 3?", False, "How far, cf. Eq. 3?"),
        ("Why so? **Drag it.** Then stop.", True, "Drag it. Then stop."),
        (
            "It is far. Name the limit, approx. 2 digits.",
            False,
            "Name the limit, approx. 2 digits.",
        ),
    ],
)
def test_the_summary_quotes_a_whole_question(text, is_action, task):
    assert task_of(text, is_action) == task


def test_no_lesson_names_a_shade_that_the_dark_theme_turns_round():
    for name, index in STEPS:
        step = LESSONS[name].steps[index]
        words = " ".join([step.text, step.hint, step.explanation, *(c.reply for c in step.choices)])
        assert not re.search(r"\b(pale|dark|white|black)", words), (name, index)
