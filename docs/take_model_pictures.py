"""Retake the pictures of docs/models.md: python -m docs.take_model_pictures FOLDER, which holds TRENDY's mean GPP."""

import sys

from playwright.sync_api import sync_playwright

from tests.browser import FLAGS, Visitor, chromium_path, dashboard

from .take_screenshots import save

OPTIONS = "--regrid", "1", "--domain", "28,49,-97,-66", "--goal", "map", "--errors", "typical"


def main(folder: str) -> None:
    with sync_playwright() as playwright, dashboard(folder, "--units", "kg m-2 s-1", *OPTIONS) as (address, _):
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        visitor = Visitor(browser, f"{address}?k=10")
        save(visitor.settle(), "models-place")
        visitor.go("Data and model").page.get_by_label("Domain").first.wait_for()
        save(visitor, "models-data")


if __name__ == "__main__":
    main(sys.argv[1])
