"""The Explore view, used as a person would."""

import re

import pytest
from playwright.sync_api import expect

import otfs_core as oc
from tests.browser.driving import (
    drag,
    estimate,
    handle,
    headlines,
    level_db,
    middle,
    painted,
    pixel,
    run_script,
    scene,
    settle,
    type_value,
    until,
)
from tests.lab.server.harness import wait_for


def true_range(page, number, map_id="map-glrt"):
    return float(handle(page, number, map_id).get_attribute("data-range-m"))


def check_against_the_library(page):
    scenario = oc.Scenario.from_dict(scene(page))
    scores = oc.analyse(scenario).scores
    total = len(scenario.targets)
    assert headlines(page) == [
        f"2-D FFT finds {len(scores['fft'].found)} of {total}",
        f"GLRT finds {len(scores['glrt'].found)} of {total}",
    ]
    cell_m = scenario.waveform.grid.range_cell_m
    for index, found in scores["glrt"].found.items():
        assert estimate(page, index + 1) == pytest.approx(found.range_m, abs=0.01 * cell_m)


def test_it_opens_on_the_point_with_both_maps_in_view(visit):
    page = visit()
    assert headlines(page) == ["2-D FFT finds 1 of 4", "GLRT finds 4 of 4"]
    check_against_the_library(page)
    for text in ("191.9 m", "1151 m", "×6", "±975.9 m/s"):
        expect(page.locator("#limits")).to_contain_text(text)
    for map_id in ("map-fft", "map-glrt"):
        expect(page.locator(f"#{map_id}")).to_be_in_viewport(ratio=1)
        assert middle(handle(page, 3, map_id)) == pytest.approx(
            pixel(page, 434.73, 20, map_id), abs=1
        )

    def brightness(range_m, velocity_mps):
        return page.evaluate(
            """([x, y]) => {
                const canvas = document.querySelector('#map-glrt canvas');
                const { left, top } = canvas.getBoundingClientRect();
                const { data } = canvas.getContext('2d').getImageData(x - left - 2, y - top, 5, 1);
                return Math.max(...data.filter((_, i) => i % 4 === 0));
            }""",
            pixel(page, range_m, velocity_mps),
        )

    drag(page, 3, 700, 150)
    assert brightness(700, 150) > 200 > 150 > brightness(700, -150)


def test_everything_follows_a_drag_across_both_range_limits_while_the_button_is_down(visit):
    page = visit()
    drag(page, 1, 600, 100, "map-fft", release=False)
    expect(page.locator(".headline").first).to_have_text("2-D FFT finds 0 of 4")
    until(
        page,
        "() => Math.abs(document.querySelector('[data-estimate=\"1\"]').textContent - 600) < 5",
    )
    assert true_range(page, 1) == pytest.approx(600, abs=4)
    expect(page.locator("#detections tbody tr").first).to_contain_text("Beyond the range limit")
    page.mouse.move(*pixel(page, 1250, 100, "map-fft"), steps=20)
    expect(page.locator("#warnings")).to_contain_text("later than the cyclic prefix")
    page.mouse.up()
    settle(page)
    assert estimate(page, 1) == pytest.approx(true_range(page, 1), abs=0.2)
    assert estimate(page, 1) == pytest.approx(1250, abs=4)
    check_against_the_library(page)


def test_a_drag_across_both_velocity_limits(visit):
    page = visit("?preset=ici")
    drag(page, 1, 250, 80)
    expect(page.locator("#detections")).to_contain_text("Ghost of Target 1")
    assert scene(page)["targets"][0]["velocity_mps"] == pytest.approx(80, abs=3)
    check_against_the_library(page)
    # With few subcarriers the extended limit, N times the standard one, comes within reach.
    type_value(page, "waveform.subcarriers", 16)
    type_value(page, "search.velocity_mps.low", -1400)
    type_value(page, "search.velocity_mps.high", 1400)
    page.evaluate("scrollTo(0, 0)")
    drag(page, 1, 900, 1200)
    expect(page.locator("#detections tbody tr").first).to_contain_text("GLRT's own limit")


def test_the_last_position_wins_on_a_slow_network(visit):
    page = visit()
    session = page.context.new_cdp_session(page)
    slow = {"offline": False, "latency": 300, "downloadThroughput": -1, "uploadThroughput": -1}
    session.send("Network.emulateNetworkConditions", slow)
    pending = set()
    page.on("request", lambda request: pending.add(request))  # noqa: PLW0108
    for end in ("requestfinished", "requestfailed"):
        page.on(end, lambda request: pending.discard(request))  # noqa: PLW0108
    for range_m in (600, 1000, 750):
        drag(page, 3, range_m, -100, release=False)
        page.mouse.up()
    settle(page)
    wait_for(lambda: painted(page) or not pending, "the last preview")
    painted(page)
    assert estimate(page, 3) == pytest.approx(750, abs=5)
    check_against_the_library(page)


def test_touch_and_keys_move_a_target(visit):
    page = visit(phone=True)
    session = page.context.new_cdp_session(page)
    start, goal = middle(handle(page, 3, "map-fft")), pixel(page, 700, 100, "map-fft")
    for kind, points in (("touchStart", [start]), ("touchMove", [goal]), ("touchEnd", [])):
        touches = [{"x": x, "y": y} for x, y in points]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    until(page, "() => scene.state.scenario.targets[2].range_m > 600")
    settle(page)
    assert estimate(page, 3) == pytest.approx(700, abs=8)
    handle(page, 4).focus()
    for key in ("ArrowRight", "Shift+ArrowRight", "ArrowUp"):
        page.keyboard.press(key)
    settle(page)
    assert true_range(page, 4) == pytest.approx(899.47 + 11 * 2.998, abs=0.05)
    assert scene(page)["targets"][3]["velocity_mps"] == 25


def test_add_type_remove_undo_and_reset(visit):
    page = visit()
    page.mouse.dblclick(*pixel(page, 700, -120))
    expect(page.locator(".headline").last).to_have_text("GLRT finds 5 of 5")
    assert estimate(page, 5) == pytest.approx(700, abs=4)
    type_value(page, "target.snr_db", -40)
    expect(page.locator("#detections")).to_contain_text("Below the threshold")
    page.click("#add-target")
    page.click("#targets-card .chip >> nth=0")
    page.click("#remove-target")
    settle(page)
    assert true_range(page, 1) == 132
    page.click("#undo")
    page.keyboard.press("Control+z")
    expect(page.locator(".headline").last).to_have_text("GLRT finds 4 of 5")
    page.click("#redo")
    expect(handle(page, 6)).to_be_visible()
    page.click("#reset")
    settle(page)
    assert page.url.endswith("/?preset=isi")


def test_extremes_of_the_waveform_keep_every_target_and_show_the_right_numbers(visit):
    page = visit()
    for field, values in (
        ("waveform.subcarriers", (1, 8192, 64)),
        ("waveform.symbols", (1, 8192, 64)),
        ("waveform.spacing_hz", (0.001, 1e7, 781.25)),
    ):
        for value in values:
            type_value(page, field, value)
            waveform = oc.Scenario.from_dict(scene(page)).waveform
            expect(page.locator("[data-limit=velocity-ratio]")).to_have_text(
                f"×{waveform.subcarriers}"
            )
            expect(page.locator("#map-glrt [data-target]")).to_have_count(4)
            check_against_the_library(page)
    page.focus("#field-waveform-subcarriers-slider")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#field-waveform-subcarriers")).to_have_value("128")


def test_a_box_keeps_the_dragged_value_after_it_is_visited(visit):
    page = visit()
    drag(page, 1, 600, 100)
    page.focus("#field-target-range_m")
    page.keyboard.press("Tab")
    settle(page)
    assert float(page.input_value("#field-target-range_m")) == true_range(page, 1)


def test_a_bad_value_is_marked_and_the_scene_stays(visit):
    page = visit()
    box = type_value(page, "waveform.symbols", "many")
    expect(box).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".control.invalid")).to_contain_text("whole number from 1")
    assert scene(page) == oc.preset("isi").to_dict()
    type_value(page, "waveform.symbols", 32)
    expect(page.locator(".control.invalid")).to_have_count(0)


def test_boxes_take_units_and_sliders_stop_where_their_values_do(visit):
    page = visit()
    type_value(page, "target.range_m", "0,09 km")
    type_value(page, "target.velocity_mps", "72 km/h")
    type_value(page, "target.snr_db", "-20 dB")
    type_value(page, "waveform.symbols", 129)
    type_value(page, "waveform.cp_s", "8 us")
    for field in ("target-snr_db", "waveform-cp_s", "detection-pfa"):
        page.press(f"#field-{field}-slider", "ArrowRight")
    page.press("#field-waveform-subcarriers-slider", "ArrowRight")
    settle(page)
    now = scene(page)
    assert now["targets"][0] == {"range_m": 90, "velocity_mps": 20, "snr_db": -19}
    assert (now["waveform"]["cp_s"], now["detection"]["pfa"]) == (9.51e-6, 3.16e-4)
    page.keyboard.press("End")
    expect(page.locator(".control.invalid")).to_contain_text("Subcarriers N × Symbols M")
    expect(page.locator("#field-waveform-subcarriers-slider")).to_have_value("7")
    expect(page.locator("#field-waveform-subcarriers")).to_have_value("128")


def test_the_address_restores_the_scene_for_someone_else_and_a_broken_one_says_so(visit, visitors):
    page = visit("?preset=motorway")
    drag(page, 2, 100, -20)
    page.select_option("[data-side=left]", "fft-matched")
    page.click("#more summary")
    page.click("#field-noise")
    page.get_by_text("New noise", exact=True).click()
    settle(page)
    other = visitors.open(page.url)
    assert (scene(other), headlines(other)) == (scene(page), headlines(page))
    assert (scene(other)["noise"], scene(other)["seed"]) == (False, 1)
    other.select_option("#preset", "ici")
    settle(other)
    assert len(scene(page)["targets"]) == 5
    other.goto(page.url[:90])
    expect(other.locator("#notice")).to_contain_text("link is broken")
    assert scene(other) == oc.preset("isi").to_dict()


def test_zoom_is_shared_and_hover_reads_the_map(visit):
    page = visit()
    page.mouse.move(*pixel(page, 380, 150))
    page.mouse.down()
    page.mouse.move(*pixel(page, 500, -100), steps=5)
    page.mouse.up()
    expect(page.locator("#map-fft .tick-x").first).to_have_text(re.compile("380|400"))
    settle(page)
    for map_id in ("map-fft", "map-glrt"):
        assert middle(handle(page, 3, map_id)) == pytest.approx(
            pixel(page, 434.73, 20, map_id), abs=1
        )
    assert level_db(page, 434.73, 20) == pytest.approx(20 + 36.1, abs=1)
    expect(page.locator("#map-glrt .handle:visible")).to_have_text(["3"])
    page.click("#zoom-out")
    expect(page.locator("#map-glrt .handle:visible")).to_have_count(4)
    expect(page.locator("#map-glrt .tick-x").first).to_have_text("0")


def test_a_big_frame_runs_as_a_job_that_can_be_cancelled_while_the_limits_stay_live(visit):
    page = visit()
    type_value(page, "waveform.subcarriers", 1024)
    # Unanswered polls keep the job running for as long as the test needs.
    page.route("**/_dash-update-component?*cacheKey=*", lambda route: None)
    type_value(page, "waveform.symbols", 1024, wait=False)
    expect(page.locator("[data-limit=cell]")).to_contain_text("1.906 m/s")
    drag(page, 3, 600, 0, release=False)
    assert true_range(page, 3) == pytest.approx(600, abs=4)
    page.mouse.up()
    run_script(page, "() => new Promise(scene.whenIdle)")
    page.click("#maps-cancel")
    expect(page.locator(".headline").last).to_have_text("Not computed")
    page.unroute_all(behavior="ignoreErrors")
    page.click("#maps-retry")
    settle(page)
    assert estimate(page, 3) == pytest.approx(true_range(page, 3), abs=0.05)


def test_the_stepper_cancels_echoes_and_cancellation_follows_a_drag(visit):
    page = visit("?right=glrt-sic")
    stepper = page.locator("[data-map=right] .stepper")
    expect(stepper).to_contain_text("Fitted echoes over what is left")
    assert level_db(page, 899.47, 20) > 40 > 13 > level_db(page, 700, -100)
    stepper.get_by_label("Next step").click()
    expect(stepper).to_contain_text("0 of 4 echoes cancelled")
    for text in ("Fitted echoes", "4 of 4 echoes cancelled"):
        stepper.get_by_label("Previous step").click()
        expect(stepper).to_contain_text(text)
    drag(page, 3, 600, 0, release=False)
    until(page, "() => scene.rendered.movedAt === scene.moving.at")
    expect(page.locator(".headline").last).to_have_text("GLRT + SIC finds 4 of 4")
    page.mouse.up()


def test_the_detectors_settings_change_the_false_alarms(visit):
    page = visit()
    alarms = page.locator("#detections .false-alarms td").last
    expect(alarms).to_have_text("None; theory predicts 0.74.")
    page.click("#more summary")
    page.get_by_label("Peaks").select_option("plain")
    expect(alarms).to_have_text("5; theory predicts 0.74.")
    expect(page.locator(".alarm-origins td").last).to_contain_text("Sidelobe of Target")
    page.get_by_label("Taper").select_option("hann")
    expect(page.locator(".alarm-origins td").last).not_to_contain_text("Sidelobe")
    page.get_by_label("CFAR", exact=True).select_option("os")
    settle(page)
    page.reload()
    settle(page)
    assert scene(page)["detection"] == {
        "pfa": 1e-4,
        "peaks": "plain",
        "cfar": "os",
        "taper": "hann",
    }


def test_two_waveforms_follow_a_drag_side_by_side(visit):
    page = visit()
    expect(page.locator("[data-side=left] option")).to_have_count(4)
    page.select_option("[data-side-waveform=left]", label="on CP-OFDM")
    expect(page.locator(".headline").first).to_have_text("2-D FFT finds 2 of 4")
    expect(page.locator("#detections thead")).to_contain_text("2-D FFT on CP-OFDM")
    assert "left_waveform=cp-ofdm" in page.url
    drag(page, 3, 30, -150, release=False)
    expect(page.locator(".headline").first).to_have_text("2-D FFT finds 3 of 4")
    page.mouse.up()


def test_the_street_is_seen_once_still_echoes_are_cancelled(visit):
    page = visit("?preset=street")
    assert headlines(page) == ["2-D FFT finds 0 of 3", "GLRT finds 0 of 3"]
    expect(page.locator("#detections")).to_contain_text("Masked by the leak and the clutter.")
    page.get_by_label("Cancel still echoes").click()
    expect(page.locator(".headline").last).to_have_text("GLRT finds 3 of 3")
    snr = page.locator("#field-target-snr_db")
    expect(snr).to_have_value("-4.246")
    drag(page, 1, 380, 7, release=False)
    expect(page.locator(".headline").last).to_have_text("GLRT finds 2 of 3")
    expect(snr).to_have_value(re.compile(r"-39\."))
    page.mouse.up()
    drag(page, 2, 110, 0)
    expect(page.locator("#detections")).to_contain_text("Cancelled with the still echoes")


def test_the_theme_is_kept(visit):
    page = visit(dark=True)
    expect(page.locator("html")).to_have_attribute("data-bs-theme", "dark")
    page.click("#help")
    page.click("#theme-toggle")
    page.click("#help-close")
    page.reload()
    settle(page)
    expect(page.locator("html")).to_have_attribute("data-bs-theme", "light")


def test_antennas_give_angles_that_a_reload_keeps(visit):
    page = visit()
    page.click("#more summary")
    type_value(page, "array.antennas", 4)
    type_value(page, "target.angle_deg", -25)
    page.reload()
    settle(page)
    expect(page.locator("#detections tbody tr").first).to_contain_text("m/s, -25.0°")
    assert page.locator("#detections").inner_text().count("-25.0°") == 3
    expect(page.locator("#maps")).to_contain_text("highest beam")
