"""What is shown is what is saved or shared, and a user's own scene always has a way back."""

import csv
import json
import random
from urllib.parse import urlsplit

from playwright.sync_api import expect

import otfs_core as oc
from otfs_lab.explore.address import from_query
from otfs_lab.links import encode_scene
from tests.browser.driving import (
    download,
    drag,
    headlines,
    held_job,
    reveal,
    run_script,
    scene,
    settle,
    type_value,
)
from tests.lab.visitor import Visitor


def exported(page, extension, folder):
    page.click("#file-menu summary")
    return download(page, f"[data-export='{extension}']", folder)


def open_file(page, path):
    page.click("#file-menu summary")
    with page.expect_file_chooser() as chooser:
        page.click("#file-open")
    chooser.value.set_files(path)


def linked(url):
    return from_query(urlsplit(url).query)[0]


def then(page, *steps):
    for step in steps:
        step()
        settle(page)
    return scene(page)


def pick(page, **option):
    return lambda: page.select_option("#preset", **option)


def test_a_comparison_is_exported_saved_and_opened_as_shown(visit, tmp_path):
    page = visit()
    plain = exported(page, ".json", tmp_path).rename(tmp_path / "plain.json")
    then(page, pick(page, value="fair"), page.reload)
    fair = headlines(page)
    assert fair[0].endswith("finds 2 of 4")
    rows = csv.DictReader(exported(page, ".csv", tmp_path).read_text().splitlines())
    found = [(row["method"], row["waveform"]) for row in rows if row["target"]]
    assert found == [("fft", "cp-ofdm")] * 2 + [("glrt", "otfs")] * 4

    saved = exported(page, ".json", tmp_path)
    open_file(page, plain)
    expect(page.locator("#preset")).to_have_value("isi")
    open_file(page, saved)
    expect(page.locator("#preset")).to_have_value("fair")
    assert headlines(page) == fair
    page.go_back()
    expect(page.locator("#preset")).to_have_value("isi")


def test_share_waits_for_what_is_typed_and_old_maps_make_no_picture(visit):
    page = visit()
    page.click("#field-target-range_m", click_count=3)
    page.keyboard.type("337")
    page.click("#share")
    expect(page.locator("#share-status")).not_to_be_empty()
    assert linked(page.input_value("#share-link")).scenario.targets[0].range_m == 337
    page.click("#share-close")

    type_value(page, "waveform.subcarriers", 1024)
    pictures = []
    page.on("download", lambda file: pictures.append(file))  # noqa: PLW0108
    with held_job(page):
        type_value(page, "waveform.symbols", 1024, wait=False)
        page.click("#maps-cancel")
        page.click("#file-menu summary")
        page.click("#save-picture")
        expect(page.locator("#notice")).to_contain_text("no picture was saved")
    assert then(page, page.locator("#undo").click)["waveform"]["symbols"] == 64
    assert pictures == []


def test_an_own_scene_comes_back_after_demo_a_preset_and_a_lesson(visit):
    page = visit()
    drag(page, 2, 700, -100)
    mine, demo, press = scene(page), page.locator("#demo").click, page.keyboard.press
    assert then(page, demo, lambda: press("PageDown")) != mine
    assert then(page, page.reload, lambda: press("Escape")) == mine
    assert then(page, page.reload) == mine

    assert then(page, pick(page, value="ici")) == oc.preset("ici").to_dict()
    assert then(page, page.go_back) == mine
    assert then(page, page.go_forward, page.reload) == oc.preset("ici").to_dict()
    assert then(page, page.locator("#own-scene").click) == mine

    # A change to another preset is a second scene, and does not replace the first.
    then(page, pick(page, value="ici"))
    drag(page, 1, 250, 80)
    second = scene(page)
    assert then(page, page.reload, pick(page, label="Your own scene 1")) == mine
    assert then(page, pick(page, label="Your own scene 2")) == second
    assert then(page, page.locator("#start-lesson").click, page.reload) != second
    assert then(page, page.go_back) == second


def test_a_corrected_slip_leaves_no_trace_even_after_a_reload(visit):
    page = visit()
    first = page.url
    type_value(page, "target.range_m", 51000)
    reveal(page, "waveform.kind").select_option("cp-ofdm")
    assert then(page, lambda: None, page.reload)["waveform"]["cp_s"] < 1e-6
    reveal(page, "waveform.kind").select_option("otfs")
    type_value(page, "target.range_m", 51)
    assert page.url == first
    expect(page.locator("#own-scene")).to_be_hidden()


def test_a_kept_scene_that_the_server_refuses_gives_way_to_the_link(visit):
    page = visit("?preset=ici")
    page.evaluate(
        """() => {
            const kept = JSON.parse(sessionStorage["otfs-lab.scenes"]);
            kept[0].state.methods[0] = "of-another-release";
            sessionStorage["otfs-lab.scenes"] = JSON.stringify(kept);
        }"""
    )
    assert then(page, page.reload) == oc.preset("ici").to_dict()
    expect(page.locator("#notice")).to_be_hidden()


def test_a_lesson_started_before_another_has_been_left_is_shown(visit):
    page = visit("lessons?lesson=resolution")
    # Both clicks come before the server can answer the first.
    page.evaluate(
        """() => ["a[data-view=explore]", "#start-lesson"].forEach(
            (selector) => document.querySelector(selector).click())"""
    )
    settle(page)
    assert "/lessons?lesson=reading-a-map" in page.url
    expect(page.locator("#lesson-card")).to_be_visible()


def moves(page, chance):
    """Return what a user can do now, by name."""

    def can(way):
        return page.evaluate(f"() => navigation.canGo{way}")

    def choose(selector, *values):
        return lambda: page.select_option(selector, chance.choice(values))

    def type_range():
        page.click("#field-target-range_m", click_count=3)
        page.keyboard.type(f"{chance.choice([80, 337, 5100])}\n")

    def swap_kind():
        reveal(page, "waveform.kind").select_option(chance.choice(["otfs", "cp-ofdm"]))

    def drag_a_target():
        page.evaluate("() => scrollTo(0, 0)")
        drag(page, 1, chance.uniform(0.3, 0.7) * scene(page)["search"]["range_m"][1], 0)

    entries = page.locator("#preset option").evaluate_all("(all) => all.map((each) => each.value)")
    slow = ("both-limits", "motorway", "5g", "street", "road")
    quick = [each for each in entries if each not in slow]
    buttons = ("#undo", "#redo", "#reset", "#own-scene", "#demo", "#start-lesson", "#lesson-next")
    buttons += ("[data-lesson=resolution]", "[data-game]", ".leave-activity", "#add-target")
    buttons += tuple(f"a[data-view={name}]" for name in ("explore", "chain", "lessons"))
    offered = {each: page.locator(f"{each}:visible:not(:disabled)").first for each in buttons}
    found = {name: button.click for name, button in offered.items() if button.count()}
    in_demo, in_explore = "demo=1" in page.url, urlsplit(page.url).path == "/"
    others = {
        "reload": (True, page.reload),
        "back": (can("Back"), page.go_back),
        "forward": (can("Forward"), page.go_forward),
        "preset": (page.is_visible("#preset"), choose("#preset", *quick)),
        "type": (page.is_visible("#field-target-range_m:enabled"), type_range),
        "drag": (in_explore, drag_a_target),
        "method": (in_explore, choose("[data-side=left]", "fft", "fft-matched")),
        "kind": (in_explore and not in_demo, swap_kind),
        "page down": (in_demo, lambda: page.keyboard.press("PageDown")),
        "escape": (in_demo, lambda: page.keyboard.press("Escape")),
    }
    return found | {name: move for name, (possible, move) in others.items() if possible}


def check_agreement(page, folder):
    state = linked(page.url)
    assert scene(page) == state.scenario.to_dict()
    assert page.is_visible("#lesson-card") == bool(state.lesson)
    if page.is_visible("#maps"):
        # A lesson's link holds no answer, and so may open on the scene from before it.
        query = f"scene={encode_scene(state.saved)}" if state.lesson else urlsplit(page.url).query
        fresh = Visitor(query).reply["frame"]
        if fresh:  # A scene that needs a job has no maps here.
            assert headlines(page) == [each["headline"] for each in fresh["maps"]]
        rings = page.locator("#map-glrt [data-target]")
        shown_m = rings.evaluate_all("(all) => all.map((ring) => +ring.dataset.rangeM)")
        assert shown_m == [target.range_m for target in state.scenario.targets]
    assert int(page.input_value("#field-waveform-symbols")) == state.scenario.waveform.symbols
    if page.is_visible("#file-menu"):
        assert json.loads(exported(page, ".json", folder).read_text()) == state.saved.to_dict()


def test_on_a_random_walk_the_screen_the_link_and_the_saved_scene_agree(visit, tmp_path):
    """The rarest move is the likeliest to come next, and the walk lasts until it has done these."""
    due = {"drag", "preset", "#demo", "page down", "#start-lesson", "#undo", "back", "reload"}
    page = visit()
    chance, made = random.Random(1), []
    own_scenes = "async () => (await load('recent')).recentScenes().filter((each) => each.number)"
    while due or len(made) < 30:
        assert len(made) < 100, due
        before = run_script(page, "() => scene.id"), run_script(page, own_scenes)
        possible = moves(page, chance)
        weights = [5 if each in due else 4.0 ** -made.count(each) for each in possible]
        (name,) = chance.choices([*possible], weights)
        made.append(name)
        due.discard(name)
        print(name, page.url[:90])  # pytest shows the way here if a check fails
        then(page, possible[name])
        check_agreement(page, tmp_path)
        # Only the scene in hand can change or go.
        kept = {each["query"] for each in run_script(page, own_scenes)}
        left = {each["query"] for each in before[1] if each["id"] != before[0]}
        assert left <= kept
