"""The Studies view, as a person uses it."""

import csv
import json
import re
import xml.etree.ElementTree as ET

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.driving import (
    axe_faults,
    download,
    drag,
    headlines,
    painted,
    scene,
    serve,
    settle,
)
from tests.lab.server.harness import wait_for


def open_studies(visit, query="", **options):
    page = visit(f"studies{query}", **options)
    expect(page.locator("#study-estimate")).to_contain_text("13 points")
    return page


def run(page, trials):
    page.fill("#study-trials", str(trials))
    page.click("#study-run")


def finished(page, trials):
    done = re.compile(rf" {trials} trials per point, seed \d+\.$")
    expect(page.locator("#study-conditions")).to_have_text(done)
    expect(page.locator("#study-csv")).to_be_enabled()


def saved(page, button, folder):
    page.click("#study-downloads summary")
    return download(page, button, folder)


def drawn(page, chart, name):
    """Return the y values of a curve as Plotly holds them."""
    plot = page.locator(f"[data-chart={chart}] .study-plot")
    return plot.evaluate("(plot, name) => plot.data.find((trace) => trace.name === name).y", name)


def test_start_cancel_restart_and_download(visit, tmp_path):
    page = open_studies(visit)
    run(page, 4000)
    expect(page.locator("#study-conditions")).to_contain_text("Filling in")
    expect(page.locator("#study-detail")).to_contain_text("of 4000 trials")
    assert len(drawn(page, "pd", "GLRT")) == 13
    expect(page.locator("#study-csv")).to_be_disabled()

    page.click("a[data-view=explore]")
    drag(page, 2, 700, -100)
    assert "4 of 4" in " ".join(headlines(page))
    moved = scene(page)
    page.click("a[data-view=studies]")
    expect(page.locator("#study-target")).to_contain_text(
        f"2: {moved['targets'][1]['range_m']:.4g} m"
    )

    page.click("#study-cancel")
    expect(page.locator("#study-conditions")).to_contain_text("Stopped early")
    run(page, 12)
    finished(page, 12)

    rows = list(csv.DictReader(saved(page, "#study-csv", tmp_path).read_text().splitlines()))
    assert json.loads(rows[0]["scenario"]) == moved
    glrt = [row for row in rows if row["method"] == "glrt"]
    assert drawn(page, "pd", "GLRT") == pytest.approx([float(row["pd"]) for row in glrt], abs=1e-4)
    rmse = drawn(page, "range-rmse", "GLRT")
    assert rmse[0] is None
    assert rmse[-1] == pytest.approx(float(glrt[-1]["range_rmse_m"]), rel=1e-4)

    svg = saved(page, "[data-of=range-rmse][data-picture=svg]", tmp_path)
    assert "Cramér-Rao bound" in "".join(ET.parse(svg).getroot().itertext())
    with Image.open(saved(page, "[data-of=pd][data-picture=png]", tmp_path)) as image:
        assert image.size == (1520, 1000)
    assert axe_faults(page) == []


def test_a_repeat_comes_from_the_cache_and_the_paper_fills_in(visitors, tmp_path):
    with serve(tmp_path) as service:
        page = open_studies(lambda path: visitors.open(service.url + path))
        for trials in (7, 8, 7):
            run(page, trials)
            finished(page, trials)
        assert len(re.findall(r"job study .* done", service.log_path.read_text())) == 2

        page.click("#study-paper")
        expect(page.locator("#study-title")).to_have_text("The paper, reproduced")
        expect(page.locator("#study-report figure")).to_have_count(14)
        expect(page.locator("[data-chart=isi-profile]")).to_contain_text("GLRT finds 4, FFT 1")
        expect(page.locator("[data-section=parameters]")).to_contain_text("1151.2")
        plot = page.locator("[data-chart=isi-pd] .study-plot")
        has_ended = "(plot) => plot.data.some((trace) => trace.y[25] === 1)"
        wait_for(lambda: plot.evaluate(has_ended), "the last point")
        run(page, 7)
        finished(page, 7)
        visitors.close()
        visitors.contexts.clear()


def test_a_velocity_sweep_on_a_phone(visit):
    page = open_studies(visit, phone=True, dark=True)
    page.select_option("#study-source", "ici")
    page.select_option("#study-sweep", label="Velocity")
    expect(page.locator("#study-to")).to_have_value("130")
    expect(page.locator("#study-target")).to_have_value("2")
    page.select_option("#study-target", "1")
    run(page, 3)
    finished(page, 3)
    expect(page.locator("[data-chart=pd]")).to_contain_text("standard limit")
    assert (drawn(page, "pd", "Matched FFT")[-1], drawn(page, "pd", "GLRT")[-1]) == (0, 1)
    assert page.evaluate("() => document.documentElement.scrollWidth") == 390
    assert axe_faults(page) == []


def test_a_roc_curve_with_every_option(visit, tmp_path):
    page = open_studies(visit)
    page.select_option("#study-sweep", "waveform.spacing_hz")
    expect(page.locator("#study-to")).to_have_value("1562.5")
    expect(page.locator("#study-sweep-help")).to_contain_text("Values in kHz")
    page.select_option("#study-sweep", "detection.pfa")
    expect(page.get_by_label("Factor")).to_have_value("10")
    page.get_by_label("Factor").fill("1000")
    page.check("#study-jitter")
    page.click("#study-more summary")
    settings = {"peaks": "plain", "cfar": "os", "taper": "hann"}
    for name, value in {**settings, "fading": "swerling1"}.items():
        page.select_option(f"#study-{name}", value)
    run(page, 6)
    finished(page, 6)

    rows = list(csv.DictReader(saved(page, "#study-csv", tmp_path).read_text().splitlines()))
    assert [float(row["detection.pfa"]) for row in rows[:3]] == [1e-8, 1e-5, 0.01]
    assert (rows[0]["jitter"], rows[0]["fading"]) == ("True", "swerling1")
    assert json.loads(rows[0]["scenario"])["detection"] == {"pfa": 1e-4, **settings}
    plot = page.locator("[data-chart=pd] .study-plot")
    assert plot.evaluate("(plot) => plot.layout.xaxis.type") == "log"
    predicted = drawn(page, "false-alarms", "Predicted by Pfa")
    assert predicted[2] / predicted[1] == pytest.approx(1000, rel=1e-3)
    expect(page.locator(".study-findings p")).to_contain_text(["Matched FFT: Pd", "GLRT: Pd"])
    svg = saved(page, "[data-of=pd][data-picture=svg]", tmp_path)
    written = "".join(ET.parse(svg).getroot().itertext())
    assert "is limited by" in written
    assert "Target 2 against" in written
    assert axe_faults(page) == []


@pytest.mark.parametrize("late", ["edit-reply", "view-studies"])
def test_the_form_gets_the_scene_whichever_arrives_first(visit, late):
    page, held = visit(), []

    def hold(route):
        is_late = route.request.post_data_json["output"].startswith(late)
        held.append(route) if is_late else route.fallback()

    page.route("**/_dash-update-component*", hold)
    page.select_option("#preset", "ici")
    page.click("a[data-view=studies]")
    settle(page) if late == "view-studies" else expect(page.locator("#study-run")).to_be_visible()
    wait_for(lambda: painted(page) or held, "the request to hold back")
    late = "nothing more"
    for route in held:
        route.continue_()
    expect(page.locator("#study-target")).to_contain_text("4: 120 m")


def test_refusals_say_what_to_change(visit):
    page = open_studies(visit)
    run(page, 900_000)
    for message in ("#study-estimate", "#study-message"):
        expect(page.locator(message)).to_contain_text(re.compile(r"Reduce trials to \d+"))
    page.fill("#study-trials", "")
    expect(page.locator("#study-estimate")).to_contain_text("Trials must be a whole number")
    page.fill("#study-trials", "5")
    page.fill("#study-step", "0")
    expect(page.locator("#study-estimate")).to_contain_text("Step must be above 0")
    page.fill("#study-step", "6 dB")
    expect(page.locator("#study-estimate")).to_contain_text("5 points")
    page.select_option("#study-sweep", "waveform.symbols")
    expect(page.locator("#study-from")).to_have_value("8")
    page.fill("#study-to", "65 536")
    expect(page.locator("#study-estimate")).to_contain_text("Subcarriers N × Symbols M")


def test_the_first_study_gives_curves_and_an_old_link_keeps_the_commands_defaults(visit):
    page = open_studies(visit)
    run(page, 8)
    finished(page, 8)
    for method in ("GLRT", "Matched FFT"):
        pd = drawn(page, "pd", method)
        assert pd[0] < 0.2 < 0.8 < pd[-1]
    page.goto(page.url.partition("?")[0] + "?preset=isi&study_trials=2&study=run")
    finished(page, 2)
    assert len(drawn(page, "pd", "2-D FFT")) == 9
    expect(page.locator("#study-from")).to_have_value("-30")


def test_a_reload_shows_what_was_shown_after_a_refusal_and_after_cancelling(visit):
    page = open_studies(visit)

    def reload():
        before = page.inner_text("#study-conditions"), drawn(page, "pd", "GLRT"), page.url
        page.reload()
        expect(page.locator("#study-estimate")).not_to_be_empty()
        expect(page.locator("[data-chart=pd] .js-line").first).to_be_attached()
        assert (page.inner_text("#study-conditions"), drawn(page, "pd", "GLRT"), page.url) == before
        expect(page.locator("#study-panel")).to_be_hidden()

    run(page, 3)
    finished(page, 3)
    run(page, 900_000)
    expect(page.locator("#study-message")).to_contain_text("Reduce trials")
    expect(page).to_have_url(re.compile("study=preset.*study_trials%3D3"))
    reload()

    run(page, 3000)
    expect(page.locator("#study-conditions")).to_contain_text("Filling in")
    page.click("#study-cancel")
    expect(page.locator("#study-conditions")).to_contain_text("Stopped early")
    assert "study=" not in page.url
    reload()
    page.click("a[data-view=explore]")
    page.go_back()
    expect(page.locator("#study-conditions")).to_contain_text("Stopped early")


def test_typed_values_outlive_a_change_of_scene(visit):
    page = open_studies(visit)
    page.fill("#study-from", "-12")
    page.select_option("#study-target", "4")
    page.select_option("#preset", "ici")
    settle(page)
    expect(page.locator("#study-target")).to_contain_text("4: 120 m")
    expect(page.locator("#study-target")).to_have_value("4")
    expect(page.locator("#study-from")).to_have_value("-12")


def test_a_study_compares_waveforms(visit, tmp_path):
    page = open_studies(visit)
    page.click("#study-kinds summary")
    for label in ("OTFS", "CP-OFDM"):
        page.locator("#study-waveforms").get_by_label(label, exact=True).check()
    run(page, 5)
    finished(page, 5)
    expect(page.locator("#study-conditions")).to_contain_text("OTFS against CP-OFDM")
    on_otfs, on_ofdm = (drawn(page, "pd", f"{kind}, Matched FFT") for kind in ("OTFS", "CP-OFDM"))
    assert sum(on_otfs) < sum(on_ofdm)
    marks = page.locator(".study-mark.curve")
    assert len(set(marks.evaluate_all("(all) => all.map((mark) => mark.style.color)"))) == 4
    rows = csv.DictReader(saved(page, "#study-csv", tmp_path).read_text().splitlines())
    assert {row["waveform"] for row in rows} == {"otfs", "cp-ofdm"}


def test_a_study_survives_a_reload_and_a_link_even_after_the_form_and_scene_change(visit, visitors):
    page = open_studies(visit)
    assert page.url.endswith("/studies?preset=isi")
    page.select_option("#study-sweep", "range_m")
    expect(page.locator("#study-step")).to_have_value("20")
    page.fill("#study-step", "0,4 km")
    page.select_option("#study-target", "3")
    page.click("#study-more summary")
    page.select_option("#study-taper", "hann")
    run(page, 3)
    finished(page, 3)
    link, conditions = page.url, page.inner_text("#study-conditions")
    assert link.endswith("&study=run")

    other = visitors.open(link + "&study_cfar=none")
    expect(other.locator("#study-link-fault")).to_contain_text("study_cfar")
    expect(other.locator("#study-conditions")).to_have_text(conditions)
    expect(other.locator("#study-taper")).to_be_visible()
    assert (other.url, drawn(other, "pd", "GLRT")) == (link, drawn(page, "pd", "GLRT"))
    other.close()

    page.fill("#study-trials", "77")
    expect(page).to_have_url(re.compile("study_trials=77"))
    page.click("a[data-view=explore]")
    page.select_option("#preset", "isi-shifted")
    expect(page).to_have_url(re.compile("isi-shifted"))
    page.reload()
    settle(page)
    page.go_back()
    page.go_back()
    expect(page.locator("#study-conditions")).to_have_text(conditions)
    for name, value in {"trials": "77", "step": "0,4 km", "target": "3", "taper": "hann"}.items():
        expect(page.locator(f"#study-{name}")).to_have_value(value)
