"""What a newcomer sees first, and that nothing on it is clipped, covered or lost."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import otfs_core as oc
from otfs_lab.links import encode_scene
from tests.browser.driving import (
    axe_faults,
    drag,
    middle,
    run_script,
    scene,
    settle,
    texts_painted,
    type_value,
    until,
)

MEANINGS = {
    "OTFS": "orthogonal time frequency space",
    "FFT": "fast Fourier transform",
    "GLRT": "generalised likelihood ratio test",
    "ISI": "inter-symbol interference",
    "SNR": "signal to noise",
}
ON_SCREEN = """(node) => node.checkVisibility() && node.getBoundingClientRect().top < innerHeight"""


def words_from_the_top(page):
    return page.evaluate(
        f"""() => {{
            const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
            const found = [...document.querySelectorAll("select")].map((menu) => [
                menu, menu.selectedOptions[0].text,
            ]);
            for (let text; (text = walker.nextNode()); )
                if (!text.parentNode.closest("select, .visually-hidden"))
                    found.push([text.parentNode, text.data]);
            const top = ([node]) => node.getBoundingClientRect().top;
            const shown = found.filter(([node]) => ({ON_SCREEN})(node));
            return shown.sort((a, b) => top(a) - top(b)).map(([, text]) => text).join(" ");
        }}"""
    )


def test_the_first_screen_fits_has_few_controls_and_explains_each_acronym_first(visit):
    page = visit()
    controls = page.locator("button, a[href], input, select, textarea, summary, [role=slider]")
    assert 30 < controls.evaluate_all(f"(all) => all.filter({ON_SCREEN}).length") <= 46
    for part in ("#strip", "#start-lesson", "#map-fft", "#map-glrt", "#detections table"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.999)
    for name in ("#map-fft", "#map-glrt"):
        assert page.locator(name).bounding_box()["height"] >= 360
    assert page.evaluate("document.documentElement.scrollHeight - innerHeight") == 0
    words = words_from_the_top(page)
    assert words.count("191.9 m") == 1
    acronyms = set(re.findall(r"\b(?:[A-Z]{2,}|Pfa)\b", words))
    assert acronyms == set(MEANINGS)
    for acronym in acronyms:
        assert words.lower().index(MEANINGS[acronym].lower()) < words.index(acronym)

    # Results that wait for new ones can still be read.
    page.evaluate("document.body.toggleAttribute('data-busy', true)")
    expect(page.locator("#detections")).to_have_css("filter", "grayscale(1)")
    assert axe_faults(page) == []


def test_the_strip_follows_a_drag_and_a_warning_is_in_view(visit):
    page = visit()
    car, arrow = (page.locator(f"[data-car='0'] .{part}") for part in ("body", "arrow"))
    standard, extended = (
        page.locator(f"#strip .limit.{kind}").bounding_box()["x"]
        for kind in ("standard", "extended")
    )
    assert middle(arrow)[0] < middle(car)[0] < standard
    maps = page.locator("#maps").bounding_box()
    drag(page, 1, 1250, -100, release=False)
    expect(page.locator("#warnings p")).to_be_in_viewport(ratio=0.999)
    until(page, "() => scene.rendered.movedAt === scene.moving.at")
    assert extended < middle(car)[0] < middle(arrow)[0]
    assert page.locator("#maps").bounding_box() == maps
    page.mouse.up()
    settle(page)
    page.mouse.move(*middle(car))
    page.mouse.down()
    page.mouse.move(standard, middle(car)[1], steps=3)
    page.mouse.up()
    settle(page)
    assert scene(page)["targets"][0]["range_m"] == pytest.approx(191.9, abs=6)


def test_long_tick_labels_leave_room_for_the_axis_title(visit):
    ici = oc.preset("ici")
    wide = replace(ici, search=oc.Region(ici.search.range_m, (-2600, 2600)))
    page = visit(f"?scene={encode_scene(wide)}")
    title = page.locator("#map-glrt text", has_text="Velocity").bounding_box()
    label = page.locator("#map-glrt .tick-y", has_text="−2000").bounding_box()
    assert title["x"] + title["width"] <= label["x"]


def test_back_goes_where_one_came_from(visit):
    page = visit()
    type_value(page, "target.snr_db", 22)
    mine, title = scene(page), page.locator("#lesson-title")
    page.click("#start-lesson")
    expect(title).to_be_visible()
    lesson_one = title.inner_text()
    page.click("#lesson-card .leave-activity")
    expect(page.locator("[data-lesson]").first).to_contain_text(lesson_one.split(": ")[-1])
    page.click("[data-lesson=resolution]")
    expect(title).to_contain_text("esolution")
    page.reload()
    settle(page)
    page.go_back()
    expect(page.locator("#lesson-list")).to_be_visible()
    settle(page)
    page.go_back()
    expect(title).to_have_text(lesson_one)
    page.go_back()
    expect(page.locator("#start-lesson")).to_be_visible()
    settle(page)
    assert scene(page) == mine
    page.click("#demo")
    page.go_back()
    expect(page.locator("#header")).to_be_visible()


def test_no_label_covers_a_map(visit):
    page = visit("lessons?game=2&seed=23810")
    for width in (1300, 390):
        texts = texts_painted(page, lambda: page.set_viewport_size({"width": width, "height": 768}))  # noqa: B023
        box = run_script(page, "async () => (await load('explore/maps')).plots[0].box")
        on_maps = [text for text in texts if text["plot"].startswith("map-")]
        assert any("blind" in text["text"] for text in on_maps)
        for text in on_maps:
            beside = text["left"] > box["left"] + box["width"]
            assert beside or not box["top"] - 5 < text["y"] < box["top"] + box["height"] + 5, text


def test_a_crowded_scene_keeps_its_labels_apart_and_its_rows_in_view(visit):
    targets = tuple(oc.Target(range_m, 20, 10) for range_m in (50, 60, 70, *range(200, 1100, 100)))
    page = visit(f"?scene={encode_scene(replace(oc.preset('isi'), targets=targets))}")
    page.click("#details-switch")
    texts = texts_painted(page, lambda: page.click("#targets-card .chip >> nth=9"))
    labels = sorted({(t["left"], t["right"], t["text"]) for t in texts if t["plot"] == "profile"})
    assert labels[0][2] == "1, 2, 3"
    assert all(labels[i][1] < labels[i + 1][0] for i in range(len(labels) - 1))
    page.click("#details-switch")
    row, alarms = (page.locator(f"#detections .{name} th") for name in ("selected", "false-alarms"))
    expect(row).to_have_text("10")
    for cell in (row, alarms):
        expect(cell).to_be_in_viewport(ratio=0.95)
    assert row.bounding_box()["y"] + row.bounding_box()["height"] <= alarms.bounding_box()["y"] + 1


def test_one_key_names_what_occurs_and_equal_scales_share_a_bar(visit):
    def bars(action):
        return {text["plot"] for text in texts_painted(page, action) if text["text"] == "dB"}

    page = visit()
    key = page.locator("#map-key > span")
    assert key.all_inner_texts() == ["found", "missed", "standard limit", "extended limit (prefix)"]
    assert bars(lambda: page.click("#targets-card .chip >> nth=1")) == {"map-glrt"}
    both = bars(lambda: page.select_option("[data-side=right]", "glrt-sic"))
    assert both == {"map-fft", "map-glrt"}
    page.select_option("[data-side=right]", "glrt")
    page.select_option("#preset", "ici")
    expect(key).to_have_count(3)
    maps = page.locator("#maps").bounding_box()
    drag(page, 1, 250, 80, release=False)
    expect(page.locator("#map-key")).to_contain_text("ghost")
    assert page.locator("#maps").bounding_box() == maps
    page.mouse.up()


def test_help_opens_the_manual_and_the_header_keeps_its_height(visit):
    page = visit()
    maps = page.locator("#maps").bounding_box()
    drag(page, 2, 700, -100)
    page.select_option("#preset", "fair")
    for tool in ("#reset", "#undo", "#own-scene"):
        expect(page.locator(tool)).to_be_visible()
    assert page.locator("#maps").bounding_box() == maps
    page.click("nav >> text=Recordings")
    expect(page.locator("#preset")).to_be_hidden()
    page.click("#help")
    paper = page.get_by_role("link", name="The paper")
    expect(paper).to_have_attribute("href", "https://arxiv.org/abs/2103.16162")
    assert axe_faults(page) == []
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="The manual").click()
    manual = opened.value
    manual.click("nav >> text=Writing a lesson")
    expect(manual.locator("h1")).to_have_text("Writing a lesson")
    assert axe_faults(manual) == []
