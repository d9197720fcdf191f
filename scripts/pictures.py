"""Makes the README's screenshot and animation from the real page: `python -m scripts.pictures`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from tests.browser.driving import Visitors, chromium, drag, painted, pixel, until
from tests.lab.server.harness import LAB, ROOT, Service

_IMAGES = ROOT / "docs" / "images"
_STEPS = 24
_MOST_BYTES = 2_000_000


def animate(page: Page) -> None:
    """Drag Target 1 across the standard range limit, with a picture at each step."""
    drag(page, 1, 30, 140, "map-fft")
    drag(page, 1, 45, 140, "map-fft", release=False)
    maps, key = (page.locator(part).bounding_box() for part in ("#maps", ".map-bar"))
    clip = {**maps, "height": key["y"] + key["height"] - maps["y"]}
    frames = []
    for step in range(_STEPS):
        page.mouse.move(*pixel(page, 30 + 13 * step, 140, "map-fft"))
        until(page, "() => scene.rendered.movedAt === scene.moving.at")
        painted(page)
        frames.append(Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB"))
    path = _IMAGES / "crossing.gif"
    palette = frames[0].quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations_ms = [900, *[160] * (_STEPS - 2), 1600]
    first.save(path, save_all=True, append_images=rest, duration=durations_ms, loop=0)
    if path.stat().st_size > _MOST_BYTES:
        raise SystemExit(f"{path.name} is over 2 MB: take fewer steps.")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Service([*LAB, "serve", "--port", 0], Path(folder)) as service,
        chromium() as browser,
    ):
        page = Visitors(browser).open(service.url)
        page.screenshot(path=_IMAGES / "explore.png")
        animate(page)
        page.goto(f"{service.url}road?frame=18")
        until(page, "() => document.querySelector('#road')?.dataset.state === 'final'")
        painted(page)
        page.screenshot(path=_IMAGES / "road.png")


if __name__ == "__main__":
    main()
