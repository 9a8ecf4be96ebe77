"""The code that draws a figure in a browser, for the dashboard and the reports alike.

It defines `drawFigure(element, figure, {config, name, label, library})`. `library` is the address of plotly.js, if the
page does not have it already.
"""

import json
from functools import cache
from pathlib import Path

PARTS = ("fit.js", "ranks.js", "outlines.js", "season.js", "table.js", "download.js", "draw.js")


@cache
def drawing_script() -> str:
    style, *code = (Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("figure.css", *PARTS))
    return "\n".join([f"const FIGURE_STYLE = {json.dumps(style)};", *code])
