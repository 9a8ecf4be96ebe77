"""The dashboard's response in Chromium, on the demo: python -m benchmarks.browser [launch] [moves] [crowd]."""

import compileall
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from playwright.sync_api import Browser, sync_playwright

from tests.browser import FLAGS, Visitor, chromium_path, dashboard

from .bare import bare_page
from .timing import describe_machine, heading, met, row

MOVES, VISITORS, CROWD_ROUNDS, LAUNCHES = 15, 10, 3, 7
MOVED = {
    "k": ("", "k"),
    "q": ("", "q"),
    "k, records with spatial model error": ("?samples=record&model_error=0.3", "k"),
    "k, the same for the total": ("?samples=record&model_error=0.3&goal=total", "k"),
}
"""Each with the link to start from, and the slider."""
WATCH = """() => {
    // From the key going down to the first frame after the chart's points have changed.
    const drawn = () => [...document.querySelector(".js-plotly-plot")?.querySelectorAll(".scatterlayer .point") ?? []]
        .map((point) => point.getAttribute("transform") + point.style.fill).join();
    const before = drawn();
    window.took = null;
    document.addEventListener("keydown", ({ timeStamp }) => {
        const look = () => {
            const now = drawn();
            if (now && now !== before) setTimeout(() => (window.took = performance.now() - timeStamp));
            else requestAnimationFrame(look);
        };
        look();
    }, { once: true, capture: true });
}"""


PICKED = {"pick a site": "", "pick a site, for the total": "?samples=record&errors=typical&goal=total"}
WATCH_PICK = """(rank) => {
    // From the click to the first frame that has both the ring on the map and the words beside it.
    const plot = document.querySelector("[data-name=map]");
    const ringed = () => plot.data.some((trace) => trace.meta === "picked" && `${trace.x},${trace.y}` !== before);
    const ring = plot.data.find((trace) => trace.meta === "picked");
    const before = ring && `${ring.x},${ring.y}`;
    const said = () => document.querySelector(".st-key-why h5")?.textContent === `Why site ${rank}?`
        && !document.querySelector(".st-key-why [data-stale=true]");
    window.took = null;
    document.addEventListener("mouseup", ({ timeStamp }) => {
        const look = () => {
            if (ringed() && said()) setTimeout(() => (window.took = performance.now() - timeStamp));
            else requestAnimationFrame(look);
        };
        look();
    }, { once: true, capture: true });
}"""


def start_move(visitor: Visitor, slider: str) -> None:
    visitor.page.evaluate(WATCH)
    visitor.page.locator(f"[class*=st-key-{slider}-slider]").get_by_role("slider").press("ArrowRight")


def milliseconds(visitor: Visitor) -> float:
    return float(visitor.page.wait_for_function("window.took", polling=100).json_value())


def moves(visitor: Visitor, slider: str) -> float:
    """The median over moves to values not seen before, so that no design comes from the cache."""
    times = []
    for _ in range(MOVES):
        visitor.page.wait_for_timeout(900)
        start_move(visitor, slider)
        times.append(milliseconds(visitor))
    return median(times)


def picks(visitor: Visitor) -> float:
    """The median over sites not picked before. One that another site hides is passed over."""
    times = []
    for rank, site in enumerate(visitor.sites()[:MOVES], 1):
        visitor.point(*site)
        visitor.page.wait_for_timeout(900)
        if f"Site {rank}," not in "".join(visitor.chart("map").locator(".hovertext").all_text_contents()):
            continue
        visitor.page.evaluate(WATCH_PICK, rank)
        visitor.page.mouse.down()
        visitor.page.mouse.up()
        times.append(milliseconds(visitor))
        visitor.settle()
    return median(times)


def first_map(browser: Browser, address: str) -> Visitor:
    visitor = Visitor(browser, address)
    visitor.page.locator(".js-plotly-plot .scatterlayer .point").first.wait_for()
    return visitor


def crowd(browser: Browser, address: str) -> tuple[float, float]:
    """Median response with ten visitors: taking turns, then all moving at once."""
    visitors = [first_map(browser, f"{address}?k={40 + 5 * number}").settle() for number in range(VISITORS)]
    in_turn, together = [], []
    for visitor in visitors:
        start_move(visitor, "k")
        in_turn.append(milliseconds(visitor))
        visitor.settle()
    for _ in range(CROWD_ROUNDS):
        for visitor in visitors:
            start_move(visitor, "k")
        together += [milliseconds(visitor) for visitor in visitors]
        visitors[-1].settle()
    return median(in_turn), median(together)


def from_the_command(browser: Browser, server: Callable[[], AbstractContextManager[Any]]) -> float:
    """Seconds until the first points are drawn, with empty caches in the server and the browser."""
    started = time.perf_counter()
    with server() as (address, _):
        visitor = first_map(browser, address)
        took = time.perf_counter() - started
        visitor.context.close()
    return took


def launches(browser: Browser) -> None:
    """In pairs, as the machine's speed drifts."""
    for folder in ("oedcore", "dashboard"):  # as installing does, and as Streamlit's own code is
        compileall.compile_dir(Path(__file__).parents[1] / folder, quiet=1)
    pairs = [(from_the_command(browser, bare_page), from_the_command(browser, dashboard)) for _ in range(LAUNCHES)]
    bare, ours = (median(times) for times in zip(*pairs, strict=True))
    ratios = sorted(second / first for first, second in pairs)
    heading("first map, from the command", "seconds", "over the bare page (at most 1.5)", "")
    row("bare page", f"{bare:.1f}", "", "")
    spread = f"{median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    row("the demo", f"{ours:.1f}", spread, met(median(ratios) <= 1.5))


def redraws(browser: Browser, *, with_crowd: bool) -> None:
    with bare_page() as (address, _):
        visitor = first_map(browser, address)
        bare = moves(visitor, "k")
        visitor.context.close()
    with dashboard() as (address, process):
        heading("move", "ms", "over the bare page (at most 2)", "")
        row("bare page", f"{bare:.0f}", "", "")
        alone = {}
        for name, (query, slider) in MOVED.items():
            visitor = first_map(browser, address + query).settle()
            alone[name] = took = moves(visitor, slider)
            row(name, f"{took:.0f}", f"{took / bare:.2f}", met(took <= 2 * bare))
            visitor.context.close()
        for name, query in PICKED.items():
            visitor = first_map(browser, address + query).settle()
            took = picks(visitor)
            row(name, f"{took:.0f}", f"{took / bare:.2f}", met(took <= 2 * bare))
            visitor.context.close()
    if not with_crowd:
        return
    with dashboard() as (address, process):
        first_map(browser, address).settle().context.close()
        server = psutil.Process(process.pid)
        memory = server.memory_info().rss / 1e6
        in_turn, together = (took / alone["k"] for took in crowd(browser, address))
        print(f"\nTen visitors: {in_turn:.1f} times as slow taking turns, {together:.1f} times when all move at once.")
        print(f"Server memory: {memory:.0f} MB with one, {server.memory_info().rss / 1e6:.0f} MB with ten.")


def main(browser: Browser, parts: list[str]) -> None:
    describe_machine()
    if "launch" in parts:
        launches(browser)
    if "moves" in parts or "crowd" in parts:
        redraws(browser, with_crowd="crowd" in parts)


if __name__ == "__main__":
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        main(chromium, sys.argv[1:] or ["launch", "crowd"])
