"""A dashboard server on loopback, and a visitor in Chromium who may reach nothing else."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request

import numpy as np
from playwright.sync_api import expect

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
OUTSIDE = re.compile(r"^(https?|wss?)://(?!(\w+\.)?localhost[:/])")
WAIT_MS = int(os.environ.get("OEDCORE_WAIT_MS", "120000"))
expect.set_options(timeout=WAIT_MS)


def chromium_path():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return os.environ.get("OEDCORE_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(address):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=30) as answer:
        return answer.read().decode()


@contextlib.contextmanager
def serving(command, port, base="", **options):
    """Run a Streamlit server, and yield its address and process. It must log no traceback."""
    address = f"http://localhost:{port}/{base}"
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options)
        try:
            for _ in range(2400):
                with contextlib.suppress(OSError):
                    fetch(address + "_stcore/health")
                    break
                assert process.poll() is None, "the server stopped"
                time.sleep(0.05)
            yield address, process
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()
            log.seek(0)
            print(output := log.read(), end="", file=sys.stderr)
    assert "Traceback" not in output


@contextlib.contextmanager
def dashboard(*arguments, program=(sys.executable, "-m", "oedcore"), base="", cache=None, env=None, **options):
    """Kept results go to `cache`, or to the folder that `env` names, or else to a temporary one.

    `base` is the path under which the server is expected, with a slash at its end only.
    """
    port, env = free_port(), dict(env or os.environ)
    command = [*program, "dashboard", *arguments, "--port", port, "--no-browser"]
    with tempfile.TemporaryDirectory() as empty:
        if cache or env.get("OEDCORE_CACHE") == os.environ.get("OEDCORE_CACHE"):
            env["OEDCORE_CACHE"] = str(cache or empty)
        with serving(command, port, base, env=env, **options) as served:
            yield served


class Visitor:
    def __init__(self, browser, address, size=(1366, 768), **options):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        self.context.set_default_timeout(WAIT_MS)
        self.outside, self.errors = [], []
        self.context.route(OUTSIDE, self._block)
        self.page = self.context.new_page()
        self.page.on("websocket", lambda ws: OUTSIDE.match(ws.url) and self.outside.append(ws.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(address)

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def settle(self):
        """Wait until the script has stopped running, and stays stopped.

        Looks are counted, not time: a browser that was too busy to look may not have drawn what it was sent.
        """
        self.page.locator("[data-testid=stSidebar]").wait_for(state="attached")
        self.page.evaluate("window.stillLooks = 0")
        self.page.wait_for_function(
            """() => {
                const { testScriptState } = document.querySelector("[data-testid=stApp]").dataset;
                const undrawn = document.querySelector(
                    "[class*=st-key-chart-]:not(:has(.js-plotly-plot)), [data-testid=stSkeleton]"
                );
                window.stillLooks = testScriptState !== "notRunning" || undrawn ? 0 : window.stillLooks + 1;
                return window.stillLooks > 20;
            }""",
            polling=30,
        )
        return self

    def go(self, title):
        self.settle().page.locator("header").get_by_role("link", name=title).click()
        return self.settle()

    def click(self, text):
        self.settle().page.get_by_text(text, exact=True).filter(visible=True).first.click()
        return self.settle()

    def type(self, label, value):
        box = self.settle().page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        box.fill(str(value))
        box.press("Enter")
        return self.settle()

    def control(self, key):
        return self.page.locator(f"[class*='st-key-{key}--']")

    def unfold(self, box):
        """Open a list of options. Scrolling closes one, so that is done first."""
        box.scroll_into_view_if_needed()
        self.page.wait_for_timeout(300)
        box.click()
        self.page.get_by_role("option").first.wait_for()

    def choose(self, key, option):
        self.settle().unfold(self.control(key).locator("input"))
        self.page.get_by_role("option", name=option, exact=True).click()
        return self.settle()

    def upload(self, name, path):
        field = self.settle().page.locator(f".st-key-upload-{name} input[type=file]")
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            field.set_input_files(path)
        return self.settle()

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label, exact=True).click()
        return started.value.path().read_bytes()

    def chart(self, name):
        return self.page.locator(f".oed-chart.js-plotly-plot[data-name='{name}']")

    def trace(self, chart, meta):
        return self.chart(chart).evaluate(
            "(plot, meta) => plot.data.find((t) => t.meta === meta || t.name === meta)", meta
        )

    def sites(self, chart="map"):
        """(lat, lon) in rank order, as drawn."""
        trace = self.trace(chart, "sites")
        return np.column_stack([trace["y"], trace["x"]])[np.argsort(np.array(trace["text"], int))].tolist()

    def table(self):
        rows = self.page.locator("[data-testid=stDataFrame] tbody tr")
        rows.first.wait_for(state="attached")
        return rows.evaluate_all("(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))")

    def point(self, lat, lon, chart="map"):
        """Move the mouse to this place on a map."""
        x, y = self.chart(chart).evaluate(
            """(plot, [lat, lon]) => {
                const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
                return [box.x + xaxis._offset + xaxis.d2p(lon), box.y + yaxis._offset + yaxis.d2p(lat)];
            }""",
            [lat, lon],
        )
        self.page.mouse.move(x, y, steps=4)
        self.page.wait_for_timeout(150)

    def drag(self, start, end=None):
        """Drag between two places on the map; with one, click it."""
        self.point(*start)
        self.page.mouse.down()
        if end:
            self.point(*end)
        self.page.mouse.up()
        return self.settle()

    def sees(self, text):
        expect(self.page.locator("[data-testid=stMain]")).to_contain_text(text)
