"""The Road view, used as a person would."""

import pytest
from playwright.sync_api import expect

from otfs_core import preset
from otfs_lab.links import encode_scene
from tests.browser.driving import axe_faults, held_job, middle, pixel, scene, settle, type_value
from tests.roads import one_car

CAR = f"road?scene={encode_scene(one_car(58, frames=12, antennas=4, snr_db=0))}"


def finished(page):
    settle(page)
    expect(page.locator("#road")).to_have_attribute("data-state", "final")
    return page.locator(".road-headline").all_inner_texts()


def vehicle(page, tip=False):
    return page.locator(
        f"#road-left [data-vehicle='1']{'[data-tip]' if tip else ':not([data-tip])'}"
    )


def test_time_and_unfolding_need_no_server_and_the_link_holds_them(visit, visitors):
    page = visit(CAR)
    finished(page)
    expect(page.locator("#road-play")).to_have_text("Pause")
    expect(page.locator("#road-clock")).to_have_text("1.1 s")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.fill("#road-frame", "8")
    assert finished(page) == ["2-D FFT holds 0 of 1", "GLRT holds 1 of 1"]
    expect(page.locator("#road-sentence")).to_contain_text("loses Vehicle 1: past its limit")
    assert axe_faults(page) == []
    page.click("#road-unfold")
    expect(page.locator("#road-sentence")).to_contain_text("Both radars do equally well")
    assert [url for url in requests if "/api/" in url or "_dash-update" in url] == []
    phone = visitors.open(page.url, phone=True, dark=True)
    assert finished(phone) == ["2-D FFT holds 1 of 1", "GLRT holds 1 of 1"]
    expect(phone.locator("#road-clock")).to_have_text("0.8 s")
    assert phone.evaluate("document.documentElement.scrollWidth") == 390


def test_a_vehicle_follows_a_drag_and_the_keys_and_opens_in_explore(visit):
    page = visit(f"{CAR}&frame=10")
    finished(page)
    page.mouse.move(*middle(vehicle(page)))
    page.mouse.down()
    with page.expect_response("**/api/road") as live:
        page.mouse.move(*pixel(page, 200, 10, "road-left"))
    assert live.value.json()["sides"][1]["detections"][0][:2] == pytest.approx([200, 10], abs=4)
    page.mouse.up()
    finished(page)
    assert scene(page)["targets"][0]["range_m"] == pytest.approx(258, abs=1.5)
    for _ in range(2):
        vehicle(page, tip=True).press("Shift+ArrowRight")
    expect(page.locator("#road-sentence")).to_contain_text("equally well")
    page.click("#road-explore")
    expect(page.locator("#map-glrt")).to_be_visible()
    settle(page)
    assert scene(page)["targets"][0]["range_m"] == pytest.approx(200, abs=1.5)
    page.go_back()
    assert finished(page) == ["2-D FFT holds 1 of 1", "GLRT holds 1 of 1"]
    assert scene(page)["targets"][0]["range_m"] == pytest.approx(210, abs=3)


def test_a_control_starts_another_drive_and_too_long_a_one_is_refused(visit):
    page = visit(f"{CAR}&frame=8")
    finished(page)
    page.fill("#road-waveform-spacing_hz", "80")
    page.keyboard.press("Enter")
    expect(page.locator("#road-sentence")).to_contain_text("equally well")
    page.fill("#road-motion-frames", "5000")
    page.keyboard.press("Enter")
    expect(page.locator("#drive-message")).to_contain_text("the page can hold 1000")
    expect(page.locator("#road-sentence")).to_be_hidden()


def test_the_view_opens_on_the_road_unless_the_scene_is_ones_own(visit):
    page = visit()
    with held_job(page):
        page.click("a[data-view=road]")
        expect(page.locator("#preset")).to_have_value("road")
        page.go_back()
        expect(page.locator("#preset")).to_have_value("isi")
        type_value(page, "target.snr_db", 21)
        page.click("a[data-view=road]")
        expect(page.locator("#road-preset")).to_be_visible()
        assert scene(page)["targets"][0]["snr_db"] == 21
        page.goto(page.url.partition("?")[0])
        settle(page)
        assert scene(page) == preset("road").to_dict()


def test_demo_shows_the_road_in_its_own_view(visit):
    page = visit("?demo=1&scenes=isi,road,ici")
    with held_job(page):
        page.keyboard.press("ArrowRight")
        expect(page.locator("#road-left")).to_be_visible()
        page.keyboard.press("p")
        expect(page.locator("#road-play")).to_have_text("Play")
        page.keyboard.press("ArrowRight")
        expect(page.locator("#demo-title")).to_have_text("Fast targets")
        expect(page.locator("#map-glrt")).to_be_visible()
