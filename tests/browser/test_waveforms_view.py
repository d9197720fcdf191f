"""The Waveforms view, as a person uses it."""

import csv
from dataclasses import replace

from PIL import Image
from playwright.sync_api import expect

import otfs_core as oc
from otfs_lab.links import encode_scene
from tests.browser.driving import LAPTOP, axe_faults, download, held_job

SMALL = replace(oc.preset("isi"), waveform=oc.Waveform(32, 8, 30e3, 4e9, 8e-6))
PATH = f"waveforms?scene={encode_scene(SMALL)}"


def final(page):
    expect(page.locator("#waveforms")).to_have_attribute("data-state", "final")
    return page.inner_text("#waveforms-sentence")


def errors(page):
    return [int("".join(text.split())) for text in page.locator(".errors").all_inner_texts()]


def crosses(page):
    plots = page.locator(".constellation")
    return plots.evaluate_all("(plots) => plots.map((plot) => plot.data[2].x.length)")


def test_the_first_screen_answers_the_question(visit):
    page = visit()
    page.click("a[data-view=waveforms]")
    sentence = final(page)
    assert sentence.startswith("With the code, neither loses any of")
    assert sentence.endswith("Without it, OTFS has fewer wrong bits.")
    expect(page.locator("#waveforms-merits")).to_contain_text("CP-OFDM has lower radar sidelobes")
    expect(page.locator("#waveforms-table tbody tr:visible")).to_have_count(4)
    assert "code=1%2F2" in page.url
    expect(page.locator("#waveforms-caveat")).to_contain_text("come from the receiver")
    expect(page.locator(".twin-key:visible")).to_have_count(1)
    box = page.locator("#waveforms").bounding_box()
    assert box["y"] + box["height"] <= LAPTOP["height"]
    assert axe_faults(page) == []


def test_the_sliders_are_followed_and_the_address_restores_all(visit, visitors):
    page = visit(PATH)
    # The address names no code, as those from before there was one.
    assert "Without a code, OTFS has fewer wrong bits" in final(page)
    before = errors(page)
    page.select_option("#waveforms-modulation", "64qam")
    slider = page.locator("#waveforms-snr").bounding_box()
    page.mouse.move(slider["x"] + 0.7 * slider["width"], slider["y"] + 10)
    page.mouse.down()
    page.mouse.move(slider["x"] + 0.4 * slider["width"], slider["y"] + 10, steps=5)
    # The button is still down.
    assert "CP-OFDM has fewer wrong bits" in final(page)
    page.mouse.up()
    assert min(errors(page)) > 10 * max(before)
    assert min(crosses(page)) > 300

    page.select_option("#waveforms-second_equaliser", "one-tap")
    page.locator("#waveforms-speed").press("End")
    sentence = final(page)
    assert "speed=300" in page.url
    other = visitors.open(page.url)
    assert (final(other), errors(other)) == (sentence, errors(page))

    page.click("a[data-view=explore]")
    assert "speed" not in page.url
    page.go_back()
    expect(page).to_have_url(other.url)


def test_the_curves_follow_the_settings_and_can_be_saved(visit, tmp_path):
    page = visit(f"{PATH}&channel=awgn&first=chirp")
    final(page)
    expect(page.locator("#waveforms-first-side .empty")).to_be_visible()
    expect(page.locator("#waveforms-speed")).to_be_disabled()
    page.click("#waveforms-curves-open")
    expect(page.locator("#curves-csv")).to_be_enabled()
    assert "curves=1" in page.url
    expect(page.locator("#curves-plot")).to_be_in_viewport(ratio=1)
    page.select_option("#waveforms-first", "ofdm")
    rows = list(csv.DictReader(download(page, "#curves-csv", tmp_path).read_text().splitlines()))
    assert {row["waveform"] for row in rows} == {"ofdm", "cp-ofdm"}
    expect(page.locator("#curves-plot .legendtext")).to_have_text(
        ["OFDM, LMMSE", "CP-OFDM, LMMSE", "Theory"]
    )
    page.click("#curves-hide")
    assert "curves" not in page.url


def test_estimating_has_a_picture_that_can_be_saved(visit, tmp_path):
    page = visit(f"{PATH}&code=3/4&channel=rayleigh")
    assert final(page).startswith("With the code")
    page.select_option("#waveforms-knowledge", "estimated")
    expect(page.locator("#waveforms-estimating figure")).to_have_count(5)
    final(page)
    saved = download(page, "[data-snapshot=waveforms-estimating]", tmp_path)
    assert len(set(Image.open(saved).convert("L").tobytes())) > 100


def test_full_curves_starts_again_after_cancelling(visit):
    page = visit(PATH)
    final(page)
    with held_job(page):
        page.click("#waveforms-curves-open")
        page.click("#curves-cancel")
        expect(page.locator("#curves-retry")).to_be_visible()
    page.click("#waveforms-curves-open")
    expect(page.locator("#curves-csv")).to_be_enabled()


def test_a_big_scene_keeps_the_old_results_and_can_be_cancelled(visit):
    page = visit(f"{PATH}&snr=30&channel=mars")
    sentence = final(page)
    expect(page.locator("#notice-text")).to_contain_text("channel")
    page.select_option("#preset", "motorway")
    page.click("#count-cancel")
    expect(page.locator("#count-retry")).to_be_visible()
    expect(page.locator("#waveforms")).to_have_attribute("data-state", "stale")
    assert page.inner_text("#waveforms-sentence") == sentence
    page.click("#undo")
    assert final(page) == sentence
    expect(page.locator("#count-panel")).to_be_hidden()


def test_a_refusal_is_shown_and_the_view_recovers(visit, visitors):
    empty = encode_scene(replace(SMALL, targets=()))
    page = visit(f"waveforms?scene={empty}&channel=scene")
    expect(page.locator("#waveforms-warnings")).to_contain_text("no targets")
    expect(page.locator("#waveforms-sentence")).to_be_empty()
    visitors.faults.clear()
    page.select_option("#waveforms-channel", "awgn")
    final(page)
    expect(page.locator("#waveforms-warnings")).to_be_empty()
