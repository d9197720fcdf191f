"""What counts as passing a step, and that its card holds still, with a real mouse."""

import pytest
from playwright.sync_api import expect

from otfs_lab.lessons.library import open_library
from tests.browser.driving import download, drag, middle, run_script, serve, settle, until
from tests.lab.lessons.test_lessons import EXAMPLE


def progress(page):
    return run_script(page, "async () => (await load('dom')).storage.get('progress')") or {}


def slide(page, slider, *values):
    """Press a slider's knob, and move it through these values. The button stays down."""
    box = slider.bounding_box()
    low, high = (float(slider.get_attribute(end)) for end in ("min", "max"))
    for index, value in enumerate((float(slider.input_value()), *values)):
        x = box["x"] + 8 + (box["width"] - 16) * (value - low) / (high - low)
        page.mouse.move(x, box["y"] + box["height"] / 2)
        if index == 0:
            page.mouse.down()
        settle(page)
        assert slider.bounding_box() == box


@pytest.mark.parametrize(
    ("name", "step", "right_db", "beyond_db"),
    [("reading-a-map", 4, -34, -40), ("masking", 1, 20, 30), ("otfs", 3, 0, 2)],
)
def test_a_slider_stays_in_its_step_and_place_and_counts_where_it_stops(
    visit, name, step, right_db, beyond_db
):
    page = visit(f"lessons?lesson={name}&step={step}")
    slider, verdict = page.locator("#field-target-snr_db-slider"), page.locator("#lesson-verdict")
    slide(page, slider, right_db, beyond_db)
    page.mouse.up()
    settle(page)
    assert progress(page) == {}
    place, buttons = slider.bounding_box(), page.locator("#lesson-next").bounding_box()
    slide(page, slider, right_db)
    assert page.locator("#lesson-next").bounding_box() == buttons
    page.mouse.up()
    expect(verdict).to_contain_text("Yes.")
    assert f"step={step}" in page.url
    assert (progress(page), slider.bounding_box()) == ({name: [step - 1]}, place)
    page.reload()
    expect(verdict).to_contain_text("Yes.")


def test_a_step_passes_only_in_the_way_that_it_asks_for(visit):
    page = visit("lessons?lesson=velocity-barrier&step=2")
    expect(page.locator("[data-side-waveform]:visible")).to_have_count(0)
    drag(page, 1, 90, -122)
    assert progress(page) == {}
    drag(page, 1, 90, 122)
    assert progress(page) == {"velocity-barrier": [1]}


def test_a_link_to_a_solved_step_earns_nothing_until_the_step_is_done(visit, visitors):
    page = visit("lessons?lesson=masking")
    slide(page, page.locator("#field-target-snr_db-slider"), 20)
    page.mouse.up()
    expect(page.locator("#lesson-verdict")).to_contain_text("Yes.")
    other = visitors.open(page.url)
    slider = other.locator("#field-target-snr_db-slider")
    slide(other, slider, 21)
    other.mouse.up()
    other.reload()
    settle(other)
    expect(other.locator("#lesson-verdict")).to_contain_text("already solved")
    assert progress(other) == {}
    other.get_by_role("button", name="Restart step").first.click()
    expect(slider).to_have_value("-5")
    slide(other, slider, 20)
    other.mouse.up()
    expect(other.locator("#lesson-verdict")).to_contain_text("Yes.")


def test_after_start_afresh_back_and_reload_record_nothing(visit):
    page = visit("lessons?lesson=reading-a-map&step=2")
    page.get_by_role("button", name="Up", exact=True).click()
    expect(page.locator("#lesson-verdict")).to_contain_text("Yes.")
    page.click("#lesson-card .leave-activity")
    page.on("dialog", lambda dialog: dialog.accept())
    page.click("#forget-progress")
    for move in (page.go_back, page.reload):
        move()
        expect(page.locator("#lesson-verdict")).to_contain_text("already solved")
        settle(page)
        assert progress(page) == {}
        assert run_script(page, "async () => (await load('progress')).records()") == []


def test_a_teachers_long_and_bold_words_and_a_summary_after_the_list_has_changed(
    visitors, tmp_path
):
    folder = tmp_path / "lessons"
    folder.mkdir()
    text = EXAMPLE.replace('label = "Range"', f'label = "{"A very long label " * 8}"')
    text = text.replace("It grows", "It **grows**").replace("A symbol lasts", "A **symbol** lasts")
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    (folder / "short.toml").write_text(EXAMPLE.partition('[[steps]]\ntext = "The spacing')[0])
    with serve(tmp_path, "--lessons-dir", folder) as service:
        page = visitors.open(service.url + "lessons?lesson=mine&step=2")
        page.click("#lesson-outcome summary")
        assert "**" not in page.inner_text("#side")
        expect(page.locator("#lesson-hint strong .term")).to_have_text("symbol")
        page.click("#lesson-choices strong")
        page.click("#lesson-next")
        box, check = page.locator("#lesson-typed"), page.locator("#lesson-number button")
        assert middle(box)[0] < middle(check)[0] < page.locator("#side").bounding_box()["width"]
        box.fill("300")
        check.click()
        expect(page.locator("#lesson-verdict")).to_contain_text("Yes.")
        expect(check).to_be_focused()
        # A record as the first release kept it, from a time when another lesson had this number.
        run_script(
            page,
            """async () => {
                const { storage } = await load("dom");
                const old = { task: "Go.", title: "Old", number: 12, steps: 1, step: 0, count: 1 };
                const rest = { scene: "", query: "", passed: true, tries: ["Far"] };
                const kept = storage.get("answers");
                storage.set("answers", { ...kept, "short 0": { ...old, ...rest } });
            }""",
        )
        page.click("#lesson-card .leave-activity")
        until(page, "() => !scene.state.lesson")
        expect(page.locator("[data-lesson=short] .tile-progress")).to_have_text("1 step")
        page.goto(download(page, "#save-summary", tmp_path).as_uri())
        count = len(open_library(None).lessons)
        headings = [f"{count + 1}. Lose a target (2 of 3)", f"{count + 2}. Old (1 of 1)"]
        expect(page.locator("h2")).to_have_text(headings)
        page.close()
