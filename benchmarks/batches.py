"""The Batch size page in Chromium, on the demo, from an empty cache: python -m benchmarks.batches."""

import tempfile
import time
from functools import partial
from statistics import median

import numpy as np
import psutil
from playwright.sync_api import Browser, sync_playwright

import oedcore
from oedcore.planning.results.sweep import batch_sizes
from tests.browser import FLAGS, Visitor, chromium_path, dashboard

from .bare import bare_page
from .browser import first_map, moves
from .timing import describe_machine, fastest, heading, met, row

WATCH = """(sizes) => {
    // From the click, to the frames in which the trade-off has all the points of these algorithms.
    const traces = () => document.querySelector("[data-name=trade-off]")?.data ?? [];
    const drawn = (name) => traces().find((t) => t.meta === name)?.x ?? [];
    const whole = (name) => sizes[name].every((size) => drawn(name).includes(size));
    window.seconds = {};
    document.addEventListener("click", ({ timeStamp }) => {
        const look = () => {
            const now = (performance.now() - timeStamp) / 1000;
            if (whole("greedy")) seconds.first ??= now;
            if (["greedy", "mm", "backward"].every(whole)) seconds.others ??= now;
            if (Object.keys(sizes).every(whole)) seconds.all = now;
            else setTimeout(look, 20);
        };
        look();
    }, { once: true, capture: true });
}"""
SCRUB = """async () => {
    // From each move of the slider to the frame after all three figures are drawn.
    const slider = document.querySelector(".oed-scrub input");
    const took = [];
    for (let stop = 1; stop <= slider.max; stop++) {
        const started = performance.now();
        slider.value = stop;
        slider.dispatchEvent(new Event("input"));
        await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
        took.push(performance.now() - started);
    }
    return took;
}"""


def open_sweep(browser: Browser, address: str, server: psutil.Process, sites: int) -> tuple[Visitor, dict[str, float]]:
    """Click as soon as the first map is there, so that nothing has been prepared in idle time."""
    sizes = {name: list(batch_sizes(sites)) for name in ("greedy", "mm", "backward")}
    sizes["mm-reverse"] = [size for size in batch_sizes(sites) if size >= round(sites / 100)]
    visitor = first_map(browser, address)
    visitor.page.evaluate(WATCH, sizes)
    before = sum(server.cpu_times()[:2])
    visitor.page.locator("header").get_by_role("link", name="Batch size").click()
    visitor.page.wait_for_function("seconds.others", polling=100)
    others_cpu = sum(server.cpu_times()[:2]) - before
    seconds = visitor.page.wait_for_function("seconds.all && seconds", polling=100).json_value()
    return visitor, seconds | {"others cpu": others_cpu, "all cpu": sum(server.cpu_times()[:2]) - before}


def eigh_seconds(matrix: np.ndarray) -> tuple[float, float]:
    """On the clock, with the threads that NumPy takes by default; and of CPU time on one thread."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        started = time.process_time()
        np.linalg.eigh(matrix)
        cpu = time.process_time() - started
    return fastest(partial(np.linalg.eigh, matrix), 5), cpu


def main(browser: Browser) -> None:
    describe_machine()
    matrix = oedcore.fit(oedcore.open_ensemble()).data_cov
    eigh, eigh_cpu = eigh_seconds(matrix)
    print(f"One eigh of order {len(matrix)}: {eigh:.2f} s; on one thread, {eigh_cpu:.2f} s of CPU time.")
    with bare_page() as (address, _):
        visitor = first_map(browser, address)
        bare = moves(visitor, "k")
        visitor.context.close()
    with tempfile.TemporaryDirectory() as cache:
        with dashboard(cache=cache) as (address, process):
            visitor, cold = open_sweep(browser, address, psutil.Process(process.pid), len(matrix))
            moved = moves(visitor.settle(), "k")
            scrubbed = median(visitor.settle().page.evaluate(SCRUB))
            visitor.context.close()
        with dashboard(cache=cache) as (address, process):
            visitor, warm = open_sweep(browser, address, psutil.Process(process.pid), len(matrix))
            visitor.context.close()

    heading("from the click", "seconds", "eigh", "server's CPU time, in eigh", "at most", "")
    row("the slider, with greedy", f"{cold['first']:.1f}", f"{cold['first'] / eigh:.1f}", "", "", "")
    for name, run, until, most in (
        ("all but mm-reverse", cold, "others", 12),
        ("complete", cold, "all", 40),
        ("complete, after a restart", warm, "all", 4),
    ):
        ratio, cpu = run[until] / eigh, run[f"{until} cpu"] / eigh_cpu
        row(name, f"{run[until]:.1f}", f"{ratio:.1f}", f"{cpu:.1f}", most, met(ratio <= most))
    heading("move", "ms", "over the bare page", "at most", "")
    row("bare page", f"{bare:.0f}", "", "", "")
    row("k", f"{moved:.0f}", f"{moved / bare:.2f}", 3, met(moved <= 3 * bare))
    row("the page's own slider", f"{scrubbed:.0f}", f"{scrubbed / bare:.2f}", "", "")


if __name__ == "__main__":
    with sync_playwright() as playwright:
        main(playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS))
