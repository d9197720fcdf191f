"""Every view: accessible in both themes, whole on a phone, and unbroken by random input."""

import random

import pytest
from playwright.sync_api import expect

from components.shell import VIEWS
from tests.browser.driving import LAPTOP, axe_faults, painted, run_script, settle, until

PATHS = [
    *(name.replace("explore", "") for name in VIEWS),
    "lessons?lesson=resolution",
    "lessons?game=1&seed=1",
    "?demo=1&right=glrt-sic",
]
KEYS = ["Tab", "Tab", "Enter", "Space", "ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"]
KEYS += ["Delete", "Escape", "Control+z", "1", "0", "-", "p"]


def wait_for_view(page):
    """Wait until the view has arrived, Dash has filled it, and nothing is still fading."""
    until(
        page,
        """() => !document.querySelector('.view:empty:not([hidden]), [data-dash-is-loading]')
            && document.querySelector('#study-estimate')?.textContent !== ''
            && document.querySelector('#chain-reading')?.textContent !== 'Computing…'
            && document.querySelector('#waveforms-sentence')?.textContent !== 'Computing…'
            && !document.getAnimations().length""",
    )
    painted(page)


@pytest.mark.parametrize("path", PATHS)
def test_a_view_is_accessible_fits_a_phone_and_survives_random_input(visit, path):
    page = visit(path)  # Opening a view is the slow part, so all checks share it.
    wait_for_view(page)
    check_access_in_both_themes_and_on_a_phone(page)
    page.set_viewport_size(LAPTOP)
    wait_for_view(page)
    check_random_clicks_and_keys(page, random.Random(path))


def check_access_in_both_themes_and_on_a_phone(page):
    assert axe_faults(page) == []
    page.emulate_media(color_scheme="dark", reduced_motion="reduce")
    page.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator("html")).to_have_attribute("data-bs-theme", "dark")
    until(page, "() => document.documentElement.scrollWidth <= 360")
    wait_for_view(page)
    assert axe_faults(page) == []


def check_random_clicks_and_keys(page, chance):
    page.on("filechooser", lambda chooser: None)

    def spot():
        return chance.randrange(LAPTOP["width"]), chance.randrange(45, LAPTOP["height"])

    for _ in range(40):
        roll = chance.random()
        if roll < 0.4:
            page.keyboard.press(chance.choice(KEYS))
        elif roll < 0.5:
            page.mouse.dblclick(*spot())
        else:
            # Most of the screen is inert, so aim at a control.
            place = page.evaluate(
                """(share) => {
                    const controls = 'main :is(button, input, summary, label)';
                    const boxes = [...document.querySelectorAll(controls)]
                        .map((node) => node.getBoundingClientRect())
                        .filter((box) => box.width > 4 && box.top > 0 && box.bottom < innerHeight);
                    const box = boxes[Math.floor(share * boxes.length)];
                    return box && [box.x + box.width / 2, box.y + box.height / 2];
                }""",
                chance.random(),
            )
            page.mouse.move(*(place or spot()))
            page.mouse.down()
            if roll > 0.85:
                page.mouse.move(*spot(), steps=2)
            page.mouse.up()
    run_script(page, "() => scene.settled()")  # a step of Demo may still wait for its turn
    run_script(page, "() => scene.edit({ op: 'preset', value: 'isi' })")
    run_script(page, "() => new Promise(scene.whenIdle)")
    run_script(page, "() => scene.edit({ op: 'reset' })")
    settle(page)
    assert run_script(page, "() => scene.rendered.maps[1].headline") == "GLRT finds 4 of 4"
