"""Retake the pictures of goals.md and models.md: python -m docs.take_example_pictures REFERENCE_DATA."""

import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser import FLAGS, Visitor, chromium_path, dashboard

from .take_screenshots import save

OPTIONS = "--regrid", "1", "--domain", "28,49,-97,-66", "--goal", "map", "--errors", "typical"


def towers(browser: Browser, observations: Path) -> None:
    with dashboard() as (address, _):
        visitor = Visitor(browser, f"{address}?samples=record&goal=total&errors=typical&k=10")
        visitor.click("Existing towers").upload("observations", observations).click("Existing towers")
        save(visitor.choose("layer", "Estimate"), "towers-estimate")
        save(visitor.go("Trust").click("Real towers"), "towers-check")
        save(visitor.click("Sources of error"), "towers-budget")
        visitor.context.close()


def models(browser: Browser, folder: Path) -> None:
    with dashboard(folder, "--units", "kg m-2 s-1", *OPTIONS) as (address, _):
        visitor = Visitor(browser, f"{address}?k=10")
        save(visitor.settle(), "models-place")
        visitor.go("Data and model").page.get_by_label("Domain").first.wait_for()
        save(visitor, "models-data")


def main(reference: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        towers(browser, reference / "towers/annual_gpp.csv")
        models(browser, reference / "trendy")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
