"""Files in and out of the page: the File menu and the Recordings view."""

import base64
import csv
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import otfs_core as oc
from tests.browser.driving import axe_faults, level_db, painted, pixel, scene, settle, until
from tests.lab.files.test_scenario_files import FORMAT_1
from tests.lab.making import echo, interleaved, noise, sigmf_meta, workbook
from tests.lab.server.harness import wait_for

TX = noise(1024, seed=1)
RX = 3 * echo(TX, 20, 5) + noise(1024)
PLACE = (20 * 299_792_458 / 2e6, 5 * 299_792_458 / 5e9 * 1e6 / 2 / 1024)


def choose(page, button, files):
    with page.expect_file_chooser() as chooser:
        page.click(button)
    chooser.value.set_files(
        [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    )


def drop(page, files):
    page.evaluate(
        """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, text] of files) {
                dataTransfer.items.add(new File([Uint8Array.from(atob(text), c => c.charCodeAt(0))], name));
            }
            const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
            document.querySelector("main").dispatchEvent(drop);
        }""",  # noqa: E501
        [[name, base64.b64encode(data).decode()] for name, data in files.items()],
    )


def download(page, button):
    if "data-export" in button:
        page.click("#file-menu summary")
    with page.expect_download() as started:
        page.click(button)
    return started.value.path()


def wait_for_targets(page, count):
    until(page, "count => scene.state.scenario.targets.length === count", count)
    settle(page)


def strongest(page):
    expect(page.locator("#recordings[data-stage=maps][data-job=done]")).to_be_visible()
    cells = page.locator("table[data-method=glrt] tbody tr").first.locator("td").all_inner_texts()
    return tuple(float(text.replace("−", "-")) for text in cells[:2])


def test_a_scenario_opens_and_saves_with_every_value(visit):
    page = visit()
    wanted = json.loads(FORMAT_1.read_text()) | {"seed": 2**53 - 1}
    page.click("#file-menu summary")
    choose(page, "#file-open", {"mine.json": json.dumps(wanted).encode("utf-16")})
    wait_for_targets(page, 2)
    assert json.loads(download(page, "[data-export='.json']").read_text()) == wanted

    drop(page, {"<img src=x>.json": b'{\n"waveform": ,}'})
    expect(page.locator("#notice")).to_contain_text("<img src=x>.json is not valid JSON: line 2")
    assert scene(page)["targets"] == wanted["targets"]
    page.click("#undo")
    wait_for_targets(page, 4)


def test_targets_come_from_a_paste_or_a_workbook_and_a_bad_one_changes_nothing(visit):
    page = visit()
    page.focus("#file-menu summary")
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    page.fill("#table-text", "Distance [km]\tSpeed [km/h]\tSNR\n1,5\tfast\t20")
    page.click("#table-import")
    expect(page.locator("#table-error")).to_contain_text("row 2, column B")
    assert len(scene(page)["targets"]) == 4
    assert axe_faults(page) == []

    page.fill("#table-text", "Distance [km]\tSpeed [km/h]\tSNR\n1,5\t−72\t20")
    page.click("#table-import")
    wait_for_targets(page, 1)
    assert scene(page)["targets"] == [{"range_m": 1500, "velocity_mps": -20, "snr_db": 20}]
    expect(page.locator("#notice")).to_contain_text("search region grew")

    drop(page, {"cars.xlsx": workbook(A=[["range_m", "velocity_mps", "snr_db"], *[[9, 8, 7]] * 3])})
    wait_for_targets(page, 3)


def test_two_exports_of_a_big_scene_go_through_a_job_in_turn(visit):
    data = oc.preset("isi").to_dict()
    data["waveform"]["symbols"], data["targets"] = 4096, data["targets"][:1]
    page = visit()
    drop(page, {"scene.json": json.dumps(data).encode()})
    wait_for_targets(page, 1)
    files = []
    page.on("download", lambda file: files.append(file))  # noqa: PLW0108
    for extension in (".csv", ".zip"):
        page.click("#file-menu summary")
        page.click(f"[data-export='{extension}']")
    wait_for(lambda: painted(page) or len(files) == 2, "both files")
    paths = {file.suggested_filename: file.path() for file in files}
    assert paths["otfs-sigmf.zip"].read_bytes().startswith(b"PK")
    rows = csv.DictReader(paths["otfs-detections.csv"].read_text().splitlines())
    expected = oc.analyse(oc.Scenario.from_dict(data), ["glrt"]).to_dict()["detections"]["glrt"]
    found = next(row for row in rows if row["method"] == "glrt")
    assert float(found["range_m"]) == pytest.approx(expected[0]["range_m"])


def test_a_sigmf_export_dropped_back_on_the_page_gives_its_strongest_target(visit):
    page = visit()
    drop(page, {"capture.zip": download(page, "[data-export='.zip']").read_bytes()})
    assert strongest(page) == pytest.approx((51, 20), abs=0.15)
    assert "/recordings" in page.url
    expect(page.locator("#recording-sample_rate_hz")).to_have_attribute("placeholder", "50 MHz")


def test_uploads_ask_for_what_is_missing_and_then_give_the_echo(visit):
    page = visit("recordings")
    choose(page, "#recording-choose-tx", {"<b>a.bin": interleaved(1000 * TX, "<i2")})
    expect(page.locator(".slot[data-role=tx]")).to_contain_text("<b>a.bin has the extension")
    page.select_option("#recording-pick-tx", "cs16")
    expect(page.locator("#recording-problem")).to_have_text("Now choose the received file.")
    # The halves of a pair may come one at a time.
    choose(page, "#recording-choose-rx", {"b.sigmf-meta": sigmf_meta(sample_rate=1e6)})
    expect(page.locator(".slot[data-role=rx]")).to_contain_text("needs its samples")
    choose(page, "#recording-choose-rx", {"b.sigmf-data": interleaved(RX, "<f4")})
    expect(page.locator("#recording-problem")).to_contain_text("Neither file states the carrier")
    expect(page.locator("#recording-carrier_hz.is-invalid")).to_be_visible()
    expect(page.locator("#recording-spectrum .scatterlayer .js-line")).to_have_count(2)

    page.fill("#recording-carrier_hz", "5 GHz")
    page.press("#recording-carrier_hz", "Enter")
    assert strongest(page) == pytest.approx(PLACE, rel=0.005)
    saved = np.load(download(page, "[data-recording-export='.npz']"))
    assert saved["glrt_detections"][0, :2] == pytest.approx(PLACE, rel=0.005)

    page.click("#recording-clear")
    expect(page.locator("#recording-welcome")).to_be_visible()


def test_a_tab_keeps_its_own_files_and_typed_settings(visit):
    page = visit("recordings")
    other = page.context.new_page()
    other.goto(page.url)
    page.locator(".recording-example").first.click()
    expect(page.locator("#recording-subcarriers")).to_have_value("256")
    for tab in (page, other):
        for key, text in (("sample_rate_hz", "1 MHz"), ("carrier_hz", "5 GHz")):
            tab.click(f"#recording-{key}")
            tab.keyboard.type(text)
        for role, samples in (("tx", TX), ("rx", RX)):
            choose(tab, f"#recording-choose-{role}", {f"{role}.cf32": interleaved(samples, "<f4")})
        expect(tab.locator(".slot[data-role=rx]")).to_contain_text("1,024 samples")
        assert strongest(tab) == pytest.approx(PLACE, rel=0.005)
    expect(page.locator("#recording-subcarriers")).to_have_value("")

    with other.expect_response("**/api/recordings"):
        other.click("#recording-clear")
    page.click("a[data-view=explore]")
    page.reload()
    settle(page)
    page.go_back()
    assert strongest(page) == pytest.approx(PLACE, rel=0.005)
    page.reload()
    assert strongest(page) == pytest.approx(PLACE, rel=0.005)
    expect(page.locator("#recording-carrier_hz")).to_have_value("5 GHz")
    expect(page.locator(".slot[data-role=tx]")).to_contain_text("tx.cf32")


def test_the_example_needs_no_file_and_fits_a_phone(visit):
    page = visit("recordings", phone=True, dark=True)
    page.get_by_role("button", name="Try the example").last.click()
    expect(page.locator("#recording-maps h2")).to_have_text(
        ["GLRT before cancelling", "2-D FFT after: 2 moving", "GLRT after: 3 moving"]
    )
    expect(page.locator("#recording-notes")).to_contain_text("starts at sample 3000")
    expect(page.locator("#recording-notes")).to_contain_text("DC offset")
    expect(page.locator("table[data-method=glrt] tbody tr", has_text="moving")).to_have_count(3)
    assert page.evaluate("() => document.documentElement.scrollWidth") == 390
    assert axe_faults(page) == []


def test_both_maps_share_a_zoom_and_hover_reads_them(visit):
    page = visit("recordings")
    for _ in range(2):  # The second time, the same result comes from the cache.
        page.locator(".recording-example").first.click()
        strongest(page)
    assert axe_faults(page) == []
    first, last = (f"recording-maps section:{end}-child" for end in ("first", "last"))
    page.mouse.move(*pixel(page, 500, 150, last))
    page.mouse.down()
    page.mouse.move(*pixel(page, 750, -50, last), steps=4)
    page.mouse.up()
    expect(page.locator(f"#{first} .tick-x").last).to_have_text(re.compile(r"^7\d\d$"))
    painted(page)
    # The example's first echo: 3 dB per sample, over 8192 samples.
    assert level_db(page, 620, 46, last) == pytest.approx(3 + 39.1, abs=2.5)
    page.mouse.dblclick(*pixel(page, 700, 0, last))
    expect(page.locator(f"#{first} .tick-x").first).to_have_text("0")

    page.select_option("#recording-method", "glrt-sic")
    expect(page.locator(f"#{last} h2")).to_have_text("GLRT + SIC after: 3 moving")
    page.select_option("#recording-method", "glrt")
    page.click("#recording-more summary")
    page.select_option("#recording-static", "keep")
    expect(page.locator("#recording-notes")).to_contain_text("dB above the noise")
    expect(page.locator("#recording-maps h2")).to_have_count(2)
