"""The signal chain, lessons, the game and demo mode."""

import math
import re
from dataclasses import replace

import pytest
from PIL import Image
from playwright.sync_api import expect

from otfs_lab.explore.puzzles import hidden_targets
from otfs_lab.explore.state import LessonStep
from otfs_lab.lessons.card import lesson_card
from otfs_lab.lessons.library import open_library
from otfs_lab.lessons.steps import check_step
from tests.browser.driving import (
    download,
    drag,
    level_db,
    painted,
    pixel,
    run_script,
    scene,
    serve,
    settle,
    type_value,
    until,
)
from tests.lab.lessons.test_lessons import EXAMPLE


def test_the_chain_follows_the_target_and_the_scene_carries_over(visit):
    page = visit("?preset=ici")
    page.click("nav >> text=Signal chain")
    reading = page.locator("#chain-reading")
    expect(page.locator(".stage-tab")).to_have_count(6)
    # Faster than any picture can arrive.
    for tab in reversed(page.locator(".stage-tab").all()):
        tab.dispatch_event("click")
    expect(reading).to_contain_text("128 of 128 places")
    page.mouse.click(*pixel(page, 11, 6, "chain-picture figure:first-child"))
    expect(reading).to_contain_text(
        "11 samples into its symbol, and its Doppler turns each by 270°"
    )
    for stage, field, value, words in (
        ("late", "range_m", "1535", "50 % of each window"),
        ("fast", "velocity_mps", "61", "59 % of the energy"),
    ):
        page.click(f"[data-stage={stage}]")
        page.fill(f"#chain-target-{field}", value)
        page.keyboard.press("Enter")
        expect(reading).to_contain_text(words)
    page.click("[data-stage=detect]")
    expect(reading).to_contain_text("GLRT finds 4 of 4")
    painted(page)
    level = level_db(page, 1535, 61, "chain-picture figure:nth-child(2)")
    assert level > 10 * math.log10(8192)
    page.click("nav >> text=Explore")
    expect(page.locator("#map-glrt [data-target='1']")).to_have_attribute("data-range-m", "1535")


def test_the_match_and_the_twin_follow_their_sliders_and_survive_a_reload(visit):
    page = visit("chain?stage=match&copy_delay=9&copy_doppler=junk")
    picture = page.locator("#chain-picture")
    expect(picture).to_contain_text("the path curls")
    page.fill("#chain-copy_doppler", "2")
    expect(picture).to_contain_text("this is the peak")
    page.click("[data-stage=twins]")
    page.select_option("#chain-twin", "1")
    page.fill("#chain-repeat", "100")
    page.reload()
    expect(picture).to_contain_text("191.9 m farther")
    expect(picture).to_contain_text("Over the whole frame they match 100 %")


def test_a_whole_lesson_its_progress_and_its_summary(visit, tmp_path):
    page = visit("?preset=ici")
    type_value(page, "target.snr_db", 22)
    mine = scene(page)
    page.click("nav >> text=Lessons")
    page.click("[data-lesson=range-barrier]")
    verdict = page.locator("#lesson-verdict")
    page.get_by_role("button", name="A false target (a ghost) at a wrong range").click()
    expect(verdict).to_contain_text("each symbol holds new data")
    expect(
        page.get_by_role("button", name="A false target (a ghost) at a wrong range")
    ).to_be_disabled()
    page.get_by_role("button", name="Nothing but speckle").click()
    expect(verdict).to_contain_text("Yes.")
    page.reload()
    expect(verdict).to_contain_text("Yes.")
    page.click("#lesson-next")
    expect(page.locator("#lesson-next")).to_have_text("Skip")
    expect(page.locator("#field-waveform-symbols")).to_be_hidden()
    page.click("#lesson-outcome summary")
    expect(page.locator("#lesson-hint")).to_be_visible()
    settle(page)
    drag(page, 1, 178, 0)
    expect(verdict).to_contain_text("Yes.")
    expect(page.locator("#lesson-reading")).to_contain_text("93 % of each window")
    page.click("#lesson-next")
    page.get_by_role("button", name="It still finds it").click()
    page.click("#lesson-next")
    for typed, words in (("50", "share of the amplitude"), ("25 %", "Yes.")):
        page.fill("#lesson-typed", typed)
        page.keyboard.press("Enter")
        expect(verdict).to_contain_text(words)
    page.click("#lesson-next")
    page.get_by_role("button", name="A target at a wrong range").click()
    expect(page.locator("#lesson-next")).to_have_text("Next lesson")
    page.click("#lesson-card >> text=All lessons")
    expect(page.locator("[data-lesson=range-barrier]")).to_contain_text("Done")
    expect(page.locator("[data-lesson=masking]")).not_to_contain_text("Done")
    until(page, "() => !scene.state.lesson")
    assert scene(page) == mine

    page.fill("#student-name", "<b>A & B")
    page.goto(download(page, "#save-summary", tmp_path).as_uri())
    expect(page.locator("h1")).to_have_text("OTFS Radar Lab: <b>A & B")
    expect(page.locator("h2")).to_have_text("3. The range barrier (5 of 5)")
    expect(page.locator("s")).to_have_text(["A false target (a ghost) at a wrong range", "50 %"])
    page.goto(page.get_attribute("main a >> nth=1", "href"))
    settle(page)
    assert scene(page)["targets"][0]["range_m"] == pytest.approx(178, abs=1)


def test_the_summary_of_all_lessons_with_wrong_answers_prints_on_one_page(visit, tmp_path):
    lessons, tries = open_library(None).lessons, []
    for name, lesson in lessons.items():
        for index, step in enumerate(lesson.steps):
            right = check_step(step)
            choices = sorted(range(len(step.choices)), key=lambda choice: choice == right)
            for answer in choices or (["123.45", "678.9"] if step.number else [None]):
                state = replace(step.end, lesson=LessonStep(name, index, answer))
                tries.append([lesson_card(lessons, state), {"name": name, "step": index}, ""])
    page = visit("lessons")
    run_script(
        page,
        """async (tries) => {
            const { record } = await load("progress");
            for (const each of tries) record(...each);
        }""",
        tries,
    )
    page.goto(download(page, "#save-summary", tmp_path).as_uri())
    expect(page.locator("section p")).to_have_count(sum(len(x.steps) for x in lessons.values()))
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_the_numbers_of_two_close_targets_cover_neither_mark(visit):
    page = visit("lessons?lesson=resolution&step=1")
    first, second = (page.locator(f"#map-glrt [data-target='{k}']") for k in (1, 2))
    near, far = (mark.locator("span").bounding_box() for mark in (first, second))
    assert near["x"] + near["width"] < second.bounding_box()["x"]
    assert far["x"] > first.bounding_box()["x"] + first.bounding_box()["width"]


def test_on_a_phone_a_step_is_on_screen_with_what_it_refers_to(visit):
    page = visit("lessons?lesson=range-barrier&step=2", phone=True)
    looked_at = page.locator("#map-fft, #lesson-picture .plot")
    expect(looked_at).to_have_count(2)
    for scroll_to in ("#lesson-text", "#field-target-range_m", "#lesson-next"):
        page.locator(scroll_to).scroll_into_view_if_needed()
        for part in (*looked_at.all(), page.locator(scroll_to)):
            expect(part).to_be_in_viewport(ratio=0.98)


def test_an_instructors_text_stays_text_and_a_faulty_file_is_named(visitors, tmp_path):
    attack = "<img src=x onerror=alert(1)>"
    folder = tmp_path / "lessons"
    folder.mkdir()
    text = EXAMPLE.replace("Lose a target", attack).replace("Drag the target", attack)
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    (folder / "broken.toml").write_text("title = ")
    with serve(tmp_path, "--lessons-dir", folder) as service:
        page = visitors.open(service.url + "lessons")
        expect(page.locator("#lesson-list")).to_contain_text("broken.toml")
        page.click("[data-lesson=mine]")
        expect(page.locator("#lesson-text")).to_contain_text(attack)
        expect(page.locator("#lesson-title")).to_have_text(attack)
        assert page.locator("img").count() == 0
        page.close()


def test_the_game(visit, visitors):
    page = visit("lessons")
    page.click("[data-game='2']")
    expect(page.locator("#game-title")).to_contain_text("Level 2")
    seed = int(page.url.rpartition("seed=")[2])
    expect(page.locator("#game-seed")).to_have_text(f"Puzzle {seed}")

    page = visit("lessons?game=2&seed=1234")
    expect(page.locator("[data-target]")).to_have_count(0)
    expect(page.locator("#game-rules")).to_contain_text("costs points")
    page.select_option("[data-side=right]", "glrt")
    for count, target in enumerate(hidden_targets(2, 1234), start=1):
        page.mouse.dblclick(*pixel(page, target.range_m, target.velocity_mps))
        expect(page.locator("#map-glrt [data-target]")).to_have_count(count)
    type_value(page, "waveform.subcarriers", 128)
    page.reload()
    expect(page.locator("#map-glrt [data-target]")).to_have_count(4)
    page.click("#game-reveal")
    expect(page.locator("#game-score")).to_have_text("Score: 100 of 100")
    guesses = scene(page)
    drag(page, 1, 800, 0)
    assert scene(page) == guesses
    expect(visitors.open(page.url).locator("#game-score")).to_have_text("Score: 100 of 100")
    page.click("#game-next")
    expect(page.locator("#game-title")).to_contain_text("Level 3")


def test_a_game_gives_the_scene_back_and_waits_during_a_detour(visit):
    page = visit("?preset=ici")
    type_value(page, "target.snr_db", 22)
    mine = scene(page)
    page.click("nav >> text=Lessons")
    page.click("[data-game='1']")
    page.click("#add-target")
    settle(page)
    puzzle = page.url
    page.click("nav >> text=Explore")
    settle(page)
    assert scene(page) == mine
    page.go_back()
    expect(page.locator("#map-glrt [data-target]")).to_have_count(1)
    assert page.url == puzzle


def test_a_shared_link_its_code_and_the_picture(visit, visitors, tmp_path):
    page = visit(permissions=["clipboard-read", "clipboard-write"])
    drag(page, 2, 700, -100)
    page.click("#share")
    expect(page.locator("#share-status")).to_have_text("The link is copied.")
    expect(page.get_by_alt_text("QR code of the link")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == page.url
    framed = visitors.open(page.input_value("#share-embed"))
    expect(framed.locator("nav")).to_be_hidden()
    assert scene(framed) == scene(page)

    framed.click("#file-menu summary")
    with framed.expect_download() as download:
        framed.click("#save-picture")
    download.value.save_as(tmp_path / "maps.png")
    with Image.open(tmp_path / "maps.png") as picture:
        map_width = framed.locator("#map-glrt").bounding_box()["width"]
        assert picture.width == pytest.approx(4 * map_width, rel=0.1)
        assert len(picture.getcolors(2**24)) > 500
