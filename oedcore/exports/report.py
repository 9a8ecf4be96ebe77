"""Self-contained HTML reports: of a design, and of the synthetic study."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd
from plotly.offline import get_plotlyjs

from ..assess.baseline import random_band
from ..assess.learning import learning
from ..figures import curves, diagnostics, maps, study
from ..figures.canvas import Canvas
from ..figures.layers import mean_layer
from ..figures.style import CONFIG, LABELS, Figure, to_json
from ..planning.describe import facts
from ..planning.outcome import Outcome
from ..planning.siting import rank_towers
from ..theory.synthetic import STUDIED, VARIANTS, Instance
from ..version import VERSION
from .formats import command_line

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; }
body { max-width: 1200px; margin: 2rem auto; padding: 0 1rem; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(440px, 1fr)); gap: 1rem; }
table { border-collapse: collapse; }
th, td { padding: 0.15rem 0.9rem; border-bottom: 1px solid #ddd; text-align: left; }
pre { background: #f3f4f6; padding: 0.7rem; white-space: pre-wrap; }
"""


def design_report(outcome: Outcome) -> bytes:
    model, design, about = outcome.model, outcome.design, outcome.model.reduction.about
    band = random_band(model, len(design), outcome.siting.constraints)
    findings = {"Information": f"{outcome.information:.4f} nats, of {model.total_information:.4f} from all sites"}
    if outcome.bound is not None:
        findings["Certified"] = outcome.certificate
    if outcome.held_out:
        findings["Held out"] = f"{outcome.held_out.information:.4f} nats"
    learned = learning(model, design.network)
    parts = [
        _text("p", about.disclaimer),
        _facts(findings),
        _figures(
            maps.site_map(Canvas(model.grid), mean_layer(model), design, outcome.siting),
            curves.information_curve(
                design,
                curves.Scale.of("nats", model.total_information, outcome.siting.constraints),
                band,
                outcome.held_out,
            ),
        ),
        _text("h2", "Sites"),
        _table(
            design.to_frame()
            .drop(columns="index")
            .rename(columns={"gain": "gain (nats)", "information": "total (nats)"})
        ),
        _text("h2", "What is learned"),
        _figures(
            diagnostics.reduction_bars(model.parameter_names, learned),
            diagnostics.correlations(model.parameter_names, learned),
        ),
    ]
    if used := len(outcome.siting.towers_used):
        towers = rank_towers(model, outcome.siting).head(used)[["name", "lat", "lon", "status", "loss"]]
        parts += [_text("h2", "Existing towers"), _table(towers.rename(columns={"loss": "lost by closing (nats)"}))]
    parts += [_text("h2", "Data and model"), _facts(facts(model.reduction, model))]
    parts += [_text("p", note) for note in outcome.notes]
    parts += [_text("h2", "To reproduce"), _text("pre", command_line(outcome.settings, outcome.inputs))]
    return _page(f"{len(design)} sensor sites by {design.algorithm}, batch size {outcome.settings.batch_size}", parts)


def study_report(studies: Mapping[str, Sequence[Instance]]) -> bytes:
    parts = [_text("p", "Lines are medians over random instances; bands run from the 10% to the 90% quantile.")]
    for variant, results in studies.items():
        parts += [
            _text("h2", f"{VARIANTS[variant].title}: {len(results)} instances"),
            _figures(study.spectra(results), *(study.by_batch_size(results, name) for name in STUDIED)),
            _text("h3", f"At one batch size, and the difference from {LABELS['greedy']}"),
            _figures(
                *(
                    draw(results, percent)
                    for percent in (1, 20, 40, 100)
                    for draw in (study.at_batch_size, study.differences)
                )
            ),
        ]
    return _page("The synthetic study of batch greedy design", [*parts, _figures(diagnostics.guarantee_surface())])


def _text(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _facts(found: Mapping[str, str]) -> str:
    return (
        "<table>"
        + "".join(f"<tr>{_text('th', name)}{_text('td', value)}</tr>" for name, value in found.items())
        + "</table>"
    )


def _table(frame: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        return str(frame.to_html(index=False, border=0, escape=True, float_format="{:.5g}".format))


def _figures(*figures: Figure) -> str:
    each = (f'<div class="plot"><script type="application/json">{to_json(figure)}</script></div>' for figure in figures)
    return f'<div class="figures">{"".join(each)}</div>'


def _page(title: str, parts: Iterable[str]) -> bytes:
    draw = f"""for (const plot of document.querySelectorAll(".plot")) {{
      const figure = JSON.parse(plot.firstChild.textContent);
      Plotly.newPlot(plot, figure.data, figure.layout, {{...{json.dumps(CONFIG)}, responsive: true}});
    }}"""
    head = f'<meta charset="utf-8">{_text("title", title)}<style>{STYLE}</style>'
    body = f"{_text('h1', title)}{''.join(parts)}{_text('footer', f'oedcore {VERSION}')}"
    scripts = f"<script>{get_plotlyjs()}</script><script>{draw}</script>"
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{body}{scripts}</body></html>'.encode()
