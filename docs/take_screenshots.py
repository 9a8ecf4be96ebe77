"""Retake the pictures of docs/tour.md from the demo: python -m docs.take_screenshots [NAME...]."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser import FLAGS, Visitor, chromium_path, dashboard

TOTAL = "?samples=record&goal=total&errors=typical&k=10"
LAPTOP, TALL = (1366, 768), (1366, 1100)


def pick_a_site(visitor: Visitor) -> None:
    visitor.drag(visitor.settle().sites()[7])


def keep_and_compare(visitor: Visitor) -> None:
    visitor.type("Number of sensors, typed", 5).click("Keep")
    visitor.page.get_by_label("Name", exact=True).fill("Five for two years")
    visitor.page.get_by_label("Years that its sites are measured").fill("2")
    visitor.click("Keep it").type("Number of sensors, typed", 10)
    visitor.page.get_by_test_id("stToast").wait_for(state="hidden")


def wait_for_study(visitor: Visitor) -> None:
    visitor.chart("study-first-mm-reverse").wait_for(timeout=600_000)


@dataclass(frozen=True)
class Shot:
    path: str
    scheme: str = "light"
    size: tuple[int, int] = LAPTOP
    prepare: Callable[[Visitor], None] | None = None


SHOTS = {
    "place": Shot(""),
    "why": Shot("", prepare=pick_a_site),
    "batch-size": Shot("batch-size?batch_size=5"),
    "kept": Shot(TOTAL, size=TALL, prepare=keep_and_compare),
    "study": Shot("batch-size?batch_tab=study", size=TALL, prepare=wait_for_study),
    "trust": Shot("trust"),
    "data": Shot("data"),
    "theory": Shot("theory", "dark"),
    "export": Shot("export?k=12&batch_size=3&min_distance_km=200"),
}


def save(visitor: Visitor, name: str) -> None:
    visitor.page.mouse.move(1000, 0)
    visitor.settle().page.screenshot(path=Path(__file__).parent / "images" / f"{name}.png")


def take(browser: Browser, address: str, name: str) -> None:
    shot = SHOTS[name]
    visitor = Visitor(browser, address + shot.path, shot.size, color_scheme=shot.scheme)
    if shot.prepare:
        shot.prepare(visitor)
    save(visitor, name)
    visitor.context.close()


def main(names: list[str]) -> None:
    with sync_playwright() as playwright, dashboard() as (address, _):
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        for name in names or SHOTS:
            take(browser, address, name)


if __name__ == "__main__":
    main(sys.argv[1:])
