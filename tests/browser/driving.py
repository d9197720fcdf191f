"""What a person does on the page, for the browser tests."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.lab.server.harness import (
    LAB,
    NO_WALL_LIMIT,
    TIMEOUT_S,
    Service,
    wait_for,
    without_deadlines,
)

PATIENCE_MS = 1000 * TIMEOUT_S
LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}


@contextmanager
def chromium():
    # The headless shell has no window to build, so it opens a page in half the time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


def serve(folder, *options, **settings):
    # Other tests hold the cores, which must not turn a live scene into a job.
    lab = without_deadlines(LAB, NO_WALL_LIMIT)
    return Service([*lab, "serve", "--port=0", "--workers=1", *options], folder, **settings)


class Visitors:
    """Open pages, and what went wrong in them. A test that provokes faults clears `faults`."""

    def __init__(self, browser):
        self.browser, self.contexts, self.faults = browser, [], []

    def open(self, url, phone=False, dark=False, **options):
        screen = {"viewport": PHONE, "has_touch": True, "is_mobile": True} if phone else {}
        settings = {"viewport": LAPTOP, "color_scheme": "dark" if dark else "light", **screen}
        context = self.browser.new_context(**{**settings, **options})
        context.set_default_timeout(PATIENCE_MS)
        self.contexts.append(context)
        page = context.new_page()
        origin = urlsplit(url).netloc

        def check_origin(request):
            parts = urlsplit(request.url)
            if parts.scheme.startswith("http") and parts.netloc != origin:
                self.faults.append(f"request to {request.url}")

        page.on("request", check_origin)
        page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.goto(url)
        settle(page)
        return page

    def close(self):
        for context in self.contexts:
            context.close()


def run_script(page, function, argument=None):
    """Call a JavaScript function, which may use the page's `scene`, `on` and `load(module)`."""
    return page.evaluate(
        f"""async (argument) => {{
            const load = (name) => import(document.querySelector(`[src*="/${{name}}.mjs"]`).src);
            const [scene, {{ on }}] = [await load("scene"), await load("events")];
            return ({function})(argument);
        }}""",
        argument,
    )


def until(page, condition, argument=None):
    """Wait for a JavaScript function to hold. The page's security policy forbids expressions."""
    wait_for(lambda: run_script(page, condition, argument), condition)


def painted(page):
    """Wait for a screen refresh."""
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def settle(page):
    """Wait until every edit has been answered and painted."""
    until(page, "() => scene.rendered && !scene.moving && !('busy' in document.body.dataset)")
    painted(page)


def scene(page):
    return run_script(page, "() => scene.state.scenario")


def headlines(page):
    return page.locator(".headline").all_inner_texts()


def estimate(page, number):
    return float(page.locator(f"#detections [data-estimate='{number}']").inner_text())


def level_db(page, range_m, velocity_mps, map_id="map-glrt"):
    """Point at a place on a map, and return what the read-out says."""
    page.mouse.move(*pixel(page, range_m, velocity_mps, map_id))
    return float(page.locator(f"#{map_id} .readout").inner_text().split()[-2])


def reveal(page, field):
    """Return a field's control, after opening the sections around it."""
    box = page.locator(f"#field-{field.replace('.', '-')}")
    if not box.is_visible():
        if not page.locator("details", has=box).is_visible():
            page.click("#more summary")
        page.locator("details", has=box).locator("summary").click()
    return box


def type_value(page, field, text, wait=True):
    box = reveal(page, field)
    box.fill(str(text))
    box.press("Enter")
    if wait:
        settle(page)
    return box


def handle(page, number, map_id="map-glrt"):
    return page.locator(f"#{map_id} button[data-target='{number}']")


def middle(locator):
    expect(locator).to_be_visible()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def pixel(page, range_m, velocity_mps, map_id="map-glrt"):
    """Return where a place is on the screen, read off the axes' labels as a person would."""
    return page.evaluate(
        """([id, place]) => ["x", "y"].map((axis, index) => {
            const corner = document.querySelector(`#${id} svg`).getBoundingClientRect()[axis];
            const [first, second] = [...document.querySelectorAll(`#${id} .tick-${axis}`)].map(
                (tick) => ({
                    value: +tick.textContent.replace("−", "-").replace("k", "e3"),
                    px: corner + +tick.getAttribute(axis),
                }),
            );
            const share = (place[index] - first.value) / (second.value - first.value);
            return first.px + share * (second.px - first.px);
        })""",
        [map_id, [range_m, velocity_mps]],
    )


def drag(page, number, range_m, velocity_mps, map_id="map-glrt", release=True):
    goal = pixel(page, range_m, velocity_mps, map_id)
    page.mouse.move(*middle(handle(page, number, map_id)))
    page.mouse.down()
    page.mouse.move(*goal, steps=6)
    if release:
        page.mouse.up()
        settle(page)


@contextmanager
def held_job(page):
    """Unanswered polls keep a job running for as long as a test needs."""
    page.route("**/_dash-update-component?*cacheKey=*", lambda route: None)
    yield
    page.unroute_all(behavior="ignoreErrors")


def axe_faults(page):
    """Return axe's serious and critical findings."""
    return [
        (violation["id"], [node["target"] for node in violation["nodes"]][:5])
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in {"serious", "critical"}
    ]


def download(page, selector, folder):
    with page.expect_download() as started:
        page.click(selector)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def texts_painted(page, action):
    """Return each text that is written on a canvas after an action, with its plot and its place."""
    page.evaluate(
        """() => {
            const pen = CanvasRenderingContext2D.prototype;
            const write = (window.realFillText ??= pen.fillText);
            window.texts = [];
            pen.fillText = function (text, x, y, ...rest) {
                const { width } = this.measureText(text);
                const left = x - (this.textAlign === "center" ? width / 2 : 0);
                const plot = this.canvas.parentNode?.id ?? "";
                texts.push({ plot, text: String(text), left, right: left + width, y });
                write.call(this, text, x, y, ...rest);
            };
        }"""
    )
    action()
    until(page, "() => texts.length")
    settle(page)
    return page.evaluate("texts")
