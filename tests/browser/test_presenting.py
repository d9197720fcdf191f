"""Play, Demo, Share and the saved picture."""

import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence
from playwright.sync_api import expect

from otfs_lab.drawing.palette import MARKS
from tests.browser.driving import (
    download,
    drag,
    headlines,
    middle,
    painted,
    run_script,
    scene,
    settle,
    texts_painted,
    type_value,
    until,
)


def start_play(page):
    """Press Play with its clock held, so that the machine's speed does not matter."""
    page.evaluate(
        """() => {
            const request = (window.realRequest ??= requestAnimationFrame.bind(window));
            window.nowMs = 0;
            window.requestAnimationFrame = (action) => request(() => action(nowMs));
        }"""
    )
    page.click("#play")
    until(page, "() => scene.moving")


def place_at(page, elapsed_ms):
    page.evaluate("(ms) => (nowMs = ms)", elapsed_ms)
    painted(page)
    return run_script(page, "() => scene.moving?.place")


def test_play_moves_as_its_velocity_and_caption_say_and_gives_the_scene_back(visit):
    # In this scene cancellation is too slow to follow, so the plain GLRT stands in for it.
    page = visit("?preset=5g&right=glrt-sic")
    before = scene(page), headlines(page), page.url
    start_play(page)
    first, later = place_at(page, 0), place_at(page, 5000)
    caption = page.inner_text("#play-caption")
    speed_up = float(caption.split("speeded up ")[1].split()[0])
    assert f"moves away at {-first['velocity_mps']} m/s" in caption
    travelled_m = -first["velocity_mps"] * 5 * speed_up
    assert later["range_m"] - first["range_m"] == pytest.approx(travelled_m, abs=0.02)
    expect(page.locator("#detections tbody tr").first).to_contain_text("Beyond the range limit")
    assert headlines(page)[1].startswith("GLRT finds")
    expect(page.locator("[data-side=right]")).to_have_value("glrt")
    expect(page.locator("[data-map=right] .summary")).to_contain_text("this is the GLRT")

    page.click("#play")
    settle(page)
    assert (scene(page), headlines(page), page.url) == before
    expect(page.locator("[data-side=right]")).to_have_value("glrt-sic")
    expect(page.locator("#field-target-range_m")).to_have_value("240")
    expect(page.locator("#undo")).to_be_disabled()

    start_play(page)
    page.click("#field-target-range_m")
    expect(page.locator("#field-target-range_m")).to_have_value("240")
    settle(page)
    type_value(page, "target.range_m", 500)
    expect(page.locator("#play")).to_have_attribute("aria-pressed", "false")
    assert scene(page)["targets"][0] == before[0]["targets"][0] | {"range_m": 500}

    page.emulate_media(reduced_motion="reduce")
    start_play(page)
    first, same, later = (place_at(page, ms)["range_m"] for ms in (0, 800, 2000))
    assert first == same < later - 40


def test_demo_changes_the_waveform_and_keeps_the_lecturers_scene(visit):
    page = visit()
    drag(page, 2, 700, -100)
    page.click("#demo")
    expect(page.locator("#header")).to_be_hidden()
    assert page.locator("#map-glrt").bounding_box()["height"] > 450
    for field in ("subcarriers", "symbols", "spacing_hz"):
        expect(page.locator(f"#field-waveform-{field}-slider")).to_be_in_viewport(ratio=0.999)
    page.press("#field-waveform-symbols-slider", "ArrowLeft")
    settle(page)
    mine = scene(page)
    assert mine["waveform"]["symbols"] == 32
    expect(page.locator("#demo-scene")).to_have_text("Your own scene2 of 9")
    page.keyboard.press("PageDown")
    expect(page.locator("#announcer")).to_have_text("2-D FFT finds 2 of 4. GLRT finds 4 of 4.")
    settle(page)
    fast = scene(page)

    start_play(page)
    first, later = place_at(page, 0), place_at(page, 5000)
    assert later["velocity_mps"] > 61 > first["velocity_mps"] > 0
    assert later["range_m"] < first["range_m"]
    until(page, "() => scene.rendered.maps[0].marks.some((mark) => mark[2] === 'ghost')")
    assert place_at(page, 60_000) is None
    assert scene(page) == fast

    page.keyboard.press("PageUp")
    settle(page)
    assert scene(page) == mine
    page.keyboard.press("Escape")
    expect(page.locator("#header")).to_be_visible()


def test_the_picture_stands_alone_and_share_says_when_its_link_cannot_travel(visit, tmp_path):
    page = visit("?preset=ici")
    page.click("#file-menu summary")
    texts = texts_painted(page, lambda: download(page, "#save-picture", tmp_path))
    written = "\n".join(text["text"] for text in texts)
    for words in (
        *("found\nmissed\nstandard", "False alarms: ", "standard limit ±60.99 m/s"),
        *("N = 1024", "M = 8", "Δf = 48.828125 kHz", "CP 20.48 µs", "Pfa 0.0001", "Target 4: 120"),
    ):
        assert words in written
    page.click("#share")
    expect(page.locator("#share-local")).to_be_visible()
    expect(page.locator("#share-local")).to_contain_text("--host 0.0.0.0")
    hosts = ["localhost", "[::1]", "0.0.0.0", "192.168.1.20", "127.example.org"]
    is_local = "async (hosts) => hosts.map((await load('share')).isLocal)"
    assert run_script(page, is_local, hosts) == [True, True, True, False, False]


def test_demo_names_its_scene_and_takes_a_list_from_the_link(visit):
    def expect_stop(title, place):
        expect(page.locator("#demo-title")).to_have_text(title)
        expect(page.locator("#demo-place")).to_have_text(place)
        settle(page)

    page = visit("?demo=1")
    expect_stop("Far targets", "1 of 8")
    for _ in range(2):
        page.click("[data-demo-step='1']")
    expect_stop("Past both limits", "3 of 8")

    page = visit("?demo=1&scenes=fair,nothing,isi-shifted,ici")
    expect_stop("Fair: OFDM against OTFS", "1 of 3")
    expect(page.locator("#notice")).to_contain_text("leaves out nothing")
    page.keyboard.press("PageDown")
    expect_stop("Far targets, shifted", "2 of 3")
    page.reload()
    expect_stop("Far targets, shifted", "2 of 3")
    drag(page, 1, 600, 100)
    expect_stop("Far targets, shifted, changed", "2 of 3")
    page.keyboard.press("PageDown")
    expect_stop("Fast targets", "3 of 3")
    page.go_back()
    page.go_back()
    expect_stop("Fair: OFDM against OTFS", "1 of 3")


def test_play_shows_the_street_and_says_why_it_cannot_run(visit):
    page = visit("?preset=street")
    start_play(page)
    expect(page.locator("#map-fft [data-target='1']")).to_have_attribute("data-status", "found")
    page.click("#play")
    expect(page.locator(".headline").last).to_have_text("GLRT finds 0 of 3")
    for _ in range(3):
        page.click("#remove-target")
    expect(page.locator("#play")).to_be_disabled()
    page.mouse.click(*middle(page.locator("#play")))
    expect(page.locator("#notice")).to_contain_text("Add one first")


def test_play_is_saved_as_a_looping_gif_with_the_pace_of_its_caption(visit, tmp_path):
    page = visit(viewport={"width": 800, "height": 700})
    before, plan = scene(page), run_script(page, "() => scene.reply.panel.play")
    page.click("#file-menu summary")
    frames, seconds = [], []
    with Image.open(download(page, "#save-gif", tmp_path)) as gif:
        assert gif.info["loop"] == 0
        for frame in ImageSequence.Iterator(gif):
            frames.append(np.asarray(frame.convert("RGB"), dtype=int))
            seconds.append(frame.info["duration"] / 1000)
    assert sum(seconds[:-1]) == pytest.approx(plan["duration_s"] / plan["speed_up"], rel=0.03)
    assert all((frames[i] != frames[i + 1]).any() for i in range(len(frames) - 1))
    # On the FFT's map the target is found at the start, and missed at the end.
    found = ImageColor.getrgb(MARKS["found"])
    rings = [(abs(f[:, : f.shape[1] // 2] - found).max(axis=2) < 20).sum() for f in frames]
    assert rings[0] > rings[-1] + 50
    assert (frames[-1][-1] == 255).all()
    settle(page)
    assert scene(page) == before
