"""A seeded random walk over the controls. Whatever was done before, a page shows what its own link shows afresh.

Set OEDCORE_WALKS to take more walks than the usual two.
"""

import os
import random

import pytest

from .looks import CONTROLS

ROUNDS, STEPS = 7, 4
WINDOW = 1366, 1250
"""So high that no figure is cut down to fit, as a notice would otherwise change its size."""
FOLDED = ("Records, model error and goal", "Existing towers", "Constraints", "Algorithm options")
TYPED = {
    "k-box": ["1", "4", "9", "14"],
    "q-box": ["1", "2", "5"],
    "batch_size-typed": ["", "1,2,4"],
    "years-typed": ["", "3"],
    "model_error-typed": ["", "0.2"],
    "model_error_km-typed": ["", "0", "200"],
    "site_error-typed": ["", "0.3"],
    "goal_box-typed": ["", "31,33,-89,-87"],
    "min_distance_km": ["0", "120"],
    "budget-typed": ["", "5"],
    "seed": ["0", "3"],
    "tolerance-typed": ["", "0.3", "wrong"],
    "parts-typed": ["", "2"],
    "noise_sd-typed": ["", "0.5"],
    "shrinkage-typed": ["", "0.3"],
    "reach": ["0.5", "0.001"],
}
SHOWN = """() => {
    const main = document.querySelector("[data-testid=stMain]");
    const texts = (selector) => [...main.querySelectorAll(selector)].map((each) => each.textContent);
    const at = (element, names) => names.map((name) => element.getAttribute(name)).join();
    const figures = [...main.querySelectorAll(".js-plotly-plot")].map((plot) => [
        plot.dataset.name,
        {
            data: JSON.stringify(plot.source),
            points: [...plot.querySelectorAll(".scatterlayer .point")].map((each) => at(each, ["transform"])),
            leaders: [...plot.querySelectorAll(".oed-leaders *")]
                .map((each) => at(each, ["x1", "y1", "x2", "cx", "cy"])),
            ranks: [...plot.querySelectorAll(".textpoint text")].map((each) => each.textContent + at(each, ["x", "y"])),
        },
    ]);
    return {
        ...Object.fromEntries(figures),
        figures: texts("[data-testid=stMetric]"),
        words: texts("[data-testid=stMarkdown]:not(.st-key-top *), .st-key-changed, .oed-scrub-readout"),
        tables: texts("[data-testid=stDataFrame] tbody tr:nth-child(-n + 3)"),
        tabs: texts("[role=tab][aria-selected=true]"),
        slider: main.querySelector(".oed-scrub input")?.value,
    };
}"""


class Walker:
    def __init__(self, visitor, seed):
        self.visitor, self.page, self.rng, self.taken = visitor, visitor.page, random.Random(seed), []

    def step(self):
        moves = [self.select, self.press, self.slide, self.type, self.mark, self.undo, self.keep, self.turn]
        while not (done := self.rng.choices(moves, [4, 4, 3, 3, 4, 1, 1, 2])[0]()):
            pass
        self.taken.append(done)
        if self.visitor.settle().page.get_by_test_id("stAlertContentError").count():  # its link would not be taken
            self.taken.append("reset")
            self.visitor.click("Reset the settings")

    def any_of(self, selector):
        found = self.page.locator(selector).filter(visible=True)
        return found.nth(self.rng.randrange(found.count())) if found.count() else None

    def select(self):
        boxes = "[data-testid=stSelectbox]:not([class*=st-key-instances] *, [class*=-table--] *) input:enabled"
        self.visitor.unfold(self.any_of(boxes))
        text = (option := self.any_of("[role=option]")).inner_text()
        option.click()
        return f"chose {text}"

    def press(self):
        text = (
            button := self.any_of("[data-testid=stButtonGroup] button, [data-testid=stCheckbox] label")
        ).inner_text()
        button.click(position={"x": 10, "y": 10})
        return f"pressed {text}"

    def slide(self):
        """Too quickly for the server to keep up."""
        slider = self.any_of("input[type=range]:enabled")
        keys = self.rng.choices(["ArrowLeft", "ArrowRight"], [3, 2], k=self.rng.randint(1, 7))
        slider.focus()
        for key in keys:
            self.page.keyboard.press(key)
            self.page.wait_for_timeout(self.rng.choice([0, 120, 260]))
        self.page.wait_for_timeout(400)
        return f"slid {keys}"

    def type(self):
        key = self.rng.choice(list(TYPED))
        if box := self.any_of(f"[class*='st-key-{key}--'] input"):
            box.fill(text := self.rng.choice(TYPED[key]))
            box.press("Enter")
            return f"typed {text!r} in {key}"
        return None

    def mark(self):
        if not self.visitor.chart("map").count():
            return None
        tool = self.rng.choice(["Zoom", "Zoom", "Pin", "Pin", "Ban", "Allow", "Exclude"])
        lat, lon = self.rng.choice(self.visitor.click(tool).sites())
        self.page.get_by_test_id("stMain").evaluate("(main) => main.scrollTo(0, 0)")
        corner = {"Allow": (64.2 - lat - 4 * (lat == 32), -177.2 - lon), "Exclude": (lat - 0.4, lon + 0.4)}.get(tool)
        self.visitor.drag((lat + 0.4, lon - 0.4) if corner else (lat, lon), corner)
        return f"{tool} at {lat}, {lon}"

    def undo(self):
        if button := self.any_of(":is(.st-key-changed, .st-key-kept-names) button"):
            text = button.inner_text()
            button.click()
            return f"undid {text}"
        return None

    def keep(self):
        if button := self.any_of(".st-key-keep button"):
            button.click()
            self.visitor.click("Keep it")
            return "kept"
        return None

    def turn(self):
        away = not self.visitor.chart("map").count() and self.rng.random() < 0.4
        link = self.page.locator("header a").first if away else self.any_of("header a, [role=tab]")
        text = link.inner_text()
        link.click()
        return f"went to {text}"


def unfolded(visitor):
    for title in FOLDED:
        visitor.page.get_by_test_id("stSidebar").locator("summary", has_text=title).click()
    if not visitor.settle().control("model_error-typed").is_visible():
        visitor.click("The numbers")
    return visitor


@pytest.mark.parametrize("seed", range(int(os.environ.get("OEDCORE_WALKS", "2"))))
def test_after_any_steps_a_page_is_as_its_link_opens_it(visit, server, seed):
    walker = Walker(unfolded(visit(server + ("batch-size" if seed % 2 else "") + "?k=8", size=WINDOW)), seed)
    for _ in range(ROUNDS):
        for _ in range(STEPS):
            walker.step()
        afresh = unfolded(visit(walker.page.url, size=WINDOW)).page
        assert afresh.url == walker.page.url, walker.taken
        for what in (CONTROLS, SHOWN):
            assert walker.page.evaluate(what) == afresh.evaluate(what), (walker.taken, afresh.url)
        afresh.goto("about:blank")
