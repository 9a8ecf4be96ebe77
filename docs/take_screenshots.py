"""Retake the pictures in docs/images from the demo: python -m docs.take_screenshots [TOWERS].

TOWERS is AmeriFlux's list of sites. Without it, the worked example's two pictures are left as they are.
"""

import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser import FLAGS, Visitor, chromium_path, dashboard

SHOTS = {
    "place": ("", "light"),
    "crowding": ("?k=30&batch_size=10&layer=remaining", "dark"),
    "batch-size": ("batch-size?batch_size=5", "light"),
    "trust": ("trust", "light"),
    "data": ("data", "light"),
    "theory": ("theory", "dark"),
    "export": ("export?k=12&batch_size=3&min_distance_km=200", "light"),
}
EXAMPLE = "?samples=record&goal=total&model_error=0.3&k=10"


def save(visitor: Visitor, name: str) -> None:
    visitor.page.mouse.move(1000, 0)
    visitor.settle().page.screenshot(path=Path(__file__).parent / "images" / f"{name}.png")


def study(browser: Browser, address: str) -> None:
    visitor = Visitor(browser, address).click("The paper's climate study")
    visitor.chart("study-first-mm-reverse").wait_for()
    visitor.page.set_viewport_size({"width": 1366, "height": 1100})
    save(visitor, "study")
    visitor.context.close()


def worked_example(browser: Browser, address: str, towers: str) -> None:
    visitor = Visitor(browser, address + EXAMPLE).click("Existing towers").click("Leave out closed towers")
    visitor.upload("existing", towers).click("Existing towers")
    visitor.page.get_by_label("What does a tower measure?").first.scroll_into_view_if_needed()
    save(visitor, "ameriflux")
    save(visitor.choose("layer", "Mean narrowed"), "ameriflux-narrowed")
    visitor.context.close()


def main(towers: list[str]) -> None:
    with sync_playwright() as playwright, dashboard() as (address, _):
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        for name, (path, scheme) in SHOTS.items():
            visitor = Visitor(browser, address + path, color_scheme=scheme)
            save(visitor.settle(), name)
            visitor.context.close()
        study(browser, address)
        if towers:
            worked_example(browser, address, towers[0])


if __name__ == "__main__":
    main(sys.argv[1:])
